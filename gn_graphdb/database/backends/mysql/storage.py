"""A store in MariaDB or MySQL."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Dialect, bindparam, text
from sqlalchemy.dialects.mysql import LONGBLOB, LONGTEXT

from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.backends.mysql.catalog import MySqlCatalog, is_mariadb
from gn_graphdb.database.backends.storage import Storage, telling_right
from gn_graphdb.database.backends.view_text import mentions

_SCHEMA_LOCK = text(
    "SELECT GET_LOCK(CONCAT('gn_schema_', CRC32(COALESCE(:schema, DATABASE()))), 120)"
)
_GRANTEES = text("""
    SELECT DISTINCT grantee FROM information_schema.table_privileges
    WHERE table_schema = DATABASE() AND table_name = :table AND privilege_type = :right""")
_TABLE_BYTES = text("""
    SELECT sum(data_length + index_length) FROM information_schema.tables
    WHERE table_schema = COALESCE(:schema, DATABASE()) AND table_name IN :names
""").bindparams(bindparam("names", expanding=True))
_ESCAPED_STRING = r"'(?:[^'\\]|\\.)*'"


class MySqlStorage(Storage):
    long_text: Any = LONGTEXT()
    long_bytes: Any = LONGBLOB()
    table_options: Mapping[str, Any] = {"mysql_engine": "InnoDB", "mysql_charset": "utf8mb4"}
    clock = "UNIX_TIMESTAMP()"
    definitions = """
        SELECT table_schema, table_name, view_definition FROM information_schema.views
        WHERE table_schema NOT IN ('sys', 'mysql')"""

    def exact_text(self, dialect: Dialect, length: int | None) -> str:
        collation = "utf8mb4_nopad_bin" if is_mariadb(dialect) else "utf8mb4_0900_bin"
        return f"VARCHAR({length}) CHARACTER SET utf8mb4 COLLATE {collation}"

    def view_collation(self, dialect: Dialect) -> str:
        """Naming it lets MySQL compare a key with a column of another binary collation.

        MariaDB would stop using the index.
        """
        return "" if is_mariadb(dialect) else " COLLATE utf8mb4_0900_bin"

    def has_schema(self, connection: Connection, schema: str) -> bool:
        query = text("SELECT 1 FROM information_schema.schemata WHERE schema_name = :schema")
        return bool(connection.scalar(query, {"schema": schema}))

    @contextmanager
    def changing_schema(
        self, connection: Connection, schema: str | None, wait_seconds: int
    ) -> Iterator[bool]:
        try:
            is_ours = bool(connection.scalar(_SCHEMA_LOCK, {"schema": schema}))
            MySqlCatalog().limit_lock_waits(connection, wait_seconds)
            yield is_ours
            connection.commit()  # the next holder must see the revision
        finally:
            connection.invalidate()  # ending the session frees the lock, whatever its state

    def views_reading(
        self, connection: Connection, schema: str | None, names: Collection[str]
    ) -> Iterable[str]:
        default = connection.dialect.default_schema_name
        home = (schema or default or "").casefold()
        for view in self.view_definitions(connection):
            if view.schema.casefold() == home and view.name in names:
                continue
            # The server keeps a view's text with escapes, and with every table's database.
            if mentions(view.text, home, names, bare_names=False, string=_ESCAPED_STRING):
                yield view.name if view.schema == default else f"{view.schema}.{view.name}"

    def grants_like(self, connection: Connection, model: str, table: str, rights: str) -> list[str]:
        statements = []
        for grantee in connection.scalars(
            _GRANTEES, {"table": model, "right": telling_right(rights)}
        ):
            user, _, host = grantee[1:-1].rpartition("'@'")
            account = "@".join(quoted(connection, part) for part in (user, host) if part)
            statements.append(f"GRANT {rights} ON {table} TO {account}")
        return statements

    def table_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        if not is_mariadb(connection.dialect):  # MySQL would repeat yesterday's answer
            execute(connection, "SET SESSION information_schema_stats_expiry = 0")
        return self.rough_bytes(connection, schema, names)

    def rough_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        return connection.scalar(_TABLE_BYTES, {"schema": schema, "names": names})

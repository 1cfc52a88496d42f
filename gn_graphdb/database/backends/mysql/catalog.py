"""What MariaDB and MySQL say of their tables."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Dialect
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.backends.catalog import Listed, ServerColumns, SystemCatalog

_OF_TABLE = "table_schema = coalesce(%s, database()) AND table_name = %s"
_KEY_COLUMNS = f"""
    SELECT constraint_name, column_name,
        referenced_table_schema, referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage WHERE {_OF_TABLE} ORDER BY ordinal_position"""
_COLUMN_ORIGINS = f"""
    SELECT column_name, extra, generation_expression
    FROM information_schema.columns WHERE {_OF_TABLE}"""
_REFERRING = """
    SELECT table_schema = referenced_table_schema, table_name
    FROM information_schema.key_column_usage
    WHERE referenced_table_schema = coalesce(%s, database()) AND referenced_table_name = %s"""


def is_mariadb(dialect: Dialect) -> bool:
    """Return whether the server is MariaDB. A dialect knows that once it has connected."""
    return bool(getattr(dialect, "is_mariadb", False))


class MySqlCatalog(SystemCatalog):
    listing = """
        SELECT table_schema, table_name, table_type = 'VIEW',
            CAST(table_schema AS BINARY) = CAST(database() AS BINARY)
        FROM information_schema.tables WHERE table_schema = database()"""
    estimates = """
        SELECT table_schema, table_name, 1, table_rows
        FROM information_schema.tables WHERE table_schema = database()"""
    reflects_columns = False  # that needs a right to the whole table, and for a view SHOW VIEW

    def relations(self, connection: Connection, also_schema: str) -> Iterable[Listed]:
        if not also_schema:
            return super().relations(connection, also_schema)
        query = f"{self.listing} OR table_schema = %s"
        return map(Listed._make, connection.exec_driver_sql(query, (also_schema,)))

    def column_names(self, connection: Connection, schema: str | None, name: str) -> list[str]:
        table = quoted(connection, schema, name)
        return list(execute(connection, f"SHOW COLUMNS FROM {table}").scalars())

    def server_columns(
        self, connection: Connection, schema: str | None, name: str
    ) -> ServerColumns:
        """MySQL's ``sql_generate_invisible_primary_key`` adds a row number, ``my_row_id``."""
        row_id, period = [], []
        rows: Iterable[Any] = connection.exec_driver_sql(_COLUMN_ORIGINS, (schema, name))
        for column, extra, expression in rows:
            if all(word in (extra or "").lower() for word in ("auto_increment", "invisible")):
                row_id.append(column)
            elif expression in ("ROW START", "ROW END"):
                period.append(column)
        return ServerColumns(row_id, period)

    def granted_keys(self, connection: Connection, schema: str | None, name: str) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        rows = connection.exec_driver_sql(_KEY_COLUMNS, (schema, name))
        for constraint, column, other_schema, other, referred in rows:
            empty: Any = {"constrained_columns": [], "referred_columns": []}
            key = keys.setdefault(
                constraint, empty | {"referred_schema": other_schema, "referred_table": other}
            )
            key["constrained_columns"].append(column)
            key["referred_columns"].append(referred)
        return keys

    def grants_show_foreign_keys(self, connection: Connection) -> bool:
        return not is_mariadb(connection.dialect)

    def referring_tables(
        self, connection: Connection, schema: str | None, name: str
    ) -> Iterable[tuple[bool, str]]:
        rows: Iterable[Any] = connection.exec_driver_sql(_REFERRING, (schema, name))
        return [(bool(is_beside), table) for is_beside, table in rows]

    def limit_lock_waits(self, connection: Connection, seconds: int) -> None:
        with suppress(DBAPIError):  # a server that fixes the limit is waited for as it sees fit
            execute(connection, f"SET SESSION lock_wait_timeout = {seconds:d}")

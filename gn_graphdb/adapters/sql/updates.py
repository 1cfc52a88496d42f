"""The statements that change a label column, for each kind of database.

Rows are found by a *handle*: the database's own spelling of the key, compared byte for byte
whatever the column's type and collation. The changes are looked up by hash or by their own
index, so one scan of the table does it and the key needs no index.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from gn_graphdb.adapters.sql.label_column import LabelColumn
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import Columns, execute, quoted
from gn_graphdb.database.faults import Fault, SqlError

LOCK_SECONDS = 2
"""While we wait for a lock, the application's queries queue up behind us."""

Changes = Mapping[object, int | None]

_DUPLICATE_COLUMN = 1060


class Updater(ABC):
    """Changes one label column, within the connection's transaction."""

    _HANDLE: str
    _DROP_CHANGES = "DROP TABLE temp.gn_changes"

    def __init__(self, connection: Connection, column: LabelColumn) -> None:
        self._connection = connection
        self._exists = column.exists
        self._table = column.nodes.relation.sql(connection)
        self._key = quoted(connection, column.nodes.key)
        self._label = quoted(connection, column.name)
        self._handle = self._HANDLE.format(f"gn_node.{self._key}")

    @property
    def listing(self) -> str:
        """The query for each row's handle, key and label."""
        return f"SELECT {self._handle}, {self._key}, {self._label} FROM {self._table} AS gn_node"

    def add_column(self) -> None:
        """Add the column. It has no default, so no row is rewritten."""
        with self._brief_waits():
            self._run(f"ALTER TABLE {self._table} ADD COLUMN {self._label} BIGINT")

    def apply(self, changes: Changes) -> int:
        """Give each handle's rows their label in one statement, and return how many there were."""
        with self._brief_waits():
            return self._update(changes)

    def rehearse(self) -> None:
        """Raise what writing would raise for want of a right. The caller rolls back."""
        if not self._exists:
            self.add_column()
        self._run(f"UPDATE {self._table} SET {self._label} = NULL WHERE 1 = 0")

    @abstractmethod
    def _update(self, changes: Changes) -> int: ...

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        yield

    @contextmanager
    def _staged(self, changes: Changes, handle_type: str) -> Iterator[None]:
        """Hold the changes in the temporary table ``gn_changes``."""
        self._run(f"CREATE TEMPORARY TABLE gn_changes (handle {handle_type}, gn_label BIGINT)")
        columns: Columns = {"handle": list(changes), "gn_label": list(changes.values())}
        backend_for(self._connection.dialect.name).insert(self._connection, "gn_changes", columns)
        yield
        self._run(self._DROP_CHANGES)

    def _run(self, statement: str) -> int:
        return execute(self._connection, statement).rowcount


class _Sqlite(Updater):
    # SQLite's values keep their own type, so the handle is the value itself.
    _HANDLE = "coalesce({}, '') COLLATE BINARY"

    def _update(self, changes: Changes) -> int:
        with self._staged(changes, "BLOB PRIMARY KEY"):
            found = f"FROM temp.gn_changes WHERE handle = {self._handle}"
            return self._run(
                f"UPDATE {self._table} AS gn_node SET {self._label} = (SELECT gn_label {found}) "
                f"WHERE EXISTS (SELECT 1 {found})"
            )


class _DuckDb(Updater):
    _HANDLE = """coalesce(CAST({} AS VARCHAR), '') COLLATE "C" """

    def _update(self, changes: Changes) -> int:
        with self._staged(changes, "VARCHAR"):
            return self._run(
                f"UPDATE {self._table} AS gn_node SET {self._label} = gn_changes.gn_label "
                f"FROM gn_changes WHERE gn_changes.handle = {self._handle}"
            )


class _PostgreSql(Updater):
    _HANDLE = """coalesce(CAST({} AS text), '') COLLATE "C" """

    def rehearse(self) -> None:
        # Really trying would fire triggers, or lock readers out.
        read_only, owner = self._connection.exec_driver_sql(
            "SELECT CAST(current_setting('transaction_read_only') AS boolean), "
            "pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = CAST(%s AS regclass)",
            (self._table,),
        ).one()
        if read_only:
            raise SqlError(Fault.READ_ONLY, self._table, "the connection is read-only")
        if self._exists:
            with self._brief_waits():
                self._run(f"EXPLAIN UPDATE {self._table} SET {self._label} = NULL")
        elif not owner:
            raise SqlError(Fault.DENIED, self._table, "only the table's owner may add a column")

    def _update(self, changes: Changes) -> int:
        table, label, handle = (
            part.replace("%", "%%") for part in (self._table, self._label, self._handle)
        )
        # One JSON parameter needs no temporary table, and so no right to make one.
        update = (
            f"UPDATE {table} AS gn_node SET {label} = CAST(gn_changes.value AS bigint) "
            f"FROM json_each_text(CAST(%s AS json)) AS gn_changes WHERE gn_changes.key = {handle}"
        )
        # Statistics that promise few rows would otherwise make the join quadratic.
        with self._setting("enable_nestloop", "off"), self._setting("jit", "off"):
            document = json.dumps(changes, ensure_ascii=False)
            return self._connection.exec_driver_sql(update, (document,)).rowcount

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        with self._setting("lock_timeout", f"{LOCK_SECONDS}s"):
            yield

    @contextmanager
    def _setting(self, name: str, value: str) -> Iterator[None]:
        self._run(f"SET LOCAL {name} = '{value}'")
        yield
        self._run(f"SET LOCAL {name} TO DEFAULT")


class _MySql(Updater):
    _HANDLE = "coalesce(CAST({} AS BINARY), CAST('' AS BINARY))"
    _HANDLE_TYPE = "VARBINARY(2048) PRIMARY KEY"
    _DROP_CHANGES = "DROP TEMPORARY TABLE IF EXISTS gn_changes"

    def rehearse(self) -> None:
        column = self._label if self._exists else self._key
        self._run(self._DROP_CHANGES)
        with self._brief_waits(), self._staged({"": None}, self._HANDLE_TYPE):
            self._run(f"UPDATE {self._table} SET {column} = {column} WHERE 1 = 0")
        if not self._exists:
            self._rehearse_alter()

    def _rehearse_alter(self) -> None:
        """DDL cannot be rolled back here. Rights are checked first, so ask for the impossible."""
        try:
            with self._brief_waits():
                self._run(f"ALTER TABLE {self._table} ADD COLUMN {self._key} BIGINT")
        except DBAPIError as error:
            if error.orig is None or error.orig.args[0] != _DUPLICATE_COLUMN:
                raise

    def _update(self, changes: Changes) -> int:
        self._run(self._DROP_CHANGES)  # a rollback leaves it behind
        with self._staged(changes, self._HANDLE_TYPE):
            return self._run(
                f"UPDATE {self._table} AS gn_node STRAIGHT_JOIN gn_changes "
                f"ON gn_changes.handle = {self._handle} "
                f"SET gn_node.{self._label} = gn_changes.gn_label"
            )

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        limits = "SET SESSION lock_wait_timeout = {0}, SESSION innodb_lock_wait_timeout = {0}"
        self._run(limits.format(LOCK_SECONDS))
        try:
            yield
        finally:
            if not self._connection.invalidated:
                self._run(limits.format("DEFAULT"))


_UPDATERS: dict[str, type[Updater]] = {
    "sqlite": _Sqlite,
    "duckdb": _DuckDb,
    "postgresql": _PostgreSql,
    "mysql": _MySql,
}


def updater_for(connection: Connection, column: LabelColumn) -> Updater:
    """Return the updater for the connection's kind of database."""
    return _UPDATERS[connection.dialect.name](connection, column)

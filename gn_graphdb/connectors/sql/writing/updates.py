"""The statements that read and change a label column, within one transaction.

A row is changed only if it still holds the value that was read, so a value that the application
wrote meanwhile is never lost.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from gn_graphdb.connectors.sql.keys import key_values
from gn_graphdb.connectors.sql.writing import handles
from gn_graphdb.connectors.sql.writing.label_column import LabelColumn
from gn_graphdb.connectors.sql.writing.rows import LabelRows, RowChanges, as_value
from gn_graphdb.connectors.sql.writing.side_effects import publication_cautions
from gn_graphdb.database import if_allowed
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import Columns, column_of, execute, quoted
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import InputError

LOCK_SECONDS = 2
"""While we wait for a lock, the application's queries queue up behind us."""


class Updater(ABC):
    """One kind of database's way with a label column.

    The table gets no alias, because ``--node-where`` may name it.
    """

    _HANDLES: type[handles.Handles]
    _NEW_TYPE = "BIGINT"

    def __init__(self, connection: Connection, column: LabelColumn) -> None:
        self._connection = connection
        self._column = column
        self._table = column.nodes.relation.sql(connection)
        self._label = quoted(connection, column.name)
        self._row_key = [quoted(connection, name) for name in column.row_key]
        self.handles = self._HANDLES(connection, column)
        self._handle = self.handles.expression

    @property
    def addition(self) -> str:
        """The statement that adds the column."""
        return f"ALTER TABLE {self._table} ADD COLUMN {self._label} {self._NEW_TYPE}"

    def read_rows(self, condition: str) -> LabelRows:
        """Return the rows that meet the condition."""
        nodes, row_key = self._column.nodes, self._column.row_key
        names = list(dict.fromkeys([*nodes.key_columns, *row_key]))
        listed = ", ".join(quoted(self._connection, name) for name in names)
        query = f"SELECT {self._handle}, {self._label}, {listed} FROM {self._table}"
        found = LabelRows()
        backend = backend_for(self._connection.dialect.name)
        with backend.stream(self._connection, f"{query} WHERE {condition}") as rows:
            for batch in rows.batches:
                values = column_of(batch, 1)
                is_plain = set(map(type, values)) <= {int, type(None)}
                is_plain = is_plain and max(filter(None, values), default=0) < 2**63
                found.handles.extend(column_of(batch, 0))
                found.values.extend(values if is_plain else map(as_value, values))
                found.keys.extend(nodes.node_keys(batch, start=2))
                found.row_keys.extend(key_values(batch, [2 + names.index(n) for n in row_key]))
        return found

    def any_node_meets(self, conditions: Sequence[str]) -> bool:
        """Return whether a row that is a node also meets one of the conditions."""
        nodes = self._column.nodes
        either = " OR ".join(replace(nodes, where=each).condition for each in conditions)
        return self._has_row(f"{nodes.condition} AND ({either})")

    def add_column(self) -> None:
        """Add the column. It has no default, so no row is rewritten."""
        with self._brief_waits():
            self._run(self.addition)

    def drop_empty_column(self) -> None:
        """Drop the column, unless it holds a value. A foreign table's may not even be readable."""
        with if_allowed(self._connection):
            if self._has_row(f"{self._label} IS NOT NULL"):
                return
        with self._brief_waits():
            self._run(f"ALTER TABLE {self._table} DROP COLUMN {self._label}")

    def cautions(self, is_first: bool) -> list[str]:
        """Return a sentence for each side effect of writing that the user should hear of first."""
        return []

    def apply(self, changes: RowChanges) -> int:
        """Make the changes, and return how many rows took them."""
        with self._brief_waits():
            return sum(map(self._update, changes.rounds()))

    def try_writing(self) -> None:
        """Raise what writing would raise for want of a right. The caller rolls back."""
        if not self._column.exists:
            self.add_column()
        self._run(f"UPDATE {self._table} SET {self._label} = NULL WHERE 1 = 0")

    @abstractmethod
    def _update(self, changes: RowChanges) -> int: ...

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        yield

    @contextmanager
    def _staged(self, changes: RowChanges, handle_type: str, value_type: str) -> Iterator[None]:
        """Hold the changes in the temporary table ``gn_changes``."""
        self._run(
            "CREATE TEMPORARY TABLE gn_changes "
            f"(gn_handle {handle_type}, gn_old {value_type}, gn_new {value_type})"
        )
        columns: Columns = {
            "gn_handle": changes.handles,
            "gn_old": changes.old,
            "gn_new": changes.new,
        }
        backend_for(self._connection.dialect.name).insert(self._connection, "gn_changes", columns)
        yield
        self._run("DROP TABLE temp.gn_changes")

    def _has_row(self, condition: str) -> bool:
        query = f"SELECT 1 FROM {self._table} WHERE {condition} LIMIT 1"
        with backend_for(self._connection.dialect.name).stream(self._connection, query) as rows:
            return bool(list(rows.batches))

    def _run(self, statement: str) -> int:
        return execute(self._connection, statement).rowcount


class SqliteUpdater(Updater):
    _HANDLES = handles.SqliteHandles
    _NEW_TYPE = "INTEGER"  # a STRICT table knows no BIGINT, and this has 64 bits too

    def _update(self, changes: RowChanges) -> int:
        keys = (
            [changes.row_keys] if len(self._row_key) == 1 else zip(*changes.row_keys, strict=True)
        )
        columns = list(keys)
        # With no server in between, a statement a row is fastest. SQLite lets a key be null.
        if self._column.has_primary_key and not any(None in column for column in columns):
            tests = " AND ".join(f"{name} IS ?" for name in (self._label, *self._row_key))
            update = f"UPDATE {self._table} SET {self._label} = ? WHERE {tests}"
            rows = list(zip(changes.new, changes.old, *columns, strict=True))
            return self._connection.exec_driver_sql(update, rows).rowcount
        with self._staged(changes, "TEXT PRIMARY KEY", ""):
            found = f"FROM temp.gn_changes WHERE gn_handle = ({self._handle}) COLLATE BINARY"
            return self._run(
                f"UPDATE {self._table} SET {self._label} = (SELECT gn_new {found}) "
                f"WHERE EXISTS (SELECT 1 {found} AND gn_old IS {self._label}) "
                f"AND {self._column.scope}"
            )


class DuckDbUpdater(Updater):
    _HANDLES = handles.DuckDbHandles

    def try_writing(self) -> None:
        super().try_writing()
        # DuckDB changes an indexed column by deleting and inserting the row.
        table = self._column.nodes.relation
        is_referred_to = self._connection.exec_driver_sql(
            "SELECT 1 FROM duckdb_constraints() WHERE lower(referenced_table) = lower(?) "
            "AND schema_name = coalesce(?, current_schema())",
            (table.name, table.schema),
        ).first()
        if is_referred_to and self._column.exists:
            try:
                self._run(f"UPDATE {self._table} SET {self._label} = 0")
            except IntegrityError:
                raise InputError(
                    f"DuckDB cannot update {self._column}, because that column has an index and a "
                    "foreign key refers to the table. Drop the index, or name another column."
                ) from None

    def _update(self, changes: RowChanges) -> int:
        with self._staged(changes, "VARCHAR", "HUGEINT"):
            return self._run(
                f"UPDATE {self._table} SET {self._label} = gn_new FROM gn_changes "
                f"WHERE gn_handle = {self._handle} "
                f"AND {self._label} IS NOT DISTINCT FROM gn_old AND {self._column.scope}"
            )


class PostgreSqlUpdater(Updater):
    _HANDLES = handles.PostgreSqlHandles

    def cautions(self, is_first: bool) -> list[str]:
        return publication_cautions(self._connection, self._column)

    def try_writing(self) -> None:
        # Really trying would fire triggers, or lock readers out.
        read_only, owner = self._connection.exec_driver_sql(
            "SELECT CAST(current_setting('transaction_read_only') AS boolean), "
            "pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = CAST(%s AS regclass)",
            (self._table,),
        ).one()
        if read_only:
            raise SqlError(Fault.READ_ONLY, self._table, "the connection is read-only")
        if self._column.exists:
            with self._brief_waits():
                self._run(f"EXPLAIN UPDATE {self._table} SET {self._label} = {self._label}")
        elif not owner:
            raise SqlError(Fault.DENIED, self._table, "only the table's owner may add a column")

    def _update(self, changes: RowChanges) -> int:
        table, label, handle, scope = (
            part.replace("%", "%%")
            for part in (self._table, self._label, self._handle, self._column.scope)
        )
        is_integer = "INT" in self._column.table.columns[self._column.name].type_name
        numbers = f"unnest(CAST(%s AS {'bigint' if is_integer else 'numeric'}[]))"
        # Three parameters need no temporary table, and so no right to make one.
        update = (
            f"UPDATE {table} SET {label} = gn_new "
            f"FROM ROWS FROM (json_array_elements_text(CAST(%s AS json)), {numbers}, {numbers}) "
            f"AS gn_changes (gn_handle, gn_old, gn_new) WHERE gn_handle = {handle} "
            f"AND {label} IS NOT DISTINCT FROM gn_old AND {scope}"
        )
        handles = json.dumps(changes.handles, ensure_ascii=False)
        # Statistics that promise few rows would otherwise make the join quadratic.
        with self._setting("enable_nestloop", "off"), self._setting("jit", "off"):
            parameters = (handles, _array(changes.old), _array(changes.new))
            return self._connection.exec_driver_sql(update, parameters).rowcount

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        with self._setting("lock_timeout", f"{LOCK_SECONDS}s"):
            yield

    @contextmanager
    def _setting(self, name: str, value: str) -> Iterator[None]:
        self._run(f"SET LOCAL {name} = '{value}'")
        yield
        self._run(f"SET LOCAL {name} TO DEFAULT")


def _array(values: Sequence[Any]) -> str:
    """Return PostgreSQL's text for an array of numbers, which reads ``null`` as JSON does."""
    return f"{{{json.dumps(values, default=str)[1:-1]}}}"

"""Changing a label column in MySQL and MariaDB, locking only the rows that change.

An ``UPDATE`` with a join locks every row that it scans. One of a single table passes over rows that
do not match, even locked ones, so the new values travel inside the statement. That also needs no
temporary table, and so no right to make one.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy.exc import DBAPIError

from gn_graphdb.connectors.sql.writing import updates
from gn_graphdb.connectors.sql.writing.handles import MySqlHandles
from gn_graphdb.connectors.sql.writing.rows import RowChanges
from gn_graphdb.connectors.sql.writing.side_effects import timestamp_cautions
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import driver_connection
from gn_graphdb.database.faults import Fault

logger = logging.getLogger(__name__)

_DUPLICATE_COLUMN = 1060
# From 1,000 values up, MariaDB turns a bare IN list into a join.
_VALUES_A_LOOK_UP = 900
_ROWS_A_SCAN = 20_000


class MySqlUpdater(updates.Updater):
    _HANDLES = MySqlHandles

    def cautions(self, is_first: bool) -> list[str]:
        return timestamp_cautions(self._column) if is_first else []

    def add_column(self) -> None:
        if self._column.table.rebuild_cause is None:
            try:
                with self._brief_waits():
                    self._run(f"{self.addition}, ALGORITHM = INSTANT")
                return
            except DBAPIError as error:
                # The reasons are many, such as a wide row or an earlier FULLTEXT index.
                fault = backend_for("mysql").classify(error.orig)
                if fault not in (Fault.STATEMENT, Fault.OTHER) or _code(error) == _DUPLICATE_COLUMN:
                    raise
            self._warn_of_rebuild("cannot take it instantly")
        super().add_column()

    def try_writing(self) -> None:
        exists, key = self._column.exists, self._row_key[0]
        column = self._label if exists else key
        with self._brief_waits():
            scope = self._column.scope
            self._run(f"UPDATE {self._table} SET {column} = {column} WHERE 1 = 0 AND {scope}")
            if exists:
                return
            # DDL cannot be rolled back here. Rights are checked first, so ask for the impossible.
            try:
                self._run(f"ALTER TABLE {self._table} ADD COLUMN {key} BIGINT")
            except DBAPIError as error:
                if _code(error) != _DUPLICATE_COLUMN:
                    raise
        if cause := self._column.table.rebuild_cause:
            self._warn_of_rebuild(cause)

    def _warn_of_rebuild(self, cause: str) -> None:
        logger.warning(
            "Adding the column rebuilds %s, which %s, and may hold up its writers meanwhile. To do "
            "that at a better time, stop this run, and first execute: %s",
            *(self._column.nodes.relation, cause, self.addition),
        )

    def _update(self, changes: RowChanges) -> int:
        is_number = len(self._row_key) == 1 and set(map(type, changes.row_keys)) == {int}
        keys: Sequence[Any] = changes.row_keys if is_number else changes.handles
        subject = self._row_key[0] if is_number else self._handle
        has_index = self._can_look_up(changes)
        size = max(1, _VALUES_A_LOOK_UP // len(self._row_key)) if has_index else _ROWS_A_SCAN
        order = sorted(range(len(changes)), key=keys.__getitem__)
        count = 0
        for start in range(0, len(order), size):
            rows = order[start : start + size]
            literals = [repr(keys[row]) for row in rows]
            old, new = (
                _search(subject, literals, [values[row] for row in rows])
                for values in (changes.old, changes.new)
            )
            listed = f"{subject} IN ({', '.join(literals)})"
            tests = [listed if has_index else f"({listed}) IS TRUE", f"{self._label} <=> {old}"]
            if has_index and not is_number:
                tests.append(self._look_up([changes.row_keys[row] for row in rows]))
            where = " AND ".join([*tests, self._column.scope])
            count += self._run(f"UPDATE {self._table} SET {self._label} = {new} WHERE {where}")
        return count

    def _can_look_up(self, changes: RowChanges) -> bool:
        """Return whether an index finds the rows, by values that come back as they were stored."""
        keys = changes.row_keys
        values = keys if len(self._row_key) == 1 else [part for key in keys for part in key]
        types = [self._column.table.columns[name].type_name for name in self._column.row_key]
        return (
            self._column.row_key[0] in self._column.table.index_leaders
            and None not in values
            and not any(each.startswith(("FLOAT", "BIT", "TIMESTAMP")) for each in types)
        )

    def _look_up(self, row_keys: Sequence[Any]) -> str:
        listed = ", ".join(map(driver_connection(self._connection).escape, row_keys))
        return f"({', '.join(self._row_key)}) IN ({listed})"

    @contextmanager
    def _brief_waits(self) -> Iterator[None]:
        limits = "SET SESSION lock_wait_timeout = {0}, SESSION innodb_lock_wait_timeout = {0}"
        self._run(limits.format(updates.LOCK_SECONDS))
        try:
            yield
        finally:
            if not self._connection.invalidated:
                self._run(limits.format("DEFAULT"))


def _search(subject: str, keys: Sequence[str], values: Sequence[Any]) -> str:
    """Return an expression that finds the value of one of the sorted keys, by halving.

    >>> _search("id", ["1", "4", "6", "9"], [7, 7, None, 2])
    'IF(id<6,7,IF(id<9,NULL,2))'
    """
    starts = [row for row in range(len(keys)) if not row or values[row] != values[row - 1]]

    def between(first: int, stop: int) -> str:
        if stop - first == 1:
            value = values[starts[first]]
            return "NULL" if value is None else str(value)
        half = (first + stop) // 2
        return f"IF({subject}<{keys[starts[half]]},{between(first, half)},{between(half, stop)})"

    return between(0, len(starts))


def _code(error: DBAPIError) -> object:
    return error.orig.args[0] if error.orig is not None and error.orig.args else None

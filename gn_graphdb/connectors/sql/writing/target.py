"""``--write-column``: community ids in a column of the user's node table."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np
from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.selection import Choices
from gn_graphdb.connectors.sql.keys import KeyFormat
from gn_graphdb.connectors.sql.writing import updates
from gn_graphdb.connectors.sql.writing.label_column import (
    LabelColumn,
    find_label_column,
    refuse_unfit,
)
from gn_graphdb.connectors.sql.writing.mysql_updates import MySqlUpdater
from gn_graphdb.connectors.sql.writing.rows import LabelRows, RowChanges, as_parameter, as_value
from gn_graphdb.connectors.values import Value, Values
from gn_graphdb.connectors.writing import (
    COMMUNITY,
    Changes,
    Field,
    Rows,
    Scan,
    ScanRequest,
    Target,
    TargetIdentity,
)
from gn_graphdb.database import Database
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import DatabaseError, InputError

logger = logging.getLogger(__name__)

T = TypeVar("T")

_UPDATERS: dict[str, type[updates.Updater]] = {
    "sqlite": updates.SqliteUpdater,
    "duckdb": updates.DuckDbUpdater,
    "postgresql": updates.PostgreSqlUpdater,
    "mysql": MySqlUpdater,
}


class ColumnTarget(Target):
    """A label column. Each method is one transaction, so a pool of one connection is enough."""

    def __init__(self, database: Database, job: Job, choices: Choices) -> None:
        self.database = database
        self.is_added = False
        self._job = job
        self._choices = choices

    @cached_property
    def column(self) -> LabelColumn:
        """The column as it was when last looked at."""
        return self.database.read(lambda db: find_label_column(db, self._job, self._choices))

    @property
    def description(self) -> str:
        return f"{self._job.node_table}.{self._job.write_column}"

    def identity(self) -> TargetIdentity:
        column, where = self.column, self.column.nodes.where
        scope = None if column.has_primary_key else where
        bound = None if where == self._job.node_where else where
        return TargetIdentity(self.released_names()[0], column.row_key, scope, bound)

    def check(self, fields: Sequence[Field], is_first: bool) -> Sequence[str]:
        column = self._look_again()
        self.database.read(lambda db: refuse_unfit(db, column, self._job, self._choices, is_first))

        def attempt(connection: Connection) -> Sequence[str]:
            updater = self.updater(connection)
            cautions = updater.cautions(is_first)
            updater.try_writing()
            connection.rollback()
            return cautions

        try:
            return self.database.write(attempt)
        except SqlError as error:
            if error.fault in (Fault.DROPPED, Fault.CONFLICT, Fault.LOCKED):
                raise
            raise self._refusal(error) from error

    def scan(self, request: ScanRequest) -> Scan:
        if not self.column.exists:
            raise InputError(f"There is no column {self.column}.")
        largest = int(request.wanted.get(COMMUNITY, Values.nulls(0)).bits.max(initial=0))
        if largest > self.column.largest_id:
            raise InputError(
                f"The column {self.column} is too narrow for the community id {largest:,}. "
                "Change its type to BIGINT, or name a new column."
            )
        return _ColumnScan(self, request)

    def lacks_fields(self) -> bool:
        return not self._look_again().exists

    def add_fields(self) -> bool:
        # In the publishing transaction, ALTER TABLE would commit it (MySQL), or lock the table's
        # readers out until it ends (PostgreSQL).
        try:
            self.database.write(lambda connection: self.updater(connection).add_column())
        except SqlError:
            if self.lacks_fields():
                raise
            return False
        self.is_added = True
        self.column = self.column.with_label()
        return True

    def take_back_fields(self) -> None:
        self.database.write(lambda connection: self.updater(connection).drop_empty_column())

    def overlaps(self, conditions: Sequence[str]) -> bool:
        try:
            return self.read(lambda updater: updater.any_node_meets(conditions))
        except SqlError as error:
            if error.fault not in (Fault.STATEMENT, Fault.DENIED):
                raise
            if len(conditions) == 1:
                logger.warning(
                    "Cannot tell whether another job's rows of %s, where %r holds, are also this "
                    "job's: %s.",
                    *(self.description, conditions[0], error.reason),
                )
                return False
        # One that this login cannot evaluate must not hide the others.
        return any(self.overlaps([each]) for each in conditions)

    def released_names(self) -> Sequence[str]:
        """Release 0.1.0 left out a schema that the search path supplies."""
        relation, name = self.column.nodes.relation, self.column.name.casefold()
        table = ".".join(filter(None, (self.column.table.schema, relation.name)))
        return f"column {table}.{name}", f"column {relation}.{name}"

    def released_rows(self, spellings: Sequence[str], by_node: bool) -> Sequence[Rows]:
        if by_node:
            return [self.read(lambda updater: _rows_of_nodes(updater, self.column, spellings))]

        def respell(updater: updates.Updater) -> list[int | str]:
            return list(map(updater.handles.journal_key, updater.handles.respelled(spellings)))

        try:
            return [Rows(self.read(respell), range(len(spellings)), {})]
        except SqlError as error:
            if error.fault is not Fault.STATEMENT:
                raise
            raise DatabaseError(
                f"An earlier release knew the rows of {self.column} by dates that this session "
                f"cannot read: {error.reason}. Repeat the command with the date style of then."
            ) from error

    def released_value(self, name: str, text: str) -> tuple[Field, Value]:
        return COMMUNITY, as_value(Decimal(text))

    def updater(self, connection: Connection) -> updates.Updater:
        return _UPDATERS[self.database.dialect](connection, self.column)

    def read(self, action: Callable[[updates.Updater], T]) -> T:
        return self.database.read(lambda connection: action(self.updater(connection)))

    def _look_again(self) -> LabelColumn:
        self.__dict__.pop("column", None)
        return self.column

    def _refusal(self, error: SqlError) -> InputError | DatabaseError:
        if error.fault is Fault.STATEMENT:
            return InputError(
                f"--write-column cannot be {self.column}: {error.reason}. Name another column."
            )
        remedy = "Get the right to update it" if self.column.exists else "Have its owner add it"
        if error.fault is Fault.READ_ONLY and self._job.write_to is None:
            remedy = "If this is a replica, name its primary with --write-to"
        return DatabaseError(
            f"Cannot write the column {self.column} in {self.database.shown}: {error.reason}. "
            f"{remedy}, or drop --write-column."
        )


class _ColumnScan(Scan):
    def __init__(self, target: ColumnTarget, request: ScanRequest) -> None:
        self._target = target
        self._column = target.column
        self._request = request
        self._found: dict[Rows, LabelRows] = {}

    def selected(self) -> Sequence[Rows]:
        # A restore does without --node-where if it can, since that may no longer be valid.
        has_graph = self._request.graph is not None
        return [self._read(self._column.nodes.condition if has_graph else self._column.scope, True)]

    def others(self) -> Sequence[Rows]:
        condition = self._column.nodes.condition
        if self._request.graph is None or condition == self._column.scope:
            return ()
        return [self._read(f"CASE WHEN {condition} THEN 0 ELSE 1 END = 1", False)]

    def should_hold(self, node_key: str) -> bool:
        return self._column.nodes.should_hold(node_key)

    def can_join(self) -> bool:
        return self._column.table.is_transactional

    def compare_and_set(self, changes: Sequence[Changes]) -> Sequence[Collection[int]]:
        if not changes:
            return []
        return self._target.database.write(lambda db: self.compare_and_set_in(db, changes))

    def compare_and_set_in(
        self, connection: Connection, changes: Sequence[Changes]
    ) -> Sequence[Collection[int]]:
        return [self._apply(self._target.updater(connection), each) for each in changes]

    def _read(self, condition: str, are_nodes: bool) -> Rows:
        def read(updater: updates.Updater) -> tuple[LabelRows, Sequence[int | str]]:
            found = updater.read_rows(condition)
            return found, updater.handles.journal_keys(found)

        found, keys = self._target.read(read)
        items = self._request.node_numbers(found.keys) if are_nodes else np.full(len(keys), -1)
        reloaded = np.full(len(keys), self._target.is_added)
        rows = Rows(keys, items, {COMMUNITY.name: found.values}, reloaded=reloaded)
        self._found[rows] = replace(found, keys=[])
        return rows

    def _apply(self, updater: updates.Updater, changes: Changes) -> list[int]:
        found, positions = self._found[changes.rows], changes.positions.tolist()
        handles = list(map(found.handles.__getitem__, positions))
        row_keys = list(map(found.row_keys.__getitem__, positions))
        old, new = (
            list(map(as_parameter, each.tolist())) if each.texts else each.tolist()
            for each in (changes.old, changes.new)
        )
        if updater.apply(RowChanges(handles, row_keys, old, new)) >= len(changes):
            return []
        now = updater.read_rows(self._column.scope)
        shown, failed = Counter(zip(now.handles, now.values, strict=True)), []
        for position, handle, value in zip(positions, handles, changes.new.tolist(), strict=True):
            shown[handle, value] -= 1
            failed += [position] if shown[handle, value] < 0 else []
        return failed


def _rows_of_nodes(updater: updates.Updater, column: LabelColumn, nodes: Sequence[str]) -> Rows:
    found = updater.read_rows(column.nodes.condition)
    position_of: dict[str | None, int] = {node: at for at, node in enumerate(nodes)}
    readings = [found.keys]
    if len(column.row_key) == 1:
        # Release 0.1.0 took the primary key even where a foreign key named another column.
        readings.append(KeyFormat(1).keys(found.row_keys))
    items = max(
        (np.array([position_of.get(key, -1) for key in keys], np.int64) for keys in readings),
        key=lambda each: (each >= 0).sum(),
    )
    keys = updater.handles.journal_keys(found)
    return Rows(list(compress(keys, items >= 0)), items[items >= 0], {})

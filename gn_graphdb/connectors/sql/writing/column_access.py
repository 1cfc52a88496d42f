"""A label column in its database: checking it, reading its rows and changing them."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices
from gn_graphdb.connectors.sql.writing import updates
from gn_graphdb.connectors.sql.writing.label_column import (
    LabelColumn,
    find_label_column,
    refuse_unfit,
)
from gn_graphdb.connectors.sql.writing.mysql_updates import MySqlUpdater, warn_of_rebuild
from gn_graphdb.connectors.sql.writing.rows import LabelRows, RowChanges
from gn_graphdb.database import Database
from gn_graphdb.database.backends.base import quoted
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import DatabaseError, InputError

logger = logging.getLogger(__name__)

_UPDATERS: dict[str, type[updates.Updater]] = {
    "sqlite": updates.SqliteUpdater,
    "duckdb": updates.DuckDbUpdater,
    "postgresql": updates.PostgreSqlUpdater,
    "mysql": MySqlUpdater,
}


class ColumnAccess:
    """Each method is one transaction, so that a pool of one connection is enough."""

    def __init__(self, database: Database, job: Job, choices: Choices) -> None:
        self.database = database
        self._job = job
        self._choices = choices

    @cached_property
    def column(self) -> LabelColumn:
        """The column as it was when last looked at."""
        return self.database.read(lambda db: find_label_column(db, self._job, self._choices))

    def look_again(self, row_key: tuple[str, ...] | None = None) -> LabelColumn:
        """Return the column as it is now, refusing one that is unfit for labels."""

        def find(connection: Connection) -> LabelColumn:
            column = find_label_column(connection, self._job, self._choices)
            refuse_unfit(connection, column, self._job, self._choices)
            return column

        self.column = self.database.read(find)
        if row_key is not None and row_key != self.column.row_key:
            if not self.column.table.columns.keys() >= set(row_key):
                raise InputError(f"Its rows were known by {', '.join(row_key)}, which is gone.")
            self.column = replace(self.column, row_key=row_key)
        return self.column

    def rehearse(self) -> None:
        """Refuse now, changing nothing, what writing would be refused for."""
        column = self.look_again()

        def attempt(connection: Connection) -> updates.Updater:
            updater = self._updater(connection)
            updater.rehearse()
            connection.rollback()
            return updater

        try:
            updater = self.database.write(attempt)
        except SqlError as error:
            if error.fault in (Fault.DROPPED, Fault.CONFLICT, Fault.LOCKED):
                raise
            raise self._refusal(error) from error
        if not column.exists and column.table.rebuild_cause:
            warn_of_rebuild(updater, str(column.nodes.relation), column.table.rebuild_cause)

    def add_column(self) -> None:
        """Add the column, unless another job has just done so."""
        try:
            self.database.write(lambda connection: self._updater(connection).add_column())
        except SqlError:
            if not self.look_again().exists:
                raise
        else:
            self.look_again()

    def read_nodes(self) -> LabelRows:
        """Return the rows that are nodes."""
        condition = self.column.nodes.condition
        return self.database.read(lambda db: self._updater(db).read_rows(condition))

    def read_rows(self, filled_only: bool = False) -> LabelRows:
        """Return every row that the row key can tell from the others, node or not."""

        def read(connection: Connection) -> LabelRows:
            filled = f" AND {quoted(connection, self.column.name)} IS NOT NULL"
            condition = self.column.scope + (filled if filled_only else "")
            return self._updater(connection).read_rows(condition)

        return self.database.read(read)

    def any_node_meets(self, conditions: Sequence[str]) -> bool:
        """Return whether a row that is a node also meets one of the conditions."""
        nodes = self.column.nodes
        either = " OR ".join(replace(nodes, where=each).condition for each in conditions)

        def find(connection: Connection) -> bool:
            table = nodes.relation.sql(connection)
            query = f"SELECT 1 FROM {table} WHERE {nodes.condition} AND ({either}) LIMIT 1"
            with self.database.backend.stream(connection, query) as rows:
                return bool(list(rows.batches))

        return self.database.read(find)

    def apply(self, changes: RowChanges, connection: Connection | None = None) -> list[int]:
        """Make the changes, and return the numbers of those that their rows did not take."""
        if not changes:
            return []
        if connection is None:
            return self.database.write(lambda own: self.apply(changes, own))
        updater = self._updater(connection)
        if updater.apply(changes) >= len(changes):
            return []
        rows = updater.read_rows(self.column.scope)
        shown = Counter(zip(rows.handles, rows.values, strict=True))
        failed = []
        for number, pair in enumerate(zip(changes.handles, changes.new, strict=True)):
            shown[pair] -= 1
            failed += [number] if shown[pair] < 0 else []
        if failed:
            logger.warning(
                "%s of the %s rows to change in %s stayed as they were: a row security policy or "
                "a trigger holds them back, or they were just changed or deleted.",
                f"{len(failed):,}",
                f"{len(changes):,}",
                self.column,
            )
        return failed

    def _updater(self, connection: Connection) -> updates.Updater:
        return _UPDATERS[self.database.dialect](connection, self.column)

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

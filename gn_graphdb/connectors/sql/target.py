"""``--write-column``: community ids in a column of the user's node table."""

import logging
from collections.abc import Sequence

from sqlalchemy import Connection

from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices, Preparation, Restored, SavedValue, Target, Written
from gn_graphdb.connectors.labels import ColumnPlace, LabelHistory
from gn_graphdb.connectors.sql.writing.column_access import ColumnAccess
from gn_graphdb.connectors.sql.writing.labelling import (
    ColumnPreparation,
    node_labels,
    prepare_labels,
)
from gn_graphdb.connectors.sql.writing.ownership import find_owners
from gn_graphdb.connectors.sql.writing.restoring import restore_column
from gn_graphdb.database import Database
from gn_graphdb.database.faults import Fault, SqlError

logger = logging.getLogger(__name__)


class ColumnTarget(Target):
    """A column in which each node's row shows its label. Other rows lose only the job's labels."""

    def __init__(self, database: Database, job: Job, choices: Choices) -> None:
        self._job = job
        self._access = ColumnAccess(database, job, choices)
        self._history = LabelHistory()

    @property
    def description(self) -> str:
        return f"{self._job.node_table}.{self._job.write_column}"

    @property
    def column(self) -> ColumnPlace:
        column = self._access.column
        relation, name = column.nodes.relation, column.name.casefold()
        table = ".".join(filter(None, (column.table.schema, relation.name)))
        start = f"{self._access.database.identity} column"
        names = f"{start} {table}.{name}", f"{start} {relation}.{name}"
        return ColumnPlace(*names, column.row_key, column.has_primary_key)

    def recall(self, history: LabelHistory) -> None:
        self._history = history

    def check(self, job_name: str) -> None:
        self._access.rehearse()

    def overlaps(self, conditions: Sequence[str]) -> bool:
        try:
            return self._access.any_node_meets(conditions)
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

    def shows(self, publication: Publication) -> bool:
        """A column has no room for a stamp, so every row is compared."""
        if not self._access.column.exists:
            return False
        labels = node_labels(publication.partition)
        try:
            rows = self._access.read_nodes()
        except SqlError as error:
            if error.fault not in (Fault.DENIED, Fault.STATEMENT):
                raise
            return False  # check() has the better words
        return list(map(labels.get, rows.keys)) == rows.values

    def count_users_values(self, job_name: str) -> int:
        if not self._access.column.exists:
            return 0
        history, rows = self._history, self._access.read_nodes()
        return len(
            find_owners(rows, history.own(), history.other_jobs(), history.next_community).users
        )

    def users_values(self, publication: Publication) -> Sequence[SavedValue]:
        if not self._access.look_again().exists:
            return ()
        preparation = prepare_labels(self._access, publication, self._history)
        return [*preparation.users_values, *preparation.doubtful_values]

    def prepare(self, publication: Publication) -> Preparation:
        # In the publishing transaction, ALTER TABLE would commit it (MySQL), or lock the table's
        # readers out until it ends (PostgreSQL).
        if not self._access.look_again().exists:
            self._access.add_column()
        return prepare_labels(self._access, publication, self._history)

    def write_prepared(
        self, preparation: Preparation, connection: Connection | None = None
    ) -> Written:
        assert isinstance(preparation, ColumnPreparation)
        return preparation.written(self._access.apply(preparation.changes, connection))

    def write(self, publication: Publication, connection: Connection | None = None) -> Written:
        assert connection is None, "prepare before the transaction, and call write_prepared"
        return self.write_prepared(self.prepare(publication))

    def erase(self, job_name: str) -> Written:
        return Written(cleared=self.vacate(job_name, ()).cleared)

    def restore(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        return restore_column(self._access, values, self._history, asked=True)

    def vacate(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        return restore_column(self._access, values, self._history, asked=False)

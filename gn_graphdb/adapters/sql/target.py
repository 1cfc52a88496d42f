"""``--write-column``: community ids in a column of the user's node table."""

import logging
from collections.abc import Mapping
from functools import cached_property

from sqlalchemy import Connection

from gn_graphdb.adapters.base import Choices, Target, Written
from gn_graphdb.adapters.sql.catalog import look_up
from gn_graphdb.adapters.sql.label_column import LabelColumn, find_label_column, label_name
from gn_graphdb.adapters.sql.nodes import NodeTable, find_node_table
from gn_graphdb.adapters.sql.updates import updater_for
from gn_graphdb.communities.publication import NO_LABEL, Partition, Publication
from gn_graphdb.config.job import Job
from gn_graphdb.database import Database
from gn_graphdb.database.backends.base import column_of, quoted
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.graph.keys import key_texts

logger = logging.getLogger(__name__)

Labels = Mapping[str | None, int | None]


class ColumnTarget(Target):
    """The job owns the whole column: a row that is not in the run has no label."""

    def __init__(self, database: Database, job: Job, choices: Choices) -> None:
        self._database = database
        self._job = job
        self._choices = choices

    @property
    def description(self) -> str:
        return f"{self._job.node_table}.{self._job.write_column}"

    @cached_property
    def _nodes(self) -> NodeTable:
        """The table as it was when first asked for."""
        nodes = self._database.read(lambda connection: find_node_table(connection, self._job))
        assert nodes is not None
        return nodes

    @property
    def claim(self) -> str:
        name = (self._job.write_column or "").casefold()
        return f"{self._database.identity} column {self._nodes.relation}.{name}"

    def check(self, job_name: str) -> None:
        column = self._database.read(self._find)

        def rehearse(connection: Connection) -> None:
            updater_for(connection, column).rehearse()
            connection.rollback()

        try:
            self._database.write(rehearse)
        except SqlError as error:
            if error.fault in (Fault.DROPPED, Fault.CONFLICT, Fault.LOCKED):
                raise
            if error.fault is Fault.STATEMENT:
                raise InputError(
                    f"--write-column cannot be {column}: {error.reason}. Name another column."
                ) from error
            remedy = "Get the right to update it" if column.exists else "Have its owner add it"
            raise DatabaseError(
                f"Cannot write the column {column} in {self._database.shown}: {error.reason}. "
                f"{remedy}, or drop --write-column."
            ) from error

    def shows(self, publication: Publication) -> bool:
        """A column has no room for a stamp, so every row is compared."""
        nodes = self._nodes
        name = label_name(nodes, self._job.write_column or "")
        if name is None:
            return False
        labels = self._labels(publication.partition)

        def compare(connection: Connection) -> bool:
            listed = f"{quoted(connection, nodes.key)}, {quoted(connection, name)}"
            query = f"SELECT {listed} FROM {nodes.relation.sql(connection)}"
            with self._database.backend.stream(connection, query) as rows:
                return all(
                    list(map(labels.get, key_texts(column_of(batch, 0)))) == column_of(batch, 1)
                    for batch in rows.batches
                )

        try:
            return self._database.read(compare)
        except SqlError as error:
            if error.fault not in (Fault.DENIED, Fault.STATEMENT):
                raise
            return False  # check() has the better words

    def write(self, publication: Publication, connection: Connection | None = None) -> Written:
        labels = self._labels(publication.partition)
        if connection is None:
            return self._database.write(lambda own: self._write(own, labels))
        return self._write(connection, labels)

    def erase(self, job_name: str) -> Written:
        def clear(connection: Connection) -> Written:
            if look_up(connection, self._job.node_table or "") is None:
                return Written()
            column = self._find(connection)
            return self._update(connection, column, {}) if column.exists else Written()

        return self._database.write(clear)

    def _find(self, connection: Connection) -> LabelColumn:
        return find_label_column(connection, self._job, self._choices)

    def _labels(self, partition: Partition) -> Labels:
        """Return the label of each node that the table should have, by its key there."""
        ids = [None if id_ == NO_LABEL else id_ for id_ in partition.node_ids.tolist()]
        pairs = zip(partition.graph.keys, ids, strict=True)
        if not self._job.two_mode:
            return dict(pairs)
        prefix = f"{self._choices['side']}:"
        return {key[len(prefix) :]: id_ for key, id_ in pairs if key.startswith(prefix)}

    def _write(self, connection: Connection, labels: Labels) -> Written:
        if self._database.dialect in ("sqlite", "duckdb"):
            column = self._provide_column(connection)
        else:
            # In the caller's transaction, ALTER TABLE would commit it (MySQL), or lock the
            # table's readers out until it ends (PostgreSQL).
            with self._database.writing() as brief:
                column = self._provide_column(brief)
        largest = max(filter(None, labels.values()), default=0)
        if largest > column.largest_id:
            raise InputError(
                f"The column {column} is too narrow for the community id {largest:,}. "
                "Change its type to BIGINT, or name a new column."
            )
        return self._update(connection, column, labels)

    def _provide_column(self, connection: Connection) -> LabelColumn:
        column = self._find(connection)
        if not column.exists:
            updater_for(connection, column).add_column()
        return column

    def _update(self, connection: Connection, column: LabelColumn, labels: Labels) -> Written:
        updater = updater_for(connection, column)
        changes: dict[object, int | None] = {}
        present: set[str | None] = set()
        labelled = cleared = 0
        # Keys are spelled here as they were when read, so 7, 7.0 and '7' find the same node.
        with self._database.backend.stream(connection, updater.listing) as rows:
            for batch in rows.batches:
                keys = key_texts(column_of(batch, 1))
                present.update(keys)
                wanted = list(map(labels.get, keys))
                if wanted == column_of(batch, 2):
                    continue
                for (handle, _, shown), label in zip(batch, wanted, strict=True):
                    if shown != label:
                        changes[handle] = label
                        labelled += label is not None
                        cleared += label is None
        if changes and (updated := updater.apply(changes)) < labelled + cleared:
            logger.warning(
                "%s of the %s rows to change in %s stayed as they were: they were just deleted, "
                "or a trigger or a row security policy holds them back.",
                f"{labelled + cleared - updated:,}",
                f"{labelled + cleared:,}",
                column,
            )
        return Written(nodes=labelled, cleared=cleared, missing=len(labels.keys() - present))

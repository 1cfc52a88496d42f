"""A table, a view or a query as the source of a graph."""

from functools import cached_property

from gn_graphdb.adapters.base import Choices, Selection, Source, Target
from gn_graphdb.adapters.sql import catalog
from gn_graphdb.adapters.sql.catalog import Relation
from gn_graphdb.adapters.sql.reading import Reading
from gn_graphdb.adapters.sql.target import ColumnTarget
from gn_graphdb.config.declaration import flag_name
from gn_graphdb.config.job import Job
from gn_graphdb.database import open_database
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import InputError, suggest


class SqlSource(Source):
    """Reads edges, and perhaps nodes, from a SQL database."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        _check_flags(job)
        self.database = open_database(job.source)

    def default_job_name(self) -> str:
        return "query" if self._edges is None else self._edges.name

    def identity(self) -> str:
        selection = "query" if self._edges is None else f"table {self._edges}"
        return f"{self.database.identity} {selection}"

    def read(self, choices: Choices) -> Selection:
        edges = self._edges
        try:
            return self.database.read(
                lambda connection: Reading(connection, self.job, edges).read(choices)
            )
        except SqlError as error:
            if error.fault not in (Fault.STATEMENT, Fault.READ_ONLY):
                raise
            raise InputError(self._explain(error.reason)) from error

    def target(self, choices: Choices) -> Target | None:
        if self.job.write_column is None or self.job.no_write_back:
            return None
        return ColumnTarget(self.database, self.job, choices)

    def close(self) -> None:
        self.database.close()

    @cached_property
    def _edges(self) -> Relation | None:
        if self.job.query is not None:
            return None
        return self.database.read(lambda connection: catalog.find_edge_table(connection, self.job))

    def _explain(self, reason: str) -> str:
        """Return the message for a selection that the database rejects."""
        if (edges := self._edges) is None:
            hint = suggest("", map(str, self.database.read(catalog.users_relations)), "tables")
            return f"--query failed: {reason}. It must be one SELECT, and runs read-only. {hint}"
        if not self.job.where:
            return f"Cannot read {str(edges)!r}: {reason}. Mend it, or select with --query."
        names = self.database.read(lambda connection: catalog.column_names(connection, edges))
        return (
            f"--where failed: {reason}. It must be one SQL condition, without the word WHERE, and "
            f"runs read-only. {suggest('', names, 'columns')}"
        )


def _check_flags(job: Job) -> None:
    for name in ("table", "where"):
        if job.query is not None and getattr(job, name) is not None:
            raise InputError(
                f"--query is the whole selection, so it cannot go with {flag_name(name)}. Drop one."
            )
    for name in ("node_key", "write_column"):
        if getattr(job, name) not in (None, ()) and job.node_table is None:
            raise InputError(
                f"{flag_name(name)} needs --node-table: the table that has a row for each node. "
                "It may be the table of edges itself."
            )
    if len(job.node_key) > 1:
        raise InputError("A node table has one key column. Give --node-key once.")
    for name in ("where", "query", "table", "node_table"):
        # A NUL would end the statement early in a C library; a surrogate cannot be sent at all.
        if any(char == "\0" or "\ud800" <= char <= "\udfff" for char in getattr(job, name) or ""):
            raise InputError(
                f"{flag_name(name)} holds a NUL or bytes that are not text. Retype it."
            )

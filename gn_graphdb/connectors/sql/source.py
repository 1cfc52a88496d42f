"""A table, a view or a query as the source of a graph."""

from functools import cached_property

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices, Selection, Source, Target
from gn_graphdb.connectors.sql import catalog
from gn_graphdb.connectors.sql.catalog import Relation
from gn_graphdb.connectors.sql.checks import check_flags, check_only_reads
from gn_graphdb.connectors.sql.reading import Reading
from gn_graphdb.connectors.sql.target import ColumnTarget
from gn_graphdb.database import open_database
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import InputError, suggest


class SqlSource(Source):
    """Reads edges, and perhaps nodes, from a SQL database."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        check_flags(job)
        self.database = open_database(job.source)
        if self.database.dialect == "generic":
            check_only_reads(job, self.database.shown)
        self._primary = self.database if job.write_to is None else open_database(job.write_to)

    def default_job_name(self) -> str:
        return "query" if self._edges is None else self._edges.name

    def identity(self) -> str:
        selection = "query" if self._edges is None else f"table {self._edges}"
        return f"{self.database.identity} {selection}"

    def read(self, choices: Choices) -> Selection:
        edges = self._edges
        attempts: list[Reading] = []

        def attempt(connection: Connection) -> Selection:
            attempts.append(Reading(connection, self.job, edges))
            return attempts[-1].read(choices)

        try:
            return self.database.read(attempt)
        except SqlError as error:
            if error.fault not in (Fault.STATEMENT, Fault.READ_ONLY):
                raise
            nodes = attempts[-1].failed_on_nodes if attempts else None
            raise InputError(self._explain(error.reason, nodes)) from error

    def target(self, choices: Choices) -> Target | None:
        if self.job.write_column is None or self.job.no_write_back:
            return None
        return ColumnTarget(self._primary, self.job, choices)

    def close(self) -> None:
        self.database.close()
        self._primary.close()

    @cached_property
    def _edges(self) -> Relation | None:
        if self.job.query is not None:
            return None
        return self.database.read(lambda connection: catalog.find_edge_table(connection, self.job))

    def _explain(self, reason: str, nodes: Relation | None) -> str:
        """Return the message for a rejected selection: of ``nodes`` if given, else of the edges."""
        if (table := nodes or self._edges) is None:
            hint = suggest("", map(str, self.database.read(catalog.users_relations)), "tables")
            return f"--query failed: {reason}. It must be one SELECT, and runs read-only. {hint}"
        if not (self.job.node_where if nodes else self.job.where):
            remedy = "name another --node-table" if nodes else "select with --query"
            return f"Cannot read {str(table)!r}: {reason}. Mend it, or {remedy}."
        names = self.database.read(lambda connection: catalog.column_names(connection, table))
        return (
            f"{'--node-where' if nodes else '--where'} failed: {reason}. It must be one SQL "
            "condition, without the word WHERE, and runs read-only. "
            f"{suggest('', names, 'columns')}"
        )

"""A table, a view or a query as the source of a graph."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.abilities import GraphArrays
from gn_graphdb.connectors.base import Choices, Selection, Source
from gn_graphdb.connectors.capabilities import Capabilities
from gn_graphdb.connectors.proposals import Proposal
from gn_graphdb.connectors.sql import catalog
from gn_graphdb.connectors.sql.catalog import Relation
from gn_graphdb.connectors.sql.checks import check_flags, check_only_reads
from gn_graphdb.connectors.sql.load import load_graph
from gn_graphdb.connectors.sql.parameters import AS_TEXT, missing_hint, parameters_of, refuse_unused
from gn_graphdb.connectors.sql.reading import Reading
from gn_graphdb.connectors.sql.writing.target import ColumnTarget
from gn_graphdb.connectors.writing import Target
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends import FILE_SUFFIXES, product_by_content, product_for
from gn_graphdb.database.faults import Fault, SqlError
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph


class SqlSource(Source):
    """Reads edges, and perhaps nodes, from any database that SQLAlchemy has a dialect for.

    The subclasses below are the databases that can also hold the store.
    """

    capabilities = Capabilities(
        name="a SQL database",
        settings=(
            *("table", "where", "node_table", "node_where", "query", "write_column", "write_to"),
            *("source_column", "target_column", "two_mode", "node_key", "through", "join_keys"),
            *("param", "tenant", "node_name", "describe"),
        ),
        has_composite_keys=True,
        node_noun="row",
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        check_flags(job)
        self.database = open_database(job.source)
        if not self.database.capabilities.can_write:
            check_only_reads(job, self.database.shown)
        self._primary = self.database if job.write_to is None else open_database(job.write_to)

    def default_job_name(self) -> str:
        return "query" if self._edges is None else self._edges.name

    def identity(self) -> str:
        selection = "query" if self._edges is None else f"table {self._edges}"
        return f"{self.database.identity} {selection}"

    def database_identity(self) -> str:
        return self.database.identity

    def stored_location(self) -> str:
        address = parse_address(self.job.source)
        if address.path is not None:
            return str(address.path)
        return super().stored_location() if address.engine is None else address.shown

    def read(self, choices: Choices) -> Selection:
        edges, style = self._edges, self.database.backend.style
        refuse_unused(self.job, style)
        attempts: list[Reading] = []

        def attempt(sent: Choices, connection: Connection) -> Selection:
            attempts.append(Reading(connection, self.job, edges, sent))
            return attempts[-1].read(choices)

        try:
            return self.database.read(partial(attempt, {}))
        except SqlError as error:
            if error.fault not in (Fault.STATEMENT, Fault.READ_ONLY):
                raise
            nodes = attempts[-1].failed_on_nodes if attempts else None
            if hint := missing_hint(self.job, style):
                raise InputError(f"The selection failed: {error.reason}. {hint}") from error
            if parameters_of(self.job, {AS_TEXT: True}) != dict(self.job.param):
                with suppress(SqlError):
                    return self.database.read(partial(attempt, {AS_TEXT: True}))
            raise InputError(self._explain(error.reason, nodes)) from error

    def target(self, choices: Choices, job_name: str) -> Target | None:
        if self.job.write_column is None:
            return None
        return ColumnTarget(self._primary, self.job, choices)

    def propose_graphs(self) -> Sequence[Proposal]:
        from gn_graphdb.connectors.sql.inspection import propose_graphs

        return propose_graphs(self.database, sampled=True)

    def propose_from_catalogue(self) -> Sequence[Proposal]:
        from gn_graphdb.connectors.sql.inspection import propose_graphs

        return propose_graphs(self.database, sampled=False)

    @classmethod
    def load(cls, job: Job, graph: GraphArrays, name: str, replace: bool) -> Mapping[str, object]:
        plain_name = re.sub(r"\W+", "_", name).strip("_").lower() or "edges"
        table = plain_name if job.table is None else job.table
        loaded = Graph(graph.keys, graph.sources, graph.targets, graph.weights)
        load_graph(loaded, job.source, table=table, replace=replace)
        return {"table": table, "node_table": table + catalog.NODES_SUFFIX, "node_key": "id"}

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


def _capabilities_of(dialect: str) -> Capabilities:
    facts = product_for(dialect).capabilities
    return replace(
        SqlSource.capabilities,
        can_hold_store=facts.can_write,
        password_variable=facts.password_variable,
    )


class PostgresqlSource(SqlSource):
    """PostgreSQL."""

    capabilities = _capabilities_of("postgresql")


class MysqlSource(SqlSource):
    """MySQL or MariaDB."""

    capabilities = _capabilities_of("mysql")


class EmbeddedSqlSource(SqlSource):
    """A SQLite or DuckDB file."""

    capabilities = replace(SqlSource.capabilities, can_hold_store=True, file_suffixes=FILE_SUFFIXES)

    @classmethod
    def recognises_file(cls, path: Path) -> bool:
        return product_by_content(path) is not None

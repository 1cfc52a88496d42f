"""Streaming a job's edges and nodes out of one snapshot."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import tee
from typing import Any

from sqlalchemy import Connection

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import Choices, Selection
from gn_graphdb.connectors.selection import selection_of
from gn_graphdb.connectors.sql.catalog import (
    NODES_SUFFIX,
    Relation,
    find_relation,
    identifier,
    look_up,
)
from gn_graphdb.connectors.sql.nodes import NodeTable, bracketed, describe_node_table, key_name
from gn_graphdb.connectors.sql.parameters import parameters_of
from gn_graphdb.connectors.sql.reading.edge_rows import EdgeRows
from gn_graphdb.connectors.sql.reading.layout import ColumnRoles, Planner
from gn_graphdb.connectors.sql.reading.matrix import MOST_ROWS, is_worth_a_look, read_matrix
from gn_graphdb.connectors.sql.reading.node_rows import NodeRows, property_columns
from gn_graphdb.connectors.sql.reading.spellings import find_respellings, may_compare_loosely
from gn_graphdb.connectors.sql.tables import Catalog, Names, TableInfo
from gn_graphdb.database import if_allowed, product_of
from gn_graphdb.database.backends.base import RowStream, column_of
from gn_graphdb.graph.builder import GraphBuilder

logger = logging.getLogger(__name__)

Parent = tuple[Relation, Names]
"""A table with the key that an end refers to."""
NodeValues = dict[str, list[Any]]
"""The columns that were read of the node table."""


class Reading:
    """One read of a job's selection. ``edges`` is None where a query gives the edges."""

    def __init__(
        self, connection: Connection, job: Job, edges: Relation | None, sent: Choices
    ) -> None:
        """``sent`` says how the parameters are sent, and becomes part of the choices."""
        self._sent = sent
        self._connection = connection
        self._job = job
        catalog = Catalog(connection)
        self._table = catalog.table(edges) if edges else None
        self._node_table = None
        if job.node_table is not None:
            relation = find_relation(connection, job.node_table, "--node-table")
            self._node_table = catalog.table(relation)
        self._planner = Planner(connection, job, self._table, self._node_table, sent)
        self._notes: list[str] = []
        self.failed_on_nodes: Relation | None = None
        """The node table, if its statement is the one that the database rejected."""

    def read(self, choices: Choices) -> Selection:
        """Return the graph, with what was chosen unaided."""
        return self._read_query() if self._table is None else self._read_table(choices)

    def _finish(self, rows: EdgeRows, parents: dict[int, Parent]) -> Selection:
        if respellings := self._find_respellings(rows, parents):
            rows = EdgeRows(self._job, rows.layout, rows.nodes, respellings=respellings)
            with self._stream_edges(rows.layout) as stream:
                rows.add(stream)
        graph = rows.build()
        for warning in rows.builder.warnings():
            logger.warning("%s", warning)
        if rows.nodes is not None:
            rows.nodes.check_overlap(rows.builder)
        return selection_of(rows.builder, graph, (*self._notes, *rows.notes), rows.layout.choices)

    def _read_table(self, choices: Choices) -> Selection:
        job, table = self._job, self._table
        assert table is not None
        if job.table is None:
            self._notes.append(f"Read {str(table)!r}, the only table that could hold edges.")
        if not job.node_table and (beside := look_up(self._connection, f"{table}{NODES_SUFFIX}")):
            self._notes.append(f"Pass --node-table {beside} to include nodes without edges.")
        if not table.foreign_keys and (matrix := self._look_for_matrix(table, choices)):
            nodes = describe_node_table(self._node_table, job, {}) if self._node_table else None
            return self._finish_matrix(*matrix, nodes, self._read_nodes(nodes) if nodes else {})
        layout = self._planner.plan(self._candidates(table, choices), choices)
        values = self._read_nodes(layout.nodes) if layout.nodes else {}
        parents = self._loose_parents(layout)
        rows = self._start(layout, values, watched=list(parents))
        with self._stream_edges(layout) as stream:
            rows.add(stream)
        return self._finish(rows, parents)

    def _candidates(self, table: TableInfo, choices: Choices) -> Sequence[str]:
        """Return the columns to choose from. The server's own count only where they are named."""
        job = self._job
        named = (
            *job.source_column,
            *job.target_column,
            *job.through,
            job.weight or "",
            job.tenant or "",
        )
        wanted = {name.casefold() for name in (*named, *choices.get("columns", ()))}
        kept = {*table.users_columns, *(name for key in table.foreign_keys for name in key.columns)}
        return [name for name in table.columns if name in kept or name.casefold() in wanted]

    def _read_query(self) -> Selection:
        # Only the running query gives its columns, and MySQL runs nothing else meanwhile.
        nodes, parent = None, None
        values: NodeValues = {}
        if (table := self._node_table) is not None:
            nodes = describe_node_table(table, self._job, {})
            _ = table.primary_key, self._job.tenant and table.is_unique(())  # for the planner
            values = self._read_nodes(nodes)
            parent = self._if_loose(nodes.relation, nodes.key_columns)
        with self._stream(self._job.query or "") as stream:
            if is_worth_a_look(self._job, stream.names, {}):
                first, again = tee(stream.batches)
                if matrix := read_matrix(self._job, stream.names, first):
                    return self._finish_matrix(*matrix, nodes, values)
                del first  # or every later row would be kept for it
                stream = RowStream(stream.names, again)
            layout = self._planner.plan(stream.names, {})
            parents = {}
            if parent and layout.nodes:  # whose key may have gained the tenant
                parents = dict.fromkeys(layout.node_ends, (parent[0], layout.nodes.key_columns))
            rows = self._start(layout, values, watched=list(parents))
            rows.add(stream)
        return self._finish(rows, parents)

    def _look_for_matrix(
        self, table: TableInfo, choices: Choices
    ) -> tuple[GraphBuilder, list[str]] | None:
        job, connection = self._job, self._connection
        if not is_worth_a_look(job, table.users_columns, choices):
            return None
        needs_limit = product_of(connection).capabilities.sends_whole_result
        limit = f" LIMIT {MOST_ROWS}" if needs_limit else ""
        query = f"SELECT * FROM {table.relation.sql(connection)} WHERE {bracketed(job.where)}"
        with if_allowed(connection), self._stream(query + limit) as rows:
            return read_matrix(job, rows.names, rows.batches)
        return None

    def _finish_matrix(
        self, builder: GraphBuilder, notes: list[str], nodes: NodeTable | None, values: NodeValues
    ) -> Selection:
        listed = NodeRows(self._job, nodes, values) if nodes else None
        if listed is not None:
            notes += listed.check(self._job.skip_nulls)
            listed.add_to(builder)
        graph = builder.build()
        for warning in builder.warnings(from_columns=False):
            logger.warning("%s", warning)
        if listed is not None:
            listed.check_overlap(builder)
        return selection_of(builder, graph, (*self._notes, *notes), self._sent)

    def _start(
        self, layout: ColumnRoles, node_values: NodeValues, watched: Sequence[int]
    ) -> EdgeRows:
        self._notes += layout.notes
        nodes = None
        if layout.nodes is not None:
            nodes = NodeRows(self._job, layout.nodes, node_values)
            self._notes += nodes.check(self._job.skip_nulls)
        return EdgeRows(self._job, layout, nodes, watched)

    def _read_nodes(self, nodes: NodeTable) -> NodeValues:
        limits = GraphBuilder(self._job.rules)
        names = (*nodes.key_columns, *property_columns(self._job, nodes).values())
        values: NodeValues = {name: [] for name in names}
        self.failed_on_nodes = nodes.relation
        with self._select(nodes.relation, list(values), nodes.where) as rows:
            for batch in rows.batches:
                for place, column in enumerate(values.values()):
                    column += column_of(batch, place)
                limits.check_size(nodes=len(values[names[0]]))
        self.failed_on_nodes = None
        return values

    def _loose_parents(self, layout: ColumnRoles) -> dict[int, Parent]:
        """Return the ends that refer to a table in which two spellings may be one row."""
        parents = {}
        for end, reference in enumerate(layout.references):
            parent = None
            if layout.nodes is not None and end in layout.node_ends:
                parent = self._if_loose(layout.nodes.relation, layout.nodes.key_columns)
            if (
                parent is None
                and reference
                and set(layout.ends.columns(end)) <= set(reference.columns)
            ):
                referred = reference.referred_by(layout.ends.columns(end))
                parent = self._if_loose(reference.table.relation, referred)
            if parent is not None:
                parents[end] = parent
        return parents

    def _if_loose(self, relation: Relation, columns: Names) -> Parent | None:
        is_loose = may_compare_loosely(self._connection, relation, columns)
        return (relation, columns) if is_loose else None

    def _find_respellings(
        self, rows: EdgeRows, parents: dict[int, Parent]
    ) -> dict[int, dict[Any, Any]]:
        """Return, for each end that needs it, the spellings to replace."""
        found: dict[int, dict[Any, Any]] = {}
        for parent in dict.fromkeys(parents.values()):
            ends = [end for end in parents if parents[end] == parent]
            seen = set().union(*(rows.seen[end] for end in ends))
            listed: set[Any] = set()
            if seen and rows.nodes is not None and ends[0] in rows.layout.node_ends:
                listed = set(rows.nodes.values)
            if respellings := find_respellings(self._connection, *parent, seen, listed):
                found |= dict.fromkeys(ends, respellings)
                example = min(respellings, key=str)
                self._notes.append(
                    f"{counted(len(respellings), 'key')} took the spelling of the row of "
                    f"{key_name(*parent)} that the database matches: {example!r} is "
                    f"{respellings[example]!r}."
                )
        return found

    def _stream_edges(self, layout: ColumnRoles) -> AbstractContextManager[RowStream]:
        if self._table is None:
            return self._stream(self._job.query or "")
        names = [layout.ends.names[place] for place in layout.used]
        return self._select(self._table.relation, names, self._job.where)

    def _select(
        self, relation: Relation, names: Sequence[str], where: str | None
    ) -> AbstractContextManager[RowStream]:
        listed = ", ".join(identifier(self._connection, name) for name in names)
        condition = f" WHERE {bracketed(where)}" if where else ""
        return self._stream(f"SELECT {listed} FROM {relation.sql(self._connection)}{condition}")

    def _stream(self, query: str) -> AbstractContextManager[RowStream]:
        values = parameters_of(self._job, self._sent)
        return product_of(self._connection).backend().stream(self._connection, query, values)

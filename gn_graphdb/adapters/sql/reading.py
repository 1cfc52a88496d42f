"""Streaming a job's edges and nodes out of one snapshot."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager

from sqlalchemy import Connection

from gn_graphdb.adapters.base import Choices, Selection
from gn_graphdb.adapters.columns import find_column, find_ends, named_column, unused_weight
from gn_graphdb.adapters.sql.catalog import NODES_SUFFIX, Relation, column_names, look_up
from gn_graphdb.adapters.sql.nodes import (
    NodeTable,
    find_node_table,
    find_side,
    referred_tables,
    side_keys,
)
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import Rows, column_of, quoted
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text

logger = logging.getLogger(__name__)


class Reading:
    """One read of a job's selection. ``edges`` is None where a query gives the edges."""

    def __init__(self, connection: Connection, job: Job, edges: Relation | None) -> None:
        self._connection = connection
        self._job = job
        self._edges = edges
        self._builder = GraphBuilder(job.rules)
        self._notes: list[str] = []
        self._choices: dict[str, object] = {}

    def read(self, choices: Choices) -> Selection:
        """Return the graph, with what was chosen unaided."""
        nodes = find_node_table(self._connection, self._job)
        if self._edges is None:
            ends = self._read_query(self._job.query or "")
        else:
            ends = self._read_table(self._edges, choices)
        graph = self._builder.build() if nodes is None else self._build_with_nodes(nodes, ends)
        return Selection(graph, tuple(self._notes), self._choices)

    def _read_query(self, query: str) -> list[str]:
        with self._stream(query) as rows:
            places = self._choose_columns(rows.names, kept_ends=())
            self._add_edges(rows, places)
        return [rows.names[place] for place in places[:2]]

    def _read_table(self, table: Relation, choices: Choices) -> list[str]:
        job, connection = self._job, self._connection
        if job.table is None:
            self._notes.append(f"Read {str(table)!r}, the only table that could hold edges.")
        if job.node_table is None and (nodes := look_up(connection, f"{table}{NODES_SUFFIX}")):
            self._notes.append(f"Pass --node-table {nodes} to include nodes without edges.")
        names = column_names(connection, table)
        chosen = [names[place] for place in self._choose_columns(names, choices.get("ends", ()))]
        listed = ", ".join(quoted(connection, name) for name in chosen)
        # The line ends keep a trailing comment in the condition from swallowing the bracket.
        where = f" WHERE (\n{job.where}\n)" if job.where else ""
        with self._stream(f"SELECT {listed} FROM {table.sql(connection)}{where}") as rows:
            self._add_edges(Rows(chosen, rows.batches), range(len(chosen)))
        if not job.two_mode:
            self._warn_of_two_kinds(table, chosen[:2])
        return chosen[:2]

    def _warn_of_two_kinds(self, table: Relation, ends: Sequence[str]) -> None:
        referred = referred_tables(self._connection, table)
        first, second = (referred.get(end.casefold()) for end in ends)
        if first and second and first != second:
            logger.warning(
                "The ends of an edge refer to different tables, %r and %r, yet equal ids in them "
                "count as one node. Pass --two-mode to keep them apart.",
                first,
                second,
            )

    def _choose_columns(self, names: Sequence[str], kept_ends: Sequence[str]) -> list[int]:
        """Return the places of the source, the target and any weight."""
        job = self._job
        named = [named_column(job.source_column), named_column(job.target_column)]
        unaided = named == [None, None]
        if unaided and kept_ends and set(kept_ends) <= set(names):
            named = list(kept_ends)
        places = list(find_ends(names, *named))
        source, target = (names[place] for place in places)
        if unaided and self._edges is not None:
            self._choices["ends"] = [source, target]
        if None in (named_column(job.source_column), named_column(job.target_column)):
            self._notes.append(f"The columns {source!r} and {target!r} are the ends of an edge.")
        if job.two_mode and source == target:
            raise InputError(
                f"--two-mode tells nodes apart by their column, but both are called {source!r}. "
                "Rename one with AS."
            )
        if job.weight is not None:
            return [*places, self._find_weight(names, job.weight, places)]
        if not job.count_parallel and (weight := unused_weight(names)):
            self._notes.append(f"The column {weight!r} is not used. Pass --weight to use it.")
        return places

    @staticmethod
    def _find_weight(names: Sequence[str], wanted: str, ends: Sequence[int]) -> int:
        place = find_column(names, wanted, "--weight")
        if place in ends:
            raise InputError(
                f"--weight {wanted!r} is an end of the edge. Name a third column, and the ends "
                "with --source-column and --target-column."
            )
        return place

    def _add_edges(self, rows: Rows, places: Sequence[int]) -> None:
        for batch in rows.batches:
            columns: list[Sequence[object]] = [column_of(batch, at) for at in places]
            if self._job.two_mode:
                columns[:2] = (side_keys(rows.names[places[end]], columns[end]) for end in (0, 1))
            self._builder.add_edges(*columns)

    def _build_with_nodes(self, nodes: NodeTable, ends: Sequence[str]) -> Graph:
        side = None
        if not self._job.node_key:
            self._notes.append(f"The node key is {nodes}, the primary key.")
        if self._job.two_mode:
            side = self._choices["side"] = find_side(self._connection, nodes, self._edges, ends)
            self._notes.append(f"{str(nodes.relation)!r} holds the nodes of the column {side!r}.")
        listed = self._read_nodes(nodes, side)
        graph = self._builder.build()
        self._check_overlap(graph, nodes, listed, side)
        return graph

    def _read_nodes(self, nodes: NodeTable, side: str | None) -> set[object]:
        key, table = quoted(self._connection, nodes.key), nodes.relation.sql(self._connection)
        listed: set[object] = set()
        nulls = 0
        with self._stream(f"SELECT {key} FROM {table}") as rows:
            for batch in rows.batches:
                values = column_of(batch, 0)
                keys = _node_keys(values, side)
                nulls += len(values) - len(keys)
                self._builder.add_nodes(keys)
                listed.update(keys)
        if nulls:
            count = counted(nulls, "row")
            if not self._job.skip_nulls:
                raise InputError(
                    f"{nodes} is null or empty in {count}. Choose another --node-key, or pass "
                    "--skip-nulls to skip such rows."
                )
            self._notes.append(f"Skipped {count} in which {nodes} is null or empty.")
        return listed

    def _check_overlap(
        self, graph: Graph, nodes: NodeTable, listed: set[object], side: str | None
    ) -> None:
        """A wrong key would otherwise pass as a graph with very many isolated nodes."""
        if len(listed) == graph.node_count:
            return
        spelled = set(map(str, listed))
        prefix = f"{side}:" if side else ""
        unlisted = [key for key in graph.keys if key not in spelled and key.startswith(prefix)]
        if not unlisted:
            return
        linked = {*graph.sources.tolist(), *graph.targets.tolist()}
        if spelled.isdisjoint(graph.keys[node] for node in linked):
            raise InputError(
                f"No end of an edge is in {nodes}: for example {unlisted[0]!r} is not. "
                "Name the column that edges refer to with --node-key."
            )
        logger.warning(
            "%s lacks %s of the nodes that edges refer to, for example %r. They are kept.",
            nodes,
            f"{len(unlisted):,}",
            unlisted[0],
        )

    def _stream(self, query: str) -> AbstractContextManager[Rows]:
        return backend_for(self._connection.dialect.name).stream(self._connection, query)


def _node_keys(values: Sequence[object], side: str | None) -> Sequence[object]:
    """Return the keys that are not null. Integers stay so: the builder takes them in bulk."""
    if side is None and set(map(type, values)) == {int}:
        return values
    return list(filter(None, side_keys(side, values) if side else map(key_text, values)))

"""What the selected nodes and relationships hold now, matched with a run's graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.element_ids import Lines, NodeNumbers
from gn_graphdb.connectors.neo4j.names import Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey, repeated_key
from gn_graphdb.connectors.neo4j.scope import LabelScope, QueryScope, Scope
from gn_graphdb.connectors.neo4j.writing.ownership import NODE_TYPES, typed_relationship_values
from gn_graphdb.connectors.neo4j.writing.values import as_word, node_properties
from gn_graphdb.graph import Graph

_LINES_A_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class FoundNodes:
    """The selected nodes, as columns."""

    ids: list[str]
    markers: list[Any]
    words: list[tuple[str, ...]]
    """What each one holds in our properties, by ``as_word``."""
    places: Ints
    """Each one's node in the graph, or -1."""


@dataclass(frozen=True, eq=False)
class FoundRelationships:
    """The selected relationships, as columns."""

    ids: Lines
    values: Floats
    """A row (removal order, betweenness) for each: ``ABSENT``, or NaN if of another type."""
    starts: Ints
    """Each one's start in ``FoundNodes``, or -1."""
    ends: Ints
    edges: Ints
    """Each one's edge in the graph, or -1."""


@dataclass(frozen=True, eq=False)
class Survey:
    nodes: FoundNodes
    relationships: FoundRelationships

    def at_both_ends(self, of_nodes: Bools) -> Bools:
        """Return which relationships start and end at nodes for which that is true."""
        padded = np.append(of_nodes, False)
        return np.asarray(padded[self.relationships.starts] & padded[self.relationships.ends])


def take_survey(
    transaction: Transaction, scope: Scope, key: NodeKey, owner: Owner, job: Job, graph: Graph
) -> Survey:
    """Scan the selection once. Looking keys up one by one would be quadratic without an index."""
    scan = _Scan(graph, key)
    scan.read(transaction, scope, owner, node_properties(job))
    places = np.array(scan.places, np.int64)
    row_of = np.full(len(scan.numbers), -1)
    row_of[scan.numbers.of(scan.ids)] = np.arange(len(scan.ids))
    starts, ends = (row_of[np.concatenate(column)] for column in (scan.starts, scan.ends))
    if not key.parts and isinstance(scope, LabelScope | QueryScope):
        pairs = (starts, ends)
        if isinstance(scope, QueryScope):
            pairs = _row_ends(transaction, scope, scan.ids)
        is_same = _keeps_its_edges(graph, places, *pairs, is_thinned=job.min_weight is not None)
        places = np.where(is_same, places, -1)
    padded = np.append(places, -1)
    edges = graph.find_edges(padded[starts], padded[ends])
    return Survey(
        FoundNodes(scan.ids, scan.markers, scan.words, places),
        FoundRelationships(scan.relationships, np.concatenate(scan.values), starts, ends, edges),
    )


class _Scan:
    """Turns records into compact columns as they arrive."""

    def __init__(self, graph: Graph, key: NodeKey) -> None:
        self._graph = graph
        self._key = key
        self._seen: set[str] = set()
        self._holders: list[str | None] = [None] * graph.node_count
        self._shared: dict[object, Any] = {}
        self._line_starts: list[int] = []
        self._lines: list[str] = []
        self.numbers = NodeNumbers()
        self.ids: list[str] = []
        self.markers: list[Any] = []
        self.words: list[tuple[str, ...]] = []
        self.places: list[int] = []
        self.relationships = Lines()
        self.starts: list[Ints] = []
        self.ends: list[Ints] = []
        self.values: list[Floats] = []

    def read(
        self, transaction: Transaction, scope: Scope, owner: Owner, names: Sequence[str]
    ) -> None:
        # A value of another type is not sent: it may be large, or one that the driver cannot read.
        values = (
            f"CASE WHEN n.{owner.quoted(name)} IS :: {NODE_TYPES[name]} "
            f"THEN n.{owner.quoted(name)} ELSE '' END"
            for name in names
        )
        on_node = f"n.{owner.marker}, [{', '.join(values)}]"
        # The driver decodes one line of words several times faster than a list of values.
        numbers = (
            f"CASE WHEN {value} IS NULL THEN '-inf' WHEN {is_typed} THEN toString({value}) "
            "ELSE 'nan' END"
            for value, is_typed in typed_relationship_values(owner)
        )
        line = " + ' ' + ".join(("elementId(m)", "elementId(r)", *numbers))
        outgoing = "[]"
        if isinstance(scope, LabelScope):
            outgoing = f"COLLECT {{ {scope.outgoing} RETURN {line} }}"
        key = self._key.expression("n")
        for node, lines, value, marker, held in transaction.run(
            f"{scope.nodes} RETURN elementId(n), {outgoing}, {key} AS key, {on_node}"
        ):
            if node not in self._seen:  # without a snapshot, a scan may repeat a node
                self._add_node(node, value, marker, held)
                self._add_lines(node, lines)
        if isinstance(scope, QueryScope) and scope.relationships:
            for node, one in transaction.run(f"{scope.relationships} RETURN elementId(n), {line}"):
                self._add_lines(node, [one])
        self._convert_lines()

    def _add_node(self, node: str, value: object, marker: object, held: list[object]) -> None:
        place = self._graph.index.get(self._key.storable_text(value) or "", -1)
        if place >= 0:
            if first := self._holders[place]:
                raise repeated_key(self._key, self._graph.keys[place], first, node)
            self._holders[place] = node
        self._seen.add(node)
        self.ids.append(node)
        self.places.append(place)
        # Few values are distinct, so each is kept once.
        words = tuple(map(as_word, held))
        self.words.append(self._shared.setdefault(words, words))
        is_text = isinstance(marker, str)
        self.markers.append(self._shared.setdefault(marker, marker) if is_text else marker)

    def _add_lines(self, node: str, lines: list[str]) -> None:
        self._line_starts += [self.numbers[node]] * len(lines)
        self._lines += lines
        if len(self._lines) >= _LINES_A_BATCH:
            self._convert_lines()

    def _convert_lines(self) -> None:
        words = " ".join(self._lines).split()
        self.starts.append(np.array(self._line_starts, np.int64))
        self.ends.append(self.numbers.of(words[0::4]))
        self.relationships.extend(words[1::4])
        columns = [np.fromiter(map(float, words[at::4]), np.float64) for at in (2, 3)]
        self.values.append(np.column_stack(columns))
        self._line_starts, self._lines = [], []


def _row_ends(transaction: Transaction, scope: QueryScope, ids: list[str]) -> tuple[Ints, Ints]:
    """Return the ends of a query's rows, which need not be relationships."""
    row_of = {node: row for row, node in enumerate(ids)}
    records = transaction.run(f"{scope.rows} RETURN elementId(source), elementId(target)")
    ends = np.fromiter((row_of.get(node, -1) for record in records for node in record), np.int64)
    return ends[::2], ends[1::2]


def _keeps_its_edges(
    graph: Graph, places: Ints, tails: Ints, heads: Ints, is_thinned: bool
) -> Bools:
    """Return which nodes share at least half of their edges, then and now, with the graph.

    An element id may have passed to a new node since it was read. Only its edges can tell.
    In a graph that ``--min-weight`` has thinned, a node has relationships that made no edge.
    """
    proper = (tails != heads) & (tails >= 0) & (heads >= 0)
    pairs = np.column_stack((tails, heads))[proper]
    pairs = np.unique(pairs if graph.directed else np.sort(pairs), axis=0)
    shared = graph.find_edges(places[pairs[:, 0]], places[pairs[:, 1]]) >= 0
    now, kept = (
        np.bincount(some.ravel(), minlength=len(places)) for some in (pairs, pairs[shared])
    )
    then = np.bincount(np.append(graph.sources, graph.targets), minlength=graph.node_count)[places]
    return np.asarray(2 * kept >= (then if is_thinned else np.maximum(then, now)))

"""What the selected nodes and relationships hold now, matched with a run's graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from neo4j import Transaction

from gn_graphdb.adapters.neo4j.names import Owner
from gn_graphdb.adapters.neo4j.node_key import NodeKey, repeated_key
from gn_graphdb.adapters.neo4j.scope import LabelScope, Scope
from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.graph import Graph

Values = tuple[Any, Any]
"""The two properties that we keep on a node, or on a relationship."""

NO_VALUES: Values = (None, None)


class Found(NamedTuple):
    """Nodes or relationships, as columns."""

    ids: list[str]
    values: list[Values]
    places: Ints
    """Each one's node or edge in the graph, or -1."""


class _Links(NamedTuple):
    """Relationships as columns, with the element ids of their nodes."""

    starts: list[str]
    ends: list[str]
    ids: list[str]
    values: list[Values]


@dataclass(frozen=True)
class Survey:
    nodes: Found
    markers: list[Any]
    relationships: Found
    tails: Ints
    """The graph's node at which each relationship starts, or -1."""
    heads: Ints

    @classmethod
    def nothing(cls) -> "Survey":
        none = np.empty(0, np.int64)
        return cls(Found([], [], none), [], Found([], [], none), none, none)


def take_survey(
    transaction: Transaction, scope: Scope, key: NodeKey, owner: Owner, graph: Graph
) -> Survey:
    """Scan the selection once. Looking keys up one by one would be quadratic without an index."""
    nodes, links = _scan(transaction, scope, key, owner)
    node_ids = list(nodes)
    places = _match_keys(graph, key, ((node, found[0]) for node, found in nodes.items()))
    row_of = {node: row for row, node in enumerate(node_ids)}
    tail_rows, head_rows = (
        np.fromiter(map(row_of.get, ends, repeat(-1)), np.int64, len(ends))
        for ends in (links.starts, links.ends)
    )
    if not key.parts:
        pairs = _pairs(transaction, scope, row_of) or (tail_rows, head_rows)
        places = np.where(_keeps_its_edges(graph, places, *pairs), places, -1)
    tails, heads = (np.append(places, -1)[rows] for rows in (tail_rows, head_rows))
    return Survey(
        nodes=Found(node_ids, [found[2:] for found in nodes.values()], places),
        markers=[found[1] for found in nodes.values()],
        relationships=Found(links.ids, links.values, graph.find_edges(tails, heads)),
        tails=tails,
        heads=heads,
    )


def _scan(
    transaction: Transaction, scope: Scope, key: NodeKey, owner: Owner
) -> tuple[dict[str, tuple[Any, ...]], _Links]:
    """Return (key, marker, values...) by node, and the relationships."""
    on_node = ", ".join(f"n.{name}" for name in (owner.marker, *owner.node_values))
    # The driver decodes one line of words several times faster than a list of values.
    numbers = (_as_word(f"r.{name}") for name in owner.relationship_values)
    entry = " + ' ' + ".join(("elementId(m)", "elementId(r)", *numbers))
    outgoing = "[]"
    if isinstance(scope, LabelScope):
        outgoing = f"COLLECT {{ {scope.outgoing} RETURN {entry} }}"
    nodes: dict[str, tuple[Any, ...]] = {}
    starts: list[str] = []
    lines: list[str] = []
    for node, entries, *held in transaction.run(
        f"{scope.nodes} RETURN elementId(n), {outgoing}, {key.expression('n')} AS key, {on_node}"
    ):
        if node not in nodes:
            nodes[node] = tuple(held)
            starts += [node] * len(entries)
            lines += entries
    if scope.relationships and not isinstance(scope, LabelScope):
        records = transaction.run(f"{scope.relationships} RETURN elementId(n), {entry}")
        for node, line in records:
            starts.append(node)
            lines.append(line)
    words = " ".join(lines).split()
    values = zip(map(_from_word, words[2::4]), map(_from_word, words[3::4]), strict=True)
    return nodes, _Links(starts, words[0::4], words[1::4], list(values))


def _as_word(value: str) -> str:
    """Spell a number exactly, and null as a dash. Anything else is NaN, which equals nothing."""
    return (
        f"CASE WHEN {value} IS NULL THEN '-' "
        f"WHEN {value} IS :: INTEGER | FLOAT THEN toString({value}) ELSE 'NaN' END"
    )


def _from_word(word: str) -> float | None:
    return None if word == "-" else float(word)


def _match_keys(graph: Graph, key: NodeKey, nodes: Iterable[tuple[str, object]]) -> Ints:
    holders: dict[int, str] = {}
    places = []
    for node, value in nodes:
        place = graph.index.get(key.storable_text(value) or "", -1)
        if place >= 0 and holders.setdefault(place, node) != node:
            raise repeated_key(key, graph.keys[place], holders[place], node)
        places.append(place)
    return np.array(places, np.int64)


def _pairs(
    transaction: Transaction, scope: Scope, row_of: dict[str, int]
) -> tuple[Ints, Ints] | None:
    """Return the ends of a query's rows, which need not be relationships."""
    if isinstance(scope, LabelScope):
        return None
    records = transaction.run(f"{scope.rows} RETURN elementId(source), elementId(target)")
    ends = np.array([row_of.get(node, -1) for record in records for node in record], np.int64)
    return ends[::2], ends[1::2]


def _keeps_its_edges(graph: Graph, places: Ints, tails: Ints, heads: Ints) -> Bools:
    """Return which nodes share at least half of their edges, then and now, with the graph.

    An element id may have passed to a new node since it was read. Only its edges can tell.
    """
    proper = (tails != heads) & (tails >= 0) & (heads >= 0)
    pairs = np.column_stack((tails, heads))[proper]
    pairs = np.unique(pairs if graph.directed else np.sort(pairs), axis=0)
    shared = graph.find_edges(places[pairs[:, 0]], places[pairs[:, 1]]) >= 0
    now, kept = (
        np.bincount(some.ravel(), minlength=len(places)) for some in (pairs, pairs[shared])
    )
    then = np.bincount(np.append(graph.sources, graph.targets), minlength=graph.node_count)[places]
    return np.asarray(2 * kept >= np.maximum(then, now))

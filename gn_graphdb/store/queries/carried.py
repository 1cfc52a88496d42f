"""The published communities of a run that was carried over to a newer graph.

The other queries find nodes by their positions in the hierarchy. These find them by key.
"""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.answers import Branch, Bridge, Member, Membership, Neighbour, Node
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import find_nodes
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.arrays import NULL, read_keys, read_numbers, rows_with
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.loading import load_labelling, load_positions, load_snapshot
from gn_graphdb.store.queries.edges import edges_around
from gn_graphdb.store.queries.level import AnyRow, StoredLevel
from gn_graphdb.store.schema import lasting_groupings, lasting_nodes, run_edges

_NODE = lasting_nodes.c
_MEMBER = "node", "node_int", "community", "internal_edges", "external_edges"


def members(cut: StoredLevel, community: int) -> list[Member]:
    """Return a community's nodes, those with most edges inside it first."""
    query = select_lasting(lasting_nodes, cut.run, *_MEMBER)
    rows = _in_order(cut.rows(query.where(_NODE.community == community)))
    return [Member(cut.run.job, *row) for row in sorted(rows, key=lambda row: -row.internal_edges)]


def memberships(cut: StoredLevel) -> Iterator[Membership]:
    """Return every node's community, in canonical order."""
    keys, ids = load_labelling(cut.connection, cut.run)
    return (
        Membership(cut.run.job, key, key_integer(key), _id(community))
        for key, community in zip(keys, ids.tolist(), strict=True)
    )


def node(cut: StoredLevel, key: str, path: tuple[Branch, ...]) -> Node | None:
    """Return a node with its path down the hierarchy, or None if the run has no such node."""
    query = select_lasting(lasting_nodes, cut.run, *_MEMBER, "grouping_id")
    found = cut.rows(query.where(_NODE.node == key))
    if not found:
        return None
    *own, grouping = found[0]
    sizes = select_lasting(lasting_groupings, cut.run, "size")
    ((size,),) = cut.rows(sizes.where(lasting_groupings.c.grouping_id == grouping))
    others = {end for edge in edges_around(cut.connection, cut.run, [key]) for end in edge[:2]}
    rows = _in_order(list(rows_with(cut.connection, query, _NODE.node, list(others - {key}))))
    neighbours = tuple(Neighbour(row.node, row.community) for row in rows)
    return Node(
        **vars(Member(cut.run.job, *own)), community_size=size, neighbours=neighbours, path=path
    )


def bridges(cut: StoredLevel) -> Iterator[Bridge]:
    """Return the edges between communities. Those that no division removed come last."""
    snapshot = load_snapshot(cut.connection, cut.run)
    graph, ids = snapshot.graph, snapshot.node_ids
    tails, heads = snapshot.groupings[graph.sources], snapshot.groupings[graph.targets]
    edges = np.flatnonzero(tails != heads)
    removals = _removals(cut, graph, edges)
    order = np.lexsort((removals["step"], removals["step"] == NULL))

    def bridge(edge: int, removal: tuple[Any, ...]) -> Bridge:
        step, betweenness, count = (None if each == NULL else each for each in removal)
        source, target = graph.sources[edge], graph.targets[edge]
        values: Any = step, graph.keys[source], graph.keys[target], betweenness, count
        weight = None if graph.weights is None else float(graph.weights[edge])
        return Bridge(cut.run.job, *values, _id(ids[source]), _id(ids[target]), weight)  # type: ignore[call-arg]

    return map(bridge, edges[order].tolist(), removals[order].tolist())


def _removals(cut: StoredLevel, graph: Graph, edges: Ints) -> NDArray[Any]:
    """Return the step, betweenness and communities that the last division gave these edges."""
    connection, record, names = cut.connection, cut.run, ["step", "betweenness", "communities"]
    nodes = find_nodes(graph.keys, read_keys(connection, record))
    positions = np.append(load_positions(connection, record), -1)[nodes]
    ends = "source_position", "target_position"
    stored = read_numbers(connection, record, *(run_edges.c[name] for name in (*ends, *names)))

    def codes(tails: Ints, heads: Ints) -> Ints:
        if not graph.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        pairs = tails.astype(np.int64) * record.base.nodes + heads
        return np.where((tails < 0) | (heads < 0), -1 - np.arange(len(pairs)), pairs)

    wanted = codes(positions[graph.sources[edges]], positions[graph.targets[edges]])
    _, here, there = np.intersect1d(
        wanted, codes(stored[ends[0]], stored[ends[1]]), assume_unique=True, return_indices=True
    )
    found = np.full(len(edges), NULL, stored.dtype)
    found[here] = stored[there]
    return found[names]


def _in_order(rows: list[AnyRow]) -> list[AnyRow]:
    """Sort nodes by key: as integers if all of these are integers, else by code point."""
    are_integers = all(row.node_int is not None for row in rows)
    return sorted(rows, key=attrgetter("node_int" if are_integers else "node"))


def _id(community: int) -> int | None:
    return None if community == NO_LABEL else int(community)

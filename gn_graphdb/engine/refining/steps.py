"""The compiled steps of the Leiden algorithm: move nodes, form parts, and contract parts to nodes.

A *group* is a community in the making. An edge's *share* is its fraction of the graph's total
strength. Putting a node into a group raises modularity by the share of the edges between the two,
less what chance would put there (Leicht and Newman, 2008):

    resolution · (node's OUT · group's IN + node's IN · group's OUT)

The caller allocates every array, which keeps these kernels quick to compile.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.kernels.compiler import inline, kernel

Indices = NDArray[np.int32]

# The columns of a node's masses and of a group's totals. OUT and IN are the shares of the edges
# that start and end there; an undirected edge counts half each way. SIZE is the number of original
# nodes. Only a group has LINKED: the share of its edges to the node being moved, and otherwise 0.
OUT, IN, SIZE, LINKED = range(4)

# A move must gain this fraction of the node's own share. Otherwise rounding errors could move a
# node back and forth for ever.
_LEAST_GAIN = 1e-11


class WeightedGraph(NamedTuple):
    """A graph in which a node may stand for several original ones.

    Node ``x`` has the edges from ``starts[x]`` up to ``starts[x + 1]``. Each is listed at both its
    ends.
    """

    starts: Ints
    neighbours: Indices
    shares: Floats
    """Each edge's share of the graph's total strength, both directions added. None is zero."""
    masses: Floats
    """A row (OUT, IN, SIZE) for each node."""
    resolution: float
    max_size: float


class GroupTally(NamedTuple):
    """Scratch space for as many groups as there are nodes."""

    totals: Floats
    """A row (OUT, IN, SIZE, LINKED) for each group; all zero at first."""
    met: Indices
    """The groups that the node being moved has an edge to."""


class Contraction(NamedTuple):
    """Scratch space for ``contract``. Every cell must be -1 at first."""

    first_node: Indices
    """By part: the start of a linked list of its nodes."""
    next_node: Indices
    """By node: the next one in that list."""
    edge_to: Ints
    """By part: the position of the latest new edge that leads to it."""


@inline
def _add(graph: WeightedGraph, node: int, totals: Floats, group: int, sign: float) -> None:
    """Add a node's masses to a group's totals or, with a ``sign`` of -1, subtract them."""
    for column in range(LINKED):
        totals[group, column] += sign * graph.masses[node, column]


@inline
def _add_link(tally: GroupTally, met: int, group: int, share: float) -> int:
    """Count one of the node's edges to a group, and return the new number of groups met.

    The group is listed without an ``if``, whose outcome the processor could not predict.
    """
    tally.met[met] = group
    linked = tally.totals[group, LINKED]
    tally.totals[group, LINKED] = linked + share
    return int(met + ((linked == 0) & (share > 0)))


@inline
def _gain(graph: WeightedGraph, node: int, totals: Floats, group: int) -> float:
    """Return the rise in modularity from putting a node that is in no group into this one."""
    masses = graph.masses
    expected = masses[node, OUT] * totals[group, IN] + masses[node, IN] * totals[group, OUT]
    return float(totals[group, LINKED] - graph.resolution * expected)


@inline
def _margin(graph: WeightedGraph, node: int) -> float:
    """Return the least gain that is worth moving this node for."""
    share = graph.masses[node, OUT] + graph.masses[node, IN]
    return float(_LEAST_GAIN * (1 + graph.resolution) * share)


@inline
def _best_group(
    graph: WeightedGraph, node: int, tally: GroupTally, met: int, best: int, most: float
) -> int:
    """Return the group met that has room for the node and gains most, and clear ``LINKED``.

    If none gains more than ``most``, return ``best``.
    """
    totals, room = tally.totals, graph.max_size - graph.masses[node, SIZE]
    for position in range(met):
        group = tally.met[position]
        gain = _gain(graph, node, totals, group)
        totals[group, LINKED] = 0
        if gain > most and totals[group, SIZE] <= room:
            best, most = group, gain
    return best


@kernel
def move_nodes(
    graph: WeightedGraph,
    groups: Indices,
    queue: Indices,
    is_queued: Bools,
    unused: Indices,
    tally: GroupTally,
) -> tuple[int, int]:
    """Move each node to its best group, and queue again the neighbours that a move leaves behind.

    ``queue`` is a ring, which holds every node at first. ``unused`` is scratch space for a stack of
    the empty groups. Return the number of moves, and the number of edges looked at.
    """
    count, totals = len(groups), tally.totals
    for node in range(count):
        _add(graph, node, totals, groups[node], 1.0)
    spare = 0
    for group in range(count):
        unused[spare] = group
        spare += totals[group, SIZE] == 0

    head = tail = moves = work = 0
    waiting = count
    while waiting:
        node = queue[head]
        head = head + 1 if head + 1 < count else 0
        waiting -= 1
        is_queued[node] = False
        own, start, stop, met = groups[node], graph.starts[node], graph.starts[node + 1], 0
        for edge in range(start, stop):
            met = _add_link(tally, met, groups[graph.neighbours[edge]], graph.shares[edge])
        work += stop - start

        _add(graph, node, totals, own, -1.0)
        is_alone = totals[own, SIZE] == 0
        best, most = (
            own,
            (0.0 if is_alone else _gain(graph, node, totals, own)) + _margin(graph, node),
        )
        if most < 0:  # the node would be better off in a new group of its own
            best, most = -1, 0.0
        best = _best_group(graph, node, tally, met, best, most)
        if best < 0:
            spare -= 1
            best = unused[spare]
        _add(graph, node, totals, best, 1.0)
        if best == own:
            continue

        groups[node] = best
        moves += 1
        if is_alone:
            totals[own, OUT] = totals[own, IN] = 0
            unused[spare] = own
            spare += 1
        for edge in range(start, stop):
            other = graph.neighbours[edge]
            if not is_queued[other] and groups[other] != best:
                is_queued[other], queue[tail] = True, other
                tail = tail + 1 if tail + 1 < count else 0
                waiting += 1
    return moves, work


@kernel
def form_parts(
    graph: WeightedGraph, groups: Indices, order: Indices, parts: Indices, tally: GroupTally
) -> None:
    """Split the groups into parts: each node that is still alone joins the best part next to it.

    A node may join only a part of its own group. At first ``parts`` must give each node its own
    number. Every part ends up connected, since no node ever leaves one.
    """
    totals = tally.totals
    for node in range(len(order)):
        _add(graph, node, totals, node, 1.0)
    for position in range(len(order)):
        node = order[position]
        if totals[node, SIZE] > graph.masses[node, SIZE]:
            continue
        met = 0
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.neighbours[edge]
            share = graph.shares[edge] * (groups[other] == groups[node])
            met = _add_link(tally, met, parts[other], share)
        best = _best_group(graph, node, tally, met, node, 0.0)
        if best != node:
            parts[node] = best
            _add(graph, node, totals, best, 1.0)


@kernel
def find_connected(graph: WeightedGraph, groups: Indices, parts: Indices, stack: Indices) -> None:
    """Label each node with the first node of the connected part of its group that it lies in.

    The labels go in ``parts``, which must be -1 throughout at first.
    """
    for first in range(len(groups)):
        if parts[first] >= 0:
            continue
        parts[first] = stack[0] = first
        depth = 1
        while depth:
            depth -= 1
            node = stack[depth]
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                other = graph.neighbours[edge]
                if parts[other] < 0 and groups[other] == groups[first]:
                    parts[other], stack[depth] = first, other
                    depth += 1


@kernel
def contract(
    graph: WeightedGraph, parts: Indices, scratch: Contraction, into: WeightedGraph
) -> None:
    """Fill ``into`` with the graph that has one node for each part.

    It must have room for two edges more than ``graph``. Its last edge collects the edges within
    parts, which are thrown away, so that the loop needs no ``if`` for them.
    """
    first_node, next_node, edge_to = scratch
    for node in range(len(parts) - 1, -1, -1):
        next_node[node], first_node[parts[node]] = first_node[parts[node]], node
        _add(graph, node, into.masses, parts[node], 1.0)
    filled, waste = 0, len(into.shares) - 1
    for part in range(len(edge_to)):
        start, node = filled, first_node[part]
        edge_to[part], into.shares[waste] = waste, 0
        while node >= 0:
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                other = parts[graph.neighbours[edge]]
                is_new = edge_to[other] < start
                edge_to[other] += is_new * (filled - edge_to[other])
                into.neighbours[filled], into.shares[filled] = other, 0
                into.shares[edge_to[other]] += graph.shares[edge]
                filled += is_new
            node = next_node[node]
        edge_to[part] = -1
        into.starts[part + 1] = filled


@kernel
def share_inside(graph: WeightedGraph, groups: Indices) -> float:
    """Return the share of all strength that is on edges within groups."""
    inside = 0.0
    for node in range(len(groups)):
        own = 0.0
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            own += graph.shares[edge] * (groups[graph.neighbours[edge]] == groups[node])
        inside += own
    return inside / 2

"""The compiled step of an update: move nodes between groups, when each move has a price.

A node's *home* is the group that carries on its earlier community. Being anywhere else costs the
node's *price*, which is an amount of modularity. See ``refining.steps`` for the other terms.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats
from gn_graphdb.engine.kernels.compiler import inline, kernel
from gn_graphdb.engine.refining.steps import WeightedGraph

Indices = NDArray[np.int32]

# The columns of a group's totals. A node's masses are the first three.
OUT, IN, SIZE, LINKED = range(4)

# A move must gain this fraction of the node's own share, so that rounding never decides one.
_LEAST_GAIN = 1e-11


class Inertia(NamedTuple):
    """What holds each node in its earlier community."""

    homes: Indices
    prices: Floats
    clear_margin: float
    """A node may leave home below its price, if what speaks for the move exceeds what speaks
    against it by this fraction. That lets a large community split once its halves hardly touch."""


class MovingScratch(NamedTuple):
    """The working space of ``move_nodes``."""

    totals: Floats
    """A row for each group, and after those a spare row for each node; all zero at first."""
    met: Indices
    """The groups that the node being moved could join."""
    queue: Indices
    """A ring of the nodes that wait to be looked at."""


@inline
def _shift(graph: WeightedGraph, node: int, totals: Floats, group: int, sign: float) -> None:
    """Add a node's masses to a group's totals or, with a ``sign`` of -1, subtract them."""
    for column in range(LINKED):
        totals[group, column] += sign * graph.masses[node, column]
    if totals[group, SIZE] == 0:
        totals[group, OUT] = totals[group, IN] = 0


@inline
def _by_chance(graph: WeightedGraph, node: int, totals: Floats, group: int) -> float:
    """Return the share of strength that modularity expects between a node and a group."""
    masses = graph.masses
    product = masses[node, OUT] * totals[group, IN] + masses[node, IN] * totals[group, OUT]
    return float(graph.resolution * product)


@inline
def _meet_groups(
    graph: WeightedGraph, node: int, groups: Indices, fences: Indices, scratch: MovingScratch
) -> int:
    """List the groups next to a node with their ``LINKED`` shares, and return their number."""
    met, is_fenced = 0, len(fences) > 0
    for edge in range(graph.starts[node], graph.starts[node + 1]):
        other = graph.neighbours[edge]
        if is_fenced and fences[other] != fences[node]:
            continue
        group = scratch.met[met] = groups[other]
        met += int(scratch.totals[group, LINKED] == 0)
        scratch.totals[group, LINKED] += graph.shares[edge]
    return met


@inline
def _choose_group(
    graph: WeightedGraph, node: int, own: int, inertia: Inertia, scratch: MovingScratch, met: int
) -> int:
    """Return the best group for a node that has been taken out of ``own``.

    If the node leaves home below its price, the price falls to what it paid. Otherwise it would
    gain by going straight back.
    """
    totals, home, price = scratch.totals, inertia.homes[node], inertia.prices[node]
    masses, held = graph.masses, totals[own, LINKED]
    most = held - _by_chance(graph, node, totals, own) - (0.0 if own == home else price)
    margin = _LEAST_GAIN * (1 + graph.resolution) * (masses[node, OUT] + masses[node, IN])
    best = own
    for position in range(met):
        group = scratch.met[position]
        if group == own or totals[group, SIZE] + masses[node, SIZE] > graph.max_size:
            continue
        expected = _by_chance(graph, node, totals, group)
        toll = 0.0 if group == home else price
        if own == home and inertia.clear_margin > 0:
            toll = min(price, inertia.clear_margin * (held + expected))
        gain = totals[group, LINKED] - expected - toll
        if gain > most + margin:
            best, most = group, gain
            if own == home:
                inertia.prices[node] = toll
    return best


@kernel
def move_nodes(
    graph: WeightedGraph,
    groups: Indices,
    inertia: Inertia,
    fences: Indices,
    is_queued: Bools,
    scratch: MovingScratch,
) -> None:
    """Move each queued node to its best group, and queue the neighbours that a move leaves behind.

    A node may join a group next to it, go home, or found a group in its spare row. Unless
    ``fences`` is empty, an edge counts only if both its ends have the same number there.
    """
    count, totals, queue = len(groups), scratch.totals, scratch.queue
    head = waiting = 0
    for node in range(count):
        _shift(graph, node, totals, groups[node], 1.0)
        if is_queued[node]:
            queue[waiting] = node
            waiting += 1
    while waiting:
        node = queue[head]
        head, waiting, is_queued[node] = (head + 1) % count, waiting - 1, False
        own, met = groups[node], _meet_groups(graph, node, groups, fences, scratch)
        scratch.met[met], scratch.met[met + 1] = inertia.homes[node], len(totals) - count + node
        _shift(graph, node, totals, own, -1.0)
        best = groups[node] = _choose_group(graph, node, own, inertia, scratch, met + 2)
        _shift(graph, node, totals, best, 1.0)
        for position in range(met):
            totals[scratch.met[position], LINKED] = 0
        if best == own:
            continue
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            other = graph.neighbours[edge]
            is_in_reach = len(fences) == 0 or fences[other] == fences[node]
            if is_in_reach and not is_queued[other] and groups[other] != best:
                is_queued[other], queue[(head + waiting) % count] = True, other
                waiting += 1

"""Distance as total length: nodes are handled in the order of a heap.

Distances within a relative ``LENGTH_TIE`` are equal, so that 0.1 + 0.2 ties with 0.3.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import metric as steps
from gn_graphdb.engine.kernels.adjacency import Adjacency, Indices, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.metric import Distances, MetricRules, Row
from gn_graphdb.engine.kernels.tally import (
    FARTHEST,
    LENGTH_TIE,
    NEAREST_MISS,
    PATHS,
    STEPS,
    Scratch,
)

_STEPS_A_NODE = 3  # a heap costs about three times what a level does


class InLengths(NamedTuple):
    """The unit that selects this metric."""

    unused: int = 0


class Lengths(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    directed: bool
    ramp: bool
    length: Floats


@inline
def tied(first: float, second: float) -> bool:
    return abs(first - second) < LENGTH_TIE * min(first, second)


@body_of(steps.open_metric, InLengths)
def _open(unit: InLengths, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Lengths:
    return Lengths(forward, backward, rules.directed, rules.ramp, rules.length)


@body_of(steps.edge_length, Lengths)
def _edge_length(metric: Lengths, edge: int) -> float:
    return float(metric.length[edge])


@body_of(steps.unreached, Lengths)
def _unreached(metric: Lengths, distance: Distances) -> float:
    return np.inf


@body_of(steps.extends, Lengths)
def _extends(metric: Lengths, near: Any, edge: int, far: Any) -> bool:
    return bool(near < far) and tied(near + metric.length[edge], far)


@body_of(steps.search, Lengths)
def _search(metric: Lengths, row: Row, scratch: Scratch) -> int:
    row.distance[row.source] = 0.0
    return _settle(metric, row, _push(scratch, 0, 0.0, row.source), scratch, scratch.targets)


@body_of(steps.reach_again, Lengths)
def _reach_again(metric: Lengths, row: Row, lost: Indices, scratch: Scratch) -> None:
    links, size = metric.backward, 0
    for node in lost:
        nearest = np.inf
        for arc in range(links.start[node], links.stop[node]):
            by_arc = row.distance[links.neighbour[arc]] + metric.length[links.edge[arc]]
            nearest = min(nearest, by_arc)
        if nearest < np.inf:
            row.distance[node] = nearest
            size = _push(scratch, size, nearest, node)
    _settle(metric, row, size, scratch, scratch.queue)


@step
def _settle(metric: Lengths, row: Row, size: int, scratch: Scratch, order: Indices) -> int:
    """Dijkstra's search from a heap of ``size``; list the nodes settled and return their number."""
    links, distance, notes = metric.forward, row.distance, scratch.notes
    count = 0
    while size:
        reached, node = scratch.amounts[0], scratch.waiting[0]
        size = _pop(scratch, size)
        if reached > distance[node]:
            continue
        order[count] = node
        count += 1
        row.paths[node] = 1.0 if node == row.source else _count_paths(metric, row, node, notes)
        notes[PATHS] = max(notes[PATHS], row.paths[node])
        notes[FARTHEST] = max(notes[FARTHEST], reached)
        for arc in range(links.start[node], links.stop[node]):
            neighbour, by_arc = links.neighbour[arc], reached + metric.length[links.edge[arc]]
            if by_arc * (1 + LENGTH_TIE) <= distance[neighbour]:
                distance[neighbour] = by_arc
                size = _push(scratch, size, by_arc, neighbour)
    notes[STEPS] += _STEPS_A_NODE * count
    return count


@inline
def _count_paths(metric: Lengths, row: Row, node: int, notes: Floats) -> float:
    links, reached = metric.backward, row.distance[node]
    total, nearest_miss = 0.0, notes[NEAREST_MISS]
    for arc in range(links.start[node], links.stop[node]):
        neighbour, edge = links.neighbour[arc], links.edge[arc]
        if steps.extends(metric, row.distance[neighbour], edge, reached):
            total += row.paths[neighbour]
        else:
            miss = abs(row.distance[neighbour] + metric.length[edge] - reached)
            nearest_miss = min(nearest_miss, miss)
    notes[NEAREST_MISS] = nearest_miss
    return total


@body_of(steps.pass_inwards, Lengths)
def _pass_inwards(metric: Lengths, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    for index, node in enumerate(lost):
        scratch.targets[count + index] = node
    return count + len(lost)


@body_of(steps.push_back, Lengths)
def _push_back(metric: Lengths, row: Row, targets: Indices, scratch: Scratch, scale: float) -> None:
    size = 0
    for target in targets:
        if scratch.share[target] > 0:
            size = _push(scratch, size, -row.distance[target], target)
    while size:
        node = scratch.waiting[0]
        size = _pass_share(metric, row, node, _pop(scratch, size), scratch, scale)
        scratch.notes[STEPS] += _STEPS_A_NODE


@body_of(steps.retrace, Lengths)
def _retrace(metric: Lengths, row: Row, targets: Indices, scratch: Scratch) -> None:
    for index in range(len(targets) - 1, -1, -1):  # they were settled nearest first
        _pass_share(metric, row, targets[index], 0, scratch, 1.0)
    scratch.share[row.source] = 0.0
    scratch.notes[STEPS] += len(targets)


@inline
def _pass_share(
    metric: Lengths, row: Row, node: int, size: int, scratch: Scratch, scale: float
) -> int:
    """Move a node's share to its predecessors. Those that had none join the heap of ``size``."""
    links, distance = metric.backward, row.distance
    share, scratch.share[node] = scratch.share[node], 0.0
    for arc in range(links.start[node], links.stop[node]):
        neighbour, edge = links.neighbour[arc], links.edge[arc]
        if steps.extends(metric, distance[neighbour], edge, distance[node]):
            ramp = (distance[neighbour] + distance[node]) / 2 if metric.ramp else 1.0
            scratch.flow[edge] += scale * ramp * share * row.paths[neighbour]
            if scratch.share[neighbour] == 0:
                size = _push(scratch, size, -distance[neighbour], neighbour)
            scratch.share[neighbour] += share
    return size


@inline
def _push(scratch: Scratch, size: int, key: float, node: int) -> int:
    """Add to the binary heap, lowest key first, kept in ``amounts`` and ``waiting``."""
    keys, nodes, place = scratch.amounts, scratch.waiting, size
    while place and keys[unsigned((place - 1) >> 1)] > key:
        parent = (place - 1) >> 1
        keys[unsigned(place)], nodes[unsigned(place)] = keys[parent], nodes[parent]
        place = parent
    keys[unsigned(place)], nodes[unsigned(place)] = key, node
    return size + 1


@inline
def _pop(scratch: Scratch, size: int) -> int:
    """Drop the heap's first entry."""
    keys, nodes = scratch.amounts, scratch.waiting
    size -= 1
    key, node, place, child = keys[size], nodes[size], 0, 1
    while child < size:
        child += keys[unsigned(child + 1)] < keys[unsigned(child)]
        if keys[unsigned(child)] >= key:
            break
        keys[unsigned(place)], nodes[unsigned(place)] = (
            keys[unsigned(child)],
            nodes[unsigned(child)],
        )
        place, child = child, 2 * child + 1
    keys[unsigned(place)], nodes[unsigned(place)] = key, node
    return size

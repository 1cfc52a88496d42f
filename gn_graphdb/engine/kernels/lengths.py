"""The metric in which a path's length is the sum of its edges'. ``metric`` explains each step.

Searches use Dijkstra's algorithm with a binary heap. Distances within a relative ``LENGTH_TIE`` of
each other count as equal, so that 0.1 + 0.2 ties with 0.3.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import metric as steps
from gn_graphdb.engine.kernels.adjacency import Adjacency, Indices, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.metric import Distances, MetricRules, Row
from gn_graphdb.engine.kernels.scratch import (
    FARTHEST,
    NEAREST_MISS,
    PATHS,
    STEPS,
    Scratch,
    views_of,
)
from gn_graphdb.engine.ties import LENGTH_TIE

_STEPS_PER_NODE = 3  # a node costs about three times as much here as in a breadth-first search


class InLengths(NamedTuple):
    """Selects this metric in ``open_metric``. It has a field only because Numba needs one."""

    unused: int = 0


class Lengths(NamedTuple):
    forward: Adjacency
    backward: Adjacency
    directed: bool
    linear_scaling: bool
    length: Floats


@inline
def tied(first: float, second: float) -> bool:
    """Return whether two distances count as equal."""
    return abs(first - second) < LENGTH_TIE * min(first, second)


@body_of(steps.open_metric, InLengths)
def _open(unit: InLengths, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Lengths:
    return Lengths(forward, backward, rules.directed, rules.linear_scaling, rules.length)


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
    size = _push(scratch, 0, 0.0, row.source)
    return _settle(metric, row, size, scratch, views_of(scratch).reached)


@body_of(steps.search_again, Lengths)
def _search_again(metric: Lengths, row: Row, lost: Indices, scratch: Scratch) -> None:
    """Give each lost node the distance that its best neighbour offers, and search from there."""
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
    """Run Dijkstra's search until the heap, which starts with ``size`` entries, is empty.

    List the nodes in ``order`` as their distances become final, and return their number.
    """
    links, distance, stats = metric.forward, row.distance, scratch.stats
    count, views = 0, views_of(scratch)
    while size:
        reached, node = views.heap_keys[0], views.heap_nodes[0]
        size = _pop(scratch, size)
        if reached > distance[node]:  # a shorter way was found after this entry was pushed
            continue
        order[count] = node
        count += 1
        row.paths[node] = 1.0 if node == row.source else _count_paths(metric, row, node, stats)
        stats[PATHS] = max(stats[PATHS], row.paths[node])
        stats[FARTHEST] = max(stats[FARTHEST], reached)
        for arc in range(links.start[node], links.stop[node]):
            neighbour, by_arc = links.neighbour[arc], reached + metric.length[links.edge[arc]]
            if by_arc * (1 + LENGTH_TIE) <= distance[neighbour]:
                distance[neighbour] = by_arc
                size = _push(scratch, size, by_arc, neighbour)
    stats[STEPS] += _STEPS_PER_NODE * count
    return count


@inline
def _count_paths(metric: Lengths, row: Row, node: int, stats: Floats) -> float:
    """Return the sum of the path counts of a node's predecessors, and note the nearest miss."""
    links, reached = metric.backward, row.distance[node]
    total, nearest_miss = 0.0, stats[NEAREST_MISS]
    for arc in range(links.start[node], links.stop[node]):
        neighbour, edge = links.neighbour[arc], links.edge[arc]
        if steps.extends(metric, row.distance[neighbour], edge, reached):
            total += row.paths[neighbour]
        else:
            miss = abs(row.distance[neighbour] + metric.length[edge] - reached)
            nearest_miss = min(nearest_miss, miss)
    stats[NEAREST_MISS] = nearest_miss
    return total


@body_of(steps.accumulate_lost, Lengths)
def _accumulate_lost(metric: Lengths, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    """Only list the lost nodes as targets. With lengths there is no cheaper way to handle them."""
    for index, node in enumerate(lost):
        scratch.targets[count + index] = node
    return count + len(lost)


@body_of(steps.accumulate, Lengths)
def _accumulate(
    metric: Lengths, row: Row, targets: Indices, scratch: Scratch, scale: float
) -> None:
    """Pass shares on in the order of a heap. Its keys are negated, so the farthest comes first."""
    size = 0
    for target in targets:
        if scratch.share[target] > 0:
            size = _push(scratch, size, -row.distance[target], target)
    while size:
        node = views_of(scratch).heap_nodes[0]
        size = _pass_share(metric, row, node, _pop(scratch, size), scratch, scale)
        scratch.stats[STEPS] += _STEPS_PER_NODE


@body_of(steps.accumulate_search, Lengths)
def _accumulate_search(metric: Lengths, row: Row, targets: Indices, scratch: Scratch) -> None:
    for index in range(len(targets) - 1, -1, -1):  # they were settled nearest first
        _pass_share(metric, row, targets[index], 0, scratch, 1.0)
    scratch.share[row.source] = 0.0
    scratch.stats[STEPS] += len(targets)


@inline
def _pass_share(
    metric: Lengths, row: Row, node: int, size: int, scratch: Scratch, scale: float
) -> int:
    """Pass a node's share to its predecessors, and return the heap's new size.

    Predecessors that had no share yet are pushed on the heap.
    """
    links, distance = metric.backward, row.distance
    share, scratch.share[node] = scratch.share[node], 0.0
    for arc in range(links.start[node], links.stop[node]):
        neighbour, edge = links.neighbour[arc], links.edge[arc]
        if steps.extends(metric, distance[neighbour], edge, distance[node]):
            along = (distance[neighbour] + distance[node]) / 2 if metric.linear_scaling else 1.0
            scratch.flow[edge] += scale * along * share * row.paths[neighbour]
            if scratch.share[neighbour] == 0:
                size = _push(scratch, size, -distance[neighbour], neighbour)
            scratch.share[neighbour] += share
    return size


@inline
def _push(scratch: Scratch, size: int, key: float, node: int) -> int:
    """Add an entry to the heap, whose lowest key comes first, and return the heap's new size."""
    views = views_of(scratch)
    keys, nodes, position = views.heap_keys, views.heap_nodes, size
    while position and keys[unsigned((position - 1) >> 1)] > key:
        parent = (position - 1) >> 1
        keys[unsigned(position)], nodes[unsigned(position)] = keys[parent], nodes[parent]
        position = parent
    keys[unsigned(position)], nodes[unsigned(position)] = key, node
    return size + 1


@inline
def _pop(scratch: Scratch, size: int) -> int:
    """Remove the heap's first entry, and return the heap's new size."""
    views = views_of(scratch)
    keys, nodes = views.heap_keys, views.heap_nodes
    size -= 1
    key, node, position, child = keys[size], nodes[size], 0, 1
    while child < size:
        child += keys[unsigned(child + 1)] < keys[unsigned(child)]
        if keys[unsigned(child)] >= key:
            break
        keys[unsigned(position)], nodes[unsigned(position)] = (
            keys[unsigned(child)],
            nodes[unsigned(child)],
        )
        position, child = child, 2 * child + 1
    keys[unsigned(position)], nodes[unsigned(position)] = key, node
    return size

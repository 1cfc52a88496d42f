"""Brandes' algorithm for edges with lengths, for one source at a time."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import signed
from gn_graphdb.engine.kernels.compiler import inline, kernel, step
from gn_graphdb.engine.rounds.compiled.arcs import Arcs
from gn_graphdb.engine.rounds.compiled.tally import RoundTally, add_flow
from gn_graphdb.engine.ties import LENGTH_TIE

_MOST_PATHS = 2.0**512  # keeps counts from overflowing, as ``hop_search.MOST_PATHS`` does


class Dijkstra(NamedTuple):
    """The scratch space of a search."""

    arc_lengths: Floats
    arc_edges: Ints
    distance: Floats
    paths: Floats
    share: Floats
    turn: Ints
    """By node: its position in ``settled``, or -1 while its distance is not final."""
    settled: Ints
    heap_keys: Floats
    heap_nodes: Ints


@kernel
def search_by_length(arcs: Arcs, source: int, search: Dijkstra, tally: RoundTally) -> None:
    """Add the flow from one source to the tally, with linear scaling as in ``hop_search``."""
    distance, paths, share = search.distance, search.paths, search.share
    for turn in range(_settle(arcs, source, search) - 1, -1, -1):
        node, beyond = search.settled[turn], 0.0
        handed = min(paths[node], _MOST_PATHS)
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            other, length = arcs.neighbour[arc], search.arc_lengths[arc]
            if search.turn[other] > turn and _is_as_short(distance[node] + length, distance[other]):
                beyond += share[other]
                flow = handed * share[other] * (distance[node] + length / 2)
                add_flow(tally, search.arc_edges[arc], flow, flow)
        if turn:
            share[node] = (1 / distance[node] + handed * beyond) / paths[node]


@step
def _settle(arcs: Arcs, source: int, search: Dijkstra) -> int:
    """Find distances and path counts, and return how many nodes the source reaches."""
    distance, paths = search.distance, search.paths
    for node in range(len(distance)):
        distance[node], search.turn[node] = np.inf, -1
    distance[source], paths[source] = 0.0, 1.0
    search.heap_keys[0], search.heap_nodes[0] = 0.0, source
    waiting, count = signed(1), 0
    while waiting:
        waiting -= 1
        node = _pop(search, waiting)
        if search.turn[node] >= 0:
            continue
        search.turn[node], search.settled[count] = count, node
        count += 1
        handed = min(paths[node], _MOST_PATHS)
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            other, way = signed(arcs.neighbour[arc]), distance[node] + search.arc_lengths[arc]
            if search.turn[other] >= 0 or not _is_as_short(way, distance[other]):
                continue
            if _is_as_short(distance[other], way):
                paths[other] += handed
            else:
                distance[other], paths[other] = way, handed
                _rise(search, waiting, way, other)
                waiting += 1
    return count


@inline
def _is_as_short(way: float, best: float) -> bool:
    return way <= best * (1 + LENGTH_TIE)


@inline
def _rise(search: Dijkstra, position: int, key: float, node: int) -> None:
    """Put an entry into the heap, starting at a free position and moving up."""
    keys, nodes = search.heap_keys, search.heap_nodes
    while position and keys[(position - 1) >> 1] > key:
        parent = (position - 1) >> 1
        keys[position], nodes[position], position = keys[parent], nodes[parent], parent
    keys[position], nodes[position] = key, node


@inline
def _pop(search: Dijkstra, last: int) -> int:
    """Take the nearest node off a heap whose final entry is at ``last``."""
    keys, nodes = search.heap_keys, search.heap_nodes
    nearest, position = nodes[0], signed(0)
    while 2 * position + 1 < last:
        child = 2 * position + 1
        child += keys[child + 1] < keys[child] and child + 1 < last
        keys[position], nodes[position], position = keys[child], nodes[child], child
    _rise(search, position, keys[last], nodes[last])
    return int(nearest)

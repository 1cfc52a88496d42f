"""Neighbour lists from which edges can be taken."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.compiler import setup, step

# Hot loops index with unsigned numbers, which spares Numba's test for a negative index.
Indices = NDArray[np.uint32]
unsigned = np.uint64
# Widens a number, and keeps a constant argument from having a function compiled for itself alone.
signed = cast(Callable[[Any], int], np.int64)

GROUP = 4


class Adjacency(NamedTuple):
    """Node ``x`` has the arcs ``start[x]`` up to ``stop[x]``.

    Each list is padded with ``x`` itself to a multiple of ``GROUP``, so that a loop may read whole
    groups: on sparse graphs its length then rarely varies, and the processor predicts it.
    """

    start: Ints
    stop: Ints
    neighbour: Indices
    edge: Indices


@setup
def build_adjacency(nodes: int, tails: Ints, heads: Ints, both_ways: bool) -> Adjacency:
    """Return the lists with an arc from each tail to its head, and back if ``both_ways``."""
    start, stop = np.zeros(nodes + 1, np.int64), np.zeros(nodes, np.int64)
    for edge in range(len(tails)):
        stop[tails[edge]] += 1
        stop[heads[edge]] += both_ways
    for node in range(nodes):
        start[node + 1] = start[node] + (stop[node] + GROUP - 1) // GROUP * GROUP
        stop[node] = start[node]
    links = Adjacency(
        start, stop, np.empty(start[nodes], np.uint32), np.empty(start[nodes], np.uint32)
    )
    for node in range(nodes):
        for arc in range(start[node], start[node + 1]):
            links.neighbour[arc], links.edge[arc] = node, 0
    for edge in range(len(tails)):
        _link(links, tails[edge], heads[edge], edge)
        if both_ways:
            _link(links, heads[edge], tails[edge], edge)
    return links


@step
def _link(links: Adjacency, node: int, neighbour: int, edge: int) -> None:
    links.neighbour[links.stop[node]] = neighbour
    links.edge[links.stop[node]] = edge
    links.stop[node] += 1


@step
def unlink(links: Adjacency, node: int, edge: int) -> None:
    """Take an edge out of one node's list."""
    arc, last = links.start[node], links.stop[node] - 1
    while links.edge[arc] != edge:
        arc += 1
    links.neighbour[arc], links.edge[arc] = links.neighbour[last], links.edge[last]
    links.neighbour[last] = node
    links.stop[node] = last

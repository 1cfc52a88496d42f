"""Adjacency lists from which edges can be removed.

An *arc* is one entry in a node's list. An undirected edge has two arcs, one at each of its ends.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.compiler import inline, setup, step

# Hot loops index with unsigned numbers, which spares Numba's test for a negative index.
Indices = NDArray[np.uint32]
unsigned = np.uint64
# ``signed`` widens a number to 64 bits. It is also put around constant arguments, because Numba
# would otherwise compile a separate copy of the called function for each constant.
signed = cast(Callable[[Any], int], np.int64)

GROUP = 4  # the number of arcs that a hot loop reads at once


class Adjacency(NamedTuple):
    """Node ``x`` has the arcs from ``start[x]`` up to, but not including, ``stop[x]``.

    Each list is padded to a multiple of ``GROUP`` with arcs that lead back to ``x``. So a loop may
    read a whole *group* of arcs at a time. On a sparse graph nearly every node then has the same
    number of groups, which lets the processor predict when the loop ends.
    """

    start: Ints
    stop: Ints
    neighbour: Indices
    """By arc: the node that it leads to."""
    edge: Indices
    """By arc: the edge that it belongs to."""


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
    """Remove an edge from one node's list, by moving the list's last arc into the gap."""
    arc, last = links.start[node], links.stop[node] - 1
    while links.edge[arc] != edge:
        arc += 1
    links.neighbour[arc], links.edge[arc] = links.neighbour[last], links.edge[last]
    links.neighbour[last] = node
    links.stop[node] = last


@inline
def unpack_entry(entry: int) -> tuple[Any, Any]:
    """Return the two numbers that were packed into one list entry as ``high << 32 | low``."""
    return np.uint32(entry >> 32), np.uint32(entry & 0xFFFFFFFF)

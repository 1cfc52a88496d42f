"""A piece's adjacency lists, and a numbering of its nodes that keeps neighbours close in memory."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.kernels.compiler import kernel

ONE = np.uint32(1)  # keeps an index unsigned, which spares Numba's test for a negative one


class Arcs(NamedTuple):
    """Node ``x`` has the arcs ``start[x]`` up to ``start[x + 1]``."""

    start: Indices
    neighbour: Indices
    forward: Indices
    """For each edge, its arc from tail to head."""
    backward: Indices
    """For each edge, its arc from head to tail. A directed graph has one dummy arc for all."""


@kernel
def list_arcs(nodes: int, tails: Indices, heads: Indices, directed: bool) -> Arcs:
    """Return the arcs of these edges. Those of one node are in the order of their edges."""
    edges = len(tails)
    arcs = edges if directed else 2 * edges
    start, neighbour = np.empty(nodes + 1, np.uint32), np.empty(arcs + 1, np.uint32)
    forward, backward = np.empty(edges, np.uint32), np.empty(edges, np.uint32)
    for node in range(nodes + 1):
        start[node] = 0
    for edge in range(edges):
        start[tails[edge]] += 1
        start[heads[edge]] += not directed
    for node in range(nodes):
        start[node + 1] += start[node]
    for edge in range(edges - 1, -1, -1):
        tail, head = tails[edge], heads[edge]
        start[tail] -= 1
        forward[edge], neighbour[start[tail]], backward[edge] = start[tail], head, arcs
        if not directed:
            start[head] -= 1
            backward[edge], neighbour[start[head]] = start[head], tail
    return Arcs(start, neighbour, forward, backward)


@kernel
def number_by_search(arcs: Arcs, numbers: Indices) -> int:
    """Number a connected piece's nodes in breadth-first order, and return the search's depth."""
    nodes = len(numbers)
    queue = np.empty(nodes, np.uint32)
    for node in range(nodes):
        numbers[node] = nodes
    queue[0], numbers[0], found = 0, 0, 1
    depth, frontier_end = 0, 1
    for reached in queue:
        if numbers[reached] == frontier_end:
            depth, frontier_end = depth + 1, found
        for arc in range(arcs.start[reached], arcs.start[reached + ONE]):
            other = arcs.neighbour[arc]
            if numbers[other] == nodes:
                queue[found], numbers[other] = other, found
                found += 1
    return depth


@kernel
def group_neighbours(arcs: Arcs, groups: Indices, passes: int, most_nodes: int) -> None:
    """Move each node to the group that most of its neighbours are in, unless that group is full.

    This is label propagation. The groups only decide where nodes lie in memory, not which edges go.
    """
    nodes = len(groups)
    votes, sizes = np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)
    for node in range(nodes):
        votes[node], sizes[node] = 0, 1
    for turn in range(passes * nodes):
        node = turn % nodes
        best, most_votes = groups[node], 0
        sizes[best] -= 1
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            group = groups[arcs.neighbour[arc]]
            votes[group] += 1
            if votes[group] > most_votes and sizes[group] < most_nodes:
                best, most_votes = group, int(votes[group])
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            votes[groups[arcs.neighbour[arc]]] = 0
        groups[node] = best
        sizes[best] += 1

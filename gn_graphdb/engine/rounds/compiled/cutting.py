"""Chooses the edges that a round removes, and keeps what is left of the piece.

The *candidates* are the edges with the highest scores, and ``ranked`` lists them from the top. They
were all scored before any of them went, so two guards hold back those that would no longer score so
high once the others are gone: ``spare_hubs`` and ``find_parts``. ``taken`` says which edges go.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.kernels.compiler import inline, kernel, step


class Core(NamedTuple):
    """The largest part of a piece, which is still losing edges. It has its own numbering."""

    tails: Indices
    heads: Indices
    edge_ids: Indices
    """By edge: its number in the piece."""
    strengths: Floats
    lengths: Floats
    hashes: NDArray[np.uint64]
    """By node: a hash of its key and the seed, by which sources are drawn."""


@kernel
def spare_hubs(
    core: Core, scores: Floats, ranked: Ints, bar: float, caution: float, taken: Bools
) -> None:
    """Take each candidate whose score would still reach ``bar`` after those before it have gone.

    A path through a node uses two of its edges. So when one edge goes, the node's other edges lose
    about the fraction of the node's traffic that it carried. Without this guard, one round could
    take all the edges of a hub.
    """
    nodes = len(core.hashes)
    traffic, left = np.empty(nodes, np.float64), np.empty(nodes, np.float64)
    for node in range(nodes):
        traffic[node], left[node] = 0.0, 1.0
    for edge in range(len(scores)):
        flow = scores[edge] * core.strengths[edge]
        traffic[core.tails[edge]] += flow
        traffic[core.heads[edge]] += flow
    for edge in ranked:
        tail, head = core.tails[edge], core.heads[edge]
        if scores[edge] * left[tail] * left[head] >= bar:
            taken[edge] = True
            lost = caution * scores[edge] * core.strengths[edge]
            for end in (tail, head):
                left[end] = max(left[end] - lost / traffic[end], 0.0)


@kernel
def find_parts(
    core: Core, ranked: Ints, bar: float, taken: Bools, parts: Indices, sizes: Ints
) -> None:
    """Find the connected parts that are left without the taken edges, and put weak bridges back.

    ``parts`` gets the lowest node of each node's part, and ``sizes`` gets each part's size at that
    node.

    An edge between a part of a nodes and one of b nodes has a betweenness of at most a × b. If that
    gives a score below ``bar``, the edge owed its high score to others that this round removes. It
    is then put back, starting with the lowest candidate.
    """
    _join_kept(core, taken, parts, sizes)
    for index in range(len(ranked) - 1, -1, -1):
        edge = ranked[index]
        tail, head = _find(parts, core.tails[edge]), _find(parts, core.heads[edge])
        if tail != head and sizes[tail] * sizes[head] / core.strengths[edge] < bar:
            taken[edge] = False
            _join(parts, sizes, tail, head)
    for node in range(len(parts)):
        parts[node] = parts[parts[node]]


@step
def _join_kept(core: Core, taken: Bools, parts: Indices, sizes: Ints) -> None:
    """Build a union-find forest from the edges that are not taken."""
    for node in range(len(parts)):
        parts[node], sizes[node] = node, 1
    for edge in range(len(taken)):
        if not taken[edge]:
            _join(parts, sizes, _find(parts, core.tails[edge]), _find(parts, core.heads[edge]))


@inline
def _find(parts: Indices, node: np.uint32) -> np.uint32:
    while parts[node] != node:
        parts[node] = parts[parts[node]]
        node = parts[node]
    return node


@inline
def _join(parts: Indices, sizes: Ints, first: np.uint32, second: np.uint32) -> None:
    if first != second:
        low, high = (first, second) if first < second else (second, first)
        parts[high] = low
        sizes[low] += sizes[high]
        sizes[high] = 0


@kernel
def keep_part(core: Core, taken: Bools, parts: Indices, part: int) -> int:
    """Move one part's nodes and edges to the front, in order, and return how many edges it has."""
    numbers, nodes, edges = np.empty(len(parts), np.uint32), 0, 0
    for node in range(len(parts)):
        numbers[node], core.hashes[nodes] = nodes, core.hashes[node]
        nodes += parts[node] == part
    for edge in range(len(taken)):
        tail, head = core.tails[edge], core.heads[edge]
        if parts[tail] == part and not taken[edge]:
            core.tails[edges], core.heads[edges] = numbers[tail], numbers[head]
            core.edge_ids[edges] = core.edge_ids[edge]
            core.strengths[edges], core.lengths[edges] = core.strengths[edge], core.lengths[edge]
            edges += 1
    return edges


@kernel
def measure_pieces(core: Core, removed: Ints, gone: Bools, piece_nodes: Ints) -> None:
    """Find the size of the piece that each removal was made from, by undoing all removals."""
    parts, sizes = np.empty(len(core.hashes), np.uint32), np.empty(len(core.hashes), np.int64)
    _join_kept(core, gone, parts, sizes)
    for index in range(len(removed) - 1, -1, -1):
        tail, head = core.tails[removed[index]], core.heads[removed[index]]
        _join(parts, sizes, _find(parts, tail), _find(parts, head))
        piece_nodes[index] = sizes[_find(parts, tail)]

"""Computes the betweenness of every edge of a connected piece, from matrices of all its pairs.

Each row of a matrix belongs to one source. As in Brandes' algorithm (2001), counts of shortest
paths are passed outwards from the source, and then *shares* are passed back. A node's share is the
flow that each shortest path to it carries.
"""

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.ties import LENGTH_TIE


def by_hops(piece: Network) -> Floats:
    """Return shortest-path betweenness, by a breadth-first search from all sources at once."""
    links = np.zeros((piece.nodes, piece.nodes))
    links[piece.tails, piece.heads] = 1
    if not piece.directed:
        links += links.T
    by_depth = [np.eye(piece.nodes)]  # the path counts of the pairs at each distance
    unreached = by_depth[0] == 0
    while unreached.any() and (paths := by_depth[-1] @ links * unreached).any():
        by_depth.append(paths)
        unreached &= paths == 0

    flow, passed = np.zeros_like(links), np.zeros_like(links)
    for paths, nearer in zip(by_depth[:0:-1], by_depth[-2::-1], strict=True):
        shares = (paths > 0) * (1 / np.maximum(paths, 1) + passed)
        flow += nearer.T @ shares
        passed = shares @ links.T
    # An undirected pair is counted from both its ends, but only one sends from tail to head.
    return np.asarray(flow[piece.tails, piece.heads])


def by_lengths(piece: Network) -> Floats:
    """Return shortest-path betweenness where paths are shortest by their total length."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    tails, heads, lengths = piece.tails, piece.heads, piece.lengths
    if not piece.directed:
        tails, heads, lengths = (
            np.append(tails, heads),
            np.append(heads, tails),
            np.tile(lengths, 2),
        )
    distance = dijkstra(csr_array((lengths, (tails, heads)), shape=(piece.nodes, piece.nodes)))
    far = distance[:, heads]
    sources, arcs = np.nonzero(distance[:, tails] + lengths < far * (1 + LENGTH_TIE))
    before, after = (sources * piece.nodes + ends[arcs] for ends in (tails, heads))

    def total_along(amounts: Floats, start: Ints, end: Ints) -> Floats:
        """Pass amounts along the arcs until none is left, and return all that each pair got."""
        total = amounts.copy()
        while amounts.any():
            amounts = np.bincount(end, amounts[start], len(total)).astype(np.float64)
            total += amounts
        return total

    paths = total_along(np.eye(piece.nodes).ravel(), before, after)
    shares = total_along(1 / np.maximum(paths, 1), after, before)
    flow = np.bincount(arcs, paths[before] * shares[after], len(tails))
    return np.asarray(flow[: piece.edges], np.float64)


def by_current(piece: Network) -> Floats:
    """Return current-flow betweenness, from the inverse of the grounded Laplacian."""
    laplacian = np.zeros((piece.nodes, piece.nodes))
    laplacian[piece.tails, piece.heads] = laplacian[piece.heads, piece.tails] = -piece.strengths
    laplacian -= np.diag(laplacian.sum(axis=1))
    inverse = np.zeros_like(laplacian)
    inverse[1:, 1:] = np.linalg.inv(laplacian[1:, 1:])
    # Each edge gets a row of potentials. Its entries s and t differ by the voltage across the edge
    # when current runs from s to t. Once sorted, each gap counts for all pairs on its two sides.
    gaps = np.diff(np.sort(inverse[piece.tails] - inverse[piece.heads], axis=1), axis=1)
    below = np.arange(1, piece.nodes)
    return np.asarray(gaps @ (below * (piece.nodes - below)) * piece.strengths)

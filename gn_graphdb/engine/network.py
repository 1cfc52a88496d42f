"""The engine's form of a graph, which is arrays without keys, and the pieces that it falls into."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints


class Network(NamedTuple):
    """A simple graph. Edge ``e`` runs from the node ``tails[e]`` to the node ``heads[e]``.

    The edges are in canonical order. When several tie for the highest score, the first is removed.
    """

    tails: Ints
    heads: Ints
    strengths: Floats
    lengths: Floats
    ranks: Ints
    """By node: a number of its own. A sample consists of a piece's nodes of lowest rank."""
    directed: bool
    by_length: bool
    """Whether paths are shortest by ``lengths``, rather than by their number of edges."""

    @property
    def nodes(self) -> int:
        return len(self.ranks)

    @property
    def edges(self) -> int:
        return len(self.tails)

    def part(self, edges: Ints) -> "Network":
        """Return the network of only these edges, numbered anew. They must be in rising order."""
        ends = np.concatenate((self.tails[edges], self.heads[edges]))
        nodes, numbers = np.unique(ends, return_inverse=True)
        return self._replace(
            tails=numbers[: len(edges)].astype(np.int64),
            heads=numbers[len(edges) :].astype(np.int64),
            strengths=self.strengths[edges],
            lengths=self.lengths[edges],
            ranks=self.ranks[nodes],
        )


class Pieces(NamedTuple):
    """Connected sets of edges: piece ``p`` is ``edges[bounds[p]:bounds[p + 1]]``."""

    edges: Ints
    bounds: Ints

    @property
    def sizes(self) -> Ints:
        """The number of edges in each piece."""
        return np.diff(self.bounds)

    def edges_of(self, piece: int) -> Ints:
        return self.edges[self.bounds[piece] : self.bounds[piece + 1]]

    def select(self, wanted: Ints) -> "Pieces":
        """Return only the pieces with these numbers."""
        sizes = self.sizes[wanted]
        bounds = np.append(0, np.cumsum(sizes))
        positions = np.arange(bounds[-1]) + np.repeat(self.bounds[wanted] - bounds[:-1], sizes)
        return Pieces(self.edges[positions], bounds)


def component_labels(network: Network, edges: Ints) -> Ints:
    """Return the number of each node's component, using only these edges and ignoring direction."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    ends = network.tails[edges], network.heads[edges]
    matrix = csr_array((np.ones(len(edges)), ends), shape=(network.nodes, network.nodes))
    return connected_components(matrix, directed=False)[1].astype(np.int64)


def pieces_after(network: Network, removed: Ints) -> Pieces:
    """Return the pieces that are left after some removals, each with its edges in rising order."""
    left = np.delete(np.arange(network.edges), removed)
    labels = component_labels(network, left)[network.tails[left]]
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return Pieces(left[order], np.append(starts, len(left)))

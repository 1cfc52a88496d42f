"""How clearly a sample falls into communities, measured with NumPy and SciPy alone.

The measure is *own modularity*: each component is taken alone, and counts by its weight. So a graph
that has nothing to show but its components scores 0. The communities come from a rough, vectorised
form of the Louvain method, which is good enough to compare samples, and needs no compiling.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gn_graphdb.common.arrays import Floats, Ints

_SWEEPS = 8
_MOST_LEVELS = 6
_SHARE_THAT_MOVES = 0.6
"""If all nodes moved at once, neighbours would only swap their communities."""


def numbered(keys: Sequence[object]) -> Ints:
    """Return a number for each key, from 0 and in the order of first appearance."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.fromiter(map(numbers.__getitem__, keys), np.int64, len(keys))


@dataclass(frozen=True, eq=False)
class Structure:
    """An undirected graph with at least one edge, and no node without one. Edges may repeat."""

    tails: Ints
    heads: Ints
    weights: Floats | None = None

    @cached_property
    def node_count(self) -> int:
        return int(max(self.tails.max(), self.heads.max())) + 1

    @cached_property
    def edge_count(self) -> int:
        return int(self._matrix.nnz) // 2

    @cached_property
    def components(self) -> Ints:
        """Each node's component."""
        return np.asarray(connected_components(self._matrix, directed=False)[1], np.int64)

    @cached_property
    def cycles(self) -> int:
        """The number of edges beyond those of a forest."""
        return self.edge_count - self.node_count + int(self.components.max()) + 1

    @cached_property
    def modularity(self) -> float:
        """The own modularity of the communities that were found."""
        weights = np.bincount(self.components, self._matrix.sum(axis=1))
        return max(0.0, float(np.average(self.modularities, weights=weights)))

    @cached_property
    def modularities(self) -> Floats:
        """The same for each component."""
        matrix, dice = self._matrix, np.random.default_rng(0)
        degrees, components = matrix.sum(axis=1), self.components
        totals: Any = np.bincount(components, degrees)
        for _ in range(_MOST_LEVELS):
            labels = _move_nodes(matrix, degrees, totals[components], dice)
            _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
            if len(firsts) == len(labels):
                break
            cells = matrix.tocoo()
            shape = (len(firsts), len(firsts))
            matrix = csr_array((cells.data, (labels[cells.row], labels[cells.col])), shape)
            degrees, components = np.bincount(labels, degrees), components[firsts]
        inside = matrix.diagonal() - degrees**2 / totals[components]
        return np.asarray(np.bincount(components, inside) / totals)

    @cached_property
    def excess(self) -> float:
        """The modularity beyond that of the same edges with their ends shuffled.

        Any sparse graph has a high modularity, so only this shows that the groups are real.
        """
        heads = np.random.default_rng(0).permutation(self.heads)
        return max(0.0, self.modularity - Structure(self.tails, heads, self.weights).modularity)

    @cached_property
    def _matrix(self) -> Any:
        weights = np.ones(len(self.tails)) if self.weights is None else self.weights
        shape = (self.node_count, self.node_count)
        one_way: Any = csr_array((weights, (self.tails, self.heads)), shape)
        return one_way + one_way.T


def _move_nodes(matrix: Any, degrees: Floats, totals: Floats, dice: np.random.Generator) -> Ints:
    """Return labels after some sweeps in which nodes join the neighbouring community that pays.

    ``totals`` has, for each node, the sum of the degrees in its component.
    """
    count = len(degrees)
    labels = nodes = np.arange(count)
    cells = matrix.tocoo()
    between = cells.row != cells.col
    # A tie of weight zero to itself makes a node's own community one of its choices.
    tails, heads = (np.concatenate([end[between], nodes]) for end in (cells.row, cells.col))
    weights = np.concatenate([cells.data[between], np.zeros(count)])
    for _ in range(_SWEEPS):
        ties: Any = csr_array((weights, (tails, labels[heads])), (count, count))
        node = np.repeat(nodes, np.diff(ties.indptr))
        is_own = ties.indices == labels[node]
        others = np.bincount(labels, degrees, count)[ties.indices] - is_own * degrees[node]
        gains = ties.data - degrees[node] * others / totals[node] + is_own * 1e-9
        is_best = gains == np.maximum.reduceat(gains, ties.indptr[:-1])[node]
        wanted = labels.copy()
        wanted[node[is_best]] = ties.indices[is_best]
        if (wanted == labels).all():
            break
        labels = np.where(dice.random(count) < _SHARE_THAT_MOVES, wanted, labels)
    return labels

"""How many edges the memberships of a sample stand for, and how many there could be."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.connectors.ranking.structure import Structure

_RUNS_THAT_SHOW_A_SIZE = 5
_MOST_PAIRS_MADE = 2_000_000
"""Past this, only the pairs of some nodes are made, and the rest are estimated from them."""

Count = TypeVar("Count", float, Ints, Floats)


def pairs_of(count: Count) -> Any:
    """Return how many pairs so many nodes make."""
    return count * (count - 1) / 2


def comes_in_runs(values: Ints) -> bool:
    """Return whether equal values follow each other, as the lines of one order do."""
    repeats = len(values) - len(np.unique(values))
    return int((np.diff(values) == 0).sum()) >= 0.8 * repeats > 0


@dataclass(frozen=True, eq=False)
class Groups:
    """Sampled memberships, in the order of their rows. The nodes that share a thing are a group."""

    nodes: Ints
    things: Ints
    share: float
    """The part of all rows that the sample holds."""
    node_count: int | None
    """The number of all nodes, where the catalogue gives it."""
    largest: int | None = None
    """The value of ``--max-group``."""

    @cached_property
    def sizes(self) -> Floats:
        """The estimated size of each sampled group."""
        if self.share == 1:
            return self._seen
        in_runs, across, runs = self._pairs_met
        met = across / self._seen
        # A small group that was met twice by luck looks large, so such groups get their average.
        is_vague = runs < _RUNS_THAT_SHOW_A_SIZE
        met[is_vague] = across[is_vague].sum() / max(1, self._seen[is_vague].sum())
        return np.asarray(1 + 2 * (in_runs / self._seen + met))

    @cached_property
    def pairs_by_group(self) -> Floats:
        """How many pairs each sampled group stands for, with those like it that were not seen."""
        in_runs, across, _ = self._pairs_met
        return np.asarray((in_runs + across) / self.share)

    @cached_property
    def pairs(self) -> float:
        """The number of pairs, in which two nodes count once for each thing that they share."""
        return float(self.pairs_by_group[self._is_kept].sum())

    @cached_property
    def kept_share(self) -> float:
        """The part of the shared memberships that ``largest`` keeps."""
        return float(self._seen[self._is_kept].sum() / max(1, self._seen[self._seen > 1].sum()))

    @cached_property
    def shared_things(self) -> int:
        return int(self._is_kept.sum())

    @cached_property
    def linked_nodes(self) -> float:
        """The number of nodes that have an edge."""
        if self.share == 1:
            return float(self._shared.shape[0])
        seen = np.bincount(self.nodes)
        if comes_in_runs(self.nodes):
            return min(len(seen) / self.share, self.node_count or math.inf)
        # Chao's estimate of the unseen from those that were seen once and twice.
        unseen = pairs_of(float((seen == 1).sum())) / (int((seen == 2).sum()) + 1)
        return float(min(len(seen) + unseen, len(seen) / self.share, self.node_count or math.inf))

    @cached_property
    def component_sizes(self) -> Floats:
        """The components of the linked nodes. A part of the rows cannot show them, so has one."""
        if self.share < 1:
            return np.array([self.linked_nodes])
        cells, (nodes, things) = self._shared.tocoo(), self._shared.shape
        both: Any = csr_array((cells.data, (cells.row, nodes + cells.col)), (nodes + things,) * 2)
        return np.bincount(connected_components(both, directed=False)[1][:nodes]).astype(float)

    @cached_property
    def possible_edges(self) -> float:
        """The number of edges if each component were complete."""
        return max(1.0, float(pairs_of(self.component_sizes).sum()))

    def edges(self, least_shared: int = 1) -> float:
        """Return the number of pairs of nodes that share at least so many things."""
        counts, scale = self._shared_counts
        if self.share == 1:
            return float((counts >= least_shared).sum() * scale)
        if least_shared > 1:
            return self.possible_edges / 3  # the limit is just above the mean
        # The sample shows how often a pair repeats, and scattered pairs fill the graph ever slower.
        distinct = self.pairs * len(counts) / max(1, counts.sum())
        scattered = -self.possible_edges * math.expm1(-self.pairs / self.possible_edges)
        return float(min(distinct, scattered))

    def linked(self, least_shared: int) -> Structure:
        """Return the graph that the sample makes, with the number of shared things as weights."""
        pairs = (self._shared @ self._shared.T).tocoo()
        kept = (pairs.row < pairs.col) & (pairs.data >= least_shared)
        ends = np.unique([pairs.row[kept], pairs.col[kept]], return_inverse=True)[1].reshape(2, -1)
        return Structure(ends[0], ends[1], pairs.data[kept].astype(float))

    def each_node_has_one_thing(self) -> bool:
        """Return whether no node ties two groups together, so that each group is a component."""
        return bool(np.diff(self._shared.indptr).max(initial=0) <= 1)

    @cached_property
    def _matrix(self) -> Any:
        cells: Any = csr_array((np.ones(len(self.nodes), bool), (self.nodes, self.things)))
        return cells.astype(np.int32)

    @cached_property
    def _seen(self) -> Floats:
        return np.bincount(self._matrix.indices).astype(float)

    @cached_property
    def _pairs_met(self) -> tuple[Floats, Floats, Ints]:
        """For each group: its pairs within runs, those across runs among all rows, and its runs.

        The first rows hold a run of one thing whole, such as the lines of an order. Of the group's
        other rows they hold only their share.
        """
        starts = np.flatnonzero(np.diff(self.things, prepend=-1))
        runs = pairs_of(np.diff(starts, append=len(self.things)))
        seen = pairs_of(self._seen)
        in_runs = np.minimum(seen, np.bincount(self.things[starts], runs))
        return in_runs, (seen - in_runs) / self.share, np.bincount(self.things[starts])

    @cached_property
    def _is_kept(self) -> Any:
        return (self._seen > 1) & (self.sizes <= (self.largest or math.inf))

    @cached_property
    def _shared(self) -> Any:
        """The memberships that make edges, without the nodes that have none."""
        kept = self._matrix[:, np.flatnonzero(self._is_kept)]
        return kept[np.flatnonzero(np.diff(kept.indptr))]

    @cached_property
    def _shared_counts(self) -> tuple[Ints, float]:
        """How many things each of some pairs shares, and for how many pairs each stands."""
        step = int(pairs_of(self._seen[self._is_kept]).sum() // _MOST_PAIRS_MADE) + 1
        product = (self._shared[::step] @ self._shared.T).tocoo()
        scale = self._shared.shape[0] / max(1, product.shape[0]) / 2
        return product.data[product.row * step != product.col], scale

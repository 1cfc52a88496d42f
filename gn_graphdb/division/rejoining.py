"""Joins communities that ``--subdivide`` would no longer keep apart, for ``--incremental``."""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.communities.tree import numbered
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.subdividing import Divisions, divide_alone, only, own_modularity
from gn_graphdb.graph import Graph

_MOST_ROUNDS = 10
_LOWEST_BAR = 0.2


@dataclass(frozen=True, eq=False)
class Rejoining:
    """Communities are joined only if their union, taken alone, would not be split again."""

    graph: Graph
    choice: LevelChoice
    threads: int | None

    def join_pairs(self, labels: Ints, is_cause: Bools) -> Ints:
        """Join closely linked communities, two at a time, if an edge between them is a cause."""
        is_cause = is_cause.copy()
        for _ in range(_MOST_ROUNDS):
            labels = rank_by_size(numbered(labels)[1])
            ones, others = self._close_pairs(labels, is_cause)
            if not len(ones):
                break
            unions = np.full(int(labels.max()) + 1, -1)
            unions[ones] = unions[others] = np.arange(len(ones))
            unions = unions[labels]
            labels = self._joined(labels, unions)
            of_edge = unions[self.graph.sources]
            is_cause &= (of_edge < 0) | (of_edge != unions[self.graph.targets])
        return labels

    def join_components(self, labels: Ints, components: Ints) -> Ints:
        """Make one community of each component that no longer has a good enough division."""
        if components.max() < 0:
            return labels
        present = own_modularity(self.graph, components, labels, self.choice.resolution)
        is_doubtful = ~self._reach(Divisions(labels, present))
        return self._joined(labels, numbered(only(components, components, is_doubtful))[1])

    def _close_pairs(self, labels: Ints, is_cause: Bools) -> tuple[Ints, Ints]:
        """Return pairs of communities, of which no two overlap, the most closely linked first.

        Closeness is the strength between two communities over what chance would put there, with
        the pair taken alone. Above the bar of 1 - 2Q, two equal ones have a modularity below Q.
        Without a bar, one stray edge would join any small community to a large one.
        """
        count, strengths = int(labels.max()) + 1, self.graph.strengths
        tails, heads = labels[self.graph.sources], labels[self.graph.targets]
        is_cut = tails != heads
        inner = np.bincount(tails[~is_cut], strengths[~is_cut], count)
        codes = (np.minimum(tails, heads) * count + np.maximum(tails, heads))[is_cut]
        codes, pairs = np.unique(codes, return_inverse=True)
        ones, others = np.divmod(codes, count)
        between = np.bincount(pairs, strengths[is_cut])
        closeness = between / (2 * inner[ones] + between) + between / (2 * inner[others] + between)
        bar = self.choice.resolution * max(1 - 2 * (self.choice.subdivide or 0.0), _LOWEST_BAR)
        close = np.flatnonzero((np.bincount(pairs, is_cause[is_cut]) > 0) & (closeness > bar))
        close = close[np.argsort(-closeness[close], kind="stable")]
        is_free, chosen = np.ones(count, np.bool_), []
        for pair in close.tolist():
            if is_free[ones[pair]] and is_free[others[pair]]:
                is_free[ones[pair]] = is_free[others[pair]] = False
                chosen.append(pair)
        return ones[chosen], others[chosen]

    def _joined(self, labels: Ints, unions: Ints) -> Ints:
        """Join each union that is small enough and would not be split. Unions count from 0."""
        sizes = np.bincount(unions[unions >= 0])
        fits = sizes <= (self.choice.max_size or len(labels))
        unions = numbered(only(unions, unions, fits))[1]
        if unions.max() < 0:
            return labels
        best = divide_alone(self.graph, unions, self.choice.resolution, None, self.threads)
        unions = only(unions, unions, ~self._reach(best))
        return np.where(unions >= 0, labels.max() + 1 + unions, labels)

    def _reach(self, divisions: Divisions) -> Bools:
        return divisions.reach(self.choice.subdivide or 0.0, self.choice.resolution)

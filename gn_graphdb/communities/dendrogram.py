"""The hierarchy that a removal order makes: its levels, their modularity, and cuts."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints, Removals
from gn_graphdb.communities.modularity import out_and_in_shares
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

logger = logging.getLogger(__name__)

# Levels whose modularity differs by less than this are tied; rounding stays far below it.
_MODULARITY_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Levels:
    """One entry a level, from the graph's own components downwards."""

    communities: Ints
    steps: Ints
    """The removal that made the level; 0 for the first."""
    modularity: Floats

    @cached_property
    def is_peak(self) -> Bools:
        """The best level, and other local maxima above zero; of a flat top, its coarsest level."""
        change = np.diff(self.modularity, prepend=-np.inf)
        moves = np.flatnonzero(np.abs(change) > _MODULARITY_TIE)
        rises = change[moves] > 0
        peaks = np.zeros(len(change), np.bool_)
        peaks[moves[rises & ~np.append(rises[1:], False)]] = True
        return np.asarray(peaks & (self.modularity > 0) | (self.communities == self.best))

    @property
    def best(self) -> int:
        """The number of communities with the highest modularity, the coarsest on a tie."""
        tied = self.modularity >= self.modularity.max() - _MODULARITY_TIE
        return int(self.communities[tied.argmax()])

    def modularity_at(self, communities: int) -> float:
        return float(self.modularity[communities - self.communities[0]])


class Dendrogram:
    """A graph and its removals, laid out so that any level costs one pass.

    A level is named by its number of communities. Nodes stand in a row, the leaf order, in which
    every community of every level is a range of positions.

    Attributes:
        positions: each node's place in the row.
        boundaries: for each position, the first level at which a community starts there. It is
            above ``last_level`` where ``--stop-after`` ended the division first.
        first_level, last_level: the graph's own components, and where the division ended.
        split_steps: the removal, counted from 1, that made each level after the first.
    """

    def __init__(self, graph: Graph, removals: Removals) -> None:
        self.graph = graph
        self.removals = removals
        joins, steps = _joins(graph, removals)
        self.split_steps: Ints = steps[steps <= len(removals.edges)][::-1]
        self.first_level = graph.node_count - len(joins)
        self.last_level = self.first_level + len(self.split_steps)
        self.positions, self.boundaries, self._split_ranges = _lay_out(graph, joins)

    @cached_property
    def leaves(self) -> Ints:
        """The node at each position."""
        leaves = np.empty_like(self.positions)
        leaves[self.positions] = np.arange(len(leaves))
        return leaves

    @cached_property
    def communities_after(self) -> Ints:
        """The number of communities after each removal."""
        steps = np.arange(1, len(self.removals.edges) + 1)
        return self.first_level + np.searchsorted(self.split_steps, steps, side="right")

    @cached_property
    def cut_levels(self) -> Ints:
        """For each edge, the first level that puts its ends in different communities."""
        ends = self.positions[self.graph.sources], self.positions[self.graph.targets]
        return self.parting_levels(*ends)

    def parting_levels(self, ones: Ints, others: Ints) -> Ints:
        """Return the first level that separates each pair of different positions."""
        lows, highs = np.minimum(ones, others), np.maximum(ones, others)
        return _range_minima(self.boundaries[1:], lows, highs)

    @property
    def splits(self) -> Ints:
        """A row (start, middle, stop) of positions for each level after the first."""
        return self._split_ranges[: len(self.split_steps)]

    def levels(self, resolution: float = 1.0) -> Levels:
        """Return every level with its modularity, which is always of the whole graph."""
        graph = self.graph
        if not graph.edge_count:
            return Levels(np.array([graph.node_count]), np.zeros(1, np.int64), np.zeros(1))
        # Extended precision, where there is any, keeps long running sums inside the tie margin.
        starts, ends = (
            np.append(0, np.cumsum(shares, dtype=np.longdouble))
            for shares in out_and_in_shares(graph, self.positions)
        )
        tops = np.append(np.flatnonzero(self.boundaries == self.first_level), graph.node_count)
        start, middle, stop = self.splits.T
        parted = (starts[middle] - starts[start]) * (ends[stop] - ends[middle])
        parted += (ends[middle] - ends[start]) * (starts[stop] - starts[middle])
        cut = np.bincount(self.cut_levels - self.first_level, graph.strengths, len(parted) + 1)
        first = 1 - resolution * (np.diff(starts[tops]) @ np.diff(ends[tops]))
        changes = resolution * parted - cut[1 : len(parted) + 1] / graph.strengths.sum()
        return Levels(
            communities=np.arange(self.first_level, self.last_level + 1),
            steps=np.append(0, self.split_steps),
            modularity=(np.cumsum(np.append(first, changes)).round(14) + 0.0).astype(np.float64),
        )

    def best_level(self, levels: Levels) -> int:
        """Return the level of highest modularity, and warn if the division stopped right there."""
        if levels.best == self.last_level < self.graph.node_count:
            logger.warning(
                "The best level found, %d communities, is the last one that --stop-after reached, "
                "so a better one may lie further down. Raise --stop-after, or drop it.",
                levels.best,
            )
        return levels.best

    def labels(self, communities: int) -> Ints:
        """Return each node's community at a level, from 0 by falling size, then first member."""
        check_level(communities, self.first_level, self.last_level)
        return self._labels_between(self.boundaries <= communities)

    def capped_labels(self, communities: int, max_size: int) -> Ints:
        """Return the labels of a level after later splits have divided its larger communities.

        Where ``--stop-after`` ended the division first, some stay above ``max_size``.
        """
        check_level(communities, self.first_level, self.last_level)
        is_start = self.boundaries <= communities
        start, middle, stop = self.splits.T
        is_start[middle[stop - start > max_size]] = True
        return self._labels_between(is_start)

    def _labels_between(self, is_start: Bools) -> Ints:
        return rank_by_size((np.cumsum(is_start) - 1)[self.positions])


def rank_by_size(groups: Ints) -> Ints:
    """Renumber groups that count from 0 without gaps: by falling size, then by first member.

    >>> rank_by_size(np.array([2, 0, 1, 1])).tolist()
    [1, 2, 0, 0]
    """
    sizes = np.bincount(groups)
    first_members = np.full(len(sizes), len(groups))
    np.minimum.at(first_members, groups, np.arange(len(groups)))
    labels = np.empty(len(sizes), np.int64)
    labels[np.argsort(first_members - sizes * len(groups))] = np.arange(len(sizes))
    return np.asarray(labels[groups])


def check_level(communities: int, first_level: int, last_level: int) -> None:
    """Refuse a number of communities that no level has."""
    if not first_level <= communities <= last_level:
        raise InputError(
            f"No level has {communities} communities. "
            f"Choose --communities from {first_level} to {last_level}."
        )


def _joins(graph: Graph, removals: Removals) -> tuple[Ints, Ints]:
    """Return the edges that join two pieces when removals are undone, last first, and their steps.

    They are the spanning forest of latest removals. Edges never removed count as latest of all.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    count = graph.edge_count
    kept = np.ones(count, np.bool_)
    kept[removals.edges] = False
    backwards = np.concatenate((removals.edges, np.flatnonzero(kept)))[::-1]
    ends = graph.sources[backwards].astype(np.int32), graph.targets[backwards].astype(np.int32)
    lateness = csr_array((np.arange(1.0, count + 1), ends), shape=(graph.node_count,) * 2)
    ranks = np.sort(minimum_spanning_tree(lateness).data).astype(np.int64) - 1
    return backwards[ranks], count - ranks


def _lay_out(graph: Graph, joins: Ints) -> tuple[Ints, Ints, Ints]:
    """Join rows of nodes end to end, larger first. Return positions, boundaries and splits."""
    count = graph.node_count
    leaders, sizes, offsets, appended = _join_rows(graph, joins)
    roots = np.flatnonzero(leaders == np.arange(count))
    roots = roots[np.argsort(-sizes[roots], kind="stable")]
    offsets[roots] = np.cumsum(sizes[roots]) - sizes[roots]

    # A position is the sum of the offsets up to the root, which is at most log2(n) leaders away.
    positions = offsets.astype(np.int64)
    nodes = above = appended
    while len(nodes):
        above = leaders[above]
        positions[nodes] += offsets[above]
        goes_on = leaders[above] != above
        nodes, above = nodes[goes_on], above[goes_on]

    rights = appended[::-1]
    middles = positions[rights]
    boundaries = np.full(count, len(roots), np.int64)
    boundaries[middles] = np.arange(len(roots) + 1, count + 1)
    splits = np.column_stack((middles - offsets[rights], middles, middles + sizes[rights]))
    return positions, boundaries, splits


def _join_rows(graph: Graph, joins: Ints) -> tuple[NDArray[np.int32], ...]:
    """Run union-find over the joins. A row is known by its first node.

    Return for each node the row that its own was appended to, its row's size then, and its offset
    in that row; and for each join the row that it appended.
    """
    count = graph.node_count
    arrays = (
        np.arange(count, dtype=np.int32),
        np.ones(count, np.int32),
        np.zeros(count, np.int32),
        np.empty(len(joins), np.int32),
    )
    # Views take a tenth of the memory of lists, and are faster to index than arrays.
    leader, size, offset, appended = (array.data for array in arrays)
    pairs = zip(graph.sources[joins].data, graph.targets[joins].data, strict=True)
    for join, (left, right) in enumerate(pairs):
        while (above := leader[left]) != left:
            left = above
        while (above := leader[right]) != right:
            right = above
        kept, added = size[left], size[right]
        if kept < added or (kept == added and left > right):
            left, right, kept, added = right, left, added, kept
        leader[right] = left
        offset[right] = kept
        size[left] = kept + added
        appended[join] = right
    return arrays


def _range_minima(values: Ints, starts: Ints, stops: Ints) -> Ints:
    """Return ``values[start:stop].min()`` for each range, by windows that double in width."""
    minima = np.empty(len(starts), np.int64)
    bits = np.frexp(stops - starts)[1].astype(np.int8)
    for power in range(bits.max(initial=0)):
        width, fit = 1 << power, np.flatnonzero(bits == power + 1)
        minima[fit] = np.minimum(values[starts[fit]], values[stops[fit] - width])
        values = np.minimum(values[:-width], values[width:])
    return minima

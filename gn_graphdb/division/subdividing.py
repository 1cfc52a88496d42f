"""Takes communities alone and divides them, for ``--subdivide`` and ``--tiers``.

A community is *taken alone* when only its own nodes and inner edges count. Throughout, ``groups``
gives each node's community, numbered from 0, or -1 for a node that is left out.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.communities.tree import numbered
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.refining import refine_groups
from gn_graphdb.graph import Graph

_TIE = 1e-12  # a difference in modularity that is only rounding


class Divisions(NamedTuple):
    """A division of each of several groups."""

    parts: Ints
    """Each node's part, by a number that no other group uses, or -1 if it was left out."""
    modularity: Floats
    """By group: that of its division, taken alone."""

    def reach(self, least: float, resolution: float) -> Bools:
        """Return which divisions have at least this modularity, and beat both zero and no division.

        An undivided group has the modularity 1 - ``resolution``.
        """
        floor = max(0.0, 1 - resolution) + _TIE
        return (self.modularity > floor) & (self.modularity >= least - _TIE)

    def padded(self, count: int) -> "Divisions":
        """Return these for so many groups. As any that was left out, the last ones have zero."""
        return self._replace(modularity=np.pad(self.modularity, (0, count - len(self.modularity))))


def divide_alone(
    graph: Graph,
    groups: Ints,
    resolution: float,
    max_size: int | None = None,
    threads: int | None = None,
) -> Divisions:
    """Return the best division that is found for each group, whose parts are connected.

    It depends only on the group's keys and inner edges. The removal order is no part of that, since
    it reflects the surroundings too. So a community that has not changed is divided as before.
    """
    members = np.flatnonzero(groups >= 0)
    # One key elsewhere that is no integer changes the canonical order, but not this one.
    lengths = np.fromiter(map(len, graph.keys), np.int64, graph.node_count)
    members = members[np.lexsort((lengths[members], groups[members]))]
    parts = refine_groups(graph, groups, members, None, resolution, max_size, threads)
    return Divisions(parts, own_modularity(graph, groups, parts, resolution))


def subdivide(graph: Graph, groups: Ints, choice: LevelChoice, threads: int | None = None) -> Ints:
    """Split connected groups again and again while their own modularity reaches ``subdivide``.

    One that stays above ``max_size`` is split whatever its modularity. Return the communities,
    numbered from 0 in no particular order. A node that was left out has -1.
    """
    least, resolution, most = choice.subdivide or 0.0, choice.resolution, choice.max_size
    labels = groups = numbered(groups)[1]
    while (sizes := np.bincount(groups[groups >= 0])).max(initial=0) > 1:
        divisions = divide_alone(graph, groups, resolution, None, threads)
        is_split = divisions.reach(least, resolution)
        parts = only(divisions.parts, groups, is_split)
        if most is not None and (oversized := ~is_split & (sizes > most)).any():
            capped = divide_alone(graph, only(groups, groups, oversized), resolution, most, threads)
            parts = np.maximum(parts, capped.parts)
        groups = numbered(parts)[1]
        labels = np.where(groups >= 0, labels.max() + 1 + groups, labels)
    return numbered(labels)[1]


def only(labels: Ints, groups: Ints, is_wanted: Bools) -> Ints:
    """Return the labels of the nodes in the wanted groups, and -1 for all others."""
    return np.where(np.append(is_wanted, False)[groups], labels, -1)


def own_modularity(graph: Graph, groups: Ints, parts: Ints, resolution: float) -> Floats:
    """Return the modularity of each group's parts, with the group taken alone."""
    count, of_edge = int(groups.max()) + 1, groups[graph.sources]
    inner = np.flatnonzero((of_edge >= 0) & (of_edge == groups[graph.targets]))
    of_edge, strengths = of_edge[inner], graph.strengths[inner]
    shares = strengths / np.bincount(of_edge, strengths)[of_edge]
    tails, heads = parts[graph.sources[inner]], parts[graph.targets[inner]]
    starts, ends = (np.bincount(each, shares, int(parts.max()) + 1) for each in (tails, heads))
    if not graph.directed:
        starts = ends = (starts + ends) / 2
    expected = ends[tails] if graph.directed else (ends[tails] + ends[heads]) / 2
    gains = shares * ((tails == heads) - resolution * expected)
    return np.bincount(of_edge, gains, count).astype(np.float64)

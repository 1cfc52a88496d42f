"""One pass of moves at every scale: single nodes, ever larger parts of groups, and whole groups.

It follows an iteration of the Leiden algorithm (see ``refining.leiden``), with two differences.
Every move has a price, and only what a change has reached is looked at.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools
from gn_graphdb.engine.refining.leiden import Leiden
from gn_graphdb.engine.refining.steps import Indices, WeightedGraph
from gn_graphdb.engine.updating.compiled import moving
from gn_graphdb.engine.updating.compiled.moving import Inertia, MovingScratch
from gn_graphdb.engine.updating.partitions import (
    first_nodes,
    heaviest,
    in_order,
    intersection,
    of_parts,
    with_neighbours,
)

_NO_FENCES = np.empty(0, np.int32)


class _Scale(NamedTuple):
    """A graph whose nodes are parts of the original one. Each array has an entry for each part."""

    graph: WeightedGraph
    groups: Indices
    inertia: Inertia
    is_reached: Bools
    """Whether the part has a node that the change touched, or that has moved since."""
    first_unused: int
    """No group or home, at this scale or a finer one, has had this number or a higher one."""


class Regrouper:
    """Runs the passes. With ``plainly``, the steps run uncompiled and give the same result."""

    def __init__(self, *, plainly: bool) -> None:
        self._leiden = Leiden(plainly=plainly)
        step = moving.move_nodes
        self._move_nodes = getattr(step, "py_func", step) if plainly else step

    def connected(self, graph: WeightedGraph, groups: Indices) -> Indices:
        """Return the connected parts of the groups, numbered in the order of their first nodes."""
        return self._leiden.connected(graph, groups)

    def contract(self, graph: WeightedGraph, parts: Indices) -> WeightedGraph:
        """Return the graph whose nodes are the parts."""
        return self._leiden.contract(graph, parts)

    def move_singly(
        self, graph: WeightedGraph, groups: Indices, inertia: Inertia, is_reached: Bools
    ) -> Indices:
        """Return connected groups, after the moves of single nodes that pay."""
        scale = _finest(graph, groups, inertia, is_reached)
        return self.connected(graph, self._moved(scale, is_reached).groups)

    def regroup(
        self,
        graph: WeightedGraph,
        groups: Indices,
        inertia: Inertia,
        is_reached: Bools,
        is_open: Bools,
        guide: Indices | None = None,
    ) -> Indices:
        """Return connected groups, after all the moves that pay.

        Args:
            is_reached: The nodes that may begin to move, alone or with a part that they are in.
            is_open: The nodes to form parts from, besides those. The rest of a group is one part.
            guide: Another partition, whose borders no part may cross.
        """
        finest = scale = self._moved(_finest(graph, groups, inertia, is_reached), is_reached)
        is_loose = is_open | scale.is_reached
        of_node = np.arange(len(groups), dtype=np.int32)
        while True:
            parts = self._form_parts(scale, is_loose, guide)
            sizes = np.bincount(parts)
            if len(sizes) == len(parts) and is_loose.all():
                break
            scale, of_node = self._contracted(scale, parts), parts[of_node]
            scale = self._moved(scale, scale.is_reached & (sizes > 1))
            is_loose = np.ones(len(sizes), np.bool_)
            guide = None if guide is None else of_parts(guide, parts)
        wholes = in_order(scale.groups)
        scale = self._contracted(scale, wholes)
        scale = self._moved(scale, scale.is_reached)
        groups = self._polished(finest, scale.groups[wholes][of_node], scale.first_unused)
        return self.connected(graph, groups)

    def _polished(self, before: _Scale, groups: Indices, first_unused: int) -> Indices:
        """Let single nodes move again where parts have moved, since a part's border is rough."""
        has_moved = groups != before.groups
        inertia = before.inertia._replace(prices=before.inertia.prices * ~has_moved)
        nearby = with_neighbours(before.graph, has_moved)
        scale = _Scale(before.graph, groups, inertia, nearby, first_unused)
        return self._moved(scale, nearby).groups

    def _moved(self, scale: _Scale, is_queued: Bools, fences: Indices = _NO_FENCES) -> _Scale:
        if not is_queued.any():
            return scale
        groups, count = scale.groups.copy(), len(is_queued)
        met, queue = np.empty(count + 2, np.int32), np.empty(count, np.int32)
        scratch = MovingScratch(np.zeros((scale.first_unused + count, 4)), met, queue)
        self._move_nodes(scale.graph, groups, scale.inertia, fences, is_queued.copy(), scratch)
        return scale._replace(
            groups=groups,
            is_reached=scale.is_reached | (groups != scale.groups),
            first_unused=max(scale.first_unused, int(groups.max()) + 1),
        )

    def _form_parts(self, scale: _Scale, is_loose: Bools, guide: Indices | None) -> Indices:
        """Cluster the loose nodes of each group, starting from single nodes and with no prices."""
        count = len(is_loose)
        fences = scale.groups if guide is None else intersection(scale.groups, guide)
        fences = in_order(2 * fences.astype(np.int64) + is_loose)
        parts = np.where(is_loose, np.arange(count, dtype=np.int32), first_nodes(fences)[fences])
        start = _Scale(scale.graph, parts, Inertia(parts, np.zeros(count), 0.0), is_loose, count)
        return in_order(self._moved(start, is_loose, fences).groups)

    def _contracted(self, scale: _Scale, parts: Indices) -> _Scale:
        """Return the next scale. A part's home is the one for which its nodes would pay most."""
        homes, prices, clear_margin = scale.inertia
        pairs = intersection(parts, homes)
        stakes = np.asarray(np.bincount(pairs, prices), np.float64)
        chosen = heaviest(of_parts(parts, pairs), stakes)
        return _Scale(
            self.contract(scale.graph, parts),
            of_parts(scale.groups, parts),
            Inertia(of_parts(homes, pairs)[chosen], stakes[chosen], clear_margin),
            np.bincount(parts, scale.is_reached) > 0,
            scale.first_unused,
        )


def _finest(graph: WeightedGraph, groups: Indices, inertia: Inertia, is_reached: Bools) -> _Scale:
    own = inertia._replace(prices=inertia.prices.copy())  # moves lower the prices
    return _Scale(graph, groups, own, is_reached, int(max(groups.max(), own.homes.max())) + 1)

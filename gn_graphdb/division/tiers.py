"""Divides communities tier by tier, for ``--tiers``."""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.communities.lineage import EarlierTree
from gn_graphdb.communities.tree import fingerprint_hashes, numbered
from gn_graphdb.division.subdividing import Divisions, divide_alone, only, own_modularity
from gn_graphdb.division.updating import update_alone
from gn_graphdb.graph import Graph

# An updated division is compared with a fresh one, and gives way if it is worse by this much
# modularity. For a community above this size that is slow, and waits for a run that divides.
_WORTH_REPLACING = 0.03
_ALWAYS_COMPARED = 200


@dataclass(frozen=True, eq=False)
class TierDivision:
    """How the communities of one graph are divided."""

    graph: Graph
    leaf_size: int
    resolution: float
    threads: int | None = None
    start: EarlierTree | None = None
    """The tree to keep as far as the change allows. It must have the same settings, and tier 1."""
    compares_all: bool = False
    """Whether even large communities that have changed are also divided afresh, to compare."""

    def tiers_under(self, top: Ints) -> list[Ints]:
        """Return for each tier, from ``top`` down, each node's community or -1.

        Those below ``top`` are numbered on from its highest: by tier, then by falling size, then by
        first member.
        """
        tiers, unused = [top], int(top.max()) + 1
        while True:
            groups = numbered(tiers[-1])[1]
            is_large = np.bincount(groups[groups >= 0]) > self.leaf_size
            if not is_large.any():
                return tiers
            groups = numbered(only(groups, groups, is_large))[1]
            children = numbered(self._children(groups))[1]
            inside = children >= 0
            if not inside.any():
                return tiers
            children[inside] = unused + rank_by_size(children[inside])
            tiers.append(children)
            unused = int(children.max()) + 1

    def _children(self, groups: Ints) -> Ints:
        """Return each node's part, or -1 if its group stays a leaf."""
        if self.start is not None:
            return self._children_from(self.start, groups)
        fresh = divide_alone(self.graph, groups, self.resolution, None, self.threads)
        return only(fresh.parts, groups, fresh.reach(0.0, self.resolution))

    def _children_from(self, start: EarlierTree, groups: Ints) -> Ints:
        """Keep the children of unchanged groups, update those of the others, or divide afresh."""
        graph, tree, sizes = self.graph, start.tree, np.bincount(groups[groups >= 0])
        forerunners = _forerunners(start, groups, len(sizes))
        is_known = forerunners >= 0
        is_same = is_known & (tree.hashes[forerunners] == fingerprint_hashes(graph, groups))
        # Each node's earlier communities: on the tier of its group's forerunner, and just below.
        tiers, nodes = tree.tiers[forerunners][groups], np.arange(graph.node_count)
        parents, children = start.node_rows[tiers, nodes], start.node_rows[tiers + 1, nodes]

        changed = only(groups, groups, is_known & ~is_same & ~tree.is_leaf[forerunners])
        updated = self._updated(start, changed, parents, children).padded(len(sizes))
        is_updated = updated.reach(0.0, self.resolution)

        is_compared = ~is_updated | (sizes <= _ALWAYS_COMPARED) | self.compares_all
        compared = only(groups, groups, is_compared & ~is_same)
        fresh = divide_alone(graph, compared, self.resolution, None, self.threads)
        fresh = fresh.padded(len(sizes))
        is_better = ~is_updated | (fresh.modularity > updated.modularity + _WORTH_REPLACING)
        is_fresh = is_better & fresh.reach(0.0, self.resolution)

        parts = only(children, groups, is_same)
        for divisions, is_used in ((updated, is_updated), (fresh, is_fresh)):
            used = only(divisions.parts, groups, is_used)
            parts = np.where(used >= 0, parts.max() + 1 + used, parts)
        return parts

    def _updated(
        self, start: EarlierTree, groups: Ints, parents: Ints, children: Ints
    ) -> Divisions:
        """Update the divisions of these groups, starting from their members' earlier children."""
        # The members of an earlier leaf that has joined the group start as one child.
        earlier = np.where(children >= 0, children, parents)
        has_one = (groups >= 0) & (earlier >= 0)
        earlier = numbered(np.where(has_one, groups * len(start.tree.ids) + earlier, -1))[1]
        touched = _is_touched(start, groups, parents)
        parts = update_alone(self.graph, groups, earlier, touched, self.resolution)
        return Divisions(parts, own_modularity(self.graph, groups, parts, self.resolution))


def _forerunners(start: EarlierTree, groups: Ints, count: int) -> Ints:
    """Return the row of the earlier community that is most like each group, or -1."""
    overlaps, forerunners = start.overlaps([groups]), np.full(count, -1)
    overlapping, firsts = np.unique(overlaps.groups, return_index=True)
    forerunners[overlapping] = overlaps.rows[firsts]
    return forerunners


def _is_touched(start: EarlierTree, groups: Ints, parents: Ints) -> Bools:
    """Return the nodes with an edge that has changed, or that has come into or left their group.

    ``parents`` has each node's earlier community on the tier of its group's forerunner.
    """
    graph, tree, touched = start.change.graph, start.tree, start.change.is_touched.copy()
    for ones, others in ((graph.sources, graph.targets), (graph.targets, graph.sources)):
        matters = groups[ones] >= 0
        ones, others = ones[matters], others[matters]
        own = parents[ones]
        was_inner = (own >= 0) & (own == start.node_rows[tree.tiers[own], others])
        touched[ones[was_inner != (groups[ones] == groups[others])]] = True
    return touched

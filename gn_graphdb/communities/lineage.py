"""Which community of an earlier tree each present one continues, and so which id it gets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.stable_ids import match_in_order
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph.change import GraphChange

# An id follows its community to another tier only if the two have more than this much in common.
_LIKENESS_ACROSS_TIERS = 0.5


class Overlaps(NamedTuple):
    """The pairs of a present and an earlier community that share nodes, the most alike first."""

    groups: Ints
    rows: Ints
    """In the earlier tree."""
    likeness: Floats
    """The number of nodes that are in both, over the number that are in either."""


@dataclass(frozen=True, eq=False)
class EarlierTree:
    """The tree of the run before, which is of the graph ``change.earlier``."""

    tree: Tree
    change: GraphChange
    is_start: bool
    """Whether the new tree starts from this one, as it does in a refresh with ``--incremental``."""

    @cached_property
    def node_rows(self) -> Ints:
        """By tier and present node: the row of its earlier community, or -1.

        There is one tier more than the tree has, which is -1 throughout.
        """
        rows = [self.change.carried(self.tree.rows_of(ids)) for ids in self.tree.node_ids]
        return np.array([*rows, np.full(self.change.graph.node_count, -1)])

    def overlaps(self, tiers: list[Ints]) -> Overlaps:
        """Compare groups with the earlier communities of every tier.

        Each array of ``tiers`` has each node's group, or -1. No group is in two of them.
        """
        count, found = max(len(self.tree.ids), 1), []
        for groups in tiers:
            members = np.flatnonzero(groups >= 0)
            rows, sizes = self.node_rows[:, members], np.bincount(groups[members])
            codes, shared = np.unique(
                (groups[members] * count + rows)[rows >= 0], return_counts=True
            )
            new, old = np.divmod(codes, count)
            found.append((new, old, shared / (sizes[new] + self.tree.sizes[old] - shared)))
        new, old, likeness = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(-likeness, kind="stable")
        return Overlaps(new[order], old[order], likeness[order])

    def with_promotions(self, labels: Ints, before: Ints) -> Ints:
        """Return the ids that tier 0 inherits, given each node's earlier id on that tier.

        A community whose very members were a community of a lower tier gets the id of that one.
        """
        if len(self.tree.node_ids) == 1:
            return before
        groups, rows, likeness = self.overlaps([labels])
        own_ids = np.full(int(labels.max()) + 1, -1)
        own_ids[groups[likeness == 1]] = self.tree.ids[rows[likeness == 1]]
        return np.where(own_ids[labels] >= 0, own_ids[labels], before)


def with_lasting_ids(tree: Tree, earlier: EarlierTree | None, first_unused: int) -> Tree:
    """Give the communities below tier 0 their ids, and every unchanged one its ``changed_run``.

    The most alike pairs are matched first, so a community with the same members keeps its id under
    any parent. Those left over get ids from ``first_unused`` up, in the order of their rows.
    """
    if len(tree.node_ids) > 1:
        ids = np.where(tree.tiers == 0, tree.ids, -1)
        if earlier is not None:
            new, old, likeness = earlier.overlaps([*map(tree.rows_of, tree.node_ids[1:])])
            may_pass = tree.tiers[new] == earlier.tree.tiers[old]
            may_pass |= likeness > _LIKENESS_ACROSS_TIERS
            may_pass &= ~np.isin(earlier.tree.ids, ids)[old]  # tier 0 has taken those
            new, old = new[may_pass], old[may_pass]
            matched = match_in_order(old, new)
            ids[new[matched]] = earlier.tree.ids[old[matched]]
        is_new = ids < 0
        ids[is_new] = first_unused + np.arange(is_new.sum())
        tree = tree.renamed(ids)
    if earlier is None:
        return tree
    rows, changed_runs = earlier.tree.rows_of(tree.ids), tree.changed_runs.copy()
    is_same = rows >= 0
    is_same[is_same] = earlier.tree.hashes[rows[is_same]] == tree.hashes[is_same]
    changed_runs[is_same] = earlier.tree.changed_runs[rows[is_same]]
    return replace(tree, changed_runs=changed_runs)

"""The published communities as a tree of tiers. Without ``--tiers`` it has only tier 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.common.hashing import Hashes, hash_rows
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

_NONE = -1  # the value of NO_LABEL, whose module imports this one
_DIGITS = 16


@dataclass(frozen=True, eq=False)
class Tree:
    """Every community that has an id, with one entry, or *row*, for each.

    The rows are ordered by tier, then by falling size, then by id. So parents come before children.
    """

    ids: Ints
    tiers: Ints
    parents: Ints
    """The parent's id, or ``NO_LABEL`` on tier 0."""
    sizes: Ints
    fingerprints: Sequence[str]
    changed_runs: Ints
    node_ids: Sequence[Ints]
    """For each tier, each node's community id. It is ``NO_LABEL`` below the node's leaf."""

    @classmethod
    def of(cls, graph: Graph, node_ids: Sequence[Ints], run: int) -> Self:
        """Return the tree that has these ``node_ids``, as if it were all new in this run."""
        columns, hashes, above = [], [], np.full(graph.node_count, _NONE)
        for tier, of_node in enumerate(node_ids):
            ids, groups = numbered(of_node)
            inside = groups >= 0
            parents = np.empty_like(ids)
            parents[groups[inside]] = above[inside]
            columns.append((ids, np.full(len(ids), tier), parents, np.bincount(groups[inside])))
            hashes.append(fingerprint_hashes(graph, groups))
            above = of_node
        ids, tiers, parents, sizes = map(np.concatenate, zip(*columns, strict=True))
        digits = np.concatenate(hashes).astype(">u8").tobytes().hex()
        texts = [digits[start : start + _DIGITS] for start in range(0, len(digits), _DIGITS)]
        return cls(ids, tiers, parents, sizes, texts, np.full(len(ids), run), node_ids).in_order()

    @cached_property
    def hashes(self) -> Hashes:
        """The fingerprints as numbers."""
        return np.frombuffer(bytes.fromhex("".join(self.fingerprints)), ">u8").astype(np.uint64)

    @cached_property
    def is_leaf(self) -> Bools:
        """For each row, whether the community has no children."""
        return ~np.isin(self.ids, self.parents)

    @cached_property
    def leaf_ids(self) -> Ints:
        """Each node's smallest community, or ``NO_LABEL``."""
        return self.ids_down_to(len(self.node_ids))

    def ids_down_to(self, tier: int) -> Ints:
        """Return each node's community on a tier, or its leaf if that is on a higher one."""
        ids = self.node_ids[0]
        for lower in self.node_ids[1 : tier + 1]:
            ids = np.where(lower >= 0, lower, ids)
        return ids

    def check_tier(self, tier: int) -> None:
        """Refuse a tier that the tree does not have."""
        refuse_missing_tier(tier, len(self.node_ids) - 1)

    def rows_of(self, ids: Ints) -> Ints:
        """Return the row of each id, or -1 if the tree does not have it."""
        if not len(self.ids):
            return np.full(len(ids), -1)
        order = np.argsort(self.ids)
        rows = order[np.searchsorted(self.ids[order], ids).clip(max=len(order) - 1)]
        return np.where(self.ids[rows] == ids, rows, -1)

    def shared_values(self, of_node: Ints) -> Ints:
        """Return for each row the value that all its members have, such as their tenant."""
        values = np.empty(len(self.ids), np.int64)
        for ids in self.node_ids:
            values[self.rows_of(ids[ids >= 0])] = of_node[ids >= 0]
        return values

    def renamed(self, ids: Ints) -> Self:
        """Return the tree with a new id for each row."""
        new = np.append(ids, _NONE)
        node_ids = [new[self.rows_of(each)] for each in self.node_ids]
        parents = new[self.rows_of(self.parents)]
        return replace(self, ids=ids, parents=parents, node_ids=node_ids).in_order()

    def in_order(self) -> Self:
        """Return the tree with its rows sorted."""
        order = np.lexsort((self.ids, -self.sizes, self.tiers))
        return replace(
            self,
            ids=self.ids[order],
            tiers=self.tiers[order],
            parents=self.parents[order],
            sizes=self.sizes[order],
            fingerprints=list(map(self.fingerprints.__getitem__, order.tolist())),
            changed_runs=self.changed_runs[order],
        )


def refuse_missing_tier(tier: int, deepest: int) -> None:
    """Raise an ``InputError`` unless the tier is one of those from 0 to ``deepest``."""
    if not 0 <= tier <= deepest:
        remedy = f"Choose --tier from 0 to {deepest}."
        only_one = "It has only tier 0. Lower ones come from a run with --tiers."
        raise InputError(f"The run has no tier {tier}. {remedy if deepest else only_one}")


def numbered(labels: Ints) -> tuple[Ints, Ints]:
    """Return the distinct labels, and each node's index among them. A label of -1 stays -1.

    >>> [each.tolist() for each in numbered(np.array([7, -1, 4, 7]))]
    [[4, 7], [1, -1, 0, 1]]
    """
    groups, inside = np.full(len(labels), _NONE), labels >= 0
    distinct, groups[inside] = np.unique(labels[inside], return_inverse=True)
    return distinct.astype(np.int64), groups


def fingerprint_hashes(graph: Graph, groups: Ints) -> Hashes:
    """Return a hash of each group's keys and inner edges. Groups count from 0, and -1 is none.

    It is a sum of a hash for each member and one for each edge, so the numbering of the nodes plays
    no part. Users keep fingerprints, so what this returns must never change.
    """
    keys, of_edge = graph.key_hashes, groups[graph.sources]
    inner = np.flatnonzero((of_edge == groups[graph.targets]) & (of_edge >= 0))
    tails, heads = keys[graph.sources[inner]], keys[graph.targets[inner]]
    ends = tails + heads * np.uint64(3 if graph.directed else 1)
    sums = np.zeros(int(groups.max()) + 2, np.uint64)  # the last is for the nodes of no group
    np.add.at(sums, groups, keys)
    np.add.at(sums, of_edge[inner], hash_rows(ends, graph.given_weights[inner]))
    return sums[:-1]

"""The published communities as a tree of tiers. Without ``--tiers`` it has only tier 0."""

from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.common.arrays import Ints


@dataclass(frozen=True, eq=False)
class Tree:
    """Every community that has an id, with one entry for each. Parents come before children."""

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
    def of_one_tier(cls, ids: Ints, sizes: Ints, node_ids: Ints, run: int) -> "Tree":
        kept = ids >= 0
        zeros = ids[kept] * 0
        return cls(
            ids[kept], zeros, zeros - 1, sizes[kept], [""] * len(zeros), zeros + run, [node_ids]
        )

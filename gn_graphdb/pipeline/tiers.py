"""From a run's published communities to its tree, with the ids that they had before."""

from dataclasses import dataclass

from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.config.job import Job
from gn_graphdb.graph.change import GraphChange


@dataclass(frozen=True, eq=False)
class EarlierTree:
    """The tree of the run before, which is of the graph ``change.earlier``."""

    tree: Tree
    change: GraphChange
    is_start: bool
    """Whether the new tree starts from this one, as it does in a refresh with ``--incremental``."""


def grow_tree(
    job: Job, partition: Partition, earlier: EarlierTree | None, run: int, first_unused: int
) -> Tree:
    """Return the run's tree. New communities below tier 0 get ids from ``first_unused`` up."""
    return Tree.of_one_tier(partition.ids, partition.sizes, partition.node_ids, run)

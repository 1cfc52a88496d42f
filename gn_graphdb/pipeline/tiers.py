"""From a run's published communities to its tree, with the ids that they had before."""

from gn_graphdb.communities.lineage import EarlierTree, with_lasting_ids
from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.config.job import Job
from gn_graphdb.division.tiers import TierDivision


def grow_tree(
    job: Job, partition: Partition, earlier: EarlierTree | None, run: int, first_unused: int
) -> Tree:
    """Return the run's tree. New communities below tier 0 get ids from ``first_unused`` up."""
    graph, tiers = partition.graph, [partition.node_ids]
    if job.tiers:
        # A tree of one tier may be that of a run without --tiers, whose leaves were never tried.
        is_start = earlier is not None and earlier.is_start and len(earlier.tree.node_ids) > 1
        division = TierDivision(
            graph,
            job.leaf_size,
            job.resolution,
            job.threads,
            start=earlier if is_start else None,
            compares_all=not partition.is_carried,
        )
        tiers = division.tiers_under(partition.node_ids)
    return with_lasting_ids(Tree.of(graph, tiers, run), earlier, first_unused)

"""From a graph to its published communities, with the ids that they had before."""

import numpy as np

from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.communities.stable_ids import assign_ids, earlier_ids
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.writing import InheritedIds
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.graph import Graph
from gn_graphdb.graph.tenants import Tenants
from gn_graphdb.store.job_state import JobState
from gn_graphdb.store.loading import StoredRun


def ids_before(
    graph: Graph, state: JobState, earlier: StoredRun | None, in_source: InheritedIds | None
) -> InheritedIds:
    """Return the ids to inherit: the store's, unless another store wrote to the source last."""
    if in_source is not None:
        return InheritedIds(in_source.node_ids, max(in_source.next_community, state.next_community))
    if earlier is None:
        return InheritedIds(np.full(graph.node_count, NO_LABEL), state.next_community)
    node_ids = earlier_ids(graph, earlier.graph.keys, earlier.node_ids)
    return InheritedIds(node_ids, state.next_community)


def partition_of(
    dendrogram: Dendrogram, job: Job, before: InheritedIds, tenants: Tenants | None
) -> Partition:
    """Choose the communities, and give them their ids."""
    levels = dendrogram.levels(job.resolution)
    level, labels = choose_communities(dendrogram, levels, job.level_choice, tenants)
    ids = assign_ids(labels, before.node_ids, before.next_community, job.min_size)
    return Partition(dendrogram, levels, job.resolution, labels, ids, level)

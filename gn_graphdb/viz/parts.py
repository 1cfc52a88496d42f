"""Partitions that pictures derive from the published one: a part of it, or one of its tiers."""

from collections.abc import Sequence

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram, rank_by_size
from gn_graphdb.communities.publication import NO_LABEL, CarriedPartition, Partition
from gn_graphdb.graph import Graph


def subgraph(graph: Graph, is_kept: Bools) -> tuple[Graph, Ints]:
    """Return the kept nodes with the edges among them, and which edges those are."""
    edges = np.flatnonzero(is_kept[graph.sources] & is_kept[graph.targets])
    numbers = np.cumsum(is_kept) - 1
    part = Graph(
        [graph.keys[node] for node in np.flatnonzero(is_kept).tolist()],
        numbers[graph.sources[edges]],
        numbers[graph.targets[edges]],
        None if graph.weights is None else graph.weights[edges],
        graph.weight_as,
        graph.directed,
    )
    return part, edges


def part_of(partition: Partition, is_kept: Bools) -> tuple[Partition, Ints]:
    """Return the partition of some nodes taken alone, and the job's step for each of its removals.

    The communities keep their ids. The hierarchy is made by the same removals in the same order.
    """
    graph, edges = subgraph(partition.graph, is_kept)
    labels, ids = _renumbered(partition.labels[is_kept], partition.ids)
    steps = partition.steps[edges]
    removed = np.flatnonzero(steps)
    removed = removed[np.argsort(steps[removed])]
    scores = partition.dendrogram.removals.scores[steps[removed] - 1]
    dendrogram = Dendrogram(graph, Removals(removed, scores))
    levels, count = dendrogram.levels(partition.resolution), len(ids)
    is_level = dendrogram.first_level <= count <= dendrogram.last_level and np.array_equal(
        labels, dendrogram.labels(count)
    )
    level = count if is_level else levels.best
    return Partition(dendrogram, levels, partition.resolution, labels, ids, level), steps[removed]


def tenant_of(partition: Partition, is_kept: Bools) -> tuple[Partition, Ints]:
    """Do what ``part_of`` does for a tenant, but keep the older hierarchy of a carried partition.

    A tenant that is newer than that hierarchy gets one without any removal.
    """
    change = partition.since_division
    if change is None:
        return part_of(partition, is_kept)
    # Nodes that have gone since belong to the tenant that most of their component is in now.
    components, stayed = change.earlier.components(), change.earlier_nodes >= 0
    votes = np.where(is_kept[stayed], 1, -1)
    balance = np.bincount(components[change.earlier_nodes[stayed]], votes, components.max() + 1)
    if not (was_kept := balance[components] > 0).any():
        return part_of(partition, is_kept)
    divided, steps = part_of(partition.at_level(partition.levels.best), was_kept)
    graph, _ = subgraph(partition.graph, is_kept)
    labels, ids = _renumbered(partition.labels[is_kept], partition.ids)
    resolution, level = partition.resolution, divided.levels.best
    return CarriedPartition(graph, labels, ids, resolution, level, lambda: divided), steps


def at_tier(partition: Partition, node_ids: Sequence[Ints]) -> Partition:
    """Return the communities of the last of these tiers. A leaf above it stands for itself."""
    ids = partition.node_ids
    for deeper in node_ids[1:]:
        ids = np.where(deeper == NO_LABEL, ids, deeper)
    codes, groups = np.unique(
        np.where(ids == NO_LABEL, NO_LABEL - partition.labels, ids), return_inverse=True
    )
    labels, ids = _renumbered(groups, np.maximum(codes, NO_LABEL))
    resolution, level = partition.resolution, partition.level
    if partition.is_carried:
        return CarriedPartition(partition.graph, labels, ids, resolution, level, lambda: partition)
    return Partition(partition.dendrogram, partition.levels, resolution, labels, ids, level)


def nested(partition: Partition, node_ids: Sequence[Ints]) -> Partition:
    """Return the partition over a stand-in hierarchy, for the layout to follow.

    That hierarchy is of the present graph. It parts the communities first, then those of each
    lower tier, and otherwise keeps the order of the real removals. Edges without a step go last.
    """
    graph = partition.graph
    tiers = [partition.labels, *node_ids[1:]]
    shared_tiers = np.sum([ids[graph.sources] == ids[graph.targets] for ids in tiers], axis=0)
    order = np.lexsort((partition.steps, partition.steps == 0, shared_tiers))
    dendrogram = Dendrogram(graph, Removals(order, np.zeros(len(order))))
    labels, ids = partition.labels, partition.ids
    return Partition(dendrogram, dendrogram.levels(), partition.resolution, labels, ids, len(ids))


def surroundings(graph: Graph, node: int, hops: int) -> Bools:
    """Return which nodes are within so many edges of one, whatever their direction."""
    is_near = np.arange(graph.node_count) == node
    for _ in range(hops):
        leads_out = is_near[graph.sources] != is_near[graph.targets]
        if not leads_out.any():
            break
        is_near[graph.sources[leads_out]] = is_near[graph.targets[leads_out]] = True
    return np.asarray(is_near)


def _renumbered(groups: Ints, ids: Ints) -> tuple[Ints, Ints]:
    """Return labels for the groups that occur, and their ids. ``ids`` is indexed by group."""
    labels = rank_by_size(np.unique(groups, return_inverse=True)[1])
    own_ids = np.empty(labels.max() + 1, np.int64)
    own_ids[labels] = ids[groups]
    return labels, own_ids

"""Carrying communities over to a changed graph, for ``--incremental``."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.communities.tree import numbered
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.rejoining import Rejoining
from gn_graphdb.division.subdividing import subdivide
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.graph.model import Graph
from gn_graphdb.graph.tenants import Tenants


def update_communities(
    change: GraphChange,
    earlier_labels: Ints,
    choice: LevelChoice,
    tenants: Tenants | None = None,
    fresh_labels: Ints | None = None,
    is_stale: Bools | None = None,
    threads: int | None = None,
) -> Ints:
    """Return the labels of ``change.graph``, numbered from 0 by falling size.

    Each tenant is updated alone, and so is each component if ``choice`` subdivides.

    Args:
        earlier_labels: Each node's earlier community, by any numbers from 0 up, or -1 for a node
            that had none. They are indexed like the nodes of ``change.graph``.
        fresh_labels: What a first run would publish, if the graph has just been divided again.
            All communities are then reviewed, and not only those that the change touches.
        is_stale: The nodes that were touched since the last division. What is updated alone is not
            reviewed if it has none of them. Leave this out if the settings have changed.
    """
    graph, earlier_labels = change.graph, numbered(earlier_labels)[1]
    if choice.subdivide is not None:
        groups = graph.components()
    else:
        groups = np.zeros(graph.node_count, np.int64) if tenants is None else tenants.of_node
    is_due = change.is_touched | (earlier_labels < 0)
    if fresh_labels is not None:
        is_due |= True if is_stale is None else is_stale
    groups = np.where(_has_any(groups, is_due), groups, -1)
    if choice.subdivide is not None:
        labels = _update_subdivided(change, groups, earlier_labels, choice, fresh_labels, threads)
    else:
        rules = choice.resolution, choice.max_size
        labels = update_alone(
            graph, groups, earlier_labels, change.is_touched, *rules, fresh_labels
        )
    return rank_by_size(_overlaid(earlier_labels, labels))


def update_alone(
    graph: Graph,
    groups: Ints,
    earlier_labels: Ints,
    is_touched: Bools,
    resolution: float = 1.0,
    max_size: int | None = None,
    fresh_labels: Ints | None = None,
    *,
    singly: bool = False,
) -> Ints:
    """Update the divisions of many groups, each taken alone. No group affects another's result.

    Args:
        groups: The group that each node is in, or -1 to leave the node out.
        earlier_labels: Each node's earlier part, or -1 if it is new to its group.
        is_touched: The nodes whose edges within their group have changed.
        singly: Whether only single nodes may move.

    Returns:
        Each node's part, or -1 if it was left out. The parts are connected, and are numbered from
        0 across all the groups.
    """
    labels, nodes = np.full(graph.node_count, -1), np.flatnonzero(groups >= 0)
    if not len(nodes):
        return labels
    from gn_graphdb.engine.refining.search import EdgeArrays
    from gn_graphdb.engine.updating.update import Start, update

    tails, heads, strengths = graph.sources, graph.targets, graph.strengths
    if groups.min() != groups.max():
        is_inner = (groups[tails] == groups[heads]) & (groups[tails] >= 0)
        numbers = np.cumsum(groups >= 0) - 1
        tails, heads = numbers[tails[is_inner]], numbers[heads[is_inner]]
        strengths = strengths[is_inner]
    fresh = None if fresh_labels is None else fresh_labels[nodes]
    start = Start(groups[nodes], earlier_labels[nodes], is_touched[nodes], fresh)
    edges = EdgeArrays(tails, heads, strengths, graph.directed)
    labels[nodes] = update(edges, start, resolution, max_size, singly=singly)
    return labels


def _update_subdivided(
    change: GraphChange,
    components: Ints,
    earlier: Ints,
    choice: LevelChoice,
    fresh: Ints | None,
    threads: int | None,
) -> Ints:
    """Return the communities of the components that are not -1, for ``--subdivide``.

    A component's modularity would merge its small communities, so it decides only the moves of
    single nodes. Whether communities merge or split is decided with them taken alone.
    """
    graph, touched = change.graph, change.is_touched
    # A component that is all new gets just what a first run would give it.
    known = np.where(_has_any(components, earlier >= 0), components, -1)
    rules = choice.resolution, choice.max_size
    moved = update_alone(graph, known, earlier, touched, *rules, fresh, singly=True)
    labels = _overlaid(components + 1, moved)
    ids = assign_ids(labels, earlier, int(earlier.max()) + 1, min_size=1)
    has_moved = ids[labels] != earlier

    is_cause = ~change.is_same_edge | has_moved[graph.sources] | has_moved[graph.targets]
    if fresh is not None:
        is_cause |= fresh[graph.sources] == fresh[graph.targets]
    rejoining = Rejoining(graph, choice, threads)
    labels = rejoining.join_pairs(labels, is_cause)
    labels = rejoining.join_components(labels, known)

    is_changed = touched | _has_any(earlier, has_moved) | (fresh is not None)
    changed = np.where(_has_any(labels, is_changed) & (components >= 0), labels, -1)
    labels = _overlaid(labels, subdivide(graph, changed, choice, threads))
    return np.where(components >= 0, labels, -1)


def _has_any(groups: Ints, is_marked: Bools) -> Bools:
    """Return, for each node, whether any node of its group is marked. The group may be -1."""
    return np.asarray(np.bincount(groups + 1, is_marked)[groups + 1] > 0)


def _overlaid(labels: Ints, newer: Ints) -> Ints:
    """Return the partition that follows ``newer`` wherever that is not -1, numbered from 0."""
    return numbered(np.where(newer >= 0, labels.max() + 1 + newer, labels))[1]

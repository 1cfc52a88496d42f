"""Carrying communities over to a changed graph, for ``--incremental``."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.config.settings import LevelChoice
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
) -> Ints:
    """Return the labels of ``change.graph``, numbered from 0 by falling size.

    Args:
        earlier_labels: Each node's earlier community, by any numbers from 0 up, or -1 for a node
            that had none. They are indexed like the nodes of ``change.graph``.
        fresh_labels: What a first run would publish, if the graph has just been divided again.
            All communities are then reviewed, and not only those that the change touches.
        is_stale: With ``fresh_labels``, the nodes that were touched since the last division. A
            tenant that has none is not reviewed. Leave it out if the settings have changed.
    """
    graph = change.graph
    parents = np.zeros(graph.node_count, np.int64) if tenants is None else tenants.of_node
    is_due = change.is_touched | (earlier_labels < 0)
    if fresh_labels is not None:
        is_due |= True if is_stale is None else is_stale
    parents = np.where(np.bincount(parents, is_due)[parents] > 0, parents, -1)
    labels = update_alone(
        graph,
        parents,
        earlier_labels,
        change.is_touched,
        choice.resolution,
        choice.max_size,
        fresh_labels,
    )
    labels = np.where(parents < 0, earlier_labels, earlier_labels.max() + 1 + labels)
    return rank_by_size(np.unique(labels, return_inverse=True)[1])


def update_alone(
    graph: Graph,
    parents: Ints,
    earlier_labels: Ints,
    is_touched: Bools,
    resolution: float = 1.0,
    max_size: int | None = None,
    fresh_labels: Ints | None = None,
) -> Ints:
    """Update the division of many sets of nodes, each taken alone. No set affects another's result.

    Args:
        parents: The set that each node is in, or -1 to leave the node out.
        earlier_labels: Each node's earlier part, or -1 if it is new to its set.
        is_touched: The nodes whose edges within their set have changed.

    Returns:
        Each node's part, or -1 if it was left out. The parts are connected, and are numbered from
        0 across all the sets.
    """
    labels, nodes = np.full(graph.node_count, -1), np.flatnonzero(parents >= 0)
    if not len(nodes):
        return labels
    from gn_graphdb.engine.refining.search import EdgeArrays
    from gn_graphdb.engine.updating.update import Start, update

    tails, heads, strengths = graph.sources, graph.targets, graph.strengths
    if parents.min() != parents.max():
        is_inner = (parents[tails] == parents[heads]) & (parents[tails] >= 0)
        numbers = np.cumsum(parents >= 0) - 1
        tails, heads = numbers[tails[is_inner]], numbers[heads[is_inner]]
        strengths = strengths[is_inner]
    fresh = None if fresh_labels is None else fresh_labels[nodes]
    start = Start(parents[nodes], earlier_labels[nodes], is_touched[nodes], fresh)
    edges = EdgeArrays(tails, heads, strengths, graph.directed)
    labels[nodes] = update(edges, start, resolution, max_size)
    return labels

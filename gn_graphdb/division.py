"""Hands a Graph to the engine."""

import numpy as np

from gn_graphdb.arrays import Removals
from gn_graphdb.graph import Graph
from gn_graphdb.progress import OnProgress, Progress
from gn_graphdb.settings import Method, Resources


def divide(
    graph: Graph,
    method: Method,
    resources: Resources,
    known: Removals | None = None,
    on_progress: OnProgress | None = None,
) -> Removals:
    """Return the graph's removal order.

    ``known`` are removals that need not be computed again: from a checkpoint of this graph and
    method, or from ``reusable_removals``.
    """
    import networkx as nx

    net = nx.DiGraph() if graph.directed else nx.Graph()
    net.add_nodes_from(range(graph.node_count))
    pairs = list(zip(graph.sources.tolist(), graph.targets.tolist(), strict=True))
    lengths = np.ones(len(pairs)) if graph.weights is None else graph.weights / graph.strengths
    for edge, pair in enumerate(pairs):
        net.add_edge(*pair, edge=edge, length=lengths[edge])
    order: list[int] = []
    scores: list[float] = []

    def so_far() -> Removals:
        return Removals(np.array(order, np.int64), np.array(scores))

    while net.number_of_edges():
        if method.stop_after:
            pieces = nx.number_connected_components(net.to_undirected())
            if pieces >= method.stop_after:
                break
        score = np.zeros(len(pairs))
        for pair, value in nx.edge_betweenness_centrality(net, None, False, "length").items():
            score[net.edges[pair]["edge"]] = value
        score /= graph.strengths
        order.append(int((score >= score.max() * (1 - 1e-9)).argmax()))
        scores.append(score[order[-1]])
        net.remove_edge(*pairs[order[-1]])
        if on_progress:
            on_progress(Progress(len(order), len(pairs), len(order) / len(pairs), so_far))
    return so_far()

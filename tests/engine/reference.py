"""Girvan-Newman the slow way, on other libraries' scores, and graphs to try it on."""

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide
from tests.support import graph_of

TIE = 1e-9


def order_of(graph, threads=None, max_memory=None, known=None, on_progress=None, **method):
    return divide(graph, Method(**method), Resources(threads, max_memory), known, on_progress)


def from_networkx(graph, **rules):
    graph = nx.convert_node_labels_to_integers(graph)
    return graph_of(list(graph.edges), graph.nodes, **rules)


def ends(graph, edges):
    return list(zip(graph.sources[edges].tolist(), graph.targets[edges].tolist(), strict=True))


def shortest_path_scores(graph, edges):
    peer = igraph.Graph(graph.node_count, ends(graph, edges), directed=graph.directed)
    lengths = graph.weights[edges].tolist() if graph.weight_as == "length" else None
    return np.array(peer.edge_betweenness(weights=lengths)) / graph.strengths[edges]


def current_flow_scores(graph, edges):
    peer, currents = nx.Graph(), {}
    for pair, strength in zip(ends(graph, edges), graph.strengths[edges], strict=True):
        peer.add_edge(*pair, weight=strength)
    for nodes in nx.connected_components(peer):
        part = peer.subgraph(nodes)
        found = nx.edge_current_flow_betweenness_centrality(part, False, weight="weight")
        currents |= {frozenset(pair): 2 * half for pair, half in found.items()}
    return np.array([currents[frozenset(p)] for p in ends(graph, edges)]) / graph.strengths[edges]


def assert_follows(graph, removals, scores_of=shortest_path_scores, steps=None):
    """Check each removal, or those at ``steps``, against fresh scores of the edges then left."""
    assert sorted(removals.edges) == list(range(graph.edge_count))
    for step in range(graph.edge_count) if steps is None else steps:
        left = np.sort(removals.edges[step:])
        scores = scores_of(graph, left)
        first = int((scores >= scores.max() * (1 - TIE)).argmax())
        assert removals.edges[step] == left[first], f"step {step}"
        assert removals.scores[step] == pytest.approx(scores[first], rel=1e-10), f"step {step}"


def assert_same(removals, expected):
    assert removals.edges.tolist() == expected.edges.tolist()
    assert removals.scores == pytest.approx(expected.scores, rel=1e-10)


@st.composite
def graphs(draw, most_nodes=16, weights=None, **rules):
    """Any small graph: often disconnected, with bridges, twins and ties."""
    node = st.integers(0, draw(st.integers(1, most_nodes - 1)))
    pair = st.tuples(node, node).filter(lambda ends: ends[0] != ends[1])
    pairs = draw(st.lists(pair, min_size=draw(st.integers(1, 2 * most_nodes)), max_size=60))
    if weights is None:
        return graph_of(pairs, **rules)
    return graph_of([(*pair, draw(weights)) for pair in pairs], weighted=True, **rules)


def clustered(seed=1, groups=6, weights=None, **rules):
    """A connected graph large enough for threads to share, and for tables to be reopened."""
    graph = nx.connected_watts_strogatz_graph(40 * groups, 6, 0.15, seed=seed)
    random = np.random.default_rng(seed)
    rows = [pair[:: random.choice([1, -1])] for pair in graph.edges]
    if weights is None:
        return graph_of(rows, **rules)
    return graph_of([(*pair, random.choice(weights)) for pair in rows], weighted=True, **rules)

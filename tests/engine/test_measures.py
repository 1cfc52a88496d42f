"""Every measure against igraph or NetworkX, scored afresh at every step."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.reference import (
    assert_follows,
    clustered,
    current_flow_scores,
    ends,
    from_networkx,
    graphs,
    order_of,
    shortest_path_scores,
)
from tests.support import graph_of

WEIGHTS = st.sampled_from([0.5, 1.0, 1.0, 2.0, 3.0, 7.25])
SHAPES = {
    "one edge": nx.path_graph(2),
    "path": nx.path_graph(30),
    "star": nx.star_graph(20),
    "tree": nx.random_labeled_tree(60, seed=1),
    "ring": nx.cycle_graph(21),
    "grid": nx.grid_2d_graph(6, 7),
    "cube": nx.hypercube_graph(4),
    "clique": nx.complete_graph(9),
    "two-mode": nx.complete_bipartite_graph(4, 6),
    "windmill": nx.windmill_graph(5, 4),
    "apart": nx.disjoint_union_all([nx.petersen_graph(), nx.empty_graph(2), nx.wheel_graph(7)] * 2),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_full_of_ties(shape):
    graph = from_networkx(SHAPES[shape])
    assert_follows(graph, order_of(graph))
    assert_follows(graph, order_of(graph, measure="current-flow"), current_flow_scores)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight_as", [None, "strength", "length"])
@given(data=st.data())
@settings(max_examples=40)
def test_shortest_paths(data, weight_as, directed):
    rules = {"weights": WEIGHTS, "weight_as": weight_as} if weight_as else {}
    graph = data.draw(graphs(directed=directed, **rules))
    assert_follows(graph, order_of(graph))


@given(graphs(most_nodes=10) | graphs(most_nodes=10, weights=WEIGHTS))
@settings(max_examples=30)
def test_current_flow(graph):
    assert_follows(graph, order_of(graph, measure="current-flow"), current_flow_scores)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight_as", [None, "strength", "length"])
def test_shortest_paths_in_a_piece_that_threads_share(weight_as, directed):
    rules = {"weights": [1.0, 2.0, 3.5], "weight_as": weight_as} if weight_as else {}
    graph = clustered(directed=directed, **rules)
    assert_follows(graph, order_of(graph))


def test_current_flow_in_a_piece_that_threads_share():
    graph = clustered(weights=[0.01, 1.0, 100.0])
    removals = order_of(graph, measure="current-flow")
    assert_follows(graph, removals, current_flow_scores, range(0, graph.edge_count, 60))


def net_crossings_of_walks(graph, edges):
    """The paper's definition: a walk from each source, absorbed at each target."""
    pairs, scores = ends(graph, edges), np.zeros(len(edges))
    peer = nx.Graph(pairs)
    for component in nx.connected_components(peer):
        for source, target in itertools.combinations(sorted(component), 2):
            others = sorted(component - {target})
            degrees = np.array([peer.degree[node] for node in others])
            moves = nx.to_numpy_array(peer, others) / degrees[:, None]
            visits = np.linalg.inv(np.eye(len(others)) - moves)[others.index(source)]
            leaves_by_an_edge = dict(zip(others, visits / degrees, strict=True))
            scores += [
                abs(leaves_by_an_edge.get(tail, 0) - leaves_by_an_edge.get(head, 0))
                for tail, head in pairs
            ]
    return scores


def test_the_absorbing_walk_gives_current_flow():
    graph = from_networkx(nx.krackhardt_kite_graph())
    for measure in ("random-walk", "current-flow"):
        assert_follows(graph, order_of(graph, measure=measure), net_crossings_of_walks)


def test_lengths_that_add_up_to_the_same_tie():
    rows = [(1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.3)]
    removals = order_of(graph_of(rows, weighted=True, weight_as="length"))
    assert removals.scores[0] == 1.5


@given(graphs(weights=st.integers(1, 9), weight_as="length"))
@settings(max_examples=40)
def test_tenths_divide_as_whole_lengths_do(graph):
    rows = zip(graph.sources.tolist(), graph.targets.tolist(), graph.weights / 10, strict=True)
    assert_follows(graph, order_of(graph_of(list(rows), weighted=True, weight_as="length")))


@pytest.mark.parametrize(
    ("measure", "scores_of"),
    [("shortest-path", shortest_path_scores), ("current-flow", current_flow_scores)],
)
@given(graph=graphs(weights=WEIGHTS))
@settings(max_examples=20)
def test_no_recalculation_keeps_the_first_scores(graph, measure, scores_of):
    first = scores_of(graph, np.arange(graph.edge_count))
    removals = order_of(graph, measure=measure, no_recalculate=True)
    assert_follows(graph, removals, lambda _, edges: first[edges])

"""Levels, modularity and its error, against igraph and their definitions."""

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram, Levels
from gn_graphdb.communities.modularity import community_figures, jackknife_error
from gn_graphdb.graph import Graph
from tests.engine.reference import ends, graphs, order_of

WEIGHTS = st.sampled_from([0.5, 1.0, 4.0, 1e12])
ANY_GRAPH = st.booleans().flatmap(
    lambda directed: (
        graphs(directed=directed)
        | graphs(directed=directed, weights=WEIGHTS)
        | graphs(directed=directed, weights=st.integers(1, 3), weight_as="length")
    )
)
RESOLUTIONS = st.sampled_from([1.0, 0.5, 2.0])


def modularity_of(graph, labels, resolution, edges=slice(None)):
    peer = igraph.Graph(graph.node_count, ends(graph, edges), directed=graph.directed)
    return peer.modularity(labels.tolist(), graph.strengths[edges].tolist(), resolution)


@given(ANY_GRAPH, RESOLUTIONS)
@settings(max_examples=80)
def test_every_level_is_the_components_left_and_has_their_modularity(graph, resolution):
    dendrogram = Dendrogram(graph, order_of(graph))
    levels = dendrogram.levels(resolution)
    assert levels.communities[-1] == graph.node_count
    for level, step in zip(levels.communities, levels.steps, strict=True):
        left = nx.empty_graph(graph.node_count)
        left.add_edges_from(ends(graph, dendrogram.removals.edges[step:]))
        parts = sorted(map(sorted, nx.connected_components(left)), key=lambda p: (-len(p), p))
        labels = dendrogram.labels(level)
        assert [np.flatnonzero(labels == label).tolist() for label in range(level)] == parts
        expected = pytest.approx(modularity_of(graph, labels, resolution), abs=1e-12)
        assert levels.modularity_at(level) == expected
        assert community_figures(graph, labels, resolution).modularity.sum() == expected


@given(ANY_GRAPH.filter(lambda graph: graph.edge_count > 1), RESOLUTIONS)
@settings(max_examples=80)
def test_the_jackknife_equals_leaving_out_each_edge(graph, resolution):
    labels, edges = np.arange(graph.node_count) // 3, np.arange(graph.edge_count)
    each = [modularity_of(graph, labels, resolution, np.delete(edges, edge)) for edge in edges]
    expected = np.sqrt((len(each) - 1) * np.var(each))
    assert jackknife_error(graph, labels, resolution) == pytest.approx(expected, abs=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keys", ["a", "abc"])
def test_nodes_without_edges_are_communities_of_one_with_modularity_zero(keys):
    graph = Graph(list(keys), np.empty(0, np.int64), np.empty(0, np.int64))
    dendrogram = Dendrogram(graph, Removals.none())
    levels, labels = dendrogram.levels(), dendrogram.labels(len(keys))
    assert (levels.best, levels.modularity.tolist()) == (len(keys), [0])
    assert labels.tolist() == list(range(len(keys)))
    assert community_figures(graph, labels).modularity.sum() == jackknife_error(graph, labels) == 0


def test_of_tied_levels_the_coarsest_is_best_and_the_peak():
    modularity = np.array([0, 0.3, 0.2, 0.4, 0.4 + 1e-14, 0.1, -0.2, -0.1])
    levels = Levels(np.arange(1, 9), np.arange(8), modularity)
    assert levels.best == 4
    assert levels.communities[levels.is_peak].tolist() == [2, 4]

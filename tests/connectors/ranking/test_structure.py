import networkx as nx
import numpy as np
import pytest

from gn_graphdb.connectors.ranking.structure import Structure


def structure_of(graph):
    return Structure(*np.array(nx.convert_node_labels_to_integers(graph).edges).T)


@pytest.mark.parametrize(
    "graph", [nx.karate_club_graph(), nx.les_miserables_graph(), nx.ring_of_cliques(12, 5)]
)
def test_modularity_is_near_that_of_louvain(graph):
    found = nx.community.louvain_communities(graph, weight=None, seed=1)
    expected = nx.community.modularity(graph, found, weight=None)
    assert structure_of(graph).modularity == pytest.approx(expected, abs=0.04)


def test_components_alone_have_no_modularity():
    graph = nx.disjoint_union_all([nx.complete_graph(6), nx.star_graph(9), nx.complete_graph(3)])
    assert structure_of(graph).modularity == pytest.approx(0, abs=1e-9)


def test_a_sparse_random_graph_has_modularity_but_no_excess():
    random = structure_of(nx.random_regular_graph(4, 400, seed=1))
    planted = structure_of(nx.planted_partition_graph(8, 50, 0.2, 0.003, seed=1))
    assert random.modularity > 0.4 and random.excess < 0.05 and planted.excess > 0.3

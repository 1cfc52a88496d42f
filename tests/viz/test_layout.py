import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gn_graphdb.viz.layout import network, row
from gn_graphdb.viz.layout.nearness import edges_to_draw
from gn_graphdb.viz.layout.packing import pack
from tests.support import graph_of
from tests.viz.runs import partition_of, reference_partition, refined, scene_of


def lay_out(partition):
    return scene_of(partition).points


def nearest(points):
    """Return the distance to each point's nearest neighbour, and which that is."""
    pairs = np.column_stack((points.real, points.imag))
    distances, neighbours = KDTree(pairs).query(pairs, 2)
    return distances[:, 1], neighbours[:, 1]


@pytest.fixture(scope="module", params=["karate", "football", "netscience", "euroroad"])
def real(request):
    partition = reference_partition(request.param)
    return partition, lay_out(partition)


def test_the_same_run_gives_the_same_layout(real):
    partition, points = real
    assert np.array_equal(points, lay_out(partition))


def test_nodes_keep_their_distance(real):
    assert nearest(real[1])[0].min() > 0.85


def test_edges_between_communities_are_longer(real):
    partition, points = real
    graph, labels = partition.graph, partition.labels
    lengths = np.abs(points[graph.sources] - points[graph.targets])
    inside = labels[graph.sources] == labels[graph.targets]
    assert lengths[~inside].mean() > 2 * lengths[inside].mean()


def test_communities_stay_together_above_and_below_the_peak(real):
    partition, points = real
    dendrogram, peak = partition.dendrogram, partition.communities
    neighbours = nearest(points)[1]
    for level, least in ((dendrogram.first_level + 1, 0.98), (peak, 0.98), (peak * 3 // 2, 0.8)):
        labels = dendrogram.labels(level)
        has_company = np.bincount(labels)[labels] > 2
        assert (labels == labels[neighbours])[has_company].mean() > least


def test_components_fill_a_page():
    points = lay_out(reference_partition("netscience"))
    width, height = np.ptp(points.real), np.ptp(points.imag)
    assert 1.1 < width / height < 1.9
    filled, _, _ = np.histogram2d(points.real, points.imag, bins=(12, 8))
    assert (filled > 0).mean() > 0.9


@settings(max_examples=30)
@given(st.lists(st.floats(0.5, 20), min_size=2, max_size=30))
def test_packed_discs_never_overlap(sizes):
    radii = np.array(sizes)
    centres = pack([np.zeros(1, complex)] * len(radii), list(radii[:, None]))
    room = np.abs(centres[:, None] - centres) - radii[:, None] - radii
    assert room[np.triu_indices(len(radii), 1)].min() > -1e-6


@settings(max_examples=40)
@given(st.sets(st.tuples(st.integers(0, 11), st.integers(12, 24)), min_size=1), st.randoms())
def test_any_hierarchy_gets_separate_points(edges, random):
    graph = graph_of(sorted(edges), nodes=[99])
    order = random.sample(range(graph.edge_count), random.randint(1, graph.edge_count))
    assert nearest(lay_out(partition_of(graph, order)))[0].min() > 0.85


def test_a_star_larger_than_an_island_is_divided(monkeypatch):
    monkeypatch.setattr(network, "_LARGEST_ISLAND", 60)
    graph = graph_of(nx.star_graph(400).edges)
    assert nearest(lay_out(partition_of(graph, range(400))))[0].min() > 0.85


def test_beyond_the_limit_the_largest_communities_are_placed(monkeypatch):
    monkeypatch.setattr(row, "MAX_NODES", 110)
    monkeypatch.setattr(row, "MOST_COMMUNITY_ISLANDS", 2)
    monkeypatch.setattr(network, "_LARGEST_ISLAND", 25)
    graph = graph_of(nx.disjoint_union_all(map(nx.complete_graph, [20] * 5 + [60])).edges)
    partition = partition_of(graph, range(graph.edge_count))
    placed = np.bincount(partition.labels, ~np.isnan(lay_out(partition)))
    assert placed.tolist() == [60, 20, 20, 0, 0, 0]


def test_communities_too_large_to_place_give_a_share_of_their_best_connected(monkeypatch):
    monkeypatch.setattr(row, "MAX_NODES", 60)
    parts = [nx.barabasi_albert_graph(size, 2, seed=1) for size in (200, 100)]
    graph = graph_of(nx.disjoint_union_all(parts).edges)
    scene = scene_of(partition_of(graph, []))
    placed = ~np.isnan(scene.points)
    assert np.bincount(scene.shown.labels, placed).tolist() == [20, 10]
    for members in (scene.shown.labels == 0, scene.shown.labels == 1):
        assert scene.degrees[members & placed].min() >= scene.degrees[members & ~placed].max()


@pytest.mark.parametrize("name", ["jazz", "celegans"])
def test_refined_communities_stay_together(name):
    partition = refined(reference_partition(name))
    distances, neighbours = nearest(lay_out(partition))
    assert distances.min() > 0.85
    assert (partition.labels == partition.labels[neighbours]).mean() > 0.97


def test_a_community_of_several_islands_stays_in_one_piece(monkeypatch):
    monkeypatch.setattr(network, "_LARGEST_ISLAND", 20)
    partition = refined(reference_partition("celegans"))
    points = lay_out(partition)
    for label in range(partition.communities):
        own = points[partition.labels == label]
        assert connected_components(np.abs(own[:, None] - own) < 3.5)[0] == 1


def test_a_sample_of_edges_leaves_no_node_without_one(real):
    partition, points = real
    graph = partition.graph
    most = graph.edge_count // 3
    edges = edges_to_draw(points, graph.sources, graph.targets, most)
    assert most <= len(edges) <= max(most, graph.node_count)
    assert {*graph.sources[edges], *graph.targets[edges]} == {*graph.sources, *graph.targets}

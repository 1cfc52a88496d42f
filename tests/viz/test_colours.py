from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree

from gn_graphdb.viz.colours import DARK_FILLS, FILLS, GREY, PALETTE
from tests.support import graph_of
from tests.viz.runs import load_scene, partition_of, reference_partition, scene_of

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISIONS = {
    "typical": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]


def cielab(colour, vision):
    linear = ((np.array(list(bytes.fromhex(colour[1:]))) / 255 + 0.055) / 1.055) ** 2.4
    x, y, z = np.cbrt(TO_XYZ @ np.clip(vision @ linear, 0, 1) / [0.9505, 1, 1.089])
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("fills", [FILLS, DARK_FILLS], ids=["light", "dark"])
@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_for_colour_blind_readers(vision, fills):
    seen = [cielab(colour, VISIONS[vision]) for colour in fills]
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 13


def test_one_more_level_recolours_only_the_smaller_part():
    partition = reference_partition("football")
    dendrogram = partition.dendrogram
    colours = scene_of(partition).level_colours(dendrogram.last_level)

    def colours_at(level):
        starts = np.flatnonzero(dendrogram.boundaries <= level)
        return np.repeat(colours[starts], np.diff(starts, append=115))

    for level, (start, middle, stop) in enumerate(dendrogram.splits, 2):
        changed = np.flatnonzero(colours_at(level) != colours_at(level - 1))
        assert changed.tolist() == list(range(middle, stop))
        assert stop - middle <= middle - start


def test_communities_that_touch_differ_once_colours_repeat(stored):
    partition = reference_partition("euroroad")
    colours = np.array(scene_of(partition).colours)
    tails, heads = (partition.labels[e] for e in (partition.graph.sources, partition.graph.targets))
    alike = {(one, other) for one, other in zip(tails, heads, strict=True) if one != other}
    assert partition.communities > 4 * len(PALETTE)
    assert not [pair for pair in alike if colours[pair[0]] == colours[pair[1]]]


def test_communities_below_min_size_are_grey(stored):
    assert load_scene(stored("min-size")).colours == [*PALETTE[:3], GREY, GREY]


def test_neighbours_on_the_map_differ_even_if_every_community_is_tied_to_every_other():
    count, size = 40, 14
    network = nx.disjoint_union_all([nx.complete_graph(size)] * count)
    pairs = combinations(range(count), 2)
    network.add_edges_from((a * size + b % size, b * size + a % size) for a, b in pairs)
    graph = graph_of(network.edges)
    inside = graph.sources // size == graph.targets // size
    scene = scene_of(partition_of(graph, np.argsort(inside, kind="stable")))
    places = np.column_stack((scene.points.real, scene.points.imag))
    ones, others = scene.shown.labels[KDTree(places).query_pairs(3.5, output_type="ndarray").T]
    assert scene.shown.communities == count
    assert len(set(zip(ones[ones != others], others[ones != others], strict=True))) > count
    assert ((scene.fills[ones] == scene.fills[others]) == (ones == others)).all()

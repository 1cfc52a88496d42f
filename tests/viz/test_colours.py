from itertools import combinations

import numpy as np
import pytest

from gn_graphdb.viz.colours import GREY, PALETTE, position_colours
from tests.viz.runs import load_scene, reference_partition, scene_of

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


@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_for_colour_blind_readers(vision):
    seen = [cielab(colour, VISIONS[vision]) for colour in (*PALETTE, GREY)]
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 13


def test_one_more_level_recolours_only_the_smaller_part():
    partition = reference_partition("football")
    dendrogram = partition.dendrogram
    colours = position_colours(partition, dendrogram.last_level)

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

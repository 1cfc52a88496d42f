"""Titles and profiles, from attributes that are given in memory."""

import numpy as np
import pytest

from gn_graphdb.communities.profiling import profile_labels
from gn_graphdb.graph import Graph
from gn_graphdb.graph.descriptions import Descriptions, SharedThings

IDS = np.repeat([7, 3, 9, 4], 25)
# Each community is a star around its second node.
CENTRES = np.arange(100) // 25 * 25 + 1
STARS = sorted((min(pair), max(pair)) for pair in enumerate(CENTRES) if pair[0] != pair[1])
GRAPH = Graph([f"k{node}" for node in range(100)], *np.array(STARS).T)


def described(names=None, things=None, **attributes):
    warnings = []
    descriptions = Descriptions(names, attributes, things)
    return profile_labels(GRAPH, descriptions, IDS, warn=warnings.append), warnings


def counts(profiles, community):
    return {row.value: row.nodes for row in profiles.rows("job") if row.community == community}


def test_a_telling_value_gives_the_title_and_a_sentence():
    profiles, warnings = described(line=["Planes"] * 12 + ["Cars"] * 87 + ["Planes"])
    assert profiles.titles[7] == "Planes"
    assert profiles.sentences(7) == ["Planes 48%, 3.7 times the norm"]
    first = profiles.rows("job")[0]
    assert (first.community, first.value, first.nodes, first.share) == (7, "Planes", 12, 0.48)
    assert first.lift == pytest.approx(0.48 / 0.13)
    # All of these have Cars, but so has nearly everyone.
    assert (profiles.titles[3], profiles.sentences(3)) == ("Around k26 and k25", [])
    assert not warnings


def test_a_value_of_two_nodes_is_not_telling_however_rare():
    profiles, _ = described(line=["Rare"] * 2 + ["Ships"] * 12 + ["Cars"] * 66 + ["Ships"] * 20)
    rows = [row for row in profiles.rows("job") if row.community == 7]
    assert max(rows, key=lambda row: row.lift).value == rows[-1].value == "Rare"
    assert rows[-1].summary is None
    pairs = profile_labels(
        GRAPH, Descriptions(None, {"x": ["a", "a", *"b" * 98]}), np.arange(100) // 2
    )
    assert (pairs.titles[0], pairs.sentences(0)) == ("k0 and k1", [])


def test_communities_with_the_same_values_are_told_apart_by_a_member():
    names = [f"Name {node}" for node in range(100)]
    profiles, _ = described(names, line=["Planes"] * 50 + ["Cars"] * 25 + [None] * 25)
    assert profiles.titles == {
        7: "Planes, around Name 1",
        3: "Planes, around Name 26",
        9: "Cars",
        4: "Around Name 76 and Name 75",
    }


@pytest.mark.parametrize("spell", [float, int, str])
def test_numbers_get_the_mean_of_those_who_have_one(spell):
    ages = [None] * 5 + [spell(age) for age in [60, 70] * 10 + [30, 40, 50] * 25]
    profiles, _ = described(age=ages)
    (row,) = (row for row in profiles.rows("job") if row.community == 7)
    assert (row.value, row.nodes, row.share, row.lift, row.mean) == (None, 20, 0.8, None, 65)
    assert profiles.sentences(7) == ["age averages 65, against 45.3 overall"]


def test_small_whole_numbers_are_also_counted_as_codes():
    profiles, _ = described(floor=(np.arange(100) // 25).tolist())
    assert counts(profiles, 9) == {"2": 25, None: 25}
    assert (profiles.titles[9], profiles.sentences(9)) == (
        "floor=2",
        ["floor=2 100%, 4.0 times the norm"],
    )


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([("a", "b", "a"), ("b",), (), "a"], {"a": 2, "b": 2}),
        ([True, False, True, 1], {"true": 2, "false": 1, "1": 1}),
        ([7, "7", 7.0, "x", 2.5, float("nan"), ""], {"7": 3, "x": 1, "2.5": 1}),
        (["007", "007", "7"], {"007": 2, "7": 1}),
        ([float("inf"), 3.5], {None: 1}),
    ],
)
def test_lists_booleans_and_mixed_types_are_counted_by_their_text(values, expected):
    profiles, warnings = described(x=values + [None] * (100 - len(values)))
    assert (counts(profiles, 7), warnings) == (expected, [])


@pytest.mark.parametrize(
    ("values", "said", "rows"),
    [
        ([None] * 100, "No node has a value for 'x'", 0),
        (["same"] * 2 + [f"u{node}" for node in range(98)], "a value of its own", 1),
        (["n/a"] * 4 + list(range(100, 112)) * 8, "text such as 'n/a' among its numbers", 49),
    ],
)
def test_an_attribute_that_describes_little_is_explained(values, said, rows):
    profiles, (warning,) = described(x=values)
    assert said in warning
    assert len(profiles.rows("job")) == rows


def test_the_things_that_define_a_community_come_before_those_that_everyone_has():
    owners = {"bread": range(100), "saddle": range(15), "boots": [20, 21], "hat": [22, 50]}
    nodes = np.concatenate([list(each) for each in owners.values()])
    things = np.repeat(np.arange(4), [len(each) for each in owners.values()])
    shared = SharedThings(list(owners), nodes, things, None)
    profiles, _ = described(things=shared)
    assert list(counts(profiles, 7).items()) == [("saddle", 15), ("bread", 25), ("boots", 2)]
    assert profiles.titles[7] == "saddle"
    assert described(things=shared, job=["Rider"] * 9 + [None] * 91)[0].titles[7] == "Rider"
    numbered = SharedThings(["1", "2", "3", "4"], nodes, things, None)
    assert described(things=numbered)[0].titles[7] == "shared 2"
    assert described(["Ann", "Bo"] * 50, numbered)[0].titles[7] == "Around Bo and Ann"

"""Linking the nodes that share something gives what a self-join gives."""

import re
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from gn_graphdb import InputError
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.graph import projection
from gn_graphdb.graph.builder import GraphBuilder

SELF_JOIN = """
    WITH m AS (SELECT DISTINCT node, thing FROM rows)
    SELECT a.node, b.node, count(*) FROM m a JOIN m b ON a.thing = b.thing AND a.node < b.node
    WHERE a.thing IN (SELECT thing FROM m GROUP BY thing HAVING count(*) <= ?)
    GROUP BY 1, 2 HAVING count(*) >= ? ORDER BY 1, 2
"""


def builder_of(nodes, things, weights=None, **rules):
    builder = GraphBuilder(GraphRules(through=True, **rules))
    builder.add_edges(nodes, things, weights)
    return builder


@pytest.mark.parametrize("max_group", [None, 12])
@pytest.mark.parametrize("min_weight", [None, 0.5, 2, 2.5, 5])
@pytest.mark.parametrize("thing_count", [8, 150])
def test_pairs_equal_the_self_join(thing_count, min_weight, max_group, monkeypatch):
    monkeypatch.setattr(projection, "BLOCK_PAIRS", 300)
    rng = np.random.default_rng(thing_count)
    nodes, things = (rng.random((2, 9 * thing_count)) ** 2 * [[50], [thing_count]]).astype(int)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE rows (node, thing)")
        database.executemany("INSERT INTO rows VALUES (?, ?)", np.c_[nodes, things].tolist())
        expected = database.execute(SELF_JOIN, (max_group or 99, min_weight or 1)).fetchall()
    rules = {"count_parallel": True, "min_weight": min_weight, "max_group": max_group}
    for column in (things, [f"t{thing}" for thing in things]):
        graph = builder_of(nodes, column, **rules).build(allow_empty=True)
        keys = np.array(graph.keys, int)
        found = zip(keys[graph.sources], keys[graph.targets], graph.weights, strict=True)
        assert list(found) == expected
        assert set(keys) == set(nodes)


def test_repeats_count_once_and_a_node_that_shares_nothing_stays():
    builder = builder_of([1, 1, 2, 3, 4, None], [2, 2, 2, 1, None, 9], skip_nulls=True)
    graph = builder.build()
    assert (graph.keys, graph.edge_count, graph.weights) == (["1", "2", "3", "4"], 1, None)
    assert (graph.merged_rows, graph.self_loops, graph.skipped_rows) == (1, 0, 2)
    assert builder.notes == ["Nodes that share a thing are linked: 3 memberships made 1 edge."]


def test_a_best_seller_is_refused_by_name_and_the_advice_works():
    buyers = 300_000  # their 45 billion pairs could never be made
    nodes = [*range(buyers), 0, 1, 2]
    things = ["bag"] * buyers + ["tea"] * 3
    with pytest.raises(InputError, match="'bag', with 300,000 nodes") as caught:
        builder_of(nodes, things, max_edges=100).build()
    advice = re.findall(r"--(max-group|min-weight) (\d+)", str(caught.value))
    assert len(advice) == 2
    for flag, value in advice:
        builder = builder_of(nodes, things, max_edges=100, **{flag.replace("-", "_"): int(value)})
        graph = builder.build()
        assert (graph.node_count, graph.edge_count) == (buyers, 3)
        assert ("'bag'" in " ".join(builder.notes)) == (flag == "max-group")


def test_the_limit_counts_a_pair_once_however_much_it_shares():
    nodes, things = np.indices((5, 40)).reshape(2, -1)
    assert builder_of(nodes, things, max_edges=10).build().edge_count == 10
    with pytest.raises(InputError, match="more than 10 pairs"):
        builder_of([*nodes, 8, 9], [*things, 99, 99], max_edges=10).build()


def test_nothing_shared_is_an_empty_selection():
    with pytest.raises(InputError, match="no two nodes share at least 2 things"):
        builder_of([1, 2], [7, 7], min_weight=2).build()


WEIGHTED_SELF_JOIN = """
    WITH m AS (SELECT node, thing, {merge}(weight) AS weight FROM rows GROUP BY 1, 2),
    g AS (SELECT thing, count(*) AS size FROM m GROUP BY 1 HAVING count(*) <= 25)
    SELECT a.node, b.node, sum({adds}) AS strength
    FROM m a JOIN m b ON a.thing = b.thing AND a.node < b.node JOIN g ON g.thing = a.thing
    GROUP BY 1, 2 HAVING strength >= ? ORDER BY 1, 2
"""
SMALLER = "min(a.weight, b.weight)"


def random_memberships():
    rng = np.random.default_rng(3)
    nodes, things = (rng.random((2, 600)) ** 2 * [[50], [70]]).astype(int)
    return nodes, np.array([f"t{thing}" for thing in things]), rng.random(600) + 0.1


@pytest.mark.parametrize("min_weight", [None, 0.7071])
@pytest.mark.parametrize(
    ("rules", "merge", "adds"),
    [
        ({"weighted": True}, "sum", SMALLER),
        ({"weighted": True, "merge": "max"}, "max", SMALLER),
        ({"weighted": True, "merge": "mean"}, "avg", SMALLER),
        ({"weighted": True, "discount_groups": True}, "sum", f"{SMALLER} / (size - 1)"),
        ({"discount_groups": True}, "sum", "1.0 / (size - 1)"),
        ({"discount_groups": True, "count_parallel": True}, "sum", "1.0 / (size - 1)"),
    ],
)
def test_strengths_equal_the_self_join_in_any_order(rules, merge, adds, min_weight, monkeypatch):
    monkeypatch.setattr(projection, "BLOCK_PAIRS", 300)
    columns = random_memberships()
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE rows (node, thing, weight)")
        rows = zip(*(column.tolist() for column in columns), strict=True)
        database.executemany("INSERT INTO rows VALUES (?, ?, ?)", rows)
        query = WEIGHTED_SELF_JOIN.format(merge=merge, adds=adds)
        expected = np.array(database.execute(query, (min_weight or 0,)).fetchall())
    rules = {**rules, "min_weight": min_weight, "max_group": 25}
    graph = builder_of(*columns, **rules).build()
    keys = np.array(graph.keys, int)
    found = np.c_[keys[graph.sources], keys[graph.targets], graph.weights]
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    backwards = builder_of(*(column[::-1] for column in columns), **rules).build()
    assert backwards.fingerprint == graph.fingerprint


def test_a_membership_needs_a_weight_even_if_its_node_and_its_thing_have_one_number():
    with pytest.raises(InputError, match="has no weight"):
        builder_of([7, 8], [7, 7], [None, 1], weighted=True)


def test_a_membership_without_a_positive_weight_is_not_in_its_group():
    rules = {"weighted": True, "discount_groups": True, "min_weight": 0}
    builder = builder_of([1, 2, 3, 4], [9, 9, 9, 9], [4, 6, 0, -1], **rules)
    graph = builder.build()
    assert (graph.node_count, graph.weights.tolist()) == (4, [4])
    assert "left out 2 memberships" in builder.notes[1]
    with pytest.raises(InputError, match="no two nodes share a thing"):
        builder_of([1, 2], [9, 9], [0, 0], **rules).build()


@pytest.mark.parametrize("min_weight", [None, 0.1])
def test_a_best_seller_is_refused_before_its_pairs_are_weighed(min_weight):
    columns = [*range(300_000), 0, 1, 2], ["bag"] * 300_000 + ["tea"] * 3
    rules = {"discount_groups": True, "min_weight": min_weight}
    with pytest.raises(InputError, match=r"'bag'.* Pass --max-group 3 [^,]*$"):
        builder_of(*columns, **rules).build()
    assert builder_of(*columns, **rules, max_group=3).build().weights.tolist() == [0.5] * 3


def test_the_limit_counts_the_weighted_pairs_that_stay():
    columns = [1, 2, 3, 4], [9, 9, 9, 9], [5, 5, 1, 1]
    with pytest.raises(InputError, match=r"more than 2 pairs.* a higher --min-weight"):
        builder_of(*columns, weighted=True, max_edges=2).build()
    assert builder_of(*columns, weighted=True, max_edges=2, min_weight=2).build().edge_count == 1

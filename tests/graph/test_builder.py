"""The rules for keys, order and merging, which every source shares."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb import InputError
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.graph.builder import GraphBuilder
from tests.support import graph_of


def edges_of(graph):
    weights = [None] * graph.edge_count if graph.weights is None else graph.weights.tolist()
    rows = zip(graph.sources, graph.targets, weights, strict=True)
    return [(graph.keys[a], graph.keys[b], weight) for a, b, weight in rows]


def test_keys_are_compared_exactly_and_sort_by_code_point():
    graph = graph_of([("a", "A"), ("007", "7"), (7, 7.0), (Decimal(7), 10), ("a ", "é")])
    assert graph.keys == ["007", "10", "7", "A", "a", "a ", "é"]
    assert graph.self_loops == 1


@pytest.mark.parametrize("kind", [int, str])
@pytest.mark.parametrize("largest", [10, 2**70])
def test_integer_keys_sort_as_numbers(kind, largest):
    graph = graph_of([(kind(a), kind(b)) for a, b in [(largest, 9), (-1, -20)]])
    assert graph.keys == ["-20", "-1", "9", str(largest)]


@pytest.mark.parametrize("odd", ["1,2", "007", "-0", "+7", "7 ", "٧", "7,", "9" * 19])
def test_text_that_is_nearly_an_integer_stays_as_typed(odd):
    assert set(graph_of([("1", "2"), (odd, "7")]).keys) == {"1", "2", "7", odd}


@given(st.lists(st.tuples(*[st.integers(-3, 12)] * 2, st.floats(0.1, 9)), min_size=1), st.data())
def test_row_order_batches_and_types_do_not_matter(rows, data):
    rows = [*rows, (0, 1, 1.0)]
    builder = GraphBuilder(GraphRules(weighted=True))
    builder.add_nodes([99])
    for source, target, weight in data.draw(st.permutations(rows)):
        kind = data.draw(st.sampled_from([int, int, str, float]))
        builder.add_edges([kind(target)], [source], [weight])
    as_text = graph_of([(str(a), str(b), weight) for a, b, weight in rows], ["99"], weighted=True)
    assert builder.build().fingerprint == as_text.fingerprint
    assert graph_of(rows, [99], weighted=True).fingerprint == as_text.fingerprint


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, [("1", "2", None)]),
        ({"weighted": True}, [("1", "2", 9.0)]),
        ({"weighted": True, "weight_as": "length"}, [("1", "2", 2.0)]),
        ({"count_parallel": True}, [("1", "2", 3.0)]),
        ({"weighted": True, "directed": True}, [("1", "2", 6.0), ("2", "1", 3.0)]),
    ],
)
def test_repeated_and_reverse_rows_merge(rules, expected):
    graph = graph_of([(1, 2, 2), (2, 1, "3"), (1, 2, Decimal(4)), (5, 5, 1)], **rules)
    assert edges_of(graph) == expected
    assert (graph.merged_rows, graph.self_loops, graph.keys[-1]) == (3 - len(expected), 1, "5")


@pytest.mark.parametrize("weight", [None, "", "heavy", 0, -1, float("nan"), float("inf"), True])
def test_a_bad_weight_is_refused_naming_the_edge(weight):
    with pytest.raises(InputError, match=r"The edge \('2', '3'\) has"):
        graph_of([(1, 2, 1), (2, 3, weight)], weighted=True)


def test_null_ends_are_counted_or_skipped():
    rows = [(1, 2), (3, None), ("", 4)]
    with pytest.raises(InputError, match=r"2 rows have a null or empty end.*\('3', null\)"):
        graph_of(rows)
    graph = graph_of(rows, skip_nulls=True)
    assert (graph.keys, graph.edge_count, graph.skipped_rows) == (["1", "2", "3", "4"], 1, 2)


@pytest.mark.parametrize("kind", [int, str])
def test_too_many_nodes_are_refused_while_reading(kind):
    with pytest.raises(InputError, match="more than 4 nodes"):
        GraphBuilder(GraphRules(max_edges=2)).add_nodes([kind(node) for node in range(5)])


def test_repeated_nodes_count_once_against_the_limit():
    builder = GraphBuilder(GraphRules(max_edges=2))
    for _ in range(5):
        builder.add_nodes(np.array([1, 2, 3, 4, 4]))
    assert builder.build(allow_empty=True).keys == ["1", "2", "3", "4"]


@pytest.mark.parametrize("rules", [{}, {"weighted": True, "min_weight": 1}, {"through": True}])
def test_nodes_alone_are_a_graph_on_request(rules):
    builder = GraphBuilder(GraphRules(**rules))
    with pytest.raises(InputError, match="selection is empty"):
        builder.build(allow_empty=True)
    builder.add_nodes(["b", "a"])
    graph = builder.build(allow_empty=True)
    assert (graph.keys, graph.edge_count, graph.components().tolist()) == (["a", "b"], 0, [0, 1])
    assert graph.find_edges(np.array([0]), np.array([1])).tolist() == [-1]
    with pytest.raises(InputError, match="selection is empty"):
        builder.build()


@pytest.mark.parametrize(
    ("dtype", "values", "keys"),
    [
        ("int8", [-1, 2, 10], ["-1", "2", "10"]),
        ("uint64", [1, 2, 2**63], ["1", "2", "9223372036854775808"]),
        ("float32", [1, 2, 10], ["1", "2", "10"]),
        ("float64", [1, 1.5, 2], ["1", "1.5", "2"]),
        ("U3", ["007", "7", "a"], ["007", "7", "a"]),
        ("object", [1, "2", 3.0], ["1", "2", "3"]),
    ],
)
def test_arrays_are_read_as_their_values(dtype, values, keys):
    column = np.array(values, dtype)
    builder = GraphBuilder(GraphRules(weighted=True, default_weight=4))
    builder.add_edges(column[:2], column[1:], np.array([0.5, np.nan]))
    assert edges_of(builder.build()) == [(*keys[:2], 0.5), (*keys[1:], 4)]


@pytest.mark.parametrize("null", [pd.NA, pd.NaT, np.datetime64("NaT", "s"), np.float32("nan")])
def test_the_missing_values_of_data_frames_are_nulls(null):
    with pytest.raises(InputError, match=r"\('3', null\)"):
        graph_of([(1, 2), (3, null)])
    assert edges_of(graph_of([(1, 2, null)], weighted=True, default_weight=3)) == [("1", "2", 3)]


def test_a_gap_in_an_array_keeps_the_other_end():
    builder = GraphBuilder(GraphRules(skip_nulls=True))
    builder.add_edges(np.array([1, 3, np.nan]), np.array([2, np.nan, -1]))
    graph = builder.build()
    assert (graph.keys, graph.edge_count, graph.skipped_rows) == (["-1", "1", "2", "3"], 1, 2)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"weighted": True, "min_weight": 0.8}, [("1", "2", 0.7 + 0.1)]),
        ({"weighted": True, "min_weight": -5}, [("1", "2", 0.7 + 0.1), ("2", "3", 0.5)]),
        ({"weighted": True, "weight_as": "length", "min_weight": 0.1}, [("1", "2", 0.1)]),
        ({"count_parallel": True, "min_weight": 2}, [("1", "2", 2), ("2", "3", 2)]),
    ],
)
def test_min_weight_compares_merged_weights_and_keeps_the_nodes(rules, expected):
    graph = graph_of([(1, 2, 0.7), (2, 1, 0.1), (2, 3, 2), (2, 3, -1.5), (4, 5, 0)], **rules)
    assert edges_of(graph) == expected
    assert (graph.node_count, graph.merged_rows) == (5, 2)


def test_refusals_name_min_weight():
    with pytest.raises(InputError, match=r"weight -1, .*--min-weight"):
        graph_of([(1, 2, -1)], weighted=True)
    with pytest.raises(InputError, match=r"--min-weight 3 leaves no edge.* highest weight is 2"):
        graph_of([(1, 2, 2)], weighted=True, min_weight=3)
    with pytest.raises(InputError, match="has the weight -inf"):
        graph_of([(1, 2, float("-inf"))], weighted=True, min_weight=3)

"""The rules for keys, order and merging, which every source shares."""

from decimal import Decimal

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

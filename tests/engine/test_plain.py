"""The plain NumPy twin against outside references, and the kernels against it."""

import os
import sys

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.engine.plain import choice
from gn_graphdb.engine.plain.division import divide_plainly
from tests.cli.processes import finished
from tests.engine.reference import (
    assert_follows,
    assert_same,
    current_flow_scores,
    from_networkx,
    graphs,
    order_of,
)
from tests.support import graph_of, shared_file, shared_rows

WEIGHTS = st.sampled_from([0.1, 0.2, 0.3, 1, 2.5])
UNDIRECTED = graphs() | graphs(weights=WEIGHTS)
ANY = (
    UNDIRECTED
    | graphs(directed=True)
    | graphs(weights=WEIGHTS, weight_as="length")
    | graphs(weights=WEIGHTS, weight_as="length", directed=True)
)


def plain_order(graph, **method):
    return divide_plainly(network_of(graph, Method()), Method(**method))


@settings(max_examples=80)
@given(ANY, st.booleans(), st.none() | st.integers(1, 8))
def test_shortest_paths(graph, no_recalculate, stop_after):
    assert_follows(graph, plain_order(graph))
    method = {"no_recalculate": no_recalculate, "stop_after": stop_after}
    assert_same(order_of(graph, **method), plain_order(graph, **method))


@settings(max_examples=15)
@given(UNDIRECTED)
def test_current_flow(graph):
    removals = plain_order(graph, measure="current-flow")
    assert_follows(graph, removals, current_flow_scores)
    assert_same(order_of(graph, measure="current-flow"), removals)


@pytest.mark.parametrize("name", ["karate", "dolphins", "lesmis", "football", "polbooks", "got"])
def test_the_kernels_give_the_very_same_scores(name):
    graph = graph_of([row[:2] for row in shared_rows(f"data/{name}.csv")])
    for ours, theirs in zip(plain_order(graph), order_of(graph), strict=True):
        assert ours.tolist() == theirs.tolist()


def test_a_first_run_on_a_small_graph_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    program = (
        "import sys, gn_graphdb\n"
        "print(round(gn_graphdb.run(sys.argv[1]).modularity, 6), 'numba' in sys.modules)"
    )
    done = finished([sys.executable, "-c", program, shared_file("data/football.csv")])
    assert done.stdout.split() == [b"0.599629", b"False"], done.stderr


def test_large_samples_uneven_weights_and_many_calls_take_the_kernels(monkeypatch):
    monkeypatch.setattr(choice, "SECONDS_TO_COMPILE", 8)
    monkeypatch.setattr(choice, "is_compiled", lambda variant: False)
    monkeypatch.setattr(choice, "_seconds_spent", [0.0])

    def is_plain(graph, **method):
        return choice.is_sooner(network_of(graph, Method()), Method(**method))

    karate = from_networkx(nx.karate_club_graph())
    assert is_plain(karate)
    assert not is_plain(karate, sample=10)
    assert not is_plain(from_networkx(nx.path_graph(1000)))
    assert not is_plain(graph_of([(1, 2, 1), (2, 3, 1e9)], weighted=True), measure="current-flow")
    for _ in range(1000):
        choice.count_division(network_of(karate, Method()), Method())
    assert not is_plain(karate)

"""NetworkX's functions, dispatched to us, against NetworkX itself."""

import os
import re
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

OURS = {"backend": "gn_graphdb"}


@st.composite
def graphs(draw, directed=False):
    """Weighted, with self-loops, missing weights, and nodes in no order."""
    size = draw(st.integers(3, 12))
    graph = nx.gnp_random_graph(size, 0.35, seed=draw(st.integers(0, 999)), directed=directed)
    graph.add_edge(0, 0)
    for *_, data in list(graph.edges(data=True))[::2]:
        data["cost"] = draw(st.integers(1, 4))
    return nx.relabel_nodes(graph, dict(enumerate(draw(st.permutations("abcdefghijkl")))))


@settings(max_examples=30)
@given(graphs() | graphs(directed=True), st.booleans(), st.sampled_from([None, "cost"]))
def test_edge_betweenness(graph, normalized, weight):
    expected = nx.edge_betweenness_centrality(graph, None, normalized, weight)
    found = nx.edge_betweenness_centrality(graph, None, normalized, weight, **OURS)
    assert found == pytest.approx(expected)
    assert list(found) == list(expected)


@settings(max_examples=30)
@given(graphs().filter(nx.is_connected), st.booleans(), st.sampled_from([None, "cost"]))
def test_current_flow(graph, normalized, weight):
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    function = nx.edge_current_flow_betweenness_centrality
    expected = function(graph, normalized, weight)
    assert function(graph, normalized, weight, **OURS) == pytest.approx(expected)


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.gn_graph(25, seed=1)])
def test_girvan_newman_yields_networkxs_levels_under_our_rule_for_ties(graph):
    def first_of_the_highest(left):
        scores = nx.edge_betweenness_centrality(left)
        bar = max(scores.values()) * (1 - 1e-9)
        return min(tuple(sorted(edge)) for edge, score in scores.items() if score >= bar)

    expected = list(nx.community.girvan_newman(graph, first_of_the_highest))
    assert list(nx.community.girvan_newman(graph, **OURS)) == expected


@pytest.mark.parametrize(
    "call",
    [
        lambda: nx.community.girvan_newman(nx.path_graph(4), min, **OURS),
        lambda: nx.edge_betweenness_centrality(nx.path_graph(4), k=2, **OURS),
        lambda: nx.edge_betweenness_centrality(nx.MultiGraph([(0, 1), (0, 1)]), **OURS),
        lambda: nx.edge_betweenness_centrality(nx.Graph([(0, 1, {"w": 0})]), weight="w", **OURS),
    ],
)
def test_what_we_cannot_do_is_declined(call):
    with pytest.raises(NotImplementedError):
        call()


def test_a_graph_that_changes_is_read_again():
    graph = nx.path_graph(3)
    nx.edge_betweenness_centrality(graph, weight="w", **OURS)
    graph.edges[0, 1]["w"] = 9
    graph.add_edge(0, 2)
    expected = nx.edge_betweenness_centrality(graph, weight="w")
    assert nx.edge_betweenness_centrality(graph, weight="w", **OURS) == pytest.approx(expected)


def python(*arguments, **variables):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_one_variable_switches_a_program_over_and_importing_networkx_loads_nothing_heavy():
    program = (
        "import sys, networkx as nx\n"
        "print({'numpy', 'numba', 'pydantic', 'gn_graphdb.api.graphs'} & set(sys.modules))\n"
        "print(next(nx.community.girvan_newman(nx.path_graph(4))))\n"
        "print('gn_graphdb.api.graphs' in sys.modules)"
    )
    printed = python("-c", program, NETWORKX_BACKEND_PRIORITY="gn_graphdb")
    assert printed.splitlines() == ["set()", "({0, 1}, {2, 3})", "True"]


def test_networkxs_own_tests_pass():
    modules = [
        "community.tests.test_centrality",
        "centrality.tests.test_betweenness_centrality",
        "centrality.tests.test_current_flow_betweenness_centrality",
    ]
    printed = python(
        *("-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "Edge or GirvanNewman"),
        *("--log-level=DEBUG", "-rP", "--pyargs"),
        *(f"networkx.algorithms.{module}" for module in modules),
        NETWORKX_TEST_BACKEND="gn_graphdb",
        NETWORKX_FALLBACK_TO_NX="True",
    )
    assert set(re.findall(r"Using backend 'gn_graphdb' for call to '(\w+)'", printed)) == {
        "girvan_newman",
        "edge_betweenness_centrality",
        "edge_current_flow_betweenness_centrality",
    }

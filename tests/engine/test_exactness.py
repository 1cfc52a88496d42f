"""The order is the same by every path, and extreme graphs get it or a refusal."""

import logging

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from gn_graphdb import InputError
from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.engine.kernels import loop
from gn_graphdb.engine.kernels.scorer import STALE, form_team
from gn_graphdb.engine.kernels.tally import DRIFT, choose_edge, open_tally
from gn_graphdb.engine.local import LocalDivision
from gn_graphdb.engine.network import pieces_after
from gn_graphdb.engine.ordering import merge
from gn_graphdb.engine.recipes import plan_for_edges
from gn_graphdb.engine.removal_log import drain, open_log
from tests.engine.reference import (
    assert_follows,
    assert_same,
    clustered,
    from_networkx,
    graphs,
    order_of,
    shortest_path_scores,
)
from tests.support import graph_of, shared_rows

KINDS = {
    "hops": ({}, {}),
    "lengths": ({"weights": [1.0, 2.0, 3.5], "weight_as": "length"}, {}),
    "directed": ({"directed": True}, {}),
    "sample": ({}, {"sample": 20}),
    "current": ({}, {"measure": "current-flow"}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_more_threads_than_cores_change_nothing(kind):
    rules, method = KINDS[kind]
    graph = clustered(**rules)
    expected = order_of(graph, threads=1, **method)
    network = network_of(graph, Method(**method))
    nothing = expected._replace(edges=expected.edges[:0], scores=expected.scores[:0])
    for threads in (2, 3, 7):
        division = LocalDivision(network, Method(**method), threads, budget=2**30)
        found = division.run(pieces_after(network, nothing.edges), nothing, None)
        assert_same(merge(network, found), expected)


@pytest.mark.parametrize("kind", ["hops", "lengths", "directed", "sample"])
@pytest.mark.parametrize("budget", [0, 30_000])
def test_too_little_memory_changes_nothing_and_is_said(kind, budget, caplog):
    rules, method = KINDS[kind]
    graph = clustered(groups=5, **rules)
    with caplog.at_level(logging.WARNING):
        assert_same(order_of(graph, max_memory=budget, **method), order_of(graph, **method))
    assert caplog.text.count("scored afresh after every removal") == 1


@given(graphs())
@settings(max_examples=25)
def test_plain_brandes_agrees_with_igraph(graph):
    assert_follows(graph, order_of(graph, max_memory=0))


def test_current_flow_over_the_budget_is_refused_with_the_figure():
    with pytest.raises(InputError, match=r"needs 460.8kB .* the budget is 100kB"):
        order_of(clustered(), max_memory=100_000, measure="current-flow")


def test_the_bound_on_drift_holds_over_thousands_of_repairs():
    graph = from_networkx(nx.gnm_random_graph(200, 4000, seed=1))
    network, edges = network_of(graph, Method()), np.arange(graph.edge_count)
    plan = plan_for_edges(network, Method(), edges)
    piece, _ = loop.inspect_piece(network, edges, np.full(network.nodes, -1))
    team = form_team(np.zeros(1, np.int64), 1, False)
    scorer = loop.prepare(plan.recipe(np.empty(plan.buffer_bytes, np.uint8)), network, piece, team)
    log, repairs = open_log(len(edges)), 0
    while loop.advance(scorer, piece, log, 0, 5000) == loop.PAUSED:
        repairs += len(drain(log)[0].edges)
        left = np.flatnonzero(piece.factor)
        fresh, bound = shortest_path_scores(graph, left), scorer.tally.state[DRIFT]
        assert 0 < np.abs(scorer.tally.flow[0, left] - fresh).max() <= bound < 1e-9 * fresh.max()
    assert repairs > 1000


@pytest.mark.parametrize(
    ("lead", "drift", "choice"),
    [(1e-6, 1e-8, 1), (0.0, 1e-11, 0), (1e-9, 1e-11, STALE), (1e-6, 1e-5, STALE)],
)
def test_no_choice_is_made_that_drift_could_sway(lead, drift, choice):
    tally, factor = open_tally(2, np.ones(2), 64, 1), np.zeros(64)
    tally.flow[0, :2], tally.state[DRIFT], factor[:2] = (1, 1 + lead), drift, 1
    assert choose_edge(tally, factor, np.arange(2)) == choice


def test_a_long_run_agrees_with_fresh_scores():
    graph = graph_of(shared_rows("data/email-urv.csv"))
    assert_follows(graph, order_of(graph), steps=range(0, graph.edge_count, 100))


def layers(count, width):
    """Each layer is joined in full to the next: about width ** count paths end to end."""
    nodes = range(count * width)
    return graph_of(
        [(a, (a // width + 1) * width + b) for a in nodes[:-width] for b in range(width)]
    )


def test_path_counts_past_2_to_the_53_in_layers():
    graph = layers(48, 3)
    assert_follows(graph, order_of(graph))


def test_path_counts_past_2_to_the_53_in_a_grid():
    graph = from_networkx(nx.grid_2d_graph(32, 32))
    assert_follows(graph, order_of(graph), steps=[*range(40), *range(40, graph.edge_count, 100)])


@pytest.mark.parametrize("budget", [None, 0])
def test_path_counts_past_the_float_range_are_refused(budget):
    with pytest.raises(InputError, match="more than 1e290 shortest paths"):
        order_of(layers(1100, 2), max_memory=budget)


def test_lengths_lost_in_rounding_are_refused():
    rows = [(1, 2, 1e-9), (2, 3, 1e9), (1, 3, 1e9), (3, 4, 1e9), (1, 4, 1e9)]
    with pytest.raises(InputError, match="Rescale the lengths"):
        order_of(graph_of(rows, weighted=True, weight_as="length"))


def test_a_path_of_more_than_65535_hops():
    removals = order_of(from_networkx(nx.path_graph(70_000)), stop_after=2)
    # The middle edge has one pair more, which at this size is a tie.
    assert (removals.edges.tolist(), removals.scores.tolist()) == ([34_998], [34_999 * 35_001])


def test_a_block_with_more_than_65535_hops_gets_wide_distances():
    ring = network_of(from_networkx(nx.cycle_graph(140_000)), Method())
    plan = plan_for_edges(ring, Method(), np.arange(ring.edges))
    assert np.iinfo(plan.distance_type).max > 70_000


def test_rows_of_more_than_65535_hops():
    nodes = 70_000
    graph = graph_of([(node, node + 1) for node in range(nodes - 1)], directed=True)
    (source,) = np.flatnonzero(network_of(graph, Method(sample=1, seed=3)).ranks == 0)
    assert nodes - source > 65_536
    removals = order_of(graph, sample=1, seed=3, stop_after=2)
    assert (removals.edges[0], removals.scores[0]) == (source, (nodes - 1 - source) * nodes)

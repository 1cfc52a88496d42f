"""What ``estimate`` says of size and memory. Its times are checked in benchmarks/estimates.py."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import network_of
from gn_graphdb.division.estimation import estimate_division
from gn_graphdb.engine.rounds import forecast
from gn_graphdb.engine.rounds.scoring import search_bytes
from gn_graphdb.engine.rounds.splitting import Splitter
from tests.engine.reference import ends, from_networkx, graphs
from tests.support import graph_of, shared_rows


@given(graphs(most_nodes=30) | graphs(directed=True))
@settings(max_examples=60)
def test_sizes_agree_with_networkx(graph):
    peer = nx.empty_graph(graph.node_count)
    peer.add_edges_from(ends(graph, slice(None)))
    estimate = estimate_division(graph, Method(), Resources())
    assert estimate.components == nx.number_connected_components(peer)
    assert estimate.largest_component == max(map(len, nx.connected_components(peer)))
    assert estimate.largest_block == max(map(len, nx.biconnected_components(peer)))


@pytest.mark.parametrize(("name", "block"), [("euroroad", 655), ("power", 3040), ("pgp", 3670)])
def test_the_tables_of_the_largest_block_decide_what_fits(name, block):
    graph = graph_of(shared_rows(f"data/{name}.csv"))
    ample, tight = (
        estimate_division(graph, Method(), Resources(max_memory=cell * block**2))
        for cell in (11, 9)
    )
    assert (ample.largest_block, ample.fits_memory, tight.fits_memory) == (block, True, False)
    assert ample.memory_bytes > 10 * block**2
    assert tight.seconds > 10 * ample.seconds


def test_what_shortens_a_run_shortens_its_estimate():
    graph = graph_of(shared_rows("data/pgp.csv"))
    exact, sampled, once = (
        estimate_division(graph, method, Resources()).seconds
        for method in (Method(), Method(sample=64), Method(no_recalculate=True))
    )
    assert exact > max(sampled, once)


def test_both_times_are_given_whichever_is_asked_for():
    graph = graph_of(shared_rows("data/pgp.csv"))
    exact, rounds, sampled, current = (
        estimate_division(graph, method, Resources(max_memory=50_000_000))
        for method in (
            Method(),
            Method(approximate=True),
            Method(sample=64),
            Method("current-flow"),
        )
    )
    assert exact.seconds == exact.exact_seconds == rounds.exact_seconds == sampled.exact_seconds
    assert rounds.seconds == rounds.approximate_seconds == exact.approximate_seconds
    assert rounds.memory_bytes == exact.approximate_memory_bytes < exact.memory_bytes
    assert 10 * rounds.seconds < exact.seconds
    assert (rounds.fits_memory, exact.fits_memory) == (True, False)
    assert current.approximate_seconds is current.approximate_memory_bytes is None


@pytest.mark.parametrize(("nodes", "deep"), [(59, False), (60, True)])
def test_the_forecast_knows_a_deep_piece_as_the_rounds_do(nodes, deep):
    ring = network_of(from_networkx(nx.cycle_graph(nodes)), Method())  # nodes // 2 hops deep
    assert forecast.is_deep(ring, 0) == Splitter(ring, None, []).is_deep == deep


@pytest.mark.parametrize(
    ("sample", "deep", "searches"), [(None, False, 4), (None, True, 2), (48, True, 8)]
)
def test_a_deep_piece_is_searched_six_sources_at_a_time(sample, deep, searches):
    sizes, method = np.array([5000]), Method(approximate=True, sample=sample)
    memory = forecast.bytes_of_searches(method, sizes, sizes, 64, 2**40, deep)
    assert memory == searches * search_bytes(5000, 5000)


def test_a_sample_of_many_pieces_stands_for_all():
    def seconds(count):
        rings = [(600 * r + n, 600 * r + (n + 1) % 600) for r in range(count) for n in range(600)]
        return estimate_division(graph_of(rings), Method(), Resources()).seconds

    assert seconds(100) == pytest.approx(100 * seconds(1))

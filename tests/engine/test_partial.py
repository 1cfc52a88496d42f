"""Divisions that sample, stop early, are interrupted, or start from known removals."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.division.reuse import reusable_removals
from tests.engine.reference import assert_follows, assert_same, clustered, ends, graphs, order_of
from tests.support import graph_of

METHODS = st.sampled_from([{}, {"sample": 3}, {"measure": "random-walk"}])


def first(removals, count):
    return Removals(removals.edges[:count], removals.scores[:count])


def sampled_scores(sample, ranks):
    """Walk every shortest path from each piece's lowest-ranked nodes."""

    def scores_of(graph, edges):
        peer = (nx.DiGraph if graph.directed else nx.Graph)(ends(graph, edges))
        scores = dict.fromkeys(ends(graph, edges), 0.0)
        for piece in nx.connected_components(peer.to_undirected()):
            sources = sorted(piece, key=ranks.__getitem__)[:sample]
            for source in sources:
                for _, paths in nx.single_source_all_shortest_paths(peer, source):
                    for path in paths:
                        for hop, pair in enumerate(nx.utils.pairwise(path)):
                            share = 1 if graph.directed else (hop + 0.5) / (len(path) - 1)
                            edge = pair if graph.directed else tuple(sorted(pair))
                            scores[edge] += share / len(paths) * len(piece) / len(sources)
        return np.array(list(scores.values()))

    return scores_of


@given(graphs() | graphs(directed=True), st.integers(1, 6), st.integers(0, 9))
@settings(max_examples=60)
def test_a_sample_scores_from_its_sources(graph, sample, seed):
    ranks = network_of(graph, Method(sample=sample, seed=seed)).ranks
    assert_follows(graph, order_of(graph, sample=sample, seed=seed), sampled_scores(sample, ranks))


def test_a_sample_of_all_nodes_is_exact():
    graph = clustered()
    assert_same(order_of(graph, sample=graph.node_count), order_of(graph))


def test_the_seed_alone_decides_a_sample():
    once, again, other = (order_of(clustered(), sample=10, seed=seed) for seed in (1, 1, 2))
    assert_same(once, again)
    assert once.edges.tolist() != other.edges.tolist()


@given(graphs(), st.integers(1, 18), st.booleans())
@settings(max_examples=60)
def test_stopping_gives_the_start_of_the_whole_order(graph, communities, once):
    whole, peer = order_of(graph, no_recalculate=once), nx.empty_graph(graph.node_count)
    peer.add_edges_from(ends(graph, whole.edges))
    steps = 0
    while peer.edges and nx.number_connected_components(peer) < communities:
        peer.remove_edge(*ends(graph, whole.edges)[steps])
        steps += 1
    assert_same(order_of(graph, stop_after=communities, no_recalculate=once), first(whole, steps))


@pytest.mark.parametrize("communities", [2, 3, 9, 40])
def test_stopping_in_large_pieces(communities):
    graph = clustered(groups=25)
    whole = order_of(graph)
    steps = Dendrogram(graph, whole).split_steps[communities - 2]
    assert_same(order_of(graph, stop_after=communities), first(whole, steps))


@given(graphs(), st.integers(0, 60), METHODS)
@settings(max_examples=60)
def test_resuming_gives_the_same_order(graph, done, method):
    whole = order_of(graph, **method)
    assert_same(order_of(graph, known=first(whole, done), **method), whole)


def test_an_interrupted_division_resumes_from_its_progress():
    graph, seen = clustered(groups=30), []

    def interrupt(progress):
        if progress.removed:
            seen.append(progress.removals())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        order_of(graph, threads=1, on_progress=interrupt)
    assert 0 < len(seen[0].edges) < graph.edge_count
    assert_same(order_of(graph, known=seen[0]), order_of(graph))


@given(graphs(), st.lists(st.tuples(st.integers(0, 20), st.sampled_from([3, 17, "x"])), max_size=2))
@settings(max_examples=60)
def test_reusing_untouched_components_changes_nothing(graph, added):
    rows = [(graph.keys[a], graph.keys[b]) for a, b in ends(graph, slice(None))]
    apart = [(98, 99), (99, 100), (100, 98), (100, 101)]
    earlier, changed = graph_of(rows + apart), graph_of(rows + apart + added)
    known = reusable_removals(earlier, order_of(earlier), changed)
    assert len(known.edges) >= len(apart) or "x" in changed.keys
    assert_same(order_of(changed, known=known), order_of(changed))

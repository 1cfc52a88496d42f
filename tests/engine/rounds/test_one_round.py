"""One round, against path-by-path counting with NetworkX and the rules in plain Python."""

import os
import pickle
import subprocess
import sys
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.tally import UNITS
from gn_graphdb.engine.rounds.scoring import (
    Links,
    added,
    betweenness,
    deal,
    draw_sources,
    flow_from,
)
from gn_graphdb.engine.rounds.splitting import Splitter
from tests.engine.reference import ends, from_networkx, graphs, shortest_path_scores
from tests.support import ROOT, graph_of

either_search = pytest.mark.parametrize("is_deep", [False, True], ids=["lanes", "in turn"])
LENGTHS = st.sampled_from([1.0, 2.0, 3.0])


def links_of(graph, is_deep=False):
    lengths = graph.weights if graph.weight_as == "length" else None
    tails, heads = graph.sources.astype(np.uint32), graph.targets.astype(np.uint32)
    return Links(graph.node_count, tails, heads, lengths, graph.directed, is_deep)


def peer_of(graph):
    peer = nx.DiGraph() if graph.directed else nx.Graph()
    lengths = graph.weights if graph.weight_as == "length" else np.ones(graph.edge_count)
    for edge, pair in enumerate(ends(graph, slice(None))):
        peer.add_edge(*pair, edge=edge, length=lengths[edge])
    return peer


def flow_by_listing_paths(peer, source):
    flow = np.zeros(peer.number_of_edges())
    for _, paths in nx.single_source_all_shortest_paths(peer, source, weight="length"):
        for path in paths:
            whole, gone = nx.path_weight(peer, path, "length"), 0
            for step in pairwise(path):
                link = peer.edges[step]
                flow[link["edge"]] += (gone + link["length"] / 2) / whole / len(paths)
                gone += link["length"]
    return flow


def round_by_hand(graph, sources):
    """Return the edges that go with their scores, and how many each guard spared."""
    peer, pairs = peer_of(graph), ends(graph, slice(None))
    ways = [peer, peer.reverse()] if graph.directed else [peer]
    flows = np.array([flow_by_listing_paths(way, source) for way in ways for source in sources])
    flow = (flows.sum(axis=0) - flows.max(axis=0)) * graph.node_count / len(sources)
    flow = np.maximum(flow, 0 if graph.weight_as == "length" else 1)
    scores = flow / graph.strengths

    ranked = []
    for edge in np.argsort(-scores)[: 1 + int(len(pairs) * tuning.SHARE_OF_EDGES)]:
        if scores[ranked].sum() < tuning.SHARE_OF_SCORE * scores.sum():
            ranked.append(edge)
    bar, traffic, lost, taken = scores[ranked[-1]], Counter(), Counter(), []
    for pair, each in zip(pairs, flow, strict=True):
        traffic.update(dict.fromkeys(pair, each))
    for edge in ranked:
        kept = [max(0, 1 - tuning.HUB_CAUTION * lost[end] / traffic[end]) for end in pairs[edge]]
        if scores[edge] * kept[0] * kept[1] >= tuning.HUB_BAR * bar:
            taken.append(edge)
            lost.update(dict.fromkeys(pairs[edge], flow[edge]))
    for_hubs = len(ranked) - len(taken)

    left = nx.Graph(pair for edge, pair in enumerate(pairs) if edge not in taken)
    left.add_nodes_from(peer)
    for edge in reversed(ranked):
        one, other = (nx.node_connected_component(left, end) for end in pairs[edge])
        most = len(one) * len(other) / graph.strengths[edge]
        if one != other and most < min(tuning.BRIDGE_BAR * bar, scores.max() / 2):
            left.add_edge(*pairs[edge])
            taken = [each for each in taken if each != edge]
    return {edge: scores[edge] for edge in taken}, for_hubs, len(ranked) - for_hubs - len(taken)


def with_hubs_and_tails(weight_as, directed):
    whole, random = nx.powerlaw_cluster_graph(150, 3, 0.4, seed=2), np.random.default_rng(2)
    for start in range(150, 222, 6):
        nx.add_path(whole, [int(random.integers(150)), *range(start, start + 6)])
    rows = [(*pair[:: random.choice([1, -1])], random.uniform(1, 1.5)) for pair in whole.edges]
    return graph_of(rows, weighted=True, weight_as=weight_as, directed=directed)


@either_search
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight_as", ["strength", "length"])
def test_a_round_follows_the_rules(weight_as, directed, is_deep):
    graph = with_hubs_and_tails(weight_as, directed)
    piece = network_of(graph, Method(approximate=True))
    splitter = Splitter(piece, 21, [])
    splitter.is_deep = is_deep
    splitter.play_round(flow_from)
    sources = draw_sources(piece.ranks.view(np.uint64), 0, 21).tolist()
    expected, for_hubs, for_bridges = round_by_hand(graph, sources)
    edges, scores = splitter.rounds[0]
    assert dict(zip(edges.tolist(), scores, strict=True)) == pytest.approx(expected, rel=1e-3)
    assert (np.diff(scores) <= 1e-5 * scores[1:]).all()
    if not directed and weight_as == "strength":
        assert min(for_hubs, for_bridges) > 0  # so the graph tries both guards


@either_search
@given(
    graphs(most_nodes=30)
    | graphs(directed=True)
    | graphs(weights=LENGTHS, weight_as="length")
    | graphs(weights=LENGTHS, weight_as="length", directed=True)
)
@settings(max_examples=80)
def test_from_all_sources_the_estimate_is_igraphs_betweenness(is_deep, graph):
    if graph.edge_count:
        links, sources = links_of(graph, is_deep), np.arange(graph.node_count, dtype=np.uint32)
        estimate = betweenness(links, flow_from(links, sources), len(sources))
        assert estimate == pytest.approx(shortest_path_scores(graph, slice(None)), abs=0.02)


@either_search
def test_sources_can_be_dealt_out_in_any_way(is_deep):
    links = links_of(from_networkx(nx.connected_watts_strogatz_graph(300, 6, 0.1, seed=1)), is_deep)
    sources = np.arange(70, dtype=np.uint32) * 4
    whole = flow_from(links, sources)
    for hands in (2, 3, 9):
        dealt = added(flow_from(links, share) for share in deal(links, sources, hands)[::-1])
        assert all(map(np.array_equal, dealt, whole))


@either_search
def test_flow_is_conserved_where_path_counts_would_overflow(is_deep):
    side = 90  # 1e52 paths from corner to corner
    links = links_of(from_networkx(nx.grid_2d_graph(side, side)), is_deep)
    flow = flow_from(links, np.zeros(1, np.uint32)).total / UNITS
    # A path of d hops counts for d / 2 in all, and the distances from a corner have a closed sum.
    assert flow.sum() == pytest.approx(side**2 * (side - 1) / 2, rel=1e-4)
    assert flow.min() > 0


def test_every_node_is_drawn_as_often():
    hashes = np.random.default_rng(1).integers(0, 2**64, 50, np.uint64)
    draws = np.bincount(np.concatenate([draw_sources(hashes, turn, 10) for turn in range(1000)]))
    assert 150 < draws.min() <= draws.max() < 250


@pytest.mark.parametrize(
    "setting",
    [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}],
    ids=["plain Python", "no AVX"],
)
@either_search
def test_other_processors_find_the_same_bits(setting, is_deep):
    links = links_of(from_networkx(nx.connected_watts_strogatz_graph(60, 6, 0.2, seed=1)), is_deep)
    work = links, np.arange(20, dtype=np.uint32)
    code = (
        "import pickle, sys; from gn_graphdb.engine.rounds.scoring import flow_from\n"
        "pickle.dump(flow_from(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps(work),
        cwd=ROOT,
        env=os.environ | setting,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode()
    assert all(map(np.array_equal, pickle.loads(done.stdout), flow_from(*work)))

"""``--refine`` and ``--max-size``, judged by igraph and NetworkX."""

import random
from itertools import combinations
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb import girvan_newman
from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.choosing import choose_communities, refined_modularity
from gn_graphdb.engine.refining import search
from gn_graphdb.engine.refining.leiden import Leiden
from tests.support import graph_of
from tests.viz.runs import reference_partition

KARATE = list(nx.karate_club_graph().edges)


@st.composite
def hierarchies(draw):
    """Any small graph, divided in any order: refining must cope with the worst of starts."""
    node = st.integers(0, draw(st.integers(1, 15)))
    pair = st.tuples(node, node).filter(lambda ends: ends[0] != ends[1])
    pairs = draw(st.lists(pair, min_size=draw(st.integers(1, 30)), max_size=50))
    weight = st.sampled_from(draw(st.sampled_from([[1], [0.5, 1, 4], [1e-9, 1, 1e9]])))
    rules = {
        "directed": draw(st.booleans()),
        "weight_as": draw(st.sampled_from(["strength", "length"])),
    }
    graph = graph_of([(*each, draw(weight)) for each in pairs], [99], weighted=True, **rules)
    return in_order(graph, draw(st.permutations(range(graph.edge_count))))


def in_order(graph, order):
    return Dendrogram(graph, Removals(np.array(order), np.ones(len(order))))


def chosen(dendrogram, **choice):
    choice = LevelChoice(**choice)
    return choose_communities(dendrogram, dendrogram.levels(choice.resolution), choice).labels


def peer_of(graph):
    ends = np.column_stack((graph.sources, graph.targets)).tolist()
    return igraph.Graph(graph.node_count, ends, directed=graph.directed)


def groups_of(labels):
    return [np.flatnonzero(labels == label).tolist() for label in range(labels.max() + 1)]


def one_step_away(labels):
    """Yield each partition that one move or one merger makes."""
    count = labels.max() + 1
    for node in range(len(labels)):
        for label in range(count + 1):
            yield np.where(np.arange(len(labels)) == node, label, labels)
    for one, other in combinations(range(count), 2):
        yield np.where(labels == one, other, labels)


@given(hierarchies(), st.sampled_from([1.0, 0.3, 2.5]), st.none() | st.integers(1, 6))
@settings(max_examples=80)
def test_refined_communities_are_connected_capped_and_beyond_any_single_step(tree, resolution, cap):
    peer, strengths = peer_of(tree.graph), tree.graph.strengths.tolist()

    def modularity(labels):
        return peer.modularity(labels.tolist(), strengths, resolution)

    start = chosen(tree, resolution=resolution, max_size=cap)
    labels = chosen(tree, resolution=resolution, max_size=cap, refine=True)
    groups, most = groups_of(labels), cap or len(labels)
    assert groups == sorted(groups, key=lambda group: (-len(group), group))
    assert all(peer.subgraph(group).is_connected("weak") for group in groups)
    assert len(groups[0]) <= most
    assert modularity(labels) > modularity(start) or np.array_equal(labels, start)
    allowed = (each for each in one_step_away(labels) if np.bincount(each).max() <= most)
    assert max(map(modularity, allowed)) < modularity(labels) + 1e-10


@given(hierarchies(), st.integers(1, 8))
@settings(max_examples=40)
def test_a_cap_keeps_each_nodes_first_community_that_is_small_enough(tree, cap):
    graph, levels = tree.graph, tree.levels()
    edges = np.column_stack((graph.sources, graph.targets))[tree.removals.edges].tolist()
    wanted = {}
    for step in range(levels.steps[levels.best - tree.first_level], len(edges) + 1):
        left = nx.empty_graph(graph.node_count)
        left.add_edges_from(edges[step:])
        for part in nx.connected_components(left):
            if len(part) <= cap:
                wanted = dict.fromkeys(part, tuple(sorted(part))) | wanted
    assert set(map(tuple, groups_of(chosen(tree, max_size=cap)))) == set(wanted.values())


@pytest.mark.parametrize(("name", "optimum"), [("karate", 0.4198), ("football", 0.6046)])
def test_the_known_optimum_is_reached(name, optimum):
    level = reference_partition(name)
    reached = refined_modularity(level.dendrogram, level.levels, LevelChoice())
    labels = chosen(level.dendrogram, refine=True).tolist()
    assert reached == pytest.approx(peer_of(level.graph).modularity(labels), abs=1e-12)
    assert round(reached, 4) == optimum


def assert_as_good_as_leiden(tree, margin):
    peer = peer_of(tree.graph)
    random.seed(1)  # igraph draws from Python's generator
    runs = [peer.community_leiden("modularity", n_iterations=-1).membership for _ in range(9)]
    median = np.median([peer.modularity(each) for each in runs])
    assert peer.modularity(chosen(tree, refine=True).tolist()) >= median - margin


@pytest.mark.parametrize("name", ["dolphins", "got", "jazz", "celegans", "netscience"])
def test_real_networks_reach_the_median_of_leiden(name):
    assert_as_good_as_leiden(reference_partition(name).dendrogram, margin=1e-9)


def test_faint_structure_is_found_from_a_hierarchy_that_knows_nothing():
    graph = graph_of(nx.planted_partition_graph(20, 40, 0.1, 0.005, seed=1).edges)
    order = np.random.default_rng(1).permutation(graph.edge_count)
    assert_as_good_as_leiden(in_order(graph, order), margin=0.002)


@pytest.mark.parametrize(
    "make", [nx.path_graph, nx.star_graph, lambda n: nx.complete_bipartite_graph(4, n // 4)]
)
def test_work_stays_linear_on_shapes_that_are_full_of_ties(make, monkeypatch):
    searches = []

    def watched(plainly):
        searches.append(Leiden())
        return searches[-1]

    monkeypatch.setattr(search, "Leiden", watched)
    graph = graph_of(make(20_000).edges)
    for cap in (None, 50):
        chosen(in_order(graph, range(graph.edge_count)), refine=True, max_size=cap)
        assert searches[-1].work < 1500 * graph.edge_count


@pytest.mark.parametrize("cap", [None, 5])
def test_plain_python_gives_what_the_kernels_give(monkeypatch, cap):
    pairs = nx.gnm_random_graph(40, 90, seed=2, directed=True).edges
    graph = graph_of([(a, b, 0.1 + a * b % 7) for a, b in pairs], weighted=True, directed=True)
    tree, found = in_order(graph, range(graph.edge_count)), []
    for plainly in (True, False):
        monkeypatch.setattr(search, "goes_plainly", lambda _, answer=plainly: answer)
        found.append(chosen(tree, refine=True, max_size=cap).tolist())
    assert found[0] == found[1] != chosen(tree, max_size=cap).tolist()


def test_row_order_and_threads_change_nothing():
    rows = list(nx.gnm_random_graph(80, 240, seed=3).edges)
    shuffled = [pair[::-1] for pair in random.Random(1).sample(rows, len(rows))]
    one = girvan_newman(rows, threads=1).best(refine=True, max_size=12)
    assert one == girvan_newman(shuffled, threads=2).best(refine=True, max_size=12)


def test_a_cap_that_the_stopped_hierarchy_cannot_reach_is_refused_unless_refined(cli):
    Path("club.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in KARATE))
    flags = ["club.csv", "--stop-after", 2, "--max-size", 10, "--format", "json"]
    outcome = cli("run", *flags)
    assert outcome.code == 2
    assert "still had 19 nodes" in outcome.err
    assert cli("run", *flags, "--refine").json["largest_sizes"][0] == 10

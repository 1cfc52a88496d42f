"""Whole approximate divisions: against the exact engine, on hard shapes, and in parts."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import is_approximate
from gn_graphdb.division.reuse import of_whole_components, reusable_removals
from gn_graphdb.engine.rounds import division, splitting, tuning
from gn_graphdb.graph import Graph
from tests.engine.reference import (
    assert_same,
    clustered,
    ends,
    from_networkx,
    graphs,
    order_of,
    shortest_path_scores,
)
from tests.support import graph_of, shared_rows


def in_rounds(graph, **options):
    return order_of(graph, approximate=True, **options)


def best_of(graph, removals):
    dendrogram = Dendrogram(graph, removals)
    levels = dendrogram.levels()
    return levels.modularity.max(), dendrogram.labels(levels.best)


def planted(groups=24, seed=1):
    return nx.planted_partition_graph(groups, 40, 0.2, 0.03 / groups, seed=seed)


@pytest.fixture(scope="module")
def mixed():
    """Two large components and some small ones, with their order."""
    parts = [planted(), planted(8), nx.karate_club_graph(), nx.path_graph(9), nx.empty_graph(2)]
    graph = from_networkx(nx.disjoint_union_all(parts))
    return graph, in_rounds(graph)


@given(graphs() | graphs(directed=True))
@settings(max_examples=25)
def test_small_components_get_the_exact_result(graph):
    assert not is_approximate(graph, Method(approximate=True, sample=2))
    assert_same(in_rounds(graph, sample=2, seed=5), order_of(graph))


def test_exactness_ends_above_200_nodes():
    exact, estimated = (from_networkx(nx.barabasi_albert_graph(n, 2, seed=1)) for n in (200, 201))
    assert_same(in_rounds(exact), order_of(exact))
    assert in_rounds(estimated).edges.tolist() != order_of(estimated).edges.tolist()
    assert [is_approximate(g, Method(approximate=True)) for g in (exact, estimated)] == [0, 1]
    assert [is_approximate(exact, Method(sample=n)) for n in (None, 199, 200)] == [0, 1, 0]


def test_a_graph_without_edges_has_no_removals():
    graph = Graph(["a", "b"], np.empty(0, np.int64), np.empty(0, np.int64))
    assert len(in_rounds(graph).edges) == len(order_of(graph).edges) == 0


@pytest.mark.parametrize(
    ("name", "exact"), [("euroroad", 0.8831), ("email-urv", 0.5323), ("power", 0.9330)]
)
def test_the_best_level_is_as_good_as_the_exact_one(name, exact):
    graph = graph_of(shared_rows(f"data/{name}.csv"))
    removals = in_rounds(graph)
    assert sorted(removals.edges) == list(range(graph.edge_count))
    assert best_of(graph, removals)[0] > exact - 0.01


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight_as", ["strength", "length"])
def test_weights_and_direction_against_the_exact_engine(weight_as, directed):
    graph = clustered(groups=7, weights=[1.0, 1.5, 4.0], weight_as=weight_as, directed=directed)
    exact = order_of(graph)
    assert best_of(graph, in_rounds(graph))[0] > best_of(graph, exact)[0] - 0.03
    # With every node a source, a score of the first round is the true one.
    first = in_rounds(graph, sample=1000)
    true = shortest_path_scores(graph, slice(None))
    assert first.scores[0] == pytest.approx(true[first.edges[0]], rel=1e-4)


def test_planted_groups_are_found_in_every_component(mixed):
    graph, removals = mixed
    peer = nx.empty_graph(graph.node_count)
    peer.add_edges_from(ends(graph, slice(None)))
    starts = [*range(0, 1281, 40), 1280 + 34, graph.node_count]
    truth = nx.community.modularity(peer, [range(*each) for each in itertools.pairwise(starts)])
    assert best_of(graph, removals)[0] > truth - 0.01


def test_a_dense_piece_with_hubs_is_split_before_small_ones_crumble():
    circles = [nx.powerlaw_cluster_graph(n, 12, 0.9, seed=n) for n in (260, 240, 220, 60, 50)]
    for circle in circles:
        circle.add_edges_from((0, node) for node in range(1, len(circle)))
    whole, random = nx.disjoint_union_all(circles), np.random.default_rng(1)
    whole.add_edges_from(random.integers([0, 260], [260, 500], (400, 2)).tolist())
    graph = from_networkx(whole)
    starts = np.cumsum([0, *map(len, circles)])
    truth = nx.community.modularity(whole, [range(*each) for each in itertools.pairwise(starts)])
    assert best_of(graph, in_rounds(graph))[0] > truth - 0.01


def test_threads_and_memory_change_nothing(mixed, monkeypatch):
    monkeypatch.setattr("gn_graphdb.division.divide.usable_cpus", lambda: 3)
    monkeypatch.setattr(tuning, "EDGES_FOR_THREADS", 1)
    graph, expected = mixed
    for resources in ({"threads": 1}, {"threads": 3}, {"max_memory": 500_000}):
        assert_same(in_rounds(graph, **resources), expected)


def test_the_seed_and_the_sample_pick_the_draw(mixed):
    graph, expected = mixed
    orders = [expected, *(in_rounds(graph, **o) for o in ({"seed": 1}, {"sample": 1}))]
    assert len({tuple(order.edges) for order in orders}) == 3
    assert {len(order.edges) for order in orders} == {graph.edge_count}


SHAPES = {
    "path": lambda: nx.path_graph(20_000),
    "ring": lambda: nx.cycle_graph(5000),
    "star": lambda: nx.star_graph(5000),
    "two hubs": lambda: nx.complete_bipartite_graph(2, 1000),
    "clique": lambda: nx.complete_graph(230),
    "grid": lambda: nx.grid_2d_graph(70, 70),
    "arrows from a hub": lambda: nx.DiGraph((0, node) for node in range(1, 2000)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_no_shape_needs_many_passes(shape, monkeypatch):
    whole, edges_scored, choose = SHAPES[shape](), [], splitting._candidates
    monkeypatch.setattr(
        splitting, "_candidates", lambda s: edges_scored.append(len(s)) or choose(s)
    )
    graph = from_networkx(whole, directed=whole.is_directed())
    removals = in_rounds(graph)
    assert sorted(removals.edges) == list(range(graph.edge_count))
    assert np.isfinite(removals.scores).all()
    assert removals.scores.min() > 0
    assert sum(edges_scored) < 250 * graph.edge_count
    least = {"path": 0.98, "ring": 0.96, "grid": 0.84}.get(shape, 0)
    assert best_of(graph, removals)[0] >= least


def test_every_checkpoint_leads_to_the_same_order(mixed, monkeypatch):
    graph, expected = mixed
    play, runs, saved = splitting.Splitter.play_round, [], []
    start = division.RoundsDivision.run
    monkeypatch.setattr(
        division.RoundsDivision, "run", lambda s, *a: runs.append(s) or start(s, *a)
    )
    monkeypatch.setattr(division, "_SECONDS_BETWEEN_REPORTS", 0)

    def play_and_save(splitter, flow_from):
        play(splitter, flow_from)
        if splitter.piece.nodes > 900:  # meanwhile the caller's thread only waits
            saved.append(runs[0]._checkpoint())

    monkeypatch.setattr(splitting.Splitter, "play_round", play_and_save)
    reports = []
    in_rounds(graph, threads=1, on_progress=lambda p: reports.append((p, p.removals())))
    monkeypatch.undo()
    fractions = [progress.fraction for progress, _ in reports]
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1
    assert len(saved) > 2
    for known in [saved[0], saved[len(saved) // 2], saved[-1], *(k for _, k in reports[1::2])]:
        assert_same(in_rounds(graph, known=known), expected)
    assert_same(in_rounds(graph, known=reports[-1][1]), expected)


@pytest.mark.parametrize("communities", [1, 8, 20, 60])
def test_stopping_early_gives_the_top_of_the_same_hierarchy(mixed, communities):
    graph, whole = mixed
    top = in_rounds(graph, stop_after=communities)
    dendrogram = Dendrogram(graph, top)
    assert dendrogram.last_level == max(communities, dendrogram.first_level)
    assert_same(top, type(top)(*(each[: len(top.edges)] for each in whole)))


@pytest.mark.parametrize("stop_after", [None, 30])
def test_an_unchanged_component_is_reused(mixed, stop_after):
    earlier, _ = mixed
    rows = ends(earlier, slice(None))
    graph = graph_of([*rows[:-1], *((-node, -node - 1) for node in range(1, 300))])
    known = reusable_removals(earlier, in_rounds(earlier, stop_after=stop_after), graph)
    known = of_whole_components(graph, known)
    assert len(known.edges) == (0 if stop_after else len(rows) - 8)
    assert_same(in_rounds(graph, known=known), in_rounds(graph))


def test_most_nodes_keep_their_id_when_one_edge_in_100_changes():
    whole, random = planted(), np.random.default_rng(1)
    rows = random.permutation(list(whole.edges))
    changed = np.vstack([rows[len(rows) // 100 :], random.integers(0, 960, (len(rows) // 100, 2))])
    before, after = (
        best_of(graph, in_rounds(graph))[1]
        for graph in (graph_of(each.tolist(), whole.nodes) for each in (rows, changed))
    )
    assert (assign_ids(after, before, 1000, 1)[after] == before).mean() > 0.95

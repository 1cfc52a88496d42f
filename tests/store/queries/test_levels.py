"""Every query at every level on every backend, against NetworkX and the in-memory dendrogram."""

from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.api.results import open_results
from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import divide
from gn_graphdb.store import open_store, schema
from tests.store.queries.support import KARATE, clique, groups, key_pairs, levels_of, publish
from tests.support import graph_of, shared_rows

TRIANGLES = [*clique("abc"), *clique("def"), ("c", "d"), ("g", "a"), ("e", "b")]
WEIGHTED = [(u, v, 1 + (3 * row) % 5 / 2) for row, (u, v) in enumerate(TRIANGLES)]
SCATTERED = [*clique([10, 9, -3]), (7, 8), (1, 2), (2, 30), (30, 4), (5, 5)]

CASES = {
    "strength": (WEIGHTED, {"weight": "weight", "resolution": 1.5}),
    "length": (WEIGHTED, {"weight": "weight", "weight_as": "length"}),
    "directed": ([*TRIANGLES, ("b", "a"), ("d", "c"), ("f", "d")], {"directed": True}),
    "scattered": (SCATTERED, {"min_size": 3}),
    "stopped": (KARATE, {"stop_after": 6}),
}


class Expected:
    """A run worked out in memory."""

    def __init__(self, rows, options):
        self.options = options
        rules = {name: options[name] for name in ("directed", "weight_as") if name in options}
        self.graph = graph = graph_of(rows, weighted="weight" in options, **rules)
        method = Method(stop_after=options.get("stop_after"))
        self.tree = Dendrogram(graph, divide(graph, method, Resources()))
        self.parts = levels_of(self.tree)
        self.removed = [key_pairs(graph)[edge] for edge in self.tree.removals.edges]
        self.net = nx.DiGraph() if graph.directed else nx.Graph()
        self.net.add_nodes_from(graph.keys)
        for (u, v), strength in zip(key_pairs(graph), graph.strengths, strict=True):
            self.net.add_edge(u, v, weight=strength)
        self.loose = nx.MultiGraph(list(self.net.edges(data=True)))
        self.loose.add_nodes_from(graph.keys)

    def modularity(self, level):
        resolution = self.options.get("resolution", 1)
        return nx.community.modularity(self.net, self.parts[level], resolution=resolution)

    def labels(self, level, published):
        labels = dict(zip(self.graph.keys, self.tree.labels(level).tolist(), strict=True))
        assert groups(labels) == self.parts[level]
        least = self.options.get("min_size", 1) if level == published else 1
        small = {node for part in self.parts[level] if len(part) < least for node in part}
        return {node: None if node in small else label for node, label in labels.items()}

    def part_of(self, node, level):
        return next(part for part in self.parts[level] if node in part)

    def edge_counts(self, node, level):
        inside = self.loose.subgraph(self.part_of(node, level)).degree(node)
        return inside, self.loose.degree(node) - inside

    def ranked(self, part, level):
        in_order = [node for node in self.graph.keys if node in part]
        return sorted(in_order, key=lambda node: -self.edge_counts(node, level)[0])


def check_communities(results, expected, level, labels):
    found = results.communities(communities=level)
    assert [each.community for each in found] == sorted(set(labels.values()) - {None})
    for each in found:
        part = {node for node in labels if labels[node] == each.community}
        leaving = nx.cut_size(expected.loose, part)
        conductance = nx.conductance(expected.loose, part, weight="weight") if leaving else 0
        assert each.size == len(part)
        assert each.internal_edges == expected.net.subgraph(part).number_of_edges()
        assert each.external_edges == leaving
        assert each.conductance == pytest.approx(conductance)
        assert each.best_connected == tuple(expected.ranked(part, level)[:3])
    if None not in labels.values():
        assert sum(each.modularity for each in found) == pytest.approx(expected.modularity(level))


def check_node(results, expected, level, labels, key):
    node = results.node(key, communities=level)
    part = expected.part_of(key, level)
    assert (node.node, node.community, node.community_size) == (key, labels[key], len(part))
    assert (node.internal_edges, node.external_edges) == expected.edge_counts(key, level)
    neighbours = [(other, labels[other]) for other in labels if other in expected.loose[key]]
    assert [astuple(each) for each in node.neighbours] == neighbours
    sizes = [(at, b.size) for b in node.path for at in range(b.first_level, b.last_level + 1)]
    assert sizes == [(at, len(expected.part_of(key, at))) for at in expected.parts]
    if node.community is not None:
        members = results.members(node.community, communities=level)
        assert [(m.node, m.community, m.internal_edges, m.external_edges) for m in members] == [
            (member, labels[key], *expected.edge_counts(member, level))
            for member in expected.ranked(part, level)
        ]


def check_edges(results, expected, level, labels):
    bridges = list(results.bridges(communities=level))
    assert [
        (b.step, b.source, b.target, b.source_community, b.target_community) for b in bridges
    ] == [
        (step, u, v, labels[u], labels[v])
        for step, (u, v) in enumerate(expected.removed, start=1)
        if v not in expected.part_of(u, level)
    ]
    if bridges and None not in (
        pair := {bridges[-1].source_community, bridges[-1].target_community}
    ):
        assert list(results.bridges(*pair, communities=level)) == [
            each for each in bridges if {each.source_community, each.target_community} == pair
        ]
    counts = [each.communities for each in results.removals(communities=level)]
    assert counts.count(level) == (level > min(expected.parts))
    assert counts == sorted(counts) and max(counts, default=level) == level


def check_run(results, expected):
    published = results.published_level
    curve = results.levels()
    assert {each.communities: each.modularity for each in curve} == pytest.approx(
        {level: expected.modularity(level) for level in expected.parts}
    )
    assert [each.communities for each in curve if each.is_chosen] == [published]
    assert [(each.source, each.target) for each in results.removals()] == expected.removed
    for level in expected.parts:
        labels = expected.labels(level, published)
        found = results.memberships(communities=level)
        assert [(each.node, each.community) for each in found] == list(labels.items())
        check_communities(results, expected, level, labels)
        check_edges(results, expected, level, labels)
        check_node(results, expected, level, labels, expected.graph.keys[level - 1])


def check_views(connection, results):
    answers = {
        schema.memberships: results.memberships(),
        schema.communities: results.communities(),
        schema.removals: results.removals(),
        schema.levels: results.levels(),
    }
    for view, records in answers.items():
        rows = connection.execute(view.select().where(view.c.job == results.job))
        ours = [tuple(getattr(each, column.name) for column in view.c) for each in records]
        assert sorted(ours) == sorted(map(tuple, rows))


def test_every_level_of_every_kind_of_run(sql_url):
    for job, (rows, options) in CASES.items():
        publish(sql_url, job, rows, **options)
    # This connection also spares DuckDB from opening its file anew for each question.
    with open_store(sql_url) as store, store.database.reading() as connection:
        for job, (rows, options) in CASES.items():
            with open_results(sql_url, job=job) as results:
                check_run(results, Expected(rows, options))
                check_views(connection, results)


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=14), st.booleans())
def test_every_level_of_random_graphs(tmp_path_factory, rows, directed):
    store, rows = tmp_path_factory.mktemp("random") / "store.db", [(0, 1), *rows]
    publish(store, "random", rows, directed=directed)
    with open_results(store) as results:
        check_run(results, Expected(rows, {"directed": directed}))


def test_karate_as_the_reference_has_it():
    reference = shared_rows("expected/karate.shortest-path.csv")
    publish("store.db", "karate", shared_rows("data/karate.csv"))
    with open_results("store.db") as results:
        removals = list(results.removals())
        best = max(results.levels(peaks=True), key=lambda level: level.modularity)
        assert [each.size for each in results.communities()] == [12, 10, 6, 5, 1]
        assert [each.size for each in results.communities(communities=2)] == [19, 15]
    assert [(r.source, r.target) for r in removals] == [row[1:3] for row in reference]
    assert [r.betweenness for r in removals] == pytest.approx([float(r[3]) for r in reference])
    assert (best.communities, best.is_chosen) == (5, True)
    assert best.modularity == pytest.approx(0.401298, abs=1e-6)


def test_a_hub_with_a_path_deeper_than_databases_recurse(sql_url, monkeypatch):
    leaves = 1100
    # A star's edges always tie, so they go in canonical order and need no dividing.
    order = Removals(np.arange(leaves), np.arange(leaves, 0.0, -1))
    monkeypatch.setattr("gn_graphdb.division.divide.divide", lambda *_, **__: order)
    publish(sql_url, "star", [(0, leaf + 1) for leaf in range(leaves)])
    with open_results(sql_url) as results:
        hub = results.node(0)
    assert [each.size for each in hub.path] == list(range(leaves + 1, 0, -1))
    assert [each.node for each in hub.neighbours] == [str(leaf + 1) for leaf in range(leaves)]

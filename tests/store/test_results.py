"""What is stored, against NetworkX and against what went in."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError
from gn_graphdb.store import open_store
from gn_graphdb.store.rows import hierarchy_rows
from tests.servers.sql import run_sql
from tests.store.support import KARATE, barbell, groups, memberships, run_edges
from tests.support import graph_of, shared_rows

ODD_KEYS = ["a", "A", "á", "007", "7", "x'y\"z", "%s :k \\N", "名前🙂", "9" * 19, "🙂" * 512]


def test_the_views_show_karate_as_networkx_sees_it(sql_url):
    summary = run_edges(KARATE, store=sql_url)
    graph, membership = nx.Graph(KARATE), memberships(sql_url)
    assert summary.modularity == pytest.approx(nx.community.modularity(graph, groups(membership)))
    assert summary.largest_sizes == (12, 10, 6, 5, 1)

    rows = run_sql(sql_url, "SELECT * FROM gn_communities ORDER BY community")
    assert [row[1:3] for row in rows] == list(enumerate(summary.largest_sizes))
    assert sum(row[5] for row in rows) == pytest.approx(summary.modularity)
    for _, community, _, inside, outside, _, conductance in rows:
        members = {node for node, each in membership.items() if each == community}
        assert inside == graph.subgraph(members).number_of_edges()
        assert outside == nx.cut_size(graph, members)
        assert conductance == pytest.approx(nx.conductance(graph, members))

    splits = {1: 0}
    for _, step, source, target, score, pieces in run_sql(
        sql_url, "SELECT * FROM gn_removals ORDER BY step"
    ):
        assert score == pytest.approx(
            max(nx.edge_betweenness_centrality(graph, None, False).values())
        )
        graph.remove_edge(int(source), int(target))
        assert pieces == nx.number_connected_components(graph)
        splits.setdefault(pieces, step)
    assert dict(run_sql(sql_url, "SELECT communities, step FROM gn_levels")) == splits
    assert run_sql(sql_url, "SELECT communities FROM gn_levels WHERE is_chosen AND is_peak") == [
        (5,)
    ]


def test_the_stored_order_is_the_reference_order():
    run_edges([row[:2] for row in shared_rows("data/dolphins.csv")])
    stored = run_sql("gn-graphdb.db", "SELECT source, target FROM gn_removals ORDER BY step")
    expected = shared_rows("expected/dolphins.shortest-path.csv")
    assert stored == [row[1:3] for row in expected]


def test_a_run_loads_whole_without_its_source(sql_url):
    edges = [(ODD_KEYS[a], ODD_KEYS[b], 0.1 + a) for b, a in [*barbell(0), (8, 9), (0, 1)]]
    rules = {"weight": "weight", "directed": True, "stop_after": 3, "min_size": 3}
    summary = run_edges(edges, store=sql_url, job="Job 🙂", **rules)
    with open_store(sql_url) as store:
        partition = store.load_partition(store.find_run("Job 🙂", None))
        with pytest.raises(InputError, match="Did you mean 'Job 🙂'"):
            store.find_run("job 🙂", None)

    assert partition.graph.fingerprint == graph_of(edges, weighted=True, directed=True).fingerprint
    assert partition.graph.merged_rows == 1
    assert 0 < len(partition.dendrogram.removals.edges) < partition.graph.edge_count
    assert partition.modularity == summary.modularity
    assert partition.modularity_error == summary.modularity_error
    shown = run_sql(sql_url, "SELECT node, coalesce(community, -1), node_int FROM gn_memberships")
    loaded = dict(zip(partition.graph.keys, partition.node_ids.tolist(), strict=True))
    assert {node: community for node, community, _ in shown} == loaded
    assert loaded["9" * 19] == -1
    assert {node: number for node, _, number in shown if number is not None} == {"7": 7}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with open_store(tmp_path_factory.mktemp("branches") / "store.db", create=True) as opened:
        yield opened


@settings(max_examples=60)
@given(
    pairs=st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=25),
    seed=st.integers(0, 99),
    share=st.sampled_from([0, 0.5, 1]),
)
def test_branches_are_the_components_left_at_every_level(pairs, seed, share):
    graph = graph_of([(0, 1), *pairs], nodes=range(12))
    order = np.random.default_rng(seed).permutation(graph.edge_count)
    order = order[: int(share * len(order))]
    dendrogram = Dendrogram(graph, Removals(order, np.ones(len(order))))
    top, levels = dendrogram.first_level, dendrogram.levels()
    partition = Partition(dendrogram, levels, 1.0, dendrogram.labels(top), np.arange(top), top)
    rows = hierarchy_rows(partition)
    nodes, branches = (
        [
            SimpleNamespace(**dict(zip(table, row, strict=True)))
            for row in zip(*table.values(), strict=True)
        ]
        for table in (rows.nodes, rows.branches)
    )

    members = [frozenset(node.node_index for node in nodes[b.start : b.stop]) for b in branches]
    assert [branch.first_member for branch in branches] == list(map(min, members))
    for level, step in zip(levels.communities, levels.steps, strict=True):
        left = nx.empty_graph(12)
        kept = np.setdiff1d(np.arange(graph.edge_count), order[:step])
        left.add_edges_from(zip(graph.sources[kept], graph.targets[kept], strict=True))
        alive = [b.branch for b in branches[: 2 * level - top] if b.last_level >= level]
        assert {members[b] for b in alive} == set(map(frozenset, nx.connected_components(left)))
    for node in nodes:
        path = [branches[node.branch]]
        while path[-1].parent >= 0:
            path.append(branches[path[-1].parent])
        assert path[::-1] == [b for b in branches if node.node_index in members[b.branch]]
        spans = [level for b in path[::-1] for level in range(b.first_level, b.last_level + 1)]
        assert spans == levels.communities.tolist()


def test_sqlite_finds_a_node_of_the_view_by_index():
    run_edges(KARATE)
    lookup = "SELECT community FROM gn_memberships WHERE job = 'edges' AND node = '3'"
    assert "gn_lasting_nodes_by_key" in repr(
        run_sql("gn-graphdb.db", f"EXPLAIN QUERY PLAN {lookup}")
    )

"""Published communities that are no level of the hierarchy, against NetworkX."""

from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.api.results import open_results
from gn_graphdb.division.choosing import Chosen
from gn_graphdb.errors import InputError
from gn_graphdb.store import open_store
from tests.servers.sql import run_sql
from tests.store.queries.support import KARATE, clique, groups, publish


def labels_of(results, **level):
    return {int(each.node): each.community for each in results.memberships(**level)}


def check_published(results, net, parts):
    """``parts`` are the communities, those without an id too."""
    labels = labels_of(results)
    part_of = {node: part for part in parts for node in part}
    inside = {node: net.subgraph(part_of[node]).degree(node) for node in net}
    for each in results.communities():
        ranked = sorted(
            (n for n in net if labels[n] == each.community), key=lambda n: (-inside[n], n)
        )
        assert frozenset(ranked) in parts
        assert (each.size, each.external_edges) == (len(ranked), nx.cut_size(net, ranked))
        assert each.best_connected == tuple(map(str, ranked[:3]))
        assert [astuple(member)[2:] for member in results.members(each.community)] == [
            (node, each.community, inside[node], net.degree(node) - inside[node]) for node in ranked
        ]
        touching = {frozenset(edge) for edge in nx.edge_boundary(net, ranked)}
        assert {frozenset(map(int, astuple(b)[2:4])) for b in results.bridges(each.community)} == (
            touching
        )
    for part in parts:
        node = results.node(key := min(part))
        assert (node.community, node.community_size) == (labels[key], len(part))
        assert (node.internal_edges, node.external_edges) == (
            inside[key],
            net.degree(key) - inside[key],
        )
        assert [(int(n.node), n.community) for n in node.neighbours] == [
            (other, labels[other]) for other in sorted(net[key])
        ]
    steps = {(each.source, each.target): each.step for each in results.removals()}
    crossing = [
        tuple(map(str, sorted(edge))) for edge in net.edges if edge[1] not in part_of[edge[0]]
    ]
    bridges = list(results.bridges())
    assert {(b.source, b.target): b.step for b in bridges} == {e: steps.get(e) for e in crossing}
    assert [b.step or np.inf for b in bridges] == sorted(b.step or np.inf for b in bridges)


def test_refined_karate_in_the_views_and_the_queries(sql_url):
    net = nx.Graph(KARATE)
    publish(sql_url, "karate", KARATE, refine=True)
    parts = groups(dict(run_sql(sql_url, "SELECT node_int, community FROM gn_memberships")))
    assert nx.community.modularity(net, parts) == pytest.approx(0.4198, abs=5e-5)
    shares = run_sql(sql_url, "SELECT count(*), sum(modularity) FROM gn_communities")
    assert shares == [(4, pytest.approx(0.4198, abs=5e-5))]
    assert run_sql(sql_url, "SELECT communities FROM gn_levels WHERE is_chosen") == [(5,)]
    with open_store(sql_url) as store, store.database.reading():  # keeps a DuckDB file open
        partition = store.load_partition(store.find_run(None, None))
        assert (groups(dict(enumerate(partition.labels))), partition.level) == (parts, 5)
        with open_results(sql_url) as results:
            check_published(results, net, parts)


def test_a_number_of_communities_means_the_hierarchy(cli):
    publish("gn-graphdb.db", "karate", KARATE)
    publish("gn-graphdb.db", "karate", KARATE, refine=True)
    levels = {
        len(parts): set(map(frozenset, parts))
        for parts in nx.community.girvan_newman(nx.Graph(KARATE))
    }
    with open_results() as results, open_results(run=1) as plain:
        assert (results.published_level, results.starting_level, plain.starting_level) == (
            4,
            5,
            None,
        )
        for level in (4, 5):
            assert groups(labels_of(results, communities=level)) == levels[level]
            assert results.communities(communities=level) == plain.communities(communities=level)
            assert results.node(9, communities=level) == plain.node(9, communities=level)
            assert results.diff(communities=level) == []
            results.export("level.graphml", communities=level)
            exported = nx.read_graphml("level.graphml").nodes.values()
            assert groups({int(n["label"]): n["community"] for n in exported}) == levels[level]
        before, after = labels_of(plain), labels_of(results)
        moved = {int(each.node) for each in results.diff() if each.change == "moved"}
        assert moved == {node for node in before if before[node] != after[node]} != set()
        assert [each.communities for each in results.levels() if each.is_chosen] == [5]
        with pytest.raises(InputError, match="no community 9 among those published"):
            results.members(9)
    assert "as published: 4 communities, made from the level of 5" in cli("query", "node", 9).err
    assert "hierarchy's own level of 4" in cli("query", "bridges", "--communities", 4).err


@settings(max_examples=10)
@given(
    pairs=st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=14),
    drawn=st.lists(st.integers(0, 3), min_size=9, max_size=9),
    stop_after=st.sampled_from([None, 2]),
    min_size=st.integers(1, 3),
)
def test_any_partition_is_stored_whole(tmp_path_factory, pairs, drawn, stop_after, min_size):
    rows = [(0, 1), *pairs, *((node, node) for node in range(9))]
    net = nx.Graph(rows)
    net.remove_edges_from(list(nx.selfloop_edges(net)))
    parts = sorted(groups(dict(enumerate(drawn))), key=lambda part: (-len(part), min(part)))
    labels = np.array([next(at for at, p in enumerate(parts) if n in p) for n in range(9)])
    store = tmp_path_factory.mktemp("any") / "store.db"
    with pytest.MonkeyPatch.context() as patch:
        choose = "gn_graphdb.pipeline.partitioning.choose_communities"
        patch.setattr(choose, lambda tree, *_, **__: Chosen(tree.first_level, labels))
        publish(store, "any", rows, stop_after=stop_after, min_size=min_size)
    with open_results(store) as results:
        assert len(results.communities()) == sum(len(part) >= min_size for part in parts)
        check_published(results, net, parts)


def test_a_table_folds_single_nodes_into_one_line(cli):
    publish("gn-graphdb.db", "loners", [*clique("abc"), *((key, key) for key in "wxyz")])
    lines = cli("query", "communities").out.splitlines()
    assert lines[2].split()[:2] == ["0", "3"]
    assert lines[3:] == ["4 communities of one node, Q share 0.0000: w, x, y, z"]
    assert len(cli("query", "communities", "--format", "json").json) == 5
    assert len(cli("query", "communities", "--format", "csv").out.splitlines()) == 6
    alone = cli("query", "communities", "--communities", 7).out
    assert alone.startswith("7 communities of one node")


def test_pictures_from_python(tmp_path):
    publish("gn-graphdb.db", "karate", KARATE)
    publish("gn-graphdb.db", "karate", KARATE, max_size=6)
    with open_results() as results:
        assert results.plot("modularity").axes
        assert not list(tmp_path.glob("*.svg"))
        results.plot("communities", "two.svg", communities=2)
        results.report("report.html")
        with pytest.raises(InputError, match="Choose communities from 1 to 34"):
            results.report("other.html", communities=35)
        with pytest.raises(InputError, match="Did you mean 'network'"):
            results.plot("netwrok")
    assert "<svg" in (tmp_path / "two.svg").read_text(encoding="utf-8")
    assert "karate" in (tmp_path / "report.html").read_text(encoding="utf-8")

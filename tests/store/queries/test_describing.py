"""Profiles, brokers and scores, and the older questions on tiers, against NetworkX and sklearn."""

import itertools
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import astuple
from pathlib import Path
from statistics import mean

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from sklearn import metrics

import gn_graphdb
from gn_graphdb import open_results
from gn_graphdb.communities.agreement import agreement
from gn_graphdb.errors import InputError
from gn_graphdb.store.queries import excerpts
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import FIXTURES
from tests.store.queries.described import labels_on, people, roles, run_on
from tests.store.support import barbell, count, write_csv


@pytest.fixture(scope="module", params=["divided", "carried"])
def tiered(request, tmp_path_factory):
    """Return a graph and its store. If carried, a node and an edge have come, and an edge gone."""
    graph, folder = people(), tmp_path_factory.mktemp("tiered")
    settings = {"tiers": True, "leaf_size": 5, "incremental": request.param == "carried"}
    store = run_on(graph, folder, **settings)
    if request.param == "carried":
        graph.add_node("80", name="Newcomer", part="late", age=9)
        graph.add_weighted_edges_from([("80", "10", 3), ("80", "60", 1)])
        graph.remove_edge("10", "27")
        run_on(graph, folder, **settings)
        with open_results(store) as results:
            assert (results.run, results.hierarchy_run) == (2, 1)
    return graph, store


def expected_profiles(graph, members_of):
    totals, rows = Counter(dict(graph.nodes(data="part")).values()), {}
    for community, members in members_of.items():
        facts = [graph.nodes[each] for each in members]
        for value, nodes in Counter(each["part"] for each in facts if each["part"]).items():
            share = nodes / len(members)
            lift = share * len(graph) / totals[value]
            rows[community, "part", value] = approx((nodes, share, lift, None))
        if ages := [each["age"] for each in facts if each["age"]]:
            share = len(ages) / len(members)
            rows[community, "age", None] = approx((len(ages), share, None, mean(ages)))
    return rows


def members_by_id(pairs):
    members = {}
    for node, community in pairs:
        members.setdefault(community, set()).add(node)
    return members


def test_the_views_and_lookups_are_right_on_every_database(sql_url, tmp_path):
    graph = people()
    run_on(graph, tmp_path, store=sql_url, tiers=True)
    members = members_by_id(run_sql(sql_url, "SELECT node, community FROM gn_tree_memberships"))
    rows = run_sql(sql_url, "SELECT * FROM gn_profiles")
    assert {row[1:4]: row[4:] for row in rows} == expected_profiles(graph, members)
    labels = labels_on(sql_url, 0)
    assert {row[1]: row[2:] for row in run_sql(sql_url, "SELECT * FROM gn_nodes")} == {
        node: approx((int(node), graph.nodes[node]["name"], labels[node], *figures))
        for node, figures in roles(graph, labels).items()
    }
    with open_results(sql_url, tier=1) as results:
        why = results.why("VALJEAN", "Napoleon")
        assert why.path_names == ("Valjean", "Myriel", "Napoleon")
        assert why.cut_edges
        assert results.profile(why.source_community)[0].title
        assert results.brokers(why.source_community)[0].name
        with pytest.raises(InputError, match="Did you mean 'Valjean'"):
            results.node("valj")


def test_profiles_cover_every_tier(tiered):
    graph, store = tiered
    members = members_by_id(run_sql(store, "SELECT node, community FROM gn_tree_memberships"))
    with open_results(store) as results:
        rows = results.profile()
        assert {astuple(r)[1:4]: astuple(r)[4:8] for r in rows} == expected_profiles(graph, members)
        lowest = max(members)
        assert results.profile(lowest) == [row for row in rows if row.community == lowest]
    is_telling = [row.summary is not None for row in rows]
    assert is_telling[0]
    assert is_telling == sorted(is_telling, reverse=True)
    assert dict(run_sql(store, "SELECT community, title FROM gn_titles")).keys() == members.keys()


@pytest.mark.parametrize(("tier", "most_by_index"), [(0, 100), (1, 100), (2, 0)])
def test_every_question_is_answered_on_every_tier(tiered, tier, most_by_index, monkeypatch):
    monkeypatch.setattr(excerpts, "MOST_NODES_BY_INDEX", most_by_index)
    (graph, store), query = tiered, "SELECT node, community FROM gn_tree_memberships WHERE tier = "
    labels, on_tier = labels_on(store, tier), dict(run_sql(store, f"{query}{tier}"))
    members, figures = members_by_id(on_tier.items()), roles(graph, labels)
    crossing = {frozenset(edge) for edge in graph.edges if labels[edge[0]] != labels[edge[1]]}
    steps = {
        frozenset(r[:2]): r[2]
        for r in run_sql(store, "SELECT source, target, step FROM gn_removals")
    }
    with open_results(store, tier=tier) as results:
        assert {each.node: each.community for each in results.memberships()} == on_tier
        assert {each.community for each in results.profile()} == members.keys()
        assert {e.community: (e.size, e.external_edges) for e in results.communities()} == {
            each: (len(nodes), nx.cut_size(graph, nodes)) for each, nodes in members.items()
        }
        bridges, brokers = list(results.bridges()), results.brokers()
        found = {frozenset((each.source, each.target)): each.step for each in bridges}
        assert found == {edge: steps.get(edge) for edge in crossing}
        assert {each.node: astuple(each)[5:9] for each in brokers} == {
            node: approx(own) for node, own in figures.items() if own[1]
        }
        node = results.node("Valjean")
        assert (node.community, node.community_size, node.internal_edges) == (
            labels["10"],
            Counter(labels.values())[labels["10"]],
            sum(labels[other] == labels["10"] for other in graph["10"]),
        )
        assert {e.node: e.community for e in node.neighbours} == {e: labels[e] for e in graph["10"]}
        known = [node for node, part in graph.nodes(data="part") if part]
        parts = [graph.nodes[node]["part"] for node in known]
        expected = metrics.adjusted_rand_score(parts, [labels[node] for node in known])
        assert results.compare("part").ari == approx(expected)

    community = max(members, key=lambda each: len(members[each]))
    with open_results(store) as results:  # an id says which tier is meant
        inside = dict(graph.subgraph(members[community]).degree)
        assert {each.node: each.internal_edges for each in results.members(community)} == inside
        assert list(results.bridges(community)) == [
            each for each in bridges if community in (each.source_community, each.target_community)
        ]
        assert [astuple(each) for each in results.brokers(community)] == [
            approx(astuple(each)) for each in brokers if each.community == community
        ]


def test_another_level_is_described_too(tiered):
    graph, store = tiered
    with open_results(store) as results:
        labels = {each.node: each.community for each in results.memberships(communities=5)}
        rows, titled = results.profile(communities=5), results.communities(communities=5)
        brokers = results.brokers(0, communities=5)
    divided = people()
    members = members_by_id(labels.items())
    assert {astuple(r)[1:4]: astuple(r)[4:8] for r in rows} == expected_profiles(divided, members)
    assert {each.community: each.title for each in titled} == {r.community: r.title for r in rows}
    assert {each.name: astuple(each)[5:9] for each in brokers} == {
        graph.nodes[node]["name"]: approx(own)
        for node, own in roles(divided, labels).items()
        if own[1] and labels[node] == 0
    }


def test_questions_that_mix_tiers_or_levels_are_refused(tiered):
    _, store = tiered
    ((child, parent), *_) = run_sql(store, "SELECT community, parent FROM gn_tree WHERE tier = 1")
    with open_results(store) as results:
        with pytest.raises(InputError, match=f"Community {parent} is on tier 0"):
            results.bridges(parent, child)
        with pytest.raises(InputError, match="has no community 9999"):
            results.profile(9999)
        with pytest.raises(InputError, match="Did you mean 'part'"):
            results.compare("prat")
    with open_results(store, tier=1) as results, pytest.raises(InputError, match="has no tiers"):
        results.brokers(communities=5)
    with open_results(store, tier=9) as results, pytest.raises(InputError, match="tier 9"):
        results.communities()


def test_planted_brokers_rank_above_hubs_leaves_and_weak_ties():
    """Hubs have more strength abroad, leaves share theirs evenly, and the faint have more edges."""
    graph = nx.planted_partition_graph(4, 40, 0.2, 0.003, seed=3)
    nx.set_edge_attributes(graph, 1, "weight")
    for group in range(4):
        own, near, far = (range(at % 4 * 40, at % 4 * 40 + 40) for at in range(group, group + 3))
        graph.add_edges_from(((f"hub{group}", each) for each in [*own, *near[30:38]]), weight=1)
        graph.add_edges_from(((f"leaf{group}", each) for each in (own[9], far[9])), weight=1)
        ties = [*own[:3], *near[3:6], *far[6:9]]
        graph.add_edges_from(((f"broker{group}", each) for each in ties), weight=1)
        ties = [*own[10:15], *near[15:20], *far[20:25]]
        graph.add_edges_from(((f"faint{group}", each) for each in ties), weight=0.05)
    edges = write_csv(list(graph.edges(data="weight")))
    gn_graphdb.run(edges, weight="weight", refine=True, approximate=True)
    with open_results() as results:
        assert {each.node for each in results.brokers(limit=4)} == {f"broker{n}" for n in range(4)}


@pytest.mark.parametrize(("groups", "values"), list(itertools.product([1, 4, 10**9], repeat=2)))
def test_scores_are_those_of_scikit_learn(groups, values):
    random = np.random.default_rng(groups + values)
    found, known = random.integers(groups, size=60), random.integers(values, size=60)
    known[:30] = found[:30] % values
    scores = agreement("job", "x", found, known)
    (_, extra), (missed, both) = metrics.cluster.pair_confusion_matrix(known, found).tolist()
    assert astuple(scores)[5:] == approx(
        (
            metrics.normalized_mutual_info_score(known, found),
            metrics.adjusted_rand_score(known, found),
            metrics.cluster.contingency_matrix(known, found).max(axis=0).sum() / 60,
            both / (both + extra) if both + extra else None,
            both / (both + missed) if both + missed else None,
            2 * both / (2 * both + extra + missed) if both + extra + missed else None,
        )
    )


def test_an_attribute_of_lists_cannot_be_compared():
    graph = nx.Graph(barbell(0))
    nx.set_node_attributes(graph, {0: ["a"], 3: ["a", "b"]}, "tags")
    gn_graphdb.run(graph, job="tags", describe="tags")
    with open_results() as results, pytest.raises(InputError, match="'3' has several values"):
        results.compare("tags")


def test_a_tenant_is_answered_alone():
    rows = [(*edge, tenant) for tenant in "ab" for edge in barbell(0)] + [(8, 9, "b")]
    lines = "\n".join(["source,target,shop", *(",".join(map(str, row)) for row in rows)])
    for added in ("", "\n0,20,a\n7,21,b"):
        Path("edges.csv").write_text(lines + added)
        gn_graphdb.run("edges.csv", tenant="shop", min_size=3)
    query = "SELECT community FROM gn_tenants WHERE tenant = "
    own, others = ({row[0] for row in run_sql("gn-graphdb.db", f"{query}'{t}'")} for t in "ba")
    with open_results(tenant="b") as results:
        assert {each.community for each in results.communities()} == own
        assert [each.node for each in results.memberships() if each.community is None] == [
            "b:8",
            "b:9",
        ]
        assert {each.node for each in results.memberships()} == {f"b:{n}" for n in [*range(10), 21]}
        assert [(each.source, each.target) for each in results.bridges()] == [("b:3", "b:4")]
        assert {each.node for each in results.brokers()} == {"b:3", "b:4"}
        assert [(each.change, each.node) for each in results.diff()] == [("joined", "b:21")]
        assert results.why(2, "b:4").path == ("b:2", "b:3", "b:4")
        assert results.history(3)[0].node == "b:3"
        for ask in (lambda: results.members(min(others)), lambda: results.node("a:3")):
            with pytest.raises(InputError, match="belongs to the tenant 'a'"):
                ask()
    with open_results() as results:
        why = results.why("a:3", "b:3")
    assert (why.together, why.path, why.cut_edges) == (False, (), ())
    assert "different tenants" in why.explanation[1]


def test_a_store_of_the_first_release_answers_as_it_is(cli):
    with closing(sqlite3.connect("shop.db")) as connection:
        connection.executescript((FIXTURES / "0.1.0.sql").read_text(encoding="utf-8"))
    graph = nx.Graph(run_sql("shop.db", "SELECT source || '', target || '' FROM edges"))
    with open_results("shop.db", job="edges", tier=0) as results:
        labels = {each.node: each.community for each in results.memberships()}
        graph.add_nodes_from(labels)
        expected = {node: approx(own) for node, own in roles(graph, labels).items() if own[1]}
        brokers = results.brokers()
        assert {each.node: astuple(each)[5:9] for each in brokers} == expected != {}
        assert results.brokers(brokers[0].community)[0] == brokers[0]
        bridge = next(results.bridges(brokers[0].community))
        why = results.why(bridge.source, bridge.target)
        assert (why.together, why.path) == (False, (bridge.source, bridge.target))
        assert why.path in why.cut_edges
        assert results.profile() == []
    outcome = cli("query", "compare", "club", "--store", "shop.db", "--job", "edges")
    assert (outcome.code, "--describe" in outcome.err) == (2, True)


def test_a_small_change_stores_few_new_rows(tmp_path):
    graph = people()
    store = run_on(graph, tmp_path, incremental=True)
    tables = [f"gn_lasting_{name}" for name in ("descriptions", "profiles", "titles", "traits")]
    before = [count(store, table) for table in tables]
    graph.add_node("80", name="Newcomer", part="early", age=9)
    graph.add_edge("80", "1", weight=1)
    run_on(graph, tmp_path, incremental=True)
    added = [count(store, table) - rows for table, rows in zip(tables, before, strict=True)]
    assert added == [1, 2, 1, 2]


def test_a_bridge_says_which_things_made_it():
    owners = {"tea": range(4), "rum": range(4, 8), "ink": (3, 4), "oil": (3, 4), "pen": (0, 3)}
    gn_graphdb.run(
        write_csv([(node, thing) for thing, nodes in owners.items() for node in nodes]),
        source_column="source",
        through="target",
    )
    with open_results() as results:
        assert [each.things for each in results.bridges()] == [("ink", "oil")]
        assert [each.title for each in results.communities()] == ["tea", "rum"]
        assert [(row.value, row.nodes) for row in results.profile(0)] == [("tea", 4), ("pen", 2)]

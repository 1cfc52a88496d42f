"""The stored tree: its shape, its lasting ids and fingerprints, and the ways to read it."""

import random
from collections import defaultdict
from dataclasses import astuple

import networkx as nx
import pyarrow.parquet as pq
import pytest

import gn_graphdb
from gn_graphdb.errors import InputError
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore
from tests.store.support import KARATE, barbell, clique, memberships, run_edges

STORE = "gn-graphdb.db"
NESTED = list(nx.relaxed_caveman_graph(20, 6, 0.12, seed=3).edges)
COLUMNS = "community, tier, parent, size, is_leaf, fingerprint, changed_run"


def stored(url=STORE):
    """Return the rows of ``gn_tree`` and the members, both by community."""
    rows = {row[0]: tuple(row) for row in run_sql(url, f"SELECT {COLUMNS} FROM gn_tree")}
    members = defaultdict(set)
    for node, tier, each in run_sql(
        url, "SELECT node_int, tier, community FROM gn_tree_memberships"
    ):
        assert rows[each][1] == tier
        members[each].add(node)
    return rows, dict(members)


def checked(edges, leaf_size=10, url=STORE):
    """Return what ``stored`` does, having checked all that is promised of a tree."""
    net, (rows, members) = nx.Graph(edge[:2] for edge in edges), stored(url)
    net.remove_edges_from(list(nx.selfloop_edges(net)))
    children = nx.utils.groups({each: row[2] for each, row in rows.items()})
    assert nx.community.is_partition(net, [members[each] for each in children[None]])
    for each, tier, parent, size, is_leaf, *_ in rows.values():
        inner = net.subgraph(members[each])
        assert (size, bool(is_leaf)) == (len(inner), each not in children)
        assert tier == (0 if parent is None else rows[parent][1] + 1)
        assert nx.is_connected(inner)
        if not is_leaf:
            assert size > leaf_size
            assert nx.community.modularity(inner, [members[c] for c in children[each]]) > 0
        elif size > leaf_size:
            assert len(nx.community.greedy_modularity_communities(inner)) == 1
    return rows, members


def test_the_views_hold_the_tree_on_every_database(sql_url):
    edges = [*KARATE, *clique(*range(40, 47))]
    run_edges(edges, store=sql_url, tiers=True, leaf_size=4)
    rows, members = checked(edges, 4, sql_url)
    assert max(row[1] for row in rows.values()) >= 2
    top = {node: each for each in rows if rows[each][1] == 0 for node in members[each]}
    assert top == {int(node): each for node, each in memberships(sql_url).items()}
    with gn_graphdb.open_results(sql_url) as results:
        assert {row.community: astuple(row)[1:-1] for row in results.tree()} == rows
    assert run_sql(sql_url, "SELECT * FROM gn_tenants") == []

    run_edges([*edges, (50, 51)], store=sql_url, tiers=True, leaf_size=4)
    assert rows.items() < stored(sql_url)[0].items()


def test_the_tree_in_memory_is_the_stored_one():
    run_edges(NESTED, tiers=True, leaf_size=5, refine=True)
    rows, members = checked(NESTED, 5)
    tree = gn_graphdb.girvan_newman(NESTED, refine=True).tree(leaf_size=5)
    assert {each.community: astuple(each)[:6] for each in tree} == {
        each: row[:6] for each, row in rows.items()
    }
    assert {each.community: each.members for each in tree} == members
    assert all(tree[child].parent == each.community for each in tree for child in each.children)
    with pytest.raises(InputError, match="leaf_size"):
        gn_graphdb.girvan_newman(KARATE).tree(0)


@pytest.mark.usefixtures("kernels")
def test_adding_tiers_divides_nothing_and_retired_ids_stay_retired():
    run_edges(KARATE)
    top = stored()[0]
    assert {row[1:3] for row in top.values()} == {(0, None)}
    assert run_edges(KARATE, tiers=True, leaf_size=4).reused_removals == len(KARATE)
    first = stored()[0]
    assert all(first[each][5:] == row[5:] for each, row in top.items())
    assert run_edges(KARATE, subdivide=0.3).reused_removals == len(KARATE)
    used = {*first, *stored()[0]}
    run_edges(KARATE, subdivide=0.3, tiers=True, leaf_size=2)
    lower = {each for each, row in stored()[0].items() if row[1]}
    assert min(lower) > max(used)


def test_a_fingerprint_covers_keys_edges_weights_and_direction_and_nothing_else():
    def fingerprint(rows, **settings):
        tree = gn_graphdb.girvan_newman(rows, weight=True, **settings).tree(subdivide=1)
        return next(each.fingerprint for each in tree if 10 in each.members)

    path = [(9, 10, 1), (10, 11, 2)]
    assert fingerprint(path) == fingerprint([("x", 1, 5), (11, 10, 2), (9, 10, 1)])
    different = [
        fingerprint(path),
        fingerprint([(9, 10, 2), (10, 11, 1)]),
        fingerprint([(9, 10, 1), (9, 11, 2)]),
        fingerprint([(8, 10, 1), (10, 11, 2)]),
        fingerprint(path, directed=True),
        fingerprint([(10, 9, 1), (10, 11, 2)], directed=True),
    ]
    assert len(set(different)) == len(different)


@pytest.mark.parametrize("settings", [{"refine": True}, {"incremental": True}])
def test_only_communities_that_have_changed_say_so(settings):
    chance, edges = random.Random(1), list(NESTED)
    run_edges(edges, tiers=True, leaf_size=5, **settings)
    (rows, members), ever = checked(edges, 5), set()
    for run in range(2, 5):
        ever |= rows.keys()
        gone = [edges.pop(chance.randrange(len(edges))) for _ in range(2)]
        new = [tuple(chance.sample(range(120), 2)), (chance.randrange(120), 120 + run)]
        edges += new
        run_edges(edges, tiers=True, leaf_size=5, **settings)
        later, later_members = checked(edges, 5)
        for each, row in later.items():
            inner = [edge for edge in gone + new if set(edge) <= later_members[each]]
            if members.get(each) == later_members[each] and not inner:
                assert row[5:] == rows[each][5:]
            else:
                assert row[6] == run
                assert each in rows or each not in ever or "incremental" in settings
        lower = {row[5]: each for each, row in later.items() if row[1]}
        assert all(lower.get(row[5], each) == each for each, row in rows.items() if row[1])
        for each, row in rows.items():
            if row[2] in later and later[row[2]][5] == rows[row[2]][5]:  # an unchanged parent
                assert later[each][2:] == row[2:]
        rows, members = later, later_members


def test_a_leaf_that_grows_is_divided_and_a_parent_that_shrinks_is_a_leaf():
    others = clique(*range(100, 116))  # beside which a barbell is one community
    small, large = [*others, *barbell(0)], [*others, *barbell(0), (7, 8)]
    for edges, children in ((small, 0), (large, 2), (small, 0)):
        run_edges(edges, tiers=True, leaf_size=8, incremental=True)
        rows, members = checked(edges, 8)
        assert sum(row[1] == 1 and min(members[each]) < 9 for each, row in rows.items()) == children


def test_a_refresh_starts_from_the_earlier_children():
    ring = list(nx.cycle_graph(36).edges)  # any rotation of its division is as good
    settings = {"tiers": True, "incremental": True, "leaf_size": 12}
    others = [*clique(*range(100, 160))]  # beside which the ring is one community
    run_edges([*ring, *others], **settings)
    rows, members = stored()
    run_edges([*ring, *others, (-1, 17)], **settings)
    later = stored()[0]
    untouched = [each for each in rows if rows[each][1] and 17 not in members[each]]
    assert len(untouched) == 5
    assert all(later[each] == rows[each] for each in untouched)


def test_a_child_that_rises_to_the_top_keeps_its_id():
    edges = list(nx.ring_of_cliques(4, 5).edges)
    run_edges(edges, tiers=True, leaf_size=5, communities=2)
    children = {each: row[5:] for each, row in stored()[0].items() if row[1] == 1}
    run_edges(edges, tiers=True, leaf_size=5, communities=4)
    assert {each: row[5:] for each, row in stored()[0].items()} == children != {}


def test_a_run_of_an_earlier_release_has_one_tier():
    restore("0.2.0", "sqlite", "shop.db")
    ((job,),) = run_sql("results.db", "SELECT job FROM gn_jobs")
    with gn_graphdb.open_results("results.db", job=job) as results:
        sizes = {each.community: (0, each.size) for each in results.communities()}
        assert {each.community: (each.tier, each.size) for each in results.tree()} == sizes
        results.export("old.parquet")
    assert sorted(pq.read_table("old.parquet")["community"].to_pylist()) == sorted(sizes)


def test_nodes_below_the_least_size_are_in_no_community():
    run_edges([*barbell(0), (20, 21)], tiers=True, leaf_size=4, subdivide=1, min_size=5)
    assert sorted(map(sorted, stored()[1].values())) == [[0, 1, 2, 3], [*range(8)], [4, 5, 6, 7]]
    run_edges(barbell(0), tiers=True, min_size=20)
    assert stored() == ({}, {})
    run_edges(barbell(0), tiers=True, leaf_size=4, subdivide=1)
    checked(barbell(0), 4)


def test_query_tree(cli):
    run_edges(KARATE, tiers=True, leaf_size=4, communities=2)
    run_edges([*KARATE, (4, 5)], tiers=True, leaf_size=4, communities=2)
    rows, members = stored()

    def listed(*words):
        return {row["community"] for row in cli("query", "tree", *words, "--format", "json").json}

    assert listed() == rows.keys()
    assert listed(1) == {each for each in rows if members[each] < members[1]}
    assert listed("--tier", 1) == {each for each in rows if rows[each][1] == 1}
    stale = listed("--changed-since", 1)
    assert stale == {each for each in rows if rows[each][6] == 2}
    assert {each for each in rows if {4, 5} <= members[each]} <= stale < rows.keys()
    assert listed("--changed-since", 2) == set()
    first, second = cli("query", "tree").out.splitlines()[2:4]
    assert (first.split()[1], second.split()[1]) == ("0", "1")
    for words, reason in (
        ([99], "no community 99"),
        (["--tier", 9], "no tier 9"),
        (["--tenant", "a"], "has no tenants"),
        (["--communities", 2], "Drop --communities"),
    ):
        refused = cli("query", "tree", *words)
        assert (refused.code, reason in refused.err) == (2, True), refused.err


def test_the_table_for_graphrag(cli):
    run_edges(KARATE, tiers=True, leaf_size=4)
    rows, members = stored()
    assert cli("export", "-o", "first.parquet").code == 0
    table = pq.read_table("first.parquet").to_pylist()
    assert {row["community"] for row in table} == rows.keys()
    for row in table:
        each, tier, parent, size, *_ = rows[row["community"]]
        assert row | {"children": sorted(row["children"])} == {
            "id": row["id"],
            "human_readable_id": each,
            "community": each,
            "level": tier,
            "parent": -1 if parent is None else parent,
            "children": sorted(child for child in rows if rows[child][2] == each),
            "title": f"Community {each}",
            "entity_ids": list(map(str, sorted(members[each]))),
            "size": size,
        }
    run_edges([*KARATE, (4, 5)], tiers=True, leaf_size=4)
    cli("export", "-o", "second.parquet", "--tier", 0)
    ids = {row["id"] for row in pq.read_table("second.parquet").to_pylist()}
    assert len({row["id"] for row in table}) == len(rows)
    assert ids == {row["id"] for row in table if row["level"] == 0}

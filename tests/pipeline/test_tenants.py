"""A job with ``--tenant`` beside a job for each tenant, and what is exported of one tenant."""

import csv
from collections import defaultdict
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest

import gn_graphdb
from tests.servers.sql import run_sql
from tests.store.support import KARATE, barbell, write_csv

STORE = "gn-graphdb.db"
ODD = '<b> & "c"'
READERS = [("a.graphml", nx.read_graphml), ("a.gexf", nx.read_gexf)]


def run_tenants(edges, **settings):
    with Path("all.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(tenant, *edge) for tenant, own in edges.items() for edge in own]
        csv.writer(file).writerows([("owner", "source", "target"), *rows])
    return gn_graphdb.run("all.csv", tenant="owner", **settings)


def communities(store, tenant=None):
    """Return each community of every tier as its tier and its members' own keys."""
    query = "SELECT m.tier, m.community, m.node, t.tenant FROM gn_tree_memberships m "
    query += "LEFT JOIN gn_tenants t ON t.community = m.community"
    members = defaultdict(set)
    for tier, community, node, owner in run_sql(store, query):
        if owner == tenant:
            members[tier, community].add(node.rpartition(":")[2])
    return {(tier, frozenset(nodes)) for (tier, _), nodes in members.items()}


@pytest.mark.parametrize(
    "settings",
    [{"tiers": True}, {"approximate": True, "refine": True}, {"subdivide": 0.3, "min_size": 5}],
    ids=["tiers", "approximate", "subdivide"],
)
def test_each_tenant_gets_what_its_own_job_gives(settings):
    size = 230 if "approximate" in settings else 30
    edges = {
        "numbers": list(nx.connected_watts_strogatz_graph(size, 4, 0.3, seed=5).edges),
        "names": [(f"n{a}", f"n{b}") for a, b in nx.cycle_graph(25).edges],
        "7": KARATE,
    }
    run_tenants(edges, **settings)
    for tenant, own in edges.items():
        gn_graphdb.run(write_csv(own), store=f"{tenant}.db", **settings)
        assert communities(STORE, tenant) == communities(f"{tenant}.db") != set()


def test_tenants_come_and_go_and_the_others_stay(sql_url):
    query = "SELECT t.tenant, t.community, c.changed_run FROM gn_tenants t "
    query += "JOIN gn_tree c ON c.community = t.community"
    settings = {"store": sql_url, "tiers": True, "leaf_size": 4}
    run_tenants({"a": KARATE, "A": barbell(0)}, **settings)
    before = set(map(tuple, run_sql(sql_url, query)))
    run_tenants({"a": KARATE, "new": barbell(0)}, **settings)
    after = set(map(tuple, run_sql(sql_url, query)))
    assert {row[0] for row in before - after} == {"A"}
    assert {row[::2] for row in after - before} == {("new", 2)}
    with gn_graphdb.open_results(sql_url, tenant="new") as results:
        assert {each.community for each in results.tree()} == {row[1] for row in after - before}


def test_a_network_export_of_a_carried_run(cli):
    def exported(*flags):
        outcome = cli("export", "-o", "a.graphml", "--tenant", ODD, *flags)
        assert outcome.code == 0, outcome.err
        net = nx.read_graphml("a.graphml")
        assert set(dict(net.nodes(data="tenant")).values()) == {ODD}
        return nx.relabel_nodes(net, lambda n: int(net.nodes[n]["label"].rpartition(":")[2]))

    settings = {"tiers": True, "leaf_size": 4, "incremental": True}
    run_tenants({"a": barbell(0), ODD: KARATE}, **settings)
    first = exported()
    summary = run_tenants({"a": barbell(0), ODD: [*KARATE[1:], (-1, 5)]}, **settings)
    assert summary.hierarchy_run == 1

    net = exported("--tier", 1)
    assert nx.utils.edges_equal(net.edges, [*KARATE[1:], (-1, 5)])
    assert "removal_order" not in net.edges[-1, 5]
    for edge in KARATE[1:]:
        for attribute in ("removal_order", "betweenness"):
            assert net.edges[edge][attribute] == first.edges[edge][attribute]
    tiers = {
        (row[0], row[1]): row[2]
        for row in run_sql(STORE, "SELECT node, tier, community FROM gn_tree_memberships")
    }
    for _, values in net.nodes(data=True):
        assert values["tier_0"] == tiers[values["label"], 0]
        assert values.get("community") == values.get("tier_1") == tiers.get((values["label"], 1))
    assert nx.utils.edges_equal(exported("--communities", 5).edges, KARATE)


def test_the_other_formats_keep_to_one_tenant(cli):
    run_tenants({"a": barbell(0), "b": KARATE})
    for name in ("a.parquet", "a.nwk"):
        assert cli("export", "-o", name, "--tenant", "a").code == 0
    members = pq.read_table("a.parquet")["entity_ids"].to_pylist()
    assert members == [[f"a:{node}" for node in range(first, first + 4)] for first in (0, 4)]
    newick = Path("a.nwk").read_text(encoding="utf-8")
    assert (newick.count("'a:"), newick.count("'b:")) == (8, 0)
    refused = cli("export", "-o", "c.gexf", "--tenant", "c")
    assert (refused.code, "no tenant 'c'" in refused.err) == (2, True)


@pytest.mark.parametrize(("name", "read"), READERS)
def test_names_and_titles_are_exported_as_text(name, read):
    names = [ODD, "two\nlines", "bell\a", *"defgh"]
    with Path("nodes.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "name"), *enumerate(names)])
    gn_graphdb.run(write_csv(barbell(0)), node_table="nodes.csv", node_name="name")
    with gn_graphdb.open_results() as results:
        titles = {each.community: each.title for each in results.tree()}
        results.export(name)
        results.export("tree.parquet")
    nodes = read(name).nodes
    assert [nodes[str(node)]["name"] for node in range(3)] == [ODD, "two\nlines", "bell\\x07"]
    assert nodes["7"]["title"] == titles[1] == pq.read_table("tree.parquet")["title"][1].as_py()

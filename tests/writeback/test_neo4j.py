"""What only a graph database has: values on relationships, community nodes and element ids."""

import pytest

import gn_graphdb
from tests.servers.process import wait_until
from tests.writeback.commands import (
    EMPTY,
    HALVES,
    on_a_terminal,
    run,
    run_arguments,
    runs,
    saved,
    shown,
    stock,
    succeed,
)

NEW_LINK = "(:Person {id: 0})-[r:KNOWS]->(:Person {id: 7})"
SUMMARIES = "MATCH (n:GnCommunity) WHERE n.summary IS NOT NULL RETURN n.summary AS is ORDER BY is"


@pytest.mark.parametrize(
    "own",
    [
        {"a_betweenness": 2.5, "a_removal_order": "x"},
        {"a_betweenness": 2.5, "a_removal_order": 3},
        {"a_betweenness": 2.5},
    ],
    ids=["one of our types", "both of our types", "one alone"],
)
def test_the_values_of_a_new_relationship_are_the_users(neo4j_shop, own):
    run(stock(neo4j_shop))
    neo4j_shop.link(0, 7)
    neo4j_shop.execute(f"MATCH {NEW_LINK} SET r = $own", own=own)
    assert saved(run(neo4j_shop)) == len(own)
    runs(neo4j_shop, "restore")
    assert neo4j_shop.execute(f"MATCH {NEW_LINK} RETURN properties(r) AS own") == [{"own": own}]


def test_no_edge_values_leaves_relationships_alone(neo4j_shop):
    stock(neo4j_shop, EMPTY).link(0, 7)
    neo4j_shop.execute(f"MATCH {NEW_LINK} SET r.a_betweenness = 2.5")
    assert (saved(run(neo4j_shop, "--no-edge-values")), shown(neo4j_shop)) == (0, HALVES)
    valued = "MATCH ()-[r]->() WHERE size(keys(r)) > 0 RETURN properties(r) AS own"
    assert neo4j_shop.execute(valued) == [{"own": {"a_betweenness": 2.5}}]


@pytest.fixture
def summarised(neo4j_shop):
    run(stock(neo4j_shop, EMPTY), "--community-nodes")
    neo4j_shop.execute("MATCH (n:GnCommunity) SET n.summary = 'about ' + n.community")
    return neo4j_shop


def test_nobody_loses_the_summaries_of_communities_unasked(summarised):
    assert "Warning" in run(summarised, "--dry-run").err
    assert on_a_terminal(run_arguments(summarised), lambda: "n").code == 2
    assert len(summarised.execute(SUMMARIES)) == 2


@pytest.mark.parametrize("way", ["restore", "run again"])
def test_the_summaries_of_communities_are_saved_and_come_back(summarised, way):
    summaries = summarised.execute(SUMMARIES)
    without = run(summarised)
    assert (saved(without), "saved" in without.err) == (2, True)
    assert summarised.execute("MATCH (n:GnCommunity) RETURN n") == []
    if way == "restore":
        runs(summarised, "restore")
    else:
        run(summarised, "--community-nodes")
    assert summarised.execute(SUMMARIES) == summaries


def test_a_node_that_only_has_the_element_id_of_a_deleted_one_gets_no_value(neo4j_shop):
    stock(neo4j_shop).execute("MATCH (n:Person) SET n.number = n.id REMOVE n.id")
    succeed("run", neo4j_shop.source, "--job", "job", "--prefix", "a", "--store", neo4j_shop.store)
    (gone,) = neo4j_shop.execute(
        "MATCH (n:Person {number: 7}) WITH n, elementId(n) AS id, labels(n) AS labels "
        "DETACH DELETE n RETURN id, labels"
    )
    labels = "".join(f":`{label}`" for label in gone["labels"])

    def is_reused():
        made = neo4j_shop.execute(
            f"UNWIND range(1, 500) AS at CREATE (n{labels} {{new: true}}) RETURN elementId(n) AS id"
        )
        return {"id": gone["id"]} in made

    wait_until(is_reused, "Neo4j to reuse an element id", 120)
    restored = runs(neo4j_shop, "restore").json
    assert neo4j_shop.execute("MATCH (n {new: true}) WHERE size(keys(n)) > 1 RETURN n") == []
    assert (restored["restored"], restored["skipped"]) == (7, 1)


def test_a_value_of_a_neo4j_node_that_has_left_comes_back_and_its_namesake_stays(neo4j):
    query = "MATCH (source:P {tenant: 1})-[relationship]->(target) WHERE target.id < %d RETURN *"
    neo4j.query(
        "UNWIND [1, 2] AS tenant CREATE (:P {tenant: tenant, id: 0})-[:K]->(:P {tenant: tenant, "
        "id: 1})-[:K]->(:P {tenant: tenant, id: 2 * tenant})"
    )
    neo4j.query("MATCH (n {tenant: 1}) SET n.gn_community = 'was ' + n.id")
    first = gn_graphdb.run(neo4j.url, job="job", query=query % 9)
    neo4j.query("MATCH (n {id: 2}) SET n.gn_community = 'newer'")
    gn_graphdb.run(neo4j.url, job="job", query=query % 2)
    gn_graphdb.restore(run=first.run)
    rows = neo4j.query("MATCH (n:P) RETURN n.gn_community AS value ORDER BY n.tenant, n.id")
    assert [row["value"] for row in rows] == ["was 0", "was 1", "was 2", None, None, None]


def test_removing_a_neo4j_job_leaves_another_tenants_values(neo4j):
    neo4j.query(
        "UNWIND [1, 2] AS tenant "
        "CREATE (:P {tenant: tenant, id: 0})-[:K]->(:P {tenant: tenant, id: 1})"
    )
    query = "MATCH (source:P {tenant: %d})-[relationship]->(target) RETURN *"
    held = "MATCH (n {tenant: %d})-[r]-() RETURN size(keys(n)) + size(keys(r)) AS count"
    for tenant in (1, 2):
        gn_graphdb.run(neo4j.url, job=f"job{tenant}", query=query % tenant, store=f"{tenant}.db")
    gn_graphdb.remove("1.db")
    assert [[row["count"] for row in neo4j.query(held % each)] for each in (1, 2)] == [
        [2, 2],
        [7, 7],
    ]

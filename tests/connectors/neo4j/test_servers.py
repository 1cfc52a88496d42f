"""Servers that differ from the usual one: hosted, older, or with a newer Cypher."""

from contextlib import closing

import pytest

import gn_graphdb
from gn_graphdb.connectors.neo4j import versions
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.writing import writer
from gn_graphdb.errors import DatabaseError, GnError, InputError
from tests.command import run_command
from tests.connectors.neo4j.fixtures.freeze import PEOPLE as FROZEN_FLAGS
from tests.connectors.neo4j.fixtures.thawing import thaw_graph, thaw_store
from tests.connectors.neo4j.support import (
    FLAGS,
    PAIRS,
    PEOPLE,
    SIDES,
    communities,
    create,
    properties,
    read,
    removal_orders,
)
from tests.servers.neo4j import emptied


def connected(server, database=None):
    return closing(Connection(Neo4jAddress.parse(server.url, database)))


@pytest.mark.parametrize(
    "question",
    ["SHOW SETTINGS YIELD value", "SHOW ROLES", "CALL no.such.procedure()", "RETURN 1 / 0"],
)
def test_a_question_that_neo4j_refuses_is_left_open(hosted_neo4j, question):
    with connected(hosted_neo4j) as connection, connection.transaction(write=False) as meanwhile:
        assert connection.read_if_allowed(question) is None
        assert connection.read_if_allowed("RETURN $n", n=7) == [[7]]
        assert meanwhile.run("RETURN 1").value() == [1]


def test_a_wrong_neo4j_login_or_database_is_no_open_question(hosted_neo4j, monkeypatch):
    with connected(hosted_neo4j, "neo4j") as connection, pytest.raises(InputError, match="films"):
        connection.read_if_allowed("RETURN 1")
    monkeypatch.setenv("NEO4J_PASSWORD", "wrong")
    with connected(hosted_neo4j) as connection, pytest.raises(DatabaseError, match="password"):
        connection.read_if_allowed("RETURN 1")


@pytest.mark.parametrize("typed", [None, "films", "FILMS"])
def test_the_home_database_of_neo4j_is_known_by_its_real_name(hosted_neo4j, typed):
    server = hosted_neo4j.url.replace("bolt://127.0.0.1", "neo4j://localhost")
    with connected(hosted_neo4j, typed) as connection:
        assert connection.identity() == f"{server}/films"
        assert connection.identities({"database": None}) == (f"{server}/films", f"{server}/neo4j")
        assert connection.identities({"database": "neo4j"}) == (f"{server}/films",)


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a)-[r]->(b) RETURN a, b NEXT RETURN a AS source, b AS target",
        "WHEN true THEN MATCH (a)-->(b) RETURN a AS source, b AS target",
        "MATCH (a)-->(b) LET source = a.name, target = b.name FILTER true RETURN source, target",
        "{ MATCH (a)-->(b) RETURN a AS source, b AS target } UNION "
        "{ MATCH (a)-->(b) RETURN a AS source, b AS target }",
    ],
)
def test_a_query_in_cypher_25_runs(neo4j_servers, monkeypatch, query):
    server = emptied(neo4j_servers("2026"), monkeypatch)
    create(server)
    assert read(server, query=f"CYPHER 25 {query}").graph.edge_count == 7


def test_a_neo4j_below_the_lowest_release_is_refused(neo4j, cli, monkeypatch):
    monkeypatch.setattr(versions, "LOWEST", (9999, 1))
    refused = cli("run", neo4j.url)
    assert refused.code == 3
    assert "needs Neo4j 9999.1 or later" in " ".join(refused.err.split())


@pytest.mark.parametrize("agent", ["Neo4j/5.12.0", "Neo4j/5.5.0", "Neo4j/4.4-aura"])
def test_old_greetings_are_refused(agent):
    with pytest.raises(DatabaseError, match=r"needs Neo4j 5\.13 or later"):
        versions.check_release(agent, "bolt://db:7687")


@pytest.mark.parametrize(
    ("agent", "release"),
    [
        ("Neo4j/5.13.0", (5, 13)),
        ("Neo4j/2025.06-aura", (2025, 6)),
        ("Neo4j/5.26.0 compatible (ArcadeDB 26.2.1)", None),
        ("ArcadeDB/4.4", None),
    ],
)
def test_recent_releases_and_other_products_are_let_in(agent, release):
    versions.check_release(agent, "bolt://db:7687")
    assert versions.release_of(agent) == release


def test_neo4j_without_show_settings_takes_a_large_write_back(hosted_neo4j, monkeypatch):
    monkeypatch.setattr(writer, "SURELY_SMALL", 0)
    create(hosted_neo4j)
    gn_graphdb.run(hosted_neo4j.url, **PEOPLE)
    assert communities(hosted_neo4j) == SIDES


@pytest.mark.parametrize("is_from_earlier_release", [False, True])
def test_values_saved_from_neo4js_home_database_come_back_under_its_real_name(
    hosted_neo4j, monkeypatch, is_from_earlier_release
):
    if is_from_earlier_release:  # it called any unnamed database "neo4j", as this one's dump does
        thaw_graph("0.2.0", hosted_neo4j)
        thaw_store("0.2.0", hosted_neo4j)
    else:
        create(hosted_neo4j)
        gn_graphdb.run(hosted_neo4j.url, **PEOPLE)
    hosted_neo4j.query("MATCH (n {name: 'a'}) SET n.gn_community = 'mine'")
    monkeypatch.setenv("NEO4J_DATABASE", "films")
    flags = FROZEN_FLAGS if is_from_earlier_release else FLAGS
    summary = run_command("run", hosted_neo4j.url, *flags, "--format", "json").json
    assert (summary["status"], summary["write_back"]["saved"]) == ("unchanged", 1)
    monkeypatch.delenv("NEO4J_DATABASE")
    gn_graphdb.restore(job="Person-KNOWS")
    assert communities(hosted_neo4j) == {"a": "mine"}


def test_arcadedb_is_written_and_cleared(arcadedb):
    create(arcadedb)
    arcadedb.query("MATCH (n:Person {name: 'a'}) SET n.gn_community = 'mine'")
    before = properties(arcadedb)
    gn_graphdb.run(arcadedb.url, **PEOPLE, node_key="name", community_nodes=True, write_levels=3)
    assert (communities(arcadedb), removal_orders(arcadedb)["cd"]) == (SIDES, 1)
    gn_graphdb.drop_store(neo4j=True)
    assert properties(arcadedb) == before
    # It is slow to start, so this test also has it read in every other way.
    with pytest.raises(InputError, match=r"ArcadeDB.*calls every query a write"):
        read(arcadedb, query=PAIRS)
    arcadedb.query("MATCH (n:Person) SET n.org = 'x'")
    arcadedb.query(
        "MATCH (a {name: 'a'}), (b {name: 'b'}) "
        "CREATE (a)-[:HAS]->(:Card {number: 7})<-[:HAS]-(b), (a)-[:HAS]->(:Device {number: 7})"
    )
    narrowed = {"node_where": "n.name < $job", "param": "job=d", "tenant": "org"}
    kinds = {"type": ["KNOWS", "HAS"], "through": ["Card", "Device"]}
    found = read(arcadedb, **narrowed, **kinds, strength=["Card=5", "KNOWS=2"], describe="org")
    assert (found.graph.keys, list(found.graph.weights)) == (["a", "b", "c"], [7, 2, 2])
    assert found.descriptions.things.keys == ["x:Card:7"]
    before = properties(arcadedb)
    with pytest.raises(GnError):
        read(arcadedb, node_where="EXISTS { MATCH (n) SET n.x = 1 RETURN n }")
    assert properties(arcadedb) == before
    gn_graphdb.run(arcadedb.url, **PEOPLE, **narrowed)
    assert communities(arcadedb) == dict.fromkeys("abc", 0)

"""Saving, restoring and dropping, where the values are Neo4j's properties."""

from pathlib import Path

import pytest

from tests.pipeline.write_back.support import EMPTY, HALVES, succeed
from tests.store.support import barbell

CLUBS = EMPTY | {0: 0, 1: "chess", 2: [1.5, 2.0]}
PEOPLE = ("--label", "Person", "--type", "KNOWS")


@pytest.fixture
def people(neo4j):
    neo4j.query(
        "UNWIND $edges AS edge MERGE (a:Person {id: edge[0]}) MERGE (b:Person {id: edge[1]}) "
        "CREATE (a)-[:KNOWS]->(b) SET a.club_community = $clubs[a.id]",
        edges=list(map(list, barbell(0))),
        clubs=list(CLUBS.values()),
    )
    return neo4j


def shown(neo4j, prefix):
    rows = neo4j.query(f"MATCH (p:Person) RETURN p.id AS id, p.{prefix}_community AS value")
    return {row["id"]: row["value"] for row in rows}


def test_a_restore_a_move_and_a_drop_each_put_the_users_properties_back(people):
    for undo in (
        ("runs", "restore"),
        ("run", people.url, *PEOPLE),
        ("db", "drop", "-y", "--neo4j"),
    ):
        outcome = succeed("run", people.url, *PEOPLE, "--prefix", "club", "--keep", 1)
        assert (outcome.json["write_back"]["saved"], "runs restore" in outcome.err) == (3, True)
        assert shown(people, "club") == HALVES
        succeed(*undo)
        assert shown(people, "club") == CLUBS
    assert shown(people, "gn") == EMPTY


def test_two_queries_without_a_name_keep_their_properties(people):
    query = "MATCH (source:Person)-->(target) WHERE target.id < {} RETURN source, target"
    succeed("run", people.url, "--query", query.format(9), "--prefix", "whole")
    assert "--job" in succeed("run", people.url, "--query", query.format(4), "--prefix", "part").err
    assert shown(people, "whole") == HALVES
    succeed("db", "drop", "-y", "--neo4j")
    assert shown(people, "whole") == shown(people, "part") == EMPTY


def test_a_drop_without_the_store_asks_neo4j_what_is_ours(people, cli, monkeypatch):
    succeed("run", people.url, *PEOPLE)
    Path("gn-graphdb.db").unlink()
    monkeypatch.delenv("NEO4J_URI", raising=False)
    refused = cli("db", "drop", "-y", "--neo4j")
    assert (refused.code, "cannot tell" in refused.err) == (2, True)
    dropped = succeed("db", "drop", "-y", "--neo4j", "--source", people.url)
    assert (dropped.json["cleared"], "'Person-KNOWS'" in dropped.err) == (8 + 13, True)
    assert (shown(people, "gn"), shown(people, "club")) == (EMPTY, CLUBS)
    assert not Path("gn-graphdb.db").exists()

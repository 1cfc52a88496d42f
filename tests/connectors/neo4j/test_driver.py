"""A caller's open driver as the source."""

import pytest
from neo4j import GraphDatabase

import gn_graphdb
from gn_graphdb.errors import DatabaseError, InputError
from tests.connectors.neo4j.support import PEOPLE, SIDES, communities, create


@pytest.fixture(params=["bolt", "neo4j"])
def driver(request, neo4j, monkeypatch):
    """Only the driver knows the password."""
    monkeypatch.delenv("NEO4J_PASSWORD")
    url, login = neo4j.url.replace("bolt", request.param), (neo4j.username, neo4j.password)
    with GraphDatabase.driver(url, auth=login, telemetry_disabled=True) as opened:
        yield opened


def test_a_driver_reads_and_writes_and_stays_open(neo4j, driver, monkeypatch):
    create(neo4j)
    assert gn_graphdb.estimate(driver, **PEOPLE).edges == 7
    assert "KNOWS" in gn_graphdb.inspect(driver)[0].description
    gn_graphdb.run(driver, **PEOPLE)
    assert communities(neo4j) == SIDES
    assert driver.execute_query("RETURN 1").records[0][0] == 1
    with pytest.raises(DatabaseError, match="NEO4J_PASSWORD"):
        gn_graphdb.remove()
    monkeypatch.setenv("NEO4J_PASSWORD", neo4j.password)
    assert gn_graphdb.run(neo4j.url, **PEOPLE).status == "unchanged"
    monkeypatch.delenv("NEO4J_PASSWORD")
    gn_graphdb.remove(source=driver)
    assert communities(neo4j) == {}


def test_a_refusal_ends_an_endless_query_but_not_the_driver(driver):
    endless = "UNWIND range(1, 1000000) AS source UNWIND range(1, 1000000) AS target RETURN *"
    with pytest.raises(InputError, match="more than 100 edge rows"):
        gn_graphdb.run(driver, query=endless, max_edges=100)
    assert driver.execute_query("RETURN 1").records[0][0] == 1
    driver.close()
    with pytest.raises(DatabaseError, match="still open"):
        gn_graphdb.run(driver)

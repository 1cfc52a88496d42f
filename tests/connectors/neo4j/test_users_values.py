"""The user's own values under our property names are saved, or never touched."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.connectors.neo4j.writing.property_text import as_value, from_value
from tests.connectors.neo4j.support import (
    BARBELL,
    FLAGS,
    PAIRS,
    PEOPLE,
    SIDES,
    communities,
    create,
    everything,
    publish,
    removal_orders,
    restore,
    save_and_publish,
)

A_AND_E = "MATCH (a {name: 'a'}), (e {name: 'e'})"
WITH_RELATIONSHIPS = "MATCH (source:Person)-[relationship:KNOWS]->(target:Person) WHERE {} RETURN *"
EVERY_TYPE = [
    *("true", "-9007199254740993", "0", "0.1 + 0.2", "7.0", "0.0 / 0", "1.0 / 0", "'é \\n'", "''"),
    *("[1, 2]", "['a']", "[]", "$bytes", "date('+12345-02-03')", "[date('2020-02-03')]"),
    *(
        "time('01:02:03.000000004+05:30')",
        "localtime('23:59')",
        "localdatetime('2020-02-03T04:05')",
    ),
    "datetime('2021-10-31T02:30:00.000000001+01:00[Europe/Berlin]')",
    *("datetime('2020-02-03T04:05-03:00')", "datetime('2020-02-03T04:05Z')"),
    *("duration('P1Y-2DT3.000000004S')", "duration('-PT0.5S')"),
    *("point({x: 1, y: 2})", "point({latitude: 1, longitude: 2, height: 3})"),
]


def test_a_run_warns_and_restore_and_drop_leave_the_database_as_it_was(neo4j, cli, run):
    create(neo4j)
    neo4j.query("MATCH (n) WHERE n.name < 'c' SET n.team_community = 'north'")
    neo4j.query("MATCH (n {name: 'c'}) SET n.team_community = 0")  # just what we will write
    neo4j.query(f"{A_AND_E} CREATE (a)-[:LIKES {{team_betweenness: 0.5}}]->(e)")
    before, flags = everything(neo4j), (*FLAGS, "--prefix", "team")
    first = cli("run", neo4j.url, *flags)
    assert (first.code, "3 values" in first.err, "runs restore" in first.err) == (0, True, True)
    assert communities(neo4j, "team_community") == SIDES
    assert "Warning" not in cli("run", neo4j.url, *flags, "--communities", 3, "--keep", 1).err
    assert cli("runs", "restore", "--format", "json").json["restored"] == 3
    assert everything(neo4j) == before
    run(neo4j, *flags)
    assert cli("db", "drop", "--neo4j", "--yes").code == 0
    assert everything(neo4j) == before


def test_values_of_every_type_come_back_exactly(any_neo4j):
    def held():
        return any_neo4j.query(
            "MATCH (n:Person) RETURN keys(n) AS names, valueType(n.gn_community) AS type, "
            "toStringList([] + n.gn_community) AS texts ORDER BY n.name"
        )

    create(any_neo4j, [(row, row + 1) for row in range(len(EVERY_TYPE) - 1)])
    any_neo4j.query(
        f"WITH [{', '.join(EVERY_TYPE)}] AS values MATCH (n) SET n.gn_community = values[n.name]",
        bytes=b"\x00\xff",
    )
    before = held()
    for _ in range(2):
        assert save_and_publish(any_neo4j, **PEOPLE) == len(EVERY_TYPE)
        done = restore(any_neo4j, **PEOPLE)
        assert (done.restored, done.skipped, held()) == (len(EVERY_TYPE), 0, before)


@given(
    st.lists(st.text('a\\"é\0😀'))
    | st.integers(-(2**63), 2**63 - 1)
    | st.uuids()
    | st.floats()
    | st.binary()
    | st.booleans()
)
def test_plain_values_survive_as_text(value):
    assert repr(from_value(as_value(value)).value) == repr(value)


@pytest.mark.parametrize(
    "selection", [PEOPLE, {"query": WITH_RELATIONSHIPS.format("true")}, {"query": PAIRS}]
)
def test_relationships_outside_the_selection_are_never_touched(neo4j, selection):
    create(neo4j, [*BARBELL, "aa"])
    pair = "{gn_removal_order: 1, gn_betweenness: 2.0}"
    neo4j.query(
        f"{A_AND_E} CREATE (a)-[:LIKES {pair}]->(e), (a)-[:LIKES {{gn_betweenness: 1.5}}]->(e) "
        "WITH a MATCH (a)-[loop]->(a) SET loop.gn_betweenness = 0.25"
    )
    if selection != {"query": PAIRS}:
        neo4j.query(f"{A_AND_E} CREATE (a)-[:KNOWS {pair}]->(:Dog {{name: 'b'}})")
    before = everything(neo4j)
    valued = [row for row in before[1] if row["held"]]
    assert save_and_publish(neo4j, **selection) == 0
    neo4j.query("MATCH (job:GnJob) SET job.complete = false")  # so that all is searched
    assert save_and_publish(neo4j, **selection, communities=3) == 0
    assert [row for row in everything(neo4j)[1] if row in valued] == valued
    restore(neo4j, **selection)
    assert everything(neo4j) == before


@pytest.mark.parametrize(
    "selection", [PEOPLE, {"query": WITH_RELATIONSHIPS.format("relationship.weight IS NULL")}]
)
def test_parallel_relationships_and_lookalikes_each_get_their_own_back(neo4j, selection):
    create(neo4j, [*BARBELL, "cd", ("a", "a", 1)])
    neo4j.query(
        "MATCH ({name: 'c'})-[r]->({name: 'd'}) WITH collect(r) AS both "
        "FOREACH (r IN [both[0]] | SET r.gn_betweenness = 1.5) "
        "FOREACH (r IN [both[1]] | SET r.gn_betweenness = 2.5, r.gn_removal_order = 'x') "
        "WITH 1 AS _ MATCH (a)-[loop]->(a) SET loop += {gn_removal_order: 1, gn_betweenness: 2.0}"
    )
    before = everything(neo4j)
    assert save_and_publish(neo4j, **selection) == 3
    assert removal_orders(neo4j)["cd"] == 1
    assert restore(neo4j, **selection).restored == 3
    assert everything(neo4j) == before


def test_values_find_their_nodes_after_a_reload_and_yield_to_newer_ones(neo4j):
    create(neo4j)
    neo4j.query("MATCH (n) SET n.gn_community = 'was ' + n.name")
    neo4j.query("MATCH ({name: 'c'})-[r]->({name: 'd'}) SET r.gn_betweenness = 'bridge'")
    publish(neo4j, **PEOPLE)
    neo4j.query("MATCH (n:Person) DETACH DELETE n")
    create(neo4j, ["ef", "de", "cd", "bc"])
    neo4j.query("CREATE (:Dog {name: 'a'})")
    publish(neo4j, **PEOPLE)
    neo4j.query("MATCH (n {name: 'b'}) SET n.gn_community = 'newer'")
    done = restore(neo4j, **PEOPLE)
    assert (done.restored, done.skipped) == (5, 2)
    assert communities(neo4j) == {"b": "newer"} | {name: f"was {name}" for name in "cdef"}
    bridge = "MATCH (a)-[r]->(b) WHERE r.gn_betweenness IS NOT NULL RETURN a.name, properties(r)"
    assert neo4j.query(bridge) == [{"a.name": "c", "properties(r)": {"gn_betweenness": "bridge"}}]


def test_only_the_properties_that_the_job_writes_are_its_own(neo4j):
    create(neo4j)
    neo4j.query("MATCH (n {name: 'a'}) SET n.gn_levels = [7], n.gn_community_modularity = 0.5")
    before = everything(neo4j)
    assert save_and_publish(neo4j, **PEOPLE, no_community_modularity=True) == 0
    restore(neo4j, **PEOPLE)
    assert everything(neo4j) == before
    save_and_publish(neo4j, **PEOPLE, no_community_modularity=True)
    assert save_and_publish(neo4j, **PEOPLE, write_levels=2) == 2
    restore(neo4j, **PEOPLE)
    assert everything(neo4j) == before


def test_later_values_are_told_from_ours(neo4j):
    create(neo4j)
    save_and_publish(neo4j, **PEOPLE)
    neo4j.query("MATCH (n:Person) SET n = {name: n.name}")  # a reload, which keeps the pairs
    assert save_and_publish(neo4j, **PEOPLE) == 0
    neo4j.query(
        f"{A_AND_E} SET a.gn_community = 777 "
        "CREATE (e)-[:KNOWS {gn_removal_order: 3, gn_betweenness: 0.5}]->"
        "(:Person {name: 'g', gn_community: 1}) "
        "WITH 1 AS _ MATCH ({name: 'c'})-[r]->({name: 'd'}) SET r.gn_betweenness = 'bridge'"
    )
    assert save_and_publish(neo4j, **PEOPLE) == 5
    restore(neo4j, **PEOPLE)
    assert (communities(neo4j), removal_orders(neo4j)) == ({"a": 777, "g": 1}, {"eg": 3})


def test_a_marker_property_of_the_users_is_refused(neo4j, cli):
    create(neo4j)
    neo4j.query("MATCH (n {name: 'a'}) SET n.day_job = 'plumber'")
    before = everything(neo4j)
    refused = cli("run", neo4j.url, *FLAGS, "--prefix", "day")
    assert (refused.code, "'plumber'" in refused.err, "--prefix" in refused.err) == (2, True, True)
    assert everything(neo4j) == before


def test_two_unnamed_queries_keep_their_own_prefixes(neo4j, cli, run):
    create(neo4j)
    run(neo4j, "--query", PAIRS, "--prefix", "one")
    second = cli("run", neo4j.url, "--query", f"{PAIRS} // again", "--prefix", "two")
    assert (second.code, "--job" in second.err) == (0, True)
    assert communities(neo4j, "one_community") == communities(neo4j, "two_community") == SIDES

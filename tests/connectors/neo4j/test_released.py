"""What each release left in Neo4j and in its store. The scripts in ``fixtures`` tell how."""

from pathlib import Path

import pytest

from tests.connectors.neo4j.fixtures.freeze import PEOPLE, QUERY
from tests.connectors.neo4j.fixtures.saved_values import JOBS, create_users_graph, thaw
from tests.connectors.neo4j.fixtures.thawing import thaw_graph, thaw_store
from tests.connectors.neo4j.support import communities, create, everything

FIXTURES = Path(__file__).parent / "fixtures"
IDS = {"a": 0, "b": 0, "c": 0, "d": 1, "e": 1, "f": 1, "g": 1}
RETIRED_ID = 2


@pytest.fixture(params=sorted(dump.stem for dump in FIXTURES.glob("*.jsonl")))
def release(request):
    return request.param


@pytest.fixture
def released(release, neo4j):
    """The database as that release left it, without its store."""
    thaw_graph(release, neo4j)
    return neo4j


@pytest.fixture
def with_store(release, released):
    thaw_store(release, released)
    return released


def names_left(database):
    return {name for rows in everything(database) for row in rows for name in row["held"]}


def test_its_jobs_go_on_and_its_values_are_not_taken_for_the_users(with_store, cli, run):
    before = everything(with_store)
    for flags, number in ((PEOPLE, 3), (["--job", "pairs", "--prefix", "q", "--query", QUERY], 4)):
        summary = run(with_store, *flags)
        assert (summary["status"], summary["run"]) == ("unchanged", number)
    assert everything(with_store) == before

    create(with_store, ["pq"])
    refreshed = cli("run", with_store.url, *PEOPLE)
    assert (refreshed.code, "Warning" in refreshed.err) == (0, False)
    assert communities(with_store) == IDS | dict.fromkeys("pq", RETIRED_ID + 1)
    assert cli("runs", "rollback", "--job", "Person-KNOWS").code == 0
    assert communities(with_store) == IDS
    assert cli("db", "drop", "--neo4j", "--yes").code == 0
    assert names_left(with_store) == {"name"}


def test_dropping_at_once_spares_what_the_user_has_added_since(with_store, cli):
    with_store.query(
        "MATCH (a {name: 'a'}), (e {name: 'e'}) SET a.gn_levels = [1] "
        "CREATE (a)-[:LIKES {gn_removal_order: 1, gn_betweenness: 2.0}]->(e)"
    )
    assert cli("db", "drop", "--neo4j", "--yes").code == 0
    assert names_left(with_store) == {"name", "gn_levels", "gn_removal_order", "gn_betweenness"}
    valued = "MATCH ()-[r]->() WHERE size(keys(r)) > 0 RETURN type(r) AS type"
    assert with_store.query(valued) == [{"type": "LIKES"}]


def test_without_its_store_ids_are_inherited_and_the_retired_one_is_not_reused(released, cli):
    create(released, ["pq"])
    refreshed = cli("run", released.url, *PEOPLE)
    assert (refreshed.code, "Warning" in refreshed.err) == (0, False)
    ids = communities(released)
    assert ids.pop("p") == ids.pop("q") > RETIRED_ID
    assert ids == IDS


def typed_properties(database, label):
    """Return all properties with their types, spelled by the server if the driver would not do."""
    spelled = (
        "[name IN keys(x) | [name, valueType(x[name]), CASE WHEN valueType(x[name]) =~ "
        "'.*(DATE|TIME|DURATION|POINT).*' THEN toStringList([] + x[name]) ELSE x[name] END]]"
    )
    patterns = (f"(x:{label})", f"(:{label})-[x]->()")
    rows = [
        row for each in patterns for row in database.query(f"MATCH {each} RETURN {spelled} AS x")
    ]
    return sorted(repr(sorted(row["x"])) for row in rows)


@pytest.mark.parametrize("refreshes_first", [False, True])
@pytest.mark.parametrize(
    ("history", "label", "is_reloaded"),
    [("keys", "Person", False), ("keys", "Person", True), ("element-ids", "Thing", False)],
)
def test_values_of_every_type_that_a_release_saved_come_back(
    neo4j, cli, run, history, label, is_reloaded, refreshes_first
):
    def lose_what_tells_parallel_relationships_apart():
        if is_reloaded:
            neo4j.query("MATCH ({name: 'p00'})-[r:KNOWS]->({name: 'p01'}) REMOVE r.at")

    create_users_graph(neo4j)
    lose_what_tells_parallel_relationships_apart()
    own = typed_properties(neo4j, label)
    neo4j.empty()
    thaw(FIXTURES / "0.2.0-saved", history, neo4j, is_reloaded=is_reloaded)
    lose_what_tells_parallel_relationships_apart()
    assert typed_properties(neo4j, label) != own

    for job, flags in JOBS[history].items() if refreshes_first else ():
        assert run(neo4j, "--job", job, *flags, "--force")["write_back"]["saved"] == 0, job
    for job in JOBS[history]:
        restored = cli("runs", "restore", "--job", job, "--format", "json").json
        assert (restored["skipped"], restored["still_saved"]) == (0, 0), job
    assert typed_properties(neo4j, label) == own
    assert neo4j.query("MATCH (n:GnCommunity) RETURN n") == []


def test_levels_and_community_nodes_of_a_release_stay_as_they_are(neo4j, run):
    thaw(FIXTURES / "0.2.0-saved", "keys", neo4j)
    shown = (
        "MATCH (n:Person)-[:GN_MEMBER_OF]->(c:GnCommunity) "
        "RETURN n.name, n.gn_community, n.gn_levels, elementId(c), c.size ORDER BY n.name"
    )
    before = neo4j.query(shown)
    assert [(row["c.size"], len(row["n.gn_levels"])) for row in before] == [(5, 2)] * 30
    assert run(neo4j, "--job", "people", *JOBS["keys"]["people"])["status"] == "unchanged"
    assert neo4j.query(shown) == before

"""``runs list``, ``runs rollback``, ``runs prune``, retention, and ``db drop --neo4j``."""

from pathlib import Path

import pytest

from gn_graphdb.errors import InputError
from gn_graphdb.store import schema
from tests.servers.sql import PASSWORD, run_sql
from tests.store import children
from tests.store.support import (
    LABELLED,
    barbell,
    count,
    create_tables,
    history,
    labels,
    memberships,
    run,
    run_edges,
    statuses,
    views,
)

PEOPLE = {"label": "Person", "type": "KNOWS", "node_key": "id"}


def test_rollback_restores_the_views_and_the_column(sql_url, cli):
    create_tables(sql_url, barbell(0))
    run(sql_url, **LABELLED)
    first = views(sql_url)
    run(sql_url, communities=8, **LABELLED)
    second = views(sql_url)

    back = cli("runs", "rollback", "--store", sql_url, "--format", "json").json
    assert (back["run"], back["replaced_run"], back["write_back"]["nodes"]) == (1, 2, 6)
    assert (views(sql_url), labels(sql_url)) == (first, memberships(sql_url))
    listed = cli("runs", "list", "--store", sql_url, "--format", "json").json
    assert [(each["run"], each["is_current"]) for each in listed] == [(2, False), (1, True)]
    assert listed[0]["started_at"].endswith("+00:00")

    further = cli("runs", "rollback", "--store", sql_url)
    assert (further.code, "no run from before run 1" in further.err) == (2, True)
    assert cli("runs", "rollback", "--store", sql_url, "--run", 2).code == 0
    assert (views(sql_url), labels(sql_url)) == (second, memberships(sql_url))


def test_rollback_takes_a_password_from_the_option_or_the_environment(
    postgres_url, cli, monkeypatch
):
    create_tables(postgres_url, barbell(0))
    for communities in (2, 4, 8):
        run(postgres_url, store="gn-graphdb.db", communities=communities, **LABELLED)
    assert PASSWORD.encode() not in Path("gn-graphdb.db").read_bytes()
    create_tables("another.db", barbell(0))

    refused = cli("runs", "rollback")
    assert (refused.code, "--source" in refused.err) == (3, True)
    assert cli("runs", "rollback", "--source", "another.db").code == 2
    assert len(set(memberships().values())) == 8

    assert cli("runs", "rollback", "--source", postgres_url).code == 0
    assert len(set(labels(postgres_url).values())) == 4
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    assert cli("runs", "rollback").code == 0
    assert labels(postgres_url) == memberships() == {node: node // 4 for node in range(8)}


def test_rollback_writes_where_the_job_writes_today(cli):
    create_tables("shop.db", barbell(0))
    run("shop.db", **LABELLED)
    run("shop.db", communities=8, **{**LABELLED, "write_column": "tribe"})
    assert cli("runs", "rollback", "--store", "shop.db", "--no-write-back").code == 0
    assert labels("shop.db", "tribe") != memberships("shop.db")
    assert cli("runs", "rollback", "--store", "shop.db", "--run", 1).code == 0
    assert labels("shop.db", "tribe") == memberships("shop.db")
    assert set(labels("shop.db").values()) == {None}


def test_a_run_of_another_job_or_without_results_is_refused(cli):
    run_edges(barbell(0), job="one")
    run_edges(barbell(0), job="two")
    with pytest.raises(InputError):
        run_edges([(1, 1)], job="two")
    assert "--job" in cli("runs", "rollback").err
    for run_number in (1, 3, 10**30):
        outcome = cli("runs", "rollback", "--job", "two", "--run", run_number)
        assert (outcome.code, "have results are: 2." in outcome.err) == (2, True)


def test_retention_bounds_results_and_failures_apart():
    for first in range(4):
        run_edges(barbell(first), keep=2)
    for _ in range(4):
        with pytest.raises(InputError):
            run_edges([(1, 1)], keep=2)
    assert [entry.run for entry in history()] == [3, 4, 7, 8]
    for table in (*schema.BASE_TABLES, schema.run_communities):
        kept = run_sql("gn-graphdb.db", f"SELECT DISTINCT run FROM {table.name} ORDER BY run")
        assert kept == [(3,), (4,)]


def test_prune_keeps_the_current_run_and_other_jobs(sql_url, cli):
    for job, communities in (("a", 2), ("a", 3), ("a", 4), ("b", 2), ("b", 3)):
        run_edges(barbell(0), store=sql_url, job=job, communities=communities)
    cli("runs", "rollback", "--store", sql_url, "--run", 1)
    before = views(sql_url)
    pruned = cli("runs", "prune", "--store", sql_url, "--job", "a", "--keep", 1, "--format", "json")
    assert pruned.json == [{"job": "a", "run": 2}, {"job": "a", "run": 3}]
    assert (views(sql_url), count(sql_url, "gn_run_nodes")) == (before, 3 * 8)


@pytest.fixture
def people(neo4j):
    neo4j.query(
        "UNWIND $edges AS edge MERGE (a:Person {id: edge[0]}) MERGE (b:Person {id: edge[1]}) "
        "CREATE (a)-[:KNOWS]->(b)",
        edges=list(map(list, barbell(0))),
    )
    return neo4j


def properties(neo4j, name="gn_community"):
    rows = neo4j.query(f"MATCH (p:Person) RETURN p.id AS id, p.{name} AS value")
    return {row["id"]: row["value"] for row in rows}


def test_neo4j_follows_a_rollback_a_new_prefix_and_a_drop(people, cli):
    run(people.url, **PEOPLE)
    assert run(people.url, **PEOPLE).write_back is None
    run(people.url, communities=8, community_nodes=True, **PEOPLE)
    assert cli("runs", "rollback").code == 0
    assert properties(people) == memberships() == {node: node // 4 for node in range(8)}
    assert people.query("MATCH (j:GnJob) RETURN j.run AS run") == [{"run": 1}]

    assert run(people.url, prefix="club", **PEOPLE).status == "unchanged"
    assert set(properties(people).values()) == {None}
    assert properties(people, "club_community") == memberships()

    assert cli("db", "drop", "--yes", "--neo4j", "--format", "json").json["cleared"] == 8 + 13
    left = people.query("MATCH (n) RETURN DISTINCT labels(n) AS labels, keys(n) AS keys")
    assert left == [{"labels": ["Person"], "keys": ["id"]}]
    assert people.query("MATCH ()-[r]->() RETURN DISTINCT keys(r) AS keys") == [{"keys": []}]


def test_neo4j_is_repaired_after_a_kill_that_followed_publishing(people):
    run(people.url, **PEOPLE)
    store = str(Path("gn-graphdb.db").resolve())
    url = people.url.replace("://", f"://{people.username}:{people.password}@")
    settings = {"store": store, "communities": 8, **PEOPLE}
    victim = children.start(children.die_before_write_back, url, **settings)
    assert children.finish(victim) == children.KILLED
    assert properties(people) != memberships()
    assert people.password.encode() not in Path(store).read_bytes()

    assert run(people.url, **settings).status == "unchanged"
    assert properties(people) == memberships()
    assert statuses() == ["computed", "computed"]

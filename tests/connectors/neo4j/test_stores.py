"""A job whose store is lost, or that two hosts run with a store each."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gn_graphdb.common import lease
from gn_graphdb.errors import JobRunningError
from tests.connectors.neo4j.support import (
    FLAGS,
    PEOPLE,
    SIDES,
    communities,
    create,
    everything,
    publication_of,
    source_of,
)
from tests.connectors.neo4j.trouble import holding, is_complete, running, wait_for_a_lock
from tests.connectors.writer import Writer
from tests.servers.process import wait_until

GROWN = SIDES | {"g": 1}  # the second community is now the larger, so a first run would swap them
FOREIGN_LOCK = (
    "CREATE (:GnLock {job: 'Person-KNOWS', prefix: 'gn', token: 't', held: true, host: 'other', "
    "pid: 1, pid_space: '', process_start: 0.0, "
    "expires_at: datetime() + duration({seconds: $seconds})})"
)


def lose_store():
    for path in Path().glob("gn-graphdb.db*"):
        path.unlink()


def stored(cli, *flags):
    rows = cli("query", "memberships", *flags, "--format", "json").json
    return {row["node"]: row["community"] for row in rows}


def locks(database):
    return database.query("MATCH (lock:GnLock) RETURN lock.expires_at AS until")


def test_ids_and_titles_outlive_the_store_and_retired_ids_stay_retired(neo4j, cli, run):
    flags = (*FLAGS, "--community-nodes")
    create(neo4j, ["ab", "ac", "bc", "cd", "de", "df", "ef", "xy"])
    run(neo4j, *flags)
    neo4j.query("MATCH (n {name: 'a'})-[:GN_MEMBER_OF]->(c)-[r]->() SET c.title = 'A', r.by = 'B'")
    neo4j.query("MATCH (n:Person) WHERE n.name >= 'x' DETACH DELETE n")
    create(neo4j, ["gd", "ge", "gf", "bd"])
    lose_store()
    run(neo4j, *flags)
    assert communities(neo4j) == stored(cli) == GROWN
    titled = (
        "MATCH (n)-[:GN_MEMBER_OF]->({title: 'A'})-[{by: 'B', edges: 2}]->() RETURN n.name AS n"
    )
    assert {row["n"] for row in neo4j.query(titled)} == set("abc")
    create(neo4j, ["pq"])
    lose_store()
    run(neo4j, *flags)
    assert communities(neo4j) == GROWN | {"p": 3, "q": 3}


def test_two_hosts_that_take_turns_agree_on_the_ids(neo4j, cli, run):
    one, two = (("--store", f"{name}.db") for name in ("one", "two"))
    create(neo4j)
    run(neo4j, *FLAGS, *one)
    create(neo4j, ["gd", "ge", "gf", "xy"])
    run(neo4j, *FLAGS, *two)
    neo4j.query("MATCH (n:Person) WHERE n.name >= 'x' DETACH DELETE n")
    run(neo4j, *FLAGS, *two)
    create(neo4j, ["pq"])
    for store, status in ((one, "computed"), (two, "computed"), (one, "unchanged")):
        assert run(neo4j, *FLAGS, *store)["status"] == status
        assert communities(neo4j) == stored(cli, *store) == GROWN | {"p": 3, "q": 3}


def test_without_a_store_drop_clears_what_the_database_shows_to_be_ours(neo4j, cli, run):
    create(neo4j)
    neo4j.query(
        "MATCH (a {name: 'a'}), (e {name: 'e'}) CREATE (:Dog {gn_community: 0}), "
        "(a)-[:LIKES {gn_removal_order: 1, gn_betweenness: 2.0}]->(e)"
    )
    before = everything(neo4j)
    run(neo4j, *FLAGS, "--community-nodes", "--write-levels", "2,3")
    lose_store()
    refused = cli("db", "drop", "--neo4j", "--yes")
    assert (refused.code, "--source" in refused.err) == (2, True)
    assert cli("db", "drop", "--neo4j", "--yes", "--source", neo4j.url).code == 0
    assert everything(neo4j) == before


def test_a_second_host_exits_75_and_a_killed_one_blocks_nothing(neo4j, cli, run):
    flags = (*FLAGS, "--community-nodes")
    create(neo4j)
    with holding(neo4j), running(neo4j, *flags, "--store", "one.db"):
        wait_for_a_lock(neo4j)
        refused = cli("run", neo4j.url, *flags, "--store", "two.db")
        assert (refused.code, "already running" in refused.err) == (75, True)
    assert len(locks(neo4j)) == 1
    run(neo4j, *flags, "--store", "two.db")
    members = neo4j.query("MATCH (:Person)-[:GN_MEMBER_OF]->(c) RETURN count(*) AS n, c.community")
    assert ([row["n"] for row in members], is_complete(neo4j), locks(neo4j)) == ([3, 3], [True], [])


def test_another_hosts_lock_holds_until_its_lease_runs_out(neo4j, cli):
    create(neo4j)
    neo4j.query(FOREIGN_LOCK, seconds=3600)
    refused = cli("run", neo4j.url, *FLAGS)
    assert (refused.code, "on other" in refused.err, communities(neo4j)) == (75, True, {})
    assert cli("run", neo4j.url, "--prefix", "all").code == 0  # and the lock is not its input
    neo4j.query("MATCH (lock:GnLock) SET lock.expires_at = datetime() - duration('PT1S')")
    assert cli("run", neo4j.url, *FLAGS).code == 0
    assert (communities(neo4j), locks(neo4j)) == (SIDES, [])


def test_of_contenders_that_start_together_exactly_one_wins(neo4j):
    start, decided = threading.Barrier(4), threading.Barrier(4)

    def contend(_):
        with source_of(neo4j) as source:
            contender = lease.Lease("job")
            records = source.target({}, "job").lease_records(contender.token)
            start.wait()
            try:
                with contender.held_in(records):
                    decided.wait()
            except JobRunningError:
                decided.wait()
                return False
            return True

    with ThreadPoolExecutor(4) as pool:
        assert [sum(pool.map(contend, range(4))) for _ in range(5)] == [1] * 5
    assert locks(neo4j) == []


def test_the_lease_is_renewed_and_a_run_that_lost_it_writes_nothing(neo4j, monkeypatch):
    create(neo4j)
    monkeypatch.setattr(lease, "HEARTBEAT_SECONDS", 0.05)
    with source_of(neo4j, **PEOPLE) as source:
        selection = source.read({})
        target = Writer(source, selection.choices)
        with target.locked() as locked:
            first = locks(neo4j)
            wait_until(lambda: locks(neo4j) != first, "the heartbeat")
            neo4j.query("MATCH (lock:GnLock) DELETE lock")
            with pytest.raises(JobRunningError, match="lost its lock"):
                target.write_locked(*locked, publication_of(selection.graph, source.job))
    assert (communities(neo4j), is_complete(neo4j)) == ({}, [])

"""One run of a job at a time."""

import os
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from gn_graphdb.common import lease
from gn_graphdb.common.processes import Process
from gn_graphdb.errors import JobRunningError
from gn_graphdb.store import lock, open_store
from gn_graphdb.store.lock import JobLock
from tests.servers.sql import run_sql
from tests.store import children
from tests.store.support import (
    KARATE,
    LABELLED,
    barbell,
    count,
    create_tables,
    history,
    labels,
    memberships,
    run,
    run_edges,
    set_edges,
    statuses,
    views,
)


@contextmanager
def paused_run(url, **settings):
    """Yield a function that lets a run go on from mid-division, and returns its exit code."""
    arrived, go_on = children.context.Event(), children.context.Event()
    child = children.start(children.wait_while_dividing, arrived, go_on, url, **settings)
    try:
        assert arrived.wait(children.PATIENCE)
        yield lambda: go_on.set() or children.finish(child)
    finally:
        child.kill()


def test_a_second_run_exits_75_and_other_jobs_go_on(sql_url, cli):
    create_tables(sql_url, barbell(0))
    with paused_run(sql_url, table="edges") as finish:
        second = cli("run", sql_url, "--table", "edges")
        assert (second.code, "already running, in process" in second.err) == (75, True)
        for command in ("runs prune", "db drop --yes"):
            assert cli(*command.split(), "--store", sql_url).code == 75
        assert run(sql_url, table="edges", job="other").status == "computed"
        assert statuses(sql_url) == ["running", "computed"]
        assert finish() == 0
    assert (statuses(sql_url), count(sql_url, "gn_locks")) == (["computed", "computed"], 0)


def test_a_run_that_lost_its_lock_publishes_nothing(sql_url):
    create_tables(sql_url, barbell(0))
    with paused_run(sql_url, communities=8, **LABELLED) as finish:
        run_sql(sql_url, "UPDATE gn_locks SET lease_end = lease_end - 1000")
        run(sql_url, **LABELLED)
        published = views(sql_url)
        assert finish() == 75
    assert views(sql_url) == published
    assert labels(sql_url) == memberships(sql_url)
    assert statuses(sql_url) == ["killed", "computed"]
    assert "lease ran out" in history(sql_url)[0].reason


@pytest.mark.parametrize("elsewhere", ["host = 'far-away'", "pid_space = 'another container'"])
def test_a_lock_from_elsewhere_holds_until_its_lease_ends(sqlite_url, elsewhere):
    create_tables(sqlite_url, KARATE)
    victim = children.start(children.die_while_dividing, sqlite_url, table="edges")
    assert children.finish(victim) == children.KILLED
    run_sql(sqlite_url, f"UPDATE gn_locks SET {elsewhere}")
    with pytest.raises(JobRunningError):
        run(sqlite_url, table="edges")
    run_sql(sqlite_url, f"UPDATE gn_locks SET lease_end = lease_end - {lock.LEASE_SECONDS}")
    assert run(sqlite_url, table="edges").status == "computed"


def test_a_reused_pid_is_not_the_holder():
    me = Process.current()
    assert (me.pid, me.has_ended()) == (os.getpid(), False)
    assert replace(me, process_start=me.process_start - 60).has_ended()


def test_the_heartbeat_renews_the_lease_while_the_holder_is_busy(sql_url, monkeypatch):
    monkeypatch.setattr(lease, "HEARTBEAT_SECONDS", 0.05)
    with open_store(sql_url, create=True) as store, JobLock(store.database, "job") as held:
        held.write(lambda connection: time.sleep(0.1))  # beats must not trip over a write
        first = run_sql(sql_url, "SELECT lease_end FROM gn_locks")
        deadline = time.monotonic() + 60
        while run_sql(sql_url, "SELECT lease_end FROM gn_locks") == first:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        with pytest.raises(JobRunningError), JobLock(store.database, "job"):
            pass


def test_two_refreshes_at_once_publish_once(sql_url):
    create_tables(sql_url, [*barbell(0), *barbell(8)], people=range(16))
    run(sql_url, **LABELLED)
    set_edges(sql_url, barbell(0))
    barrier = children.context.Barrier(2)
    both = [children.start(children.run_together, barrier, sql_url, **LABELLED) for _ in "ab"]
    assert sorted(map(children.finish, both)) in ([0, 0], [0, 75])
    assert statuses(sql_url) == ["computed", "computed"]
    assert labels(sql_url) == memberships(sql_url)


def test_no_transaction_is_open_during_a_division_and_a_dropped_connection_is_reopened(
    postgres_url,
):
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    states = set()

    def look_and_cut(_):
        states.update(run_sql(postgres_url, f"SELECT state {others} AND state LIKE 'idle%'"))
        run_sql(postgres_url, f"SELECT pg_terminate_backend(pid) {others}")

    create_tables(postgres_url, barbell(0))
    assert run(postgres_url, look_and_cut, **LABELLED).status == "computed"
    assert states == {("idle",)}
    assert run_edges(barbell(0), store=postgres_url, job="next").run == 2

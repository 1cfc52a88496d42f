"""Killed processes and stopped servers, with a reader watching throughout."""

import itertools
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from sqlalchemy import Engine, event

from gn_graphdb.database import database, open_database
from gn_graphdb.errors import DatabaseError
from tests.servers.sql import run_sql
from tests.store import children
from tests.store.support import (
    KARATE,
    LABELLED,
    barbell,
    count,
    create_tables,
    from_scratch,
    history,
    interrupt,
    labels,
    memberships,
    results_without_ids,
    run,
    statuses,
)
from tests.support import shared_file

# One statement, as a dashboard would send it: six figures that all change with the level.
GLANCE = """
    SELECT (SELECT count(DISTINCT community) FROM gn_memberships),
        (SELECT count(*) FROM gn_communities),
        (SELECT communities FROM gn_levels WHERE is_chosen),
        (SELECT count(DISTINCT community) FROM people),
        (SELECT count(*) FROM gn_memberships),
        (SELECT count(*) FROM gn_removals)
"""
LAST_STEP = r"DELETE FROM \S*gn_checkpoints"


def whole(level):
    return (level, level, level, level, 34, 78)


@contextmanager
def polling(url):
    """Yield the set of all that another connection sees during the block."""
    seen, done = set(), threading.Event()

    def poll():
        with open_database(url) as reader:
            pause = 1 if reader.dialect == "duckdb" else 0.005  # its readers shut writers out
            while True:
                is_last = done.wait(pause)
                seen.add(tuple(reader.read(lambda db: db.exec_driver_sql(GLANCE).one())))
                if is_last:
                    return

    with ThreadPoolExecutor(1) as pool:
        poller = pool.submit(poll)
        try:
            yield seen
        finally:
            done.set()
        poller.result()


@contextmanager
def before_statement(start, action):
    """Call ``action`` once, when a statement whose start matches is about to be sent."""
    waiting = [action]

    def watch(_connection, _cursor, statement, *_):
        if waiting and re.match(start, statement):
            waiting.pop()()

    event.listen(Engine, "before_cursor_execute", watch)
    try:
        yield
    finally:
        event.remove(Engine, "before_cursor_execute", watch)
    assert not waiting


def test_a_kill_before_any_commit_shows_a_whole_run_and_the_next_run_mends_all(sql_url):
    create_tables(sql_url, KARATE, people=range(34))
    run(sql_url, communities=2, **LABELLED)
    with polling(sql_url) as seen:
        for commit in itertools.count(1):
            settings = {**LABELLED, "communities": commit + 2, "keep": 2}
            code = children.finish(
                children.start(children.die_before_commit, commit, sql_url, **settings)
            )
            assert len(set(labels(sql_url).values())) in (commit + 1, commit + 2)
            assert labels(sql_url) == memberships(sql_url)
            run(sql_url, **settings)
            if code == 0:
                break
            assert code == children.KILLED
    assert commit >= 6
    assert {whole(commit + 2)} < seen <= {whole(level) for level in range(2, commit + 3)}
    assert results_without_ids(sql_url) == from_scratch(KARATE, communities=commit + 2)
    assert set(statuses(sql_url)) == {"computed", "killed"}
    assert (count(sql_url, "gn_locks"), count(sql_url, "gn_run_nodes")) == (0, 2 * 34)


def test_a_kill_between_store_and_source_is_repaired(postgres_url, sqlite_url):
    create_tables(postgres_url, KARATE, people=range(34))
    apart = []
    run(postgres_url, store=sqlite_url, **LABELLED)
    for commit in itertools.count(1):
        settings = {**LABELLED, "store": sqlite_url, "communities": commit + 5}
        code = children.finish(
            children.start(children.die_before_commit, commit, postgres_url, **settings)
        )
        apart.append(labels(postgres_url) != memberships(sqlite_url))
        run(postgres_url, **settings)
        assert labels(postgres_url) == memberships(sqlite_url)
        if code == 0:
            break
    assert any(apart)


@pytest.mark.usefixtures("kernels")
def test_a_killed_division_is_listed_frees_its_lock_and_is_resumed(sql_url):
    create_tables(sql_url, KARATE)
    victim = children.start(children.die_while_dividing, sql_url, table="edges")
    assert children.finish(victim) == children.KILLED
    assert statuses(sql_url) == ["killed"]
    assert run(sql_url, table="edges").resumed_removals > 0
    assert statuses(sql_url) == ["killed", "computed"]
    assert f"process {victim.pid}" in history(sql_url)[0].reason
    assert results_without_ids(sql_url) == from_scratch(KARATE)


def test_a_kill_in_the_engine_resumes_to_the_same_result(sqlite_url):
    source = str(shared_file("data/power.csv"))
    victim = children.start(children.die_at_the_engines_first_report, source, store=sqlite_url)
    assert children.finish(victim) == children.KILLED
    assert run(source, store=sqlite_url).resumed_removals > 0
    run(source, store="unbroken.db")
    order = "SELECT source, target, communities FROM gn_removals ORDER BY step"
    assert run_sql(sqlite_url, order) == run_sql("unbroken.db", order)


def test_ctrl_c_while_publishing_changes_nothing(sql_url):
    create_tables(sql_url, barbell(0))
    run(sql_url, **LABELLED)
    before = memberships(sql_url)
    with (
        before_statement(LAST_STEP, interrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        run(sql_url, communities=8, **LABELLED)
    assert labels(sql_url) == memberships(sql_url) == before
    assert statuses(sql_url) == ["computed", "interrupted"]


def test_a_server_that_stops_during_a_write(own_postgres, monkeypatch):
    monkeypatch.setattr(database, "RETRY_PAUSES", (0.01, 0.01))
    url = own_postgres.url
    create_tables(url, KARATE, people=range(34))
    run(url, **LABELLED)
    before = memberships(url)

    with before_statement(LAST_STEP, own_postgres.stop), pytest.raises(DatabaseError):
        run(url, communities=2, **LABELLED)
    own_postgres.start()
    assert labels(url) == memberships(url) == before

    with before_statement(LAST_STEP, lambda: own_postgres.stop() or own_postgres.start()):
        assert run(url, communities=2, **LABELLED).communities == 2
    assert labels(url) == memberships(url) != before
    assert statuses(url) == ["computed", "killed", "computed"]
    assert count(url, "gn_run_nodes") == 2 * 34


def test_a_commit_whose_answer_is_lost_publishes_once(postgres_url):
    create_tables(postgres_url, barbell(0))
    run(postgres_url, **LABELLED)
    cut = set()

    def commit_then_drop(connection):
        driver = connection.connection.driver_connection
        state = driver.execute(
            "SELECT (SELECT count(*) FROM gn_locks), (SELECT count(*) FROM gn_runs), "
            "(SELECT current_run FROM gn_jobs)"
        ).fetchone()
        if state not in cut:
            cut.add(state)
            driver.commit()
            driver.close()

    event.listen(Engine, "commit", commit_then_drop)
    try:
        summary = run(postgres_url, communities=8, **LABELLED)
    finally:
        event.remove(Engine, "commit", commit_then_drop)
    assert {(1, 1, 1), (1, 2, 1), (1, 2, 2)} <= cut
    assert (summary.run, statuses(postgres_url)) == (2, ["computed", "computed"])
    assert sorted(labels(postgres_url).values()) == list(range(8))

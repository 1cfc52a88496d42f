"""``--max-change``, the counts in every summary, and each job's status."""

import time
from pathlib import Path

import pytest

import gn_graphdb
from gn_graphdb import ChangeTooLargeError, InputError
from gn_graphdb.store import Store
from gn_graphdb.store.lock import JobLock
from tests.servers.sql import run_sql
from tests.store.support import (
    LABELLED,
    barbell,
    clique,
    create_tables,
    labels,
    run,
    run_edges,
    set_edges,
    statuses,
    views,
    write_csv,
)

STORE = "gn-graphdb.db"
THREE = [*barbell(0), *barbell(10), *barbell(20)]  # 39 edges and 24 nodes


def status(url=STORE):
    query = "SELECT is_ok, reason, changed_edges, moved_nodes FROM gn_job_status"
    (row,) = run_sql(url, query)
    (listed,) = gn_graphdb.store_status(url).job_status
    assert (listed.is_ok, listed.reason, listed.changed_edges, listed.moved_nodes) == tuple(row)
    return tuple(row)


def counts(summary):
    return summary.changed_edges, summary.moved_nodes


def test_a_summary_counts_changed_edges_and_moved_nodes():
    weighted = [(*edge, 1) for edge in THREE]
    assert counts(run_edges(weighted, weight="weight")) == (None, None)
    assert counts(run_edges(weighted[::-1], weight="weight")) == (0, 0)
    # One edge is reweighted, one is gone and two are new. Node 7 is pulled to the other side.
    changed = [(0, 1, 2), *weighted[1:-1], (7, 0, 9), (7, 1, 9)]
    before = dict(run_sql(STORE, "SELECT node, community FROM gn_memberships"))
    summary = run_edges(changed, weight="weight", refine=True)
    after = dict(run_sql(STORE, "SELECT node, community FROM gn_memberships"))
    assert counts(summary) == (4, sum(before[node] != after[node] for node in before))
    assert summary.moved_nodes > 0


def test_a_held_run_publishes_nothing_and_writes_nothing(sql_url, monkeypatch):
    create_tables(sql_url, barbell(0))
    run(sql_url, max_change=0, **LABELLED)
    before = views(sql_url), labels(sql_url)
    set_edges(sql_url, barbell(0)[:6])
    with monkeypatch.context() as patch:
        patch.setattr("gn_graphdb.pipeline.computing.find_order", None)  # it must not divide
        with pytest.raises(ChangeTooLargeError, match=r"7 edges changed.*53.8% of its 13.* is 50%"):
            run(sql_url, max_change="50%", **LABELLED)
    assert (views(sql_url), labels(sql_url)) == before
    assert statuses(sql_url) == ["computed", "held"]
    is_ok, reason, *changes = status(sql_url)
    assert (is_ok, "held back" in reason, changes) == (False, True, [7, None])

    set_edges(sql_url, barbell(0))
    assert run(sql_url, max_change="50%", **LABELLED).status == "unchanged"
    assert status(sql_url) == (True, None, 0, 0)


@pytest.mark.parametrize("incremental", [False, True])
def test_the_limit_itself_is_allowed(incremental):
    ten = clique(*range(5))
    run_edges(ten, incremental=incremental)
    with pytest.raises(ChangeTooLargeError):
        run_edges(
            [*ten, *clique(20, 21, 22)], max_change="29%", incremental=incremental, force=True
        )
    assert run_edges([*ten, *clique(20, 21, 22)], max_change=0.3, incremental=incremental).run == 3


def test_moving_too_many_nodes_is_held_though_no_edge_changed():
    run_edges(THREE)
    with pytest.raises(ChangeTooLargeError, match="12 nodes would change their id"):
        run_edges(THREE, communities=3, max_change="49%")
    assert status()[2:] == (0, 12)
    assert counts(run_edges(THREE, communities=3, max_change="50%")) == (0, 12)


def test_a_refresh_gives_the_reason_and_can_let_the_change_through(cli):
    Path("gn-graphdb.toml").write_text('[jobs.edges]\nsource = "edges.csv"\nmax-change = "10%"')
    write_csv(THREE)
    assert cli("refresh").code == 0
    write_csv([*THREE, *clique(*range(30, 45))])
    held = cli("refresh", "--format", "json")
    assert (held.code, "--max-change 270%" in held.out) == (4, True)
    assert cli("refresh", "--max-change", "270%").code == 0
    assert gn_graphdb.rollback().run == 1


def test_without_a_limit_losing_over_a_third_of_the_edges_is_a_warning(caplog):
    run_edges(THREE)
    run_edges(THREE[:26])
    assert "have gone" not in caplog.text
    run_edges(THREE[:17])
    assert "9 of the 26 edges of run 2 have gone" in caplog.text


@pytest.mark.parametrize("share", ["5", "-1%", "nan", "inf%", "half", True])
def test_what_is_no_share_is_refused(share):
    with pytest.raises(InputError, match=r"Write it like 5% or 0.05"):
        run_edges(THREE, max_change=share)


def test_a_source_that_cannot_be_read_shows_in_the_status():
    run_edges(THREE)
    Path("edges.csv").write_text("source,target\n")
    with pytest.raises(InputError) as refusal:
        run("edges.csv")
    assert status()[0] == 0
    assert status()[1] == str(refusal.value)


def test_a_lease_that_has_run_out_shows_in_the_view(sql_url):
    run_edges(THREE, store=sql_url)
    with Store(sql_url) as store, JobLock(store.database, "edges"):
        assert run_sql(sql_url, "SELECT is_ok FROM gn_job_status") == [(True,)]
        run_sql(sql_url, f"UPDATE gn_locks SET lease_end = {time.time() - 5}")
        ((is_ok, reason),) = run_sql(sql_url, "SELECT is_ok, reason FROM gn_job_status")
    assert (is_ok, "killed" in reason) == (False, True)


@pytest.mark.parametrize(("asked", "edges", "nearest"), [(2, THREE, 3), (6, clique(0, 1, 2), 3)])
def test_a_job_whose_level_has_gone_takes_the_nearest(asked, edges, nearest, caplog):
    run_edges(barbell(0), communities=asked)
    assert run_edges(edges, communities=asked).communities == nearest
    assert f"no longer has a level for --communities {asked}" in caplog.text
    assert run_edges(edges, communities=asked).status == "unchanged"
    with pytest.raises(InputError, match="No level has 1000"):
        run_edges(edges, communities=1000)

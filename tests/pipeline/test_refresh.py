"""A refresh does only what changed, and a mistake costs nothing."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.pipeline import announcement
from tests.servers.sql import PASSWORD, run_sql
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
    run_edges,
    set_edges,
    statuses,
    views,
    write_csv,
)


def test_the_same_graph_in_another_row_order_is_unchanged(sql_url):
    first = run_edges(KARATE, store=sql_url)
    before, statements = views(sql_url), []

    def note(_connection, _cursor, statement, *_):
        if "gn_" in statement:
            statements.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        again = run_edges([edge[::-1] for edge in KARATE[::-1] * 2], store=sql_url, threads=1)
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    assert (again.status, again.run, again.merged_rows) == ("unchanged", first.run, 78)
    assert (again.modularity, again.peaks) == (first.modularity, first.peaks)
    assert (views(sql_url), count(sql_url, "gn_runs")) == (before, 1)
    assert len(statements) <= 20
    assert not [statement for statement in statements if "gn_run_" in statement]


@pytest.mark.usefixtures("kernels")
def test_untouched_components_are_reused():
    run_edges([*KARATE, *barbell(100)])
    edges = [*KARATE, *barbell(100), (100, 107)]
    assert run_edges(edges).reused_removals == 78
    assert results_without_ids("gn-graphdb.db") == from_scratch(edges)
    forced = run_edges(edges, force=True)
    assert (forced.status, forced.reused_removals) == ("computed", 0)


@pytest.mark.usefixtures("kernels")
def test_reuse_follows_a_change_from_numeric_to_alphabetic_order():
    run_edges([(2, 3), (10, 11)])
    edges = [(2, 3), (10, 11), ("x", "x")]
    run_edges(edges)
    assert results_without_ids("gn-graphdb.db") == from_scratch(edges)
    assert results_without_ids("gn-graphdb.db")["removals"][0][1] == "10"


def test_another_level_or_a_lost_component_loads_no_engine():
    run_edges([*KARATE, *barbell(100)])
    write_csv(KARATE)
    script = (
        "import sys\n"
        "from gn_graphdb.pipeline.run import Job, run_job\n"
        "for level in {}, {'communities': 2}, {'resolution': 2}, {'min_size': 6}:\n"
        "    summary = run_job(Job(source='edges.csv', **level))\n"
        "    assert (summary.status, summary.reused_removals) == ('computed', 78)\n"
        "assert not {'numba', 'alembic', 'gn_graphdb.engine.local'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert results_without_ids("gn-graphdb.db") == from_scratch(KARATE, min_size=6)
    assert list(memberships().values()).count(None) == 6


def test_methods_share_removals_only_if_they_are_one():
    run_edges(KARATE)
    assert run_edges(KARATE, seed=5).status == "unchanged"
    assert run_edges(KARATE, measure="current-flow").reused_removals == 0
    assert run_edges(KARATE, measure="random-walk").status == "unchanged"
    for settings in ({"no_recalculate": True}, {"sample": 5}, {"sample": 5, "seed": 1}):
        summary = run_edges(KARATE, **settings)
        assert (summary.status, summary.reused_removals) == ("computed", 0)
    assert not run_edges(KARATE, sample=34).approximate
    assert [entry.approximate for entry in history()] == [False] * 3 + [True] * 2 + [False]


@pytest.mark.usefixtures("kernels")
def test_stop_after_warns_at_its_last_level_and_can_be_moved(caplog):
    run_edges(KARATE, stop_after=2)
    assert "best level found, 2 communities, is the last" in caplog.text
    caplog.clear()
    for stop_after in (8, None, 6):
        assert run_edges(KARATE, stop_after=stop_after).reused_removals > 0
        assert results_without_ids("gn-graphdb.db") == from_scratch(KARATE, stop_after=stop_after)
    assert "best level" not in caplog.text


@pytest.mark.usefixtures("kernels")
def test_a_long_division_is_announced_with_the_flags_that_help(caplog, monkeypatch):
    run_edges(KARATE)
    assert "To shorten" not in caplog.text
    monkeypatch.setattr(announcement, "LONG_DIVISION_SECONDS", 0)
    run_edges([*KARATE, *barbell(100)])
    assert "Dividing 13 edges" in caplog.text
    assert all(flag in caplog.text for flag in ("--stop-after", "--sample", "--threads"))


def test_a_dry_run_writes_nothing():
    summary = run_edges(KARATE, dry_run=True)
    assert (summary.run, summary.store, summary.communities) == (None, None, 5)
    assert [path.name for path in Path().iterdir()] == ["edges.csv"]

    create_tables("shop.db", barbell(0))
    for _ in ("without a schema", "with results"):
        before = Path("shop.db").read_bytes()
        assert run("shop.db", dry_run=True, communities=3, **LABELLED).communities == 3
        assert Path("shop.db").read_bytes() == before
        run("shop.db", **LABELLED)


@pytest.mark.parametrize(
    "mistake",
    [{"table": "egdes"}, {"where": "1 = 0"}, {"communities": 9}, {"write_column": "id"}],
    ids=str,
)
@pytest.mark.parametrize("store", [None, "other.db"])
def test_a_failed_first_run_writes_nothing(mistake, store):
    create_tables("shop.db", barbell(0))
    before = Path("shop.db").read_bytes()
    with pytest.raises(InputError):
        run("shop.db", store=store, **{**LABELLED, **mistake})
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_a_failed_refresh_keeps_the_results_and_says_why(sql_url):
    create_tables(sql_url, barbell(0))
    run(sql_url, **LABELLED)
    before = views(sql_url)
    with pytest.raises(InputError, match="empty"):
        run(sql_url, where="1 = 0", **LABELLED)
    assert views(sql_url) == before
    assert statuses(sql_url) == ["computed", "failed"]
    assert "selection is empty" in history(sql_url)[1].reason
    stored = [run_sql(sql_url, f"SELECT * FROM {table}") for table in ("gn_runs", "gn_jobs")]
    assert PASSWORD not in repr(stored)


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), "interrupted"), (DatabaseError("Lost."), "failed")]
)
@pytest.mark.usefixtures("kernels")
def test_a_stopped_division_changes_nothing_and_is_resumed(sql_url, error, status):
    run_edges(barbell(0), store=sql_url)
    before = views(sql_url)

    def stop(_):
        raise error

    with pytest.raises(type(error)):
        run_edges(KARATE, stop, store=sql_url)
    assert (views(sql_url), statuses(sql_url)) == (before, ["computed", status])
    assert run_edges(KARATE, store=sql_url).resumed_removals == 39
    assert results_without_ids(sql_url) == from_scratch(KARATE)
    assert count(sql_url, "gn_checkpoints") == 0


@pytest.mark.parametrize("change", [{"edges": KARATE[1:]}, {"measure": "current-flow"}])
@pytest.mark.usefixtures("kernels")
def test_a_checkpoint_of_another_graph_or_method_is_ignored(change):
    with pytest.raises(KeyboardInterrupt):
        run_edges(KARATE, interrupt)
    assert count("gn-graphdb.db", "gn_checkpoints") == 1
    assert run_edges(**{"edges": KARATE, **change}).resumed_removals == 0


def test_the_store_is_the_flag_then_the_environment_then_the_sql_source(monkeypatch):
    create_tables("shop.db", barbell(0))
    assert run("shop.db", table="edges").store == "shop.db"
    monkeypatch.setenv("GN_STORE", "from-environment.db")
    assert run("shop.db", table="edges").store == "from-environment.db"
    assert run("shop.db", table="edges", store="named.db").store == "named.db"


def test_a_job_name_stays_with_its_source_unless_forced():
    create_tables("one.db", barbell(0))
    create_tables("two.db", barbell(0))
    run("one.db", store="store.db", **LABELLED)
    with pytest.raises(InputError, match=r"one\.db.*two\.db.*--force"):
        run("two.db", store="store.db", **LABELLED)
    run("two.db", store="store.db", force=True, **LABELLED)
    assert run("two.db", store="store.db", **LABELLED).status == "unchanged"
    assert labels("one.db") == labels("two.db") == memberships("store.db")


def test_a_database_that_holds_its_own_results_may_move():
    create_tables("shop.db", barbell(0))
    run("shop.db", **LABELLED)
    shutil.move("shop.db", "moved.db")
    summary = run("moved.db", **LABELLED)
    assert (summary.status, summary.write_back) == ("unchanged", None)


@pytest.mark.parametrize("store", [None, "store.db"])
def test_a_column_gets_only_what_differs_and_is_repaired(sql_url, store):
    create_tables(sql_url, barbell(0))
    assert run(sql_url, store=store, **LABELLED).write_back.nodes == 8
    set_edges(sql_url, [*barbell(0), (0, 7)])
    assert run(sql_url, store=store, **LABELLED).write_back.nodes == 0
    assert run(sql_url, store=store, **LABELLED).write_back is None

    run_sql(sql_url, "UPDATE people SET community = 99 WHERE id < 2")
    summary = run(sql_url, store=store, **LABELLED)
    assert (summary.status, summary.write_back.nodes) == ("unchanged", 2)
    assert labels(sql_url) == memberships(store or sql_url)


def test_a_dropped_column_is_added_again_though_the_graph_is_unchanged(sql_url):
    create_tables(sql_url, barbell(0))
    run(sql_url, **LABELLED)
    run_sql(sql_url, "ALTER TABLE people DROP COLUMN community")
    summary = run(sql_url, **LABELLED)
    assert (summary.status, summary.write_back.nodes) == ("unchanged", 8)
    assert labels(sql_url) == memberships(sql_url)


def test_an_unchanged_job_keeps_its_column_if_the_new_one_is_refused():
    create_tables("shop.db", barbell(0))
    run("shop.db", **LABELLED)
    with pytest.raises(InputError, match="is the node key"):
        run("shop.db", **{**LABELLED, "write_column": "id"})
    assert labels("shop.db") == memberships("shop.db")
    assert run("shop.db", **LABELLED).write_back is None


def test_a_job_that_moves_to_another_column_clears_the_old_one(sql_url):
    create_tables(sql_url, barbell(0))
    run(sql_url, **LABELLED)
    summary = run(sql_url, **{**LABELLED, "write_column": "tribe"})
    assert (summary.status, summary.write_back.cleared) == ("unchanged", 8)
    assert set(labels(sql_url).values()) == {None}
    assert labels(sql_url, "tribe") == memberships(sql_url)


def test_two_jobs_cannot_share_a_column_until_one_lets_go():
    create_tables("shop.db", barbell(0))
    run("shop.db", job="first", **LABELLED)
    with pytest.raises(InputError, match=r"'first' already writes people\.community"):
        run("shop.db", job="second", communities=8, **LABELLED)
    assert statuses("shop.db") == ["computed"]

    run("shop.db", job="first", no_write_back=True, **LABELLED)
    assert set(labels("shop.db").values()) == {0, 1}
    run("shop.db", job="second", communities=8, **LABELLED)
    run("shop.db", job="first", **{**LABELLED, "write_column": "tribe"})
    assert set(labels("shop.db").values()) == set(range(8))


def test_a_claim_made_during_a_division_stops_its_publishing():
    create_tables("shop.db", barbell(0))

    def rival(_):
        run("shop.db", job="rival", communities=8, **LABELLED)

    with pytest.raises(InputError, match="'rival' already writes"):
        run("shop.db", rival, **LABELLED)
    assert labels("shop.db") == memberships("shop.db")
    assert set(labels("shop.db").values()) == set(range(8))


def test_a_row_deleted_during_the_division_is_counted_not_recreated(sql_url):
    create_tables(sql_url, barbell(0))

    def delete(_):
        run_sql(sql_url, "DELETE FROM people WHERE id = 7")

    assert run(sql_url, delete, **LABELLED).write_back.missing == 1
    assert list(labels(sql_url)) == list(range(7))

"""Every store that a release wrote must open whole, for ever.

A fixture is never edited. Each release has folders of them, made by ``fixtures/make.py``, with a
dump for each kind of database. ``0.1.0.sql`` is one more SQLite store of that release.
"""

import re
import sqlite3
from contextlib import closing

import networkx as nx
import pytest

from gn_graphdb.store import open_store
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import (
    FIXTURES,
    RELEASES,
    TIME_ZONE,
    restore,
    restore_write_backs,
)
from tests.store.support import LABELLED, groups, history, labels, run

# Refreshing every frozen job on every server would take minutes.
SAMPLE_CASES = ("by_two", "by_zoned_time", "by_nothing", "killed_after_apart", "people")


@pytest.fixture
def shop(cli):
    with closing(sqlite3.connect("shop.db")) as connection:
        connection.executescript((FIXTURES / "0.1.0.sql").read_text(encoding="utf-8"))
    assert cli("db", "upgrade", "--store", "shop.db").code == 0
    return "shop.db"


def test_every_run_is_listed_and_loads_whole(shop):
    entries = history(shop)
    assert [(each.job, each.status, each.is_current) for each in entries] == [
        ("edges", "computed", False),
        ("edges", "failed", False),
        ("edges", "computed", True),
        ("calls", "computed", True),
        ("calls", "interrupted", False),
    ]
    sources = {
        1: nx.Graph(run_sql(shop, "SELECT source || '', target || '' FROM edges WHERE target < 8")),
        3: nx.Graph(run_sql(shop, "SELECT source || '', target || '' FROM edges")),
        4: nx.DiGraph((a, b, {"weight": w}) for a, b, w in run_sql(shop, "SELECT * FROM calls")),
    }
    with open_store(shop) as store:
        for number, source in sources.items():
            partition = store.load_partition(store.find_run(None, number))
            graph = partition.graph
            source.add_nodes_from(graph.keys)
            assert graph.edge_count == source.number_of_edges()
            members = groups(dict(zip(graph.keys, partition.labels, strict=True)))
            expected = pytest.approx(nx.community.modularity(source, members))
            assert partition.modularity == entries[number - 1].modularity == expected


def test_its_queries_answer(shop, cli):
    for query in ("communities", "members 0", "node 3", "bridges", "levels", "removals", "diff"):
        assert cli(
            "query", *query.split(), "--store", shop, "--job", "edges", "--format", "json"
        ).json


@pytest.mark.usefixtures("kernels")
def test_its_jobs_go_on(shop, cli):
    before = labels(shop)
    summary = run(shop, **LABELLED)
    assert (summary.status, summary.run, summary.write_back) == ("unchanged", 3, None)
    assert run(shop, force=True, **LABELLED).run == 6
    assert labels(shop) == before
    assert run(shop, table="calls").resumed_removals > 0
    assert cli("runs", "rollback", "--store", shop, "--run", 1).code == 0
    assert labels(shop) != before


def test_it_has_the_schema_that_the_release_creates(sqlite_url):
    restore("0.1.0", "sqlite", sqlite_url)
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript((FIXTURES / "0.1.0.sql").read_text(encoding="utf-8"))
    query = "SELECT name, sql FROM sqlite_master WHERE name LIKE 'gn%'"
    old, released = (
        {name: sql.split() for name, sql in run_sql(url, query)} for url in ("old.db", sqlite_url)
    )
    assert "gn_runs" in old
    assert old == released


@pytest.fixture(params=RELEASES)
def printed(request, sql_url, cli, monkeypatch):
    """Restores and upgrades a release's two stores, and gives what the release printed of them."""
    answers = restore(request.param, request.node.callspec.params["sql_url"], sql_url)
    monkeypatch.setenv("SHOP", sql_url)
    monkeypatch.setenv("GN_STORE", sql_url)
    for store in (sql_url, "results.db"):
        upgrade = cli("db", "upgrade", "--store", store)
        assert upgrade.code == 0, upgrade.err
    return answers


def as_far_as(released, answer):
    """Return today's answer without the keys that were added after the release."""
    if isinstance(released, dict):
        return {key: as_far_as(value, answer[key]) for key, value in released.items()}
    if isinstance(released, list):
        return [as_far_as(*pair) for pair in zip(released, answer, strict=True)]
    return pytest.approx(answer, rel=1e-12) if isinstance(released, float) else answer


def test_commands_and_views_answer_as_the_release_did(printed, sql_url, cli):
    for command, released in printed.items():
        answer = cli(*command.split(), "--format", "json").json
        assert as_far_as(released, answer) == released, command
    for view in ("memberships", "communities", "removals", "levels"):
        for job in ("edges", "calls", "flow", "friends"):
            released = printed[f"query {view} --job {job}"]
            names = [name for name in released[0] if name != "best_connected"]
            rows = run_sql(sql_url, f"SELECT {', '.join(names)} FROM gn_{view} WHERE job = '{job}'")
            expected = sorted([row[name] for name in names] for row in released)
            assert as_far_as(expected, sorted(map(list, rows))) == expected, (view, job)


@pytest.mark.usefixtures("kernels")
def test_the_jobs_of_a_release_go_on(printed, sql_url, cli):
    def refresh(*arguments):
        outcome = cli("refresh", *arguments, "--format", "json")
        assert outcome.code == 0, outcome.err
        # The labels are the release's own, so they are nothing to save or warn of.
        assert not re.search(r"\[(edges|apart)\] Warning", outcome.err), outcome.err
        return {each["job"]: (each["status"], each["run"]) for each in outcome.json}

    def shown(command):
        return {row["node_int"]: row["community"] for row in printed[f"query {command}"]}

    runs = {"edges": 3, "calls": 4, "flow": 5, "friends": 6, "apart": 1}
    assert refresh() == {job: ("unchanged", number) for job, number in runs.items()}
    assert run(sql_url, table="calls").resumed_removals > 0

    assert refresh("edges", "apart", "--force") == {
        "edges": ("computed", len(printed["runs list"]) + 2),
        "apart": ("computed", 2),
    }
    assert labels(sql_url) == shown("memberships --job edges")
    assert labels(sql_url, "team") == shown("memberships --store results.db")

    rollback = cli("runs", "rollback", "--job", "edges", "--run", 1)
    assert rollback.code == 0, rollback.err
    assert labels(sql_url) == shown("memberships --job edges --run 1")

    # The release recorded where this job wrote, so moving on clears the old column.
    run(sql_url, job="apart", store="results.db", **LABELLED | {"write_column": "squad"})
    assert set(labels(sql_url, "team").values()) == {None}


@pytest.mark.parametrize("printed", RELEASES[1:], indirect=True)
def test_values_that_a_release_saved_come_back(printed, sql_url, cli):
    scores = "SELECT id, score FROM scores ORDER BY id"
    shown = {row["node_int"]: row["community"] for row in printed["query memberships --job tuned"]}
    assert dict(run_sql(sql_url, scores)) == shown
    restored = cli("runs", "restore", "--job", "tuned")
    assert restored.code == 0, restored.err
    assert run_sql(sql_url, scores) == [(node, 100 + node) for node in range(12)]


@pytest.mark.parametrize("refreshes_first", [False, True])
@pytest.mark.parametrize("fixture", ["0.2.0-written", "0.2.0-upgraded"])
def test_every_column_that_a_release_wrote_gets_its_own_values_back(
    fixture, refreshes_first, sql_url, cli, request, monkeypatch, is_quick
):
    monkeypatch.setenv("PGTZ", TIME_ZONE)
    backend = request.node.callspec.params["sql_url"]
    cases = restore_write_backs(fixture, backend, sql_url)
    if is_quick or backend == "pgbouncer" or (refreshes_first and backend != "sqlite"):
        cases = {name: cases[name] for name in SAMPLE_CASES if name in cases}
    if not refreshes_first:
        cases.pop("killed_at_first", None)  # its store has no run of it, and nothing was written

    def command(job, *arguments):
        store = "results.db" if job["is_apart"] else sql_url
        outcome = cli(*arguments, "--store", store, "--format", "json")
        assert outcome.code == 0, (job["job"], outcome.err)
        return outcome.json

    found, expected = {}, {}
    for name, case in cases.items():
        for job in case["jobs"] if refreshes_first else ():
            written = command(job, "run", sql_url, *job["flags"])["write_back"]
            # A first run that was killed has left the user's values in place.
            if written and not name.startswith("killed_at_first"):
                assert written["saved"] == 0, name
        for statement in case["before_restore"]:
            run_sql(sql_url, statement)
        for job in reversed(case["jobs"]):
            restored = command(job, "runs", "restore", "--job", job["job"], "--source", sql_url)
            assert restored["still_saved"] == 0, name
        for query, rows in case["own"].items():
            found[query] = [[node, str(value)] for node, value in run_sql(sql_url, query)]
            expected[query] = rows
    assert found == expected

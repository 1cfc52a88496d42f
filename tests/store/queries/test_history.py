"""Queries among refreshes: earlier runs, stable ids, snapshots and rights."""

import secrets
import sqlite3
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import Engine, event, make_url

from gn_graphdb.api.results import open_results
from gn_graphdb.communities.diff import Change, compare
from gn_graphdb.errors import InputError
from gn_graphdb.store import open_store
from tests.servers.sql import run_sql
from tests.store.queries.support import KARATE, clique, publish
from tests.support import ROOT

MONDAY = [*clique("abcdefg"), *clique("hij"), *clique("kl"), *clique("mn")]
TUESDAY = [*clique("abcd"), *clique("efg"), *clique("hijkl"), *clique("xy")]


def labels(results, **level):
    return {each.node: each.community for each in results.memberships(**level)}


def ask_everything(results):
    for level in (None, 3):
        results.communities(communities=level)
        results.members(0, communities=level)
        results.node("0", communities=level)
        results.levels(communities=level)
        results.diff(results.run, communities=level)
        for stream in (results.bridges, results.removals, results.memberships):
            assert list(stream(communities=level))


@contextmanager
def before_each_statement(action):
    def listener(_connection, _cursor, statement, parameters, *_):
        action(statement, parameters)

    event.listen(Engine, "before_cursor_execute", listener)
    try:
        yield
    finally:
        event.remove(Engine, "before_cursor_execute", listener)


def test_diff_and_stable_ids(sql_url, cli):
    first = publish(sql_url, "week", MONDAY).run
    second = publish(sql_url, "week", TUESDAY).run
    with open_results(sql_url) as results:
        now, found = labels(results), results.diff()
        assert [now[node] for node in "ahex"] == [0, 1, 4, 5]
        assert [(c.community, c.size) for c in results.communities()] == [
            (1, 5),
            (0, 4),
            (4, 3),
            (5, 2),
        ]
        assert labels(results, communities=4) == now
        assert [labels(results, communities=5)[node] for node in "hbexa"] == [0, 1, 2, 3, 4]
        assert [member.node for member in results.members(4)] == list("efg")
        assert results.node("f").community == 4
    assert found == [
        Change("born", None, (), (5,), 2),
        Change("gone", None, (3,), (), 2),
        Change("split", None, (0,), (0, 4), 7),
        Change("merged", None, (1, 2), (1,), 5),
        *(Change("moved", node, (0,), (4,), 1) for node in "efg"),
        *(Change("moved", node, (2,), (1,), 1) for node in "kl"),
        *(Change("joined", node, (), (5,), 1) for node in "xy"),
        *(Change("left", node, (3,), (), 1) for node in "mn"),
    ]
    with open_store(sql_url) as store:
        both = (store.load_partition(store.find_run(None, run)) for run in (first, second))
        assert compare(*both) == found

    def query(*words):
        return cli("query", *words, "--store", sql_url, "--format", "json").json

    assert query("diff") == query("diff", first) == query("diff", first, second)
    assert query("diff", second, first)[2] == {
        "change": "split", "node": None, "before": [1], "after": [1, 2], "nodes": 5
    }  # fmt: skip
    assert [row["node"] for row in query("members", 3, "--run", first)] == ["m", "n"]


def test_diff_at_another_level_pairs_communities_by_overlap():
    publish("store.db", "week", [*clique("abcd"), *clique("efg"), ("x", "y"), ("y", "z")])
    publish("store.db", "week", [*clique("abcd"), *clique("efghi"), ("x", "y"), ("y", "z")])
    with open_results("store.db") as results:
        assert results.diff(communities=4) == [Change("joined", n, (), (0,), 1) for n in "hi"]


def test_runs_of_different_jobs_are_not_compared():
    other = publish("store.db", "other", MONDAY).run
    publish("store.db", "week", TUESDAY)
    with open_results("store.db", job="week") as results, pytest.raises(InputError, match="week"):
        results.diff(other)


def test_open_results_keep_their_run_and_hold_up_no_refresh(sql_url, caplog):
    first = publish(sql_url, "week", MONDAY).run
    with open_results(sql_url) as current, open_results(sql_url, run=first) as numbered:
        stream = current.memberships()
        assert next(stream).node == "a"
        publish(sql_url, "week", TUESDAY)
        assert (current.run, current.node("m").community) == (first, 3)
        last = publish(sql_url, "week", clique("pq"), keep=1).run
        assert [each.node for each in stream] == list("bcdefghijklmn")
        assert (list(labels(current)), current.run) == (["p", "q"], last)
        assert "pruned" in caplog.text
        with pytest.raises(InputError, match=f"no results of a run {first}"):
            numbered.communities()


@pytest.mark.parametrize("backend", ["postgres", "mariadb", "duckdb", "sqlite"])
def test_an_answer_is_whole_though_its_run_is_pruned_half_way(request, backend):
    url = request.getfixturevalue(f"{backend}_url")
    if backend == "sqlite":  # in its other modes the refresh would simply wait
        with closing(sqlite3.connect(make_url(url).database)) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
    publish(url, "week", MONDAY)
    refreshes = []

    def refresh_once(statement, _):
        if "gn_run_edges" in statement and not refreshes:
            refreshes.append(pool.submit(publish, url, "week", TUESDAY, keep=1))
            refreshes[0].result(timeout=60)

    with open_results(url) as results, ThreadPoolExecutor(1) as pool:
        undisturbed = results.node("g")
        with before_each_statement(refresh_once):
            assert results.node("g") == undisturbed
        assert results.node("g").community_size == 3
    assert run_sql(url, "SELECT DISTINCT run FROM gn_run_nodes") == [(refreshes[0].result().run,)]


def test_select_is_the_only_right_needed(postgres_url, shared_postgres):
    publish(postgres_url, "karate", KARATE)
    reader = f"reader_{secrets.token_hex(4)}"
    shared_postgres.administer(f"CREATE ROLE {reader} LOGIN PASSWORD 'reading'")
    url = make_url(postgres_url).set(username=reader, password="reading")
    run_sql(
        postgres_url,
        f"REVOKE TEMPORARY ON DATABASE {url.database} FROM PUBLIC",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {reader}",
    )
    try:
        with open_results(url.render_as_string(hide_password=False)) as results:
            ask_everything(results)
    finally:
        run_sql(postgres_url, f"DROP OWNED BY {reader}", f"DROP ROLE {reader}")


def test_a_read_only_sqlite_file():
    publish("store.db", "karate", KARATE)
    with open_results(f"sqlite:///{Path('store.db').resolve()}?mode=ro") as results:
        ask_everything(results)


@pytest.mark.parametrize("refine", [False, True])
def test_node_and_members_read_by_index(refine):
    publish("store.db", "karate", KARATE, refine=refine)
    statements = []
    recording = before_each_statement(lambda *statement: statements.append(statement))
    with open_results("store.db") as results, recording:
        results.node(0)
        results.members(0)
    with closing(sqlite3.connect("store.db")) as connection:
        plans = [
            row[-1]
            for statement, parameters in statements
            for row in connection.execute(f"EXPLAIN QUERY PLAN {statement}", parameters)
            if "gn_run_" in row[-1]
        ]
    assert len(plans) >= 8
    assert [plan for plan in plans if "(run=? AND " not in plan] == []


def test_communities_and_members_read_no_edge():
    publish("store.db", "karate", KARATE, refine=True)
    with open_results("store.db") as results:
        answers = results.communities(), results.members(0)
        run_sql("store.db", "DROP TABLE gn_run_edges", "DROP TABLE gn_run_branches")
        assert (results.communities(), results.members(0)) == answers


def test_python_values():
    publish("store.db", "karate", KARATE)
    with open_results(Path("store.db"), run=np.int64(1)) as results:
        assert results.node(7) == results.node("7") == results.node(np.int64(7))
        assert len(results.members(np.int64(1), communities=np.int32(2))) == 15
        with pytest.raises(InputError, match="whole number"):
            results.members("0")
        with pytest.raises(FrozenInstanceError):
            results.node(7).community = 3


def test_the_python_example_in_the_manual():
    publish("gn-graphdb.db", "karate", KARATE)
    page = (ROOT / "docs" / "queries.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("```python\n")[1].split("```")[0], names)
    assert sorted(Counter(names["halves"].values()).values()) == [15, 19]

"""``--as-of``, ``query history`` and ``gn_membership_history``, against what each night showed."""

import random
from datetime import UTC, datetime, timedelta
from itertools import count, groupby

import pytest

import gn_graphdb
from gn_graphdb import InputError
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore
from tests.store.support import barbell, clique, memberships, run_edges

START = datetime(2026, 3, 1, 12, tzinfo=UTC)
TWO = [*clique(0, 1, 2, 3), *clique(4, 5, 6, 7), (3, 4)]


@pytest.fixture
def day(monkeypatch):
    """Return a function that moves the store's clock on to noon of the next day, from 1 March."""
    days, today = count(), []
    for module in ("store.recorder", "pipeline.rollback"):
        monkeypatch.setattr(f"gn_graphdb.{module}.now", lambda: today[-1])
    return lambda: today.append(START + timedelta(next(days))) or today[-1]


def expected_stays(shown, node):
    """Return (community, run, from, to) for each stay, from a list of (time, run, labels)."""
    ends = [moment for moment, _, _ in shown[1:]] + [None]
    nights = zip(shown, ends, strict=True)
    stays = []
    for community, group in groupby(nights, lambda night: night[0][2].get(node, "absent")):
        nights_of_stay = list(group)
        (began, run, _), _ = nights_of_stay[0]
        if community != "absent":
            stays.append((community, run, began, nights_of_stay[-1][1]))
    return stays


@pytest.mark.parametrize("incremental", [False, True])
def test_history_is_what_the_view_showed_on_each_day(sql_url, day, incremental):
    rng, shown = random.Random(5), []
    settings = {"store": sql_url, "min_size": 3, "keep": 5, "incremental": incremental}
    settings |= {"redivide_after": "60%"} if incremental else {}
    for night in range(8):
        moment = day()
        if night == 5:
            run = gn_graphdb.rollback(sql_url).run
        else:
            visitors = [(8, end) for end in rng.choice([(0, 1, 2), (5, 6, 7)])] * (night != 4)
            run = run_edges(
                [*TWO, *visitors, (9, rng.choice([0, 7, 10])), (20, 21 + night)], **settings
            ).run
        shown.append((moment, run, memberships(sql_url)))
    kept = {entry.run for entry in gn_graphdb.list_runs(sql_url)}
    shown = [night for night in shown if night[1] in kept]
    assert len(shown) == 6

    rows = 0
    with gn_graphdb.open_results(sql_url) as results:
        for node in {node for _, _, labels in shown for node in labels}:
            stays = [
                (s.community, s.from_run, s.valid_from, s.valid_to) for s in results.history(node)
            ]
            assert stays == expected_stays(shown, node)
            rows += len(stays)
    assert run_sql(sql_url, "SELECT count(*) FROM gn_membership_history") == [(rows,)]
    for moment, run, labels in shown:
        with gn_graphdb.open_results(sql_url, as_of=moment + timedelta(hours=23)) as results:
            assert results.run == run
            assert {each.node_int: each.community for each in results.memberships()} == labels
    with pytest.raises(InputError, match=r"keeps no run from 2026-03-02.*higher keep"):
        gn_graphdb.open_results(sql_url, as_of="2026-03-02")


def test_as_of_takes_dates_and_zones_on_the_command_line(day, cli):
    for first in (0, 10):
        day()
        run_edges(barbell(first))

    def first_node(moment):
        return cli("query", "memberships", "--as-of", moment, "--format", "json").json[0]["node"]

    assert first_node("2026-03-01") == first_node("2026-03-02T12:59:59+01:00") == "0"
    assert first_node("2026-03-02") == first_node("2026-03-02 12:00Z") == "10"
    assert "is not a time" in cli("query", "levels", "--as-of", "Tuesday").err
    assert cli("query", "levels", "--as-of", "2026-03-02", "--run", 1).code == 2
    assert "2026-03-02" in cli("query", "history", "0").out
    assert "no node '99'" in cli("query", "history", "99").err
    assert cli("runs", "rollback", "--as-of", "2026-03-01", "--format", "json").json["run"] == 1


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_release_has_the_same_history_before_and_after_its_upgrade(release, sqlite_url):
    restore(release, "sqlite", sqlite_url)
    query = "SELECT n.node FROM gn_run_nodes n JOIN gn_runs r ON r.run = n.run WHERE job = 'edges'"
    nodes = sorted({node for (node,) in run_sql(sqlite_url, query)})

    def histories():
        with gn_graphdb.open_results(sqlite_url, job="edges") as results:
            return [results.history(node) for node in nodes]

    before, statuses = histories(), gn_graphdb.store_status(sqlite_url).job_status
    assert gn_graphdb.upgrade_store(sqlite_url).job_status == statuses
    assert histories() == before
    assert any(len(stays) > 1 for stays in before)

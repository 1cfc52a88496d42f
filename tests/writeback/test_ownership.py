"""A value is the job's own only if the job wrote it last. Every other one can be got back."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import gn_graphdb
from tests.store.support import barbell, clique
from tests.writeback.commands import (
    EMPTY,
    HALVES,
    OWN,
    on_a_terminal,
    run,
    run_arguments,
    runs,
    saved,
    shown,
    stock,
)
from tests.writeback.databases import BusyError
from tests.writeback.moments import before_each_transaction, sent_statements

TEN_CLIQUES = [edge for first in range(0, 50, 5) for edge in clique(*range(first, first + 5))]
FIFTY = {row: 100 + row for row in range(50)}


def test_merging_communities_by_hand_costs_no_other_row_its_value(shop):
    run(stock(shop, FIFTY, TEN_CLIQUES))
    merged = dict.fromkeys(range(5, 20), 0)
    shop.write("a", merged)
    assert saved(run(shop)) == 15
    assert runs(shop, "restore").json["restored"] == 50
    assert shown(shop) == FIFTY | merged


def test_restoring_a_run_goes_one_write_further_back_each_time(shop):
    first = run(stock(shop)).json["run"]
    shop.write("a", {5: 0})
    run(shop)
    runs(shop, "restore", "--run", first)
    assert shown(shop) == HALVES | {5: 0}
    runs(shop, "restore", "--run", first)
    assert shown(shop) == OWN


def test_restoring_a_run_can_itself_be_undone(shop):
    first = run(stock(shop)).json["run"]
    shop.write("a", {5: 9})
    undo_run = runs(shop, "restore", "--run", first).json["undo_run"]
    assert shown(shop) == OWN
    runs(shop, "restore", "--run", undo_run)
    assert shown(shop)[5] == 9


def test_restoring_a_later_run_brings_back_the_labels_that_it_replaced(shop):
    run(stock(shop))
    shop.write("a", {0: 9})
    later = run(shop, "--communities", 8).json["run"]
    runs(shop, "restore", "--run", later)
    assert shown(shop) == HALVES | {0: 9}


def test_the_users_values_outlive_the_run_that_replaced_them(shop):
    first = run(stock(shop)).json["run"]
    shop.write("a", dict.fromkeys(OWN, 50))
    run(shop, "--communities", 8, "--keep", 1)
    assert first not in [each.run for each in gn_graphdb.list_runs(shop.store)]
    runs(shop, "restore", "--run", first)
    assert shown(shop) == OWN


def test_an_earlier_label_that_the_user_puts_back_is_the_users(shop):
    run(stock(shop))
    shop.unlink(0)
    for other in (4, 5, 6, 7):
        shop.link(0, other)
    run(shop)
    assert shown(shop)[0] == 1
    shop.write("a", {0: 0})
    refresh = run(shop)
    assert (saved(refresh), "saved" in refresh.err, shown(shop)[0]) == (1, True, 1)
    runs(shop, "restore")
    assert shown(shop) == OWN | {0: 0}


def test_a_run_that_wrote_nothing_owns_nothing(shop):
    run(stock(shop))
    shop.add(8)
    shop.write("a", {8: 0})
    for other in range(4):
        shop.link(8, other)
    run(shop, "--no-write-back")
    runs(shop, "restore")
    assert shown(shop) == OWN | {8: 0}


def test_a_column_set_to_the_commonest_label_is_counted_truly_and_comes_back(shop):
    own = {row: 100 + row for row in range(20)}
    stock(shop, own, [*clique(*range(16)), *clique(*range(16, 20))])
    first = run(shop).json["run"]
    shop.write("a", zeros := dict.fromkeys(own, 0))
    refresh = run(shop, "--force")
    assert saved(refresh) == 4
    runs(shop, "restore", "--run", refresh.json["run"])
    assert shown(shop) == zeros
    runs(shop, "restore", "--run", first)
    assert shown(shop) == own


def test_a_cell_that_the_user_emptied_is_empty_after_a_restore(shop):
    run(stock(shop))
    shop.write("a", {2: None})
    assert (saved(run(shop)), shown(shop)) == (0, HALVES)
    runs(shop, "restore")
    assert shown(shop) == OWN | {2: None}


def test_only_the_value_of_a_missing_row_stays_saved(shop):
    run(stock(shop))
    shop.delete(7)
    first = runs(shop, "restore").json
    assert (first["restored"], first["skipped"], first["still_saved"]) == (7, 1, 1)
    shop.write("a", {0: None, 1: None})
    shop.add(7)
    second = runs(shop, "restore").json
    assert (second["restored"], second["still_saved"]) == (1, 0)
    assert shown(shop) == OWN | {0: None, 1: None}


def write_throughout_a_run(shop, own):
    """The application changes one more row before each transaction, and none of it may be lost."""
    written = {}

    def write(moment):
        with suppress(BusyError):
            if moment in own:
                shop.write("a", {moment: 1000 + moment})
                written[moment] = 1000 + moment

    with before_each_transaction(write):
        run(shop, "--communities", 20)
    assert len(written) > 5
    runs(shop, "restore")
    assert shown(shop) == own | written


@pytest.mark.parametrize("is_refresh", [False, True])
def test_what_is_set_in_neo4j_while_a_run_stores_its_results_is_not_lost(neo4j_shop, is_refresh):
    gn_graphdb.upgrade_store(stock(neo4j_shop, FIFTY, TEN_CLIQUES).store)
    if is_refresh:
        run(neo4j_shop)
    write_throughout_a_run(neo4j_shop, FIFTY)


def test_what_is_set_in_sql_while_a_run_stores_its_results_is_not_lost(sql_shop):
    run(stock(sql_shop, FIFTY, TEN_CLIQUES))
    write_throughout_a_run(sql_shop, FIFTY)


@pytest.mark.parametrize("job", ["job", None], ids=["named", "unnamed"])
@pytest.mark.parametrize("limits", [(6, 100), (100, 6)], ids=["wider", "narrower"])
@pytest.mark.parametrize("valued", [range(6), range(6, 8)], ids=["first rows", "last rows"])
def test_another_condition_is_still_the_same_column(sqlite_shop, valued, limits, job):
    stock(sqlite_shop, own := EMPTY | {row: OWN[row] for row in valued})
    counts = [saved(run(sqlite_shop, job=job, node_where=f"id < {each}")) for each in limits]
    runs(sqlite_shop, "restore", job=job or "links")
    assert (shown(sqlite_shop), sum(counts)) == (own, len(valued))


@pytest.mark.parametrize("value", ["''", "'north'", "2.5", "X'00ff'"])
def test_sqlite_may_hold_anything_in_an_integer_column(sqlite_shop, value):
    run(stock(sqlite_shop, EMPTY))
    sqlite_shop.execute(f"UPDATE people SET a_community = {value} WHERE id = 5")
    own = shown(sqlite_shop)[5]
    assert (saved(run(sqlite_shop)), shown(sqlite_shop)) == (1, HALVES)
    runs(sqlite_shop, "restore")
    assert shown(sqlite_shop) == EMPTY | {5: own}


TENANTS = {"first": {"node_where": "b_community = 0"}, "second": {"node_where": "b_community = 1"}}
SIXTEEN = {row: 100 + row for row in range(16)}


@pytest.fixture
def tenants(sqlite_shop):
    """Two jobs have labelled their rows of one column. Then row 15 has moved to the first."""
    stock(sqlite_shop, SIXTEEN, [*barbell(0), *barbell(8), (0, 15)])
    sqlite_shop.write("b", {row: row // 8 for row in SIXTEEN})
    for job, condition in TENANTS.items():
        run(sqlite_shop, job=job, **condition)
    sqlite_shop.write("b", {15: 0})
    return sqlite_shop


@pytest.mark.parametrize("order", [("first", "second"), ("second", "first")], ids="-".join)
def test_a_job_that_waits_at_its_question_undoes_nothing_that_another_saves(tenants, order):
    tenants.write("a", newer := {9: 600, 15: 500})
    refreshes = []

    def refresh_the_second():
        settings = tenants.settings() | TENANTS["second"]
        with ThreadPoolExecutor(1) as unattended:
            done = unattended.submit(gn_graphdb.run, tenants.source, job="second", **settings)
        refreshes.append(done.result().write_back.saved)
        return "y"

    first = on_a_terminal(
        run_arguments(tenants, job="first", **TENANTS["first"]), refresh_the_second
    )
    assert (first.code, refreshes) == (0, [1]), first.err
    for job in order:
        runs(tenants, "restore", job=job)
    assert shown(tenants) == SIXTEEN | newer


@pytest.mark.parametrize("order", [("first", "second"), ("second", "first")], ids="-".join)
@pytest.mark.parametrize("earlier", TENANTS)
def test_a_row_that_changes_its_tenant_gets_its_own_value_back(tenants, earlier, order):
    for job in sorted(TENANTS, key=lambda job: job != earlier):
        run(tenants, job=job, **TENANTS[job])
    assert shown(tenants)[15] == shown(tenants)[0]
    for job in order:
        runs(tenants, "restore", job=job)
    assert shown(tenants) == SIXTEEN


def test_the_statements_of_one_job_do_not_grow_with_the_other_jobs_on_its_column(sqlite_shop):
    own = {row: 100 + row for row in range(62)}
    stock(sqlite_shop, own, [(row, row + 1) for row in range(0, 62, 2)])

    def run_tenant(tenant, **more):
        settings = sqlite_shop.settings() | {"node_where": f"id / 2 = {tenant}"} | more
        return gn_graphdb.run(sqlite_shop.source, job=f"tenant{tenant}", keep=1, **settings)

    def count_statements():
        sqlite_shop.write("a", {0: 7})
        with sent_statements() as sent:
            assert run_tenant(0, force=True).write_back.saved
        return len(sent)

    for tenant in range(3):
        run_tenant(tenant)
    count_statements()  # so that each counted run has the same history behind it
    with_few = count_statements()
    for tenant in range(3, 31):
        run_tenant(tenant)
    assert count_statements() == with_few

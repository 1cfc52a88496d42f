"""A job clears only what it wrote, in the place where it wrote it."""

import os

import pytest

from gn_graphdb.api import runs
from tests.pipeline.write_back.support import (
    AGES,
    EMPTY,
    HALVES,
    PEOPLE,
    create_shop,
    fill,
    label,
    succeed,
)
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore
from tests.store.support import labels

APART = ("--store", "results.db")


@pytest.mark.parametrize("theirs", [AGES, HALVES])
def test_a_column_of_the_same_name_in_another_database_is_untouched(theirs):
    label(create_shop("staging.db"), "community", *APART)
    create_shop("prod.db", community=theirs)
    succeed("run", "prod.db", *PEOPLE, *APART, "--force")
    assert "staging.db" in label("prod.db", "gn_label", *APART).err
    assert (labels("prod.db"), labels("prod.db", "gn_label")) == (theirs, HALVES)
    assert labels("staging.db") == HALVES
    succeed("db", "drop", "--neo4j", "--yes", *APART)


def test_two_queries_without_a_name_keep_their_columns():
    def query(limit, column, *more):
        selection = ("--query", f"SELECT * FROM edges WHERE target < {limit}", *PEOPLE[2:])
        return succeed("run", "shop.db", *selection, "--write-column", column, *more).err

    create_shop()
    query(9, "whole")
    assert "--job" in query(4, "part")
    query(4, "other")
    assert (labels("shop.db", "whole"), labels("shop.db", "part")) == (HALVES, EMPTY)
    query(9, "named", "--job", "mine")
    query(4, "renamed", "--job", "mine")
    assert labels("shop.db", "named") == EMPTY


def test_moving_on_puts_the_users_values_back(sql_url):
    label(create_shop(sql_url), "age")
    assert "put back 7 values" in label(sql_url, "community").err
    assert (labels(sql_url, "age"), labels(sql_url)) == (AGES, HALVES)


@pytest.mark.parametrize(
    "changes",
    [{5: 99}, {5: 0}, {row: row % 2 for row in range(8)}, dict.fromkeys(range(8), 0)],
)
def test_moving_clears_what_equals_the_labels_and_can_be_undone(changes):
    label(create_shop(), "community", *APART)
    fill("shop.db", "community", changes)
    moved = label("shop.db", "tribe", *APART, "--force").json["run"]
    differing = {row: value for row, value in changes.items() if value != HALVES[row]}
    assert labels("shop.db") == EMPTY | differing
    runs.restore("results.db", run=moved)
    assert (labels("shop.db"), labels("shop.db", "tribe")) == (HALVES | changes, EMPTY)


def test_a_second_address_of_one_database_keeps_the_labels():
    label(create_shop(), "community", *APART)
    os.link("shop.db", "alias.db")
    assert label("alias.db", "community", *APART, "--force").json["write_back"]["saved"] == 0
    assert labels("shop.db") == HALVES


def test_a_column_that_another_job_has_taken_is_not_cleared():
    label(create_shop(), "community", "--job", "first")
    label("shop.db", "community", "--job", "first", "--no-write-back")
    label("shop.db", "community", "--job", "second")
    label("shop.db", "tribe", "--job", "first")
    assert labels("shop.db") == HALVES


def test_a_dropped_column_or_table_holds_nothing_up():
    label(create_shop(), "community", "--job", "mine")
    run_sql("shop.db", "ALTER TABLE people DROP COLUMN community")
    label("shop.db", "tribe", "--job", "mine")
    run_sql("shop.db", "ALTER TABLE people RENAME TO folk")
    moved = label("shop.db", "tribe", "--job", "mine", "--node-table", "folk")
    assert moved.json["write_back"] is None, "it knows its labels in the renamed table"
    assert dict(run_sql("shop.db", "SELECT id, tribe FROM folk")) == HALVES


def test_a_job_of_the_first_release_knows_its_labels(sql_url, request):
    restore("0.1.0", request.node.callspec.params["sql_url"], sql_url)
    more = ("--keep", 1, "--communities", 5)
    assert label(sql_url, "community", *more).json["write_back"]["saved"] == 0
    assert labels(sql_url) == memberships_of(sql_url, "edges")
    label(sql_url, "tribe", "--job", "apart", "--store", "results.db")
    assert set(labels(sql_url, "team").values()) == {None}


def test_it_knows_them_even_once_their_run_is_pruned(sqlite_url):
    restore("0.1.0", "sqlite", sqlite_url)
    runs.rollback(sqlite_url, job="edges", no_write_back=True)
    runs.prune(sqlite_url, keep=1)
    label(sqlite_url, "community", "--no-write-back", "--keep", 1, "--communities", 12)
    assert label(sqlite_url, "community", "--communities", 12).json["write_back"]["saved"] == 0


def memberships_of(url, job):
    return dict(run_sql(url, f"SELECT node_int, community FROM gn_memberships WHERE job = '{job}'"))

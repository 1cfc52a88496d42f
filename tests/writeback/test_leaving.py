"""Removing a job, and what a job says as it takes its labels out."""

import pytest

from tests.writeback.commands import (
    EMPTY,
    HALVES,
    OWN,
    run,
    run_arguments,
    runs,
    runs_arguments,
    shown,
    stock,
    succeed,
)
from tests.writeback.databases import rows_of_jobs


@pytest.mark.parametrize("own", [OWN, EMPTY], ids=["saved", "nothing saved"])
def test_removing_a_job_leaves_the_data_as_it_was_and_the_store_empty(shop, own):
    run(stock(shop, own))
    run(shop, "--communities", 3)
    runs(shop, "remove", "--yes")
    assert (shown(shop), shop.traces(), rows_of_jobs(shop.store)) == (own, [], {})


def test_removing_a_job_leaves_the_others_alone(sql_shop, cli):
    run(stock(sql_shop), place="b", job="other")
    of_the_other = rows_of_jobs(sql_shop.store)
    run(sql_shop)
    runs(sql_shop, "remove", "--yes")
    assert sql_shop.values() == {"a": OWN, "b": HALVES}
    assert rows_of_jobs(sql_shop.store) == of_the_other
    assert run(sql_shop, place="b", job="other").json["status"] == "unchanged"


def test_removing_without_write_back_leaves_the_labels(shop):
    run(stock(shop))
    runs(shop, "remove", "--yes", "--no-write-back")
    assert (shown(shop), rows_of_jobs(shop.store)) == (HALVES, {})


def test_removing_wants_an_answer_even_without_a_terminal(sqlite_shop, cli):
    run(stock(sqlite_shop))
    stored, remove = rows_of_jobs(sqlite_shop.store), runs_arguments(sqlite_shop, "remove")
    for answer in ("n\n", ""):
        assert cli(*remove, input=answer).code != 0
        assert (shown(sqlite_shop), rows_of_jobs(sqlite_shop.store)) == (HALVES, stored)
    assert cli(*remove, input="y\n").code == 0
    assert shown(sqlite_shop) == OWN


@pytest.mark.parametrize(
    ("renaming", "old", "changed"),
    [
        ("RENAME COLUMN a_community TO team", "a_community", {"write_column": "team"}),
        ("RENAME TO members", "people", {"node_table": "members"}),
    ],
    ids=["column", "table"],
)
def test_after_a_renaming_restore_gives_the_originals_or_says_how_to_get_them(
    sqlite_shop, cli, renaming, old, changed
):
    run(stock(sqlite_shop))
    sqlite_shop.execute(f"ALTER TABLE people {renaming}")
    run(sqlite_shop, "--force", **changed)
    said = cli(*runs_arguments(sqlite_shop, "restore")).err
    back = (
        "people RENAME COLUMN team TO a_community"
        if old != "people"
        else "members RENAME TO people"
    )
    sqlite_shop.execute(f"ALTER TABLE {back}")
    if shown(sqlite_shop) != OWN:
        assert old in said
        assert "renam" in said.lower()
        runs(sqlite_shop, "restore")
        assert shown(sqlite_shop) == OWN


@pytest.mark.parametrize(
    "change", [{"min_size": 5}, {"place": "b"}], ids=["below the least size", "another place"]
)
def test_nodes_that_are_still_selected_are_not_said_to_have_left(shop, change):
    run(stock(shop, EMPTY))
    outcome = succeed(*run_arguments(shop, **change)[:-2])
    assert shown(shop) == EMPTY
    assert "left the selection" not in outcome.out + outcome.err

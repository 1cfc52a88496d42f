"""The user's values are saved before they are written over, and come back."""

import shutil
from decimal import Decimal

import pytest

from gn_graphdb.api import runs
from gn_graphdb.common.prompts import answered_by
from gn_graphdb.errors import InputError
from gn_graphdb.store import journals
from tests.pipeline.test_crashes import LAST_STEP, before_statement
from tests.pipeline.write_back.support import AGES, EMPTY, HALVES, create_shop, fill, label, succeed
from tests.servers.sql import run_sql
from tests.store.support import LABELLED, interrupt, labels, memberships, run

APART = ("--store", "results.db")
AGE = {**LABELLED, "write_column": "age"}


def test_a_filled_column_comes_back_after_refreshes_and_prunes(sql_url, monkeypatch):
    monkeypatch.setattr(journals, "_PART_BYTES", 40)
    create_shop(sql_url)
    first = label(sql_url, "age", "--keep", 1)
    assert "7 values in people.age" in first.err and "runs restore" in first.err
    assert (first.json["write_back"]["saved"], labels(sql_url, "age")) == (7, HALVES)
    assert "restore" not in label(sql_url, "age", "--keep", 1, "--communities", 8).err
    succeed("runs", "prune", "--store", sql_url, "--keep", 1)

    done = succeed("runs", "restore", "--store", sql_url).json
    assert (done["restored"], done["skipped"], done["cleared"]) == (7, 0, 1)
    assert labels(sql_url, "age") == AGES
    assert run_sql(sql_url, "SELECT saved FROM gn_journal WHERE part = 0") == [(0,)]


def test_a_drop_says_that_it_discards_saved_values(cli):
    label(create_shop(), "age")
    shutil.copy("shop.db", "copy.db")
    assert (
        "7 values of yours from people.age" in succeed("db", "drop", "-y", "--store", "copy.db").err
    )
    runs.restore("shop.db")
    assert "saved" not in succeed("db", "drop", "-y", "--store", "shop.db").err


def test_a_restore_spares_columns_without_saved_values_and_a_later_run_saves_again():
    label(create_shop(), "community")
    assert runs.restore("shop.db").targets == ()
    assert labels("shop.db") == HALVES
    for _ in range(2):
        assert label("shop.db", "age").json["write_back"]["saved"] == 7
        assert runs.restore("shop.db").restored == 7
        assert labels("shop.db", "age") == AGES


def test_the_users_latest_value_counts():
    label(create_shop(), "age")
    fill("shop.db", "age", {2: 42, 7: 47})
    assert label("shop.db", "age").json["write_back"]["saved"] == 2
    fill("shop.db", "age", {3: 43})
    run_sql("shop.db", "DELETE FROM people WHERE id = 6")
    done = runs.restore("shop.db")
    assert (done.restored, done.skipped, done.still_saved) == (6, 2, 2)
    assert labels("shop.db", "age") == {0: 0, 1: 1, 2: 42, 3: 43, 4: -34, 5: 35, 7: 47}


def test_a_column_that_the_user_has_filled_anew_comes_back_as_they_left_it():
    label(create_shop(), "age")
    anew = {row: None if row == 2 else row % 2 for row in AGES}
    fill("shop.db", "age", anew)
    runs.restore("shop.db", run=label("shop.db", "age", "--communities", 5).json["run"])
    assert labels("shop.db", "age") == anew


def test_a_grouping_of_the_users_that_resembles_a_stored_run_is_still_theirs():
    clubs = HALVES | {3: 1}
    run(create_shop(club=clubs), table="edges")
    for _ in range(2):
        assert label("shop.db", "club").json["write_back"]["saved"] == 8
        runs.restore("shop.db")
        assert labels("shop.db", "club") == clubs


def test_nodes_without_a_label_show_none_and_other_rows_are_left():
    create_shop()

    def add_a_row(_):
        run_sql("shop.db", "INSERT INTO people VALUES (9, 39)")

    run_sql("shop.db", "INSERT INTO people VALUES (8, 38)")
    run("shop.db", add_a_row, min_size=2, **AGE)
    assert labels("shop.db", "age") == HALVES | {8: None, 9: 39}
    runs.restore("shop.db")
    assert labels("shop.db", "age") == AGES | {8: 38, 9: 39}


def test_the_question_comes_before_the_division_and_no_changes_nothing():
    create_shop()
    asked = []
    with answered_by(asked.append), pytest.raises(InputError, match="nothing was changed"):
        run("shop.db", lambda _: pytest.fail("it began to divide"), **AGE)
    assert labels("shop.db", "age") == AGES
    assert run_sql("shop.db", "SELECT name FROM sqlite_master WHERE name LIKE 'gn%'") == []
    with answered_by(lambda question: not asked.append(question)):
        for communities in (2, 3):
            run("shop.db", communities=communities, **AGE)
    assert len(asked) == 2 and "people.age holds 7 values" in asked[1]


def test_values_are_in_the_store_before_any_is_written_over():
    create_shop()
    with (
        before_statement('UPDATE "people" SET "age" = [?]', interrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        run("shop.db", store="results.db", **AGE)
    assert run_sql("results.db", "SELECT saved FROM gn_journal WHERE part = 0") == [(7,)]
    label("shop.db", "age", *APART)
    runs.restore("results.db")
    assert labels("shop.db", "age") == AGES


def test_a_value_that_changes_just_before_the_write_is_not_lost(sql_url, caplog):
    create_shop(sql_url)
    with before_statement(LAST_STEP, lambda: fill(sql_url, "age", {2: 42})):
        summary = run(sql_url, store="results.db", **AGE)
    assert (summary.write_back.nodes, labels(sql_url, "age")) == (6, HALVES | {2: 42})
    assert "1 of the 7 values" in caplog.text


def test_labels_from_a_backup_do_not_displace_saved_values():
    label(create_shop(), "age", *APART)
    shutil.copy("shop.db", "backup.db")
    for communities in (8, 3, 6):
        label("shop.db", "age", *APART, "--communities", communities)
    shutil.copy("backup.db", "shop.db")
    label("shop.db", "age", *APART, "--communities", 6)
    assert labels("shop.db", "age") == memberships("results.db")
    runs.restore("results.db", run=1)  # which is pruned by now
    assert labels("shop.db", "age") == AGES


def test_a_restore_of_a_swapped_database_loses_no_saved_value():
    label(create_shop(), "age", *APART)
    shutil.move("shop.db", "real.db")
    others = dict.fromkeys(AGES, 70)
    create_shop(age=others)
    outcome = succeed("runs", "restore", *APART)
    assert "--run" in outcome.err
    assert (outcome.json["still_saved"], labels("shop.db", "age")) == (7, others)
    shutil.move("real.db", "shop.db")
    runs.restore("results.db", run=1)
    assert labels("shop.db", "age") == AGES


def test_saved_values_follow_a_database_to_its_new_address(cli):
    label(create_shop(), "age", *APART)
    shutil.move("shop.db", "moved.db")
    refused = cli("runs", "restore", *APART, "--source", "moved.db")
    assert (refused.code, "--force" in refused.err) == (2, True)
    assert label("moved.db", "age", *APART, "--force").json["write_back"]["saved"] == 0
    succeed("runs", "restore", *APART)
    assert labels("moved.db", "age") == AGES


def test_labels_of_another_job_are_not_taken_for_the_users():
    label(create_shop(), "age", "--job", "first")
    label("shop.db", "age", "--job", "first", "--no-write-back")
    assert "restore" not in label("shop.db", "age", "--job", "second", "--communities", 8).err
    label("shop.db", "age", "--job", "second", "--communities", 8, "--no-write-back")
    assert "restore" not in label("shop.db", "age", "--job", "first").err
    runs.restore("shop.db", job="first")
    assert labels("shop.db", "age") == AGES


def test_rows_that_share_a_node_key_get_their_own_values_back(sql_url):
    run_sql(
        sql_url,
        "CREATE TABLE visits (day DATE, name VARCHAR(9), person INT, age INT, "
        "PRIMARY KEY (day, name))",
        "INSERT INTO visits VALUES ('2020-01-01', 'it''s', 1, 5), ('2020-01-02', 'it''s', 1, 6), "
        "('2020-01-01', '50% é', 2, NULL), ('2020-01-01', '', 3, 8)",
    )
    rows = "SELECT * FROM visits ORDER BY person, day"
    before = run_sql(sql_url, rows)
    settings = {"node_table": "visits", "node_key": "person", "write_column": "age"}
    run(sql_url, query="SELECT 1, 2", store="results.db", **settings)
    assert [row[3] for row in run_sql(sql_url, rows)] == [0, 0, 0, 1]
    runs.restore("results.db", source=sql_url)
    assert run_sql(sql_url, rows) == before


def test_rows_that_cannot_be_told_apart_are_left(caplog):
    run_sql(
        "shop.db",
        "CREATE TABLE people (id INT, age INT)",
        "INSERT INTO people VALUES (1, 31), (1, 41), (2, 32), (2, 32), (3, NULL)",
    )
    settings = {"query": "SELECT 1, 2", "node_table": "people", "node_key": "id"}
    run("shop.db", write_column="age", **settings)
    assert run_sql("shop.db", "SELECT age FROM people") == [(31,), (41,), (0,), (0,), (1,)]
    assert "2 rows of people.age keep values" in caplog.text
    run_sql("shop.db", "INSERT INTO people VALUES (3, NULL)")
    run("shop.db", write_column="age", communities=3, **settings)
    assert run_sql("shop.db", "SELECT DISTINCT age FROM people WHERE id = 3") == [(1,)]
    runs.restore("shop.db")
    assert [age for (age,) in run_sql("shop.db", "SELECT age FROM people")] == [
        31,
        41,
        32,
        32,
        None,
        None,
    ]


def test_a_new_primary_key_loses_no_saved_value():
    create_shop()
    run_sql(
        "shop.db", "ALTER TABLE people RENAME TO old", "CREATE TABLE people AS SELECT * FROM old"
    )
    label("shop.db", "age", "--node-key", "id")
    run_sql(
        "shop.db",
        "CREATE TABLE new (serial INTEGER PRIMARY KEY, id INT, age INT)",
        "INSERT INTO new SELECT 7 - id, id, age FROM people",
        "DROP TABLE people",
        "ALTER TABLE new RENAME TO people",
    )
    label("shop.db", "age", "--node-key", "id", "--communities", 3)
    assert labels("shop.db", "age") == memberships("shop.db")
    runs.restore("shop.db")
    assert labels("shop.db", "age") == AGES


def test_numbers_come_back_exactly(postgres_url):
    values = EMPTY | {0: Decimal("2.5"), 1: Decimal(10**30 + 1), 2: Decimal("-1e-20")}
    create_shop(postgres_url)
    run_sql(postgres_url, "ALTER TABLE people ADD COLUMN score NUMERIC")
    fill(postgres_url, "score", values)
    label(postgres_url, "score")
    assert labels(postgres_url, "score") == HALVES
    runs.restore(postgres_url)
    assert labels(postgres_url, "score") == values


def test_python_callers_get_keywords_in_errors():
    with pytest.raises(InputError, match=r"^keep must"):
        runs.prune(keep=0)
    label(create_shop(), "age", "--job", "a")
    label("shop.db", "community", "--job", "b")
    with pytest.raises(InputError, match="name one with job"):
        runs.restore("shop.db")
    assert [entry.job for entry in runs.list_runs("shop.db")] == ["b", "a"]

"""A saved value finds its row again, whatever the settings of the session."""

import pytest

from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore_write_backs
from tests.writeback.commands import HALVES, OWN, run, runs, saved, shown, stock, succeed


def rekey(shop, kind, value, ending=""):
    """Make ``people`` anew, with one more column in its primary key."""
    stock(shop).execute(
        "ALTER TABLE people RENAME TO old",
        f"CREATE TABLE people (LIKE old, made {kind}, PRIMARY KEY (id, made)) {ending}",
        *(["CREATE TABLE rest PARTITION OF people DEFAULT"] if ending else []),
        f"INSERT INTO people SELECT old.*, {value} FROM old",
    )


def set_for_new_sessions(shop, setting):
    shop.execute(f"ALTER DATABASE {shop.source.rpartition('/')[2]} SET {setting}")


def test_a_key_with_a_time_zone_is_found_from_another_zone(postgres_shop, monkeypatch):
    rekey(postgres_shop, "timestamptz", "timestamptz '2024-02-03 23:30+00' + id * interval '1 h'")
    monkeypatch.setenv("PGTZ", "UTC")
    run(postgres_shop, node_key="id")
    monkeypatch.setenv("PGTZ", "America/St_Johns")
    assert runs(postgres_shop, "restore").json["skipped"] == 0
    assert shown(postgres_shop) == OWN


def test_a_partitioned_table_is_written_under_any_date_style(postgres_shop):
    rekey(postgres_shop, "date", "date '2024-02-09' + id", "PARTITION BY RANGE (made)")
    set_for_new_sessions(postgres_shop, "DateStyle = 'SQL, DMY'")
    assert "security" not in run(postgres_shop, node_key="id").err
    assert shown(postgres_shop) == HALVES


@pytest.mark.parametrize(
    ("kind", "value", "setting"),
    [
        ("date", "date '2024-02-09' + id", "DateStyle = 'German, DMY'"),
        ("timestamp", "timestamp '2024-02-03 04:05:06.5'", "DateStyle = 'Postgres, MDY'"),
        ("bytea", "decode('00ff5c', 'hex')", "bytea_output = 'escape'"),
        ("float8", "0.1::float8 + 0.2", "extra_float_digits = -3"),
    ],
    ids=["date", "timestamp", "bytes", "float"],
)
def test_a_key_is_found_after_its_spelling_has_changed(postgres_shop, kind, value, setting):
    rekey(postgres_shop, kind, value)
    run(postgres_shop, node_key="id")
    set_for_new_sessions(postgres_shop, setting)
    assert saved(run(postgres_shop, "--communities", 8, node_key="id")) == 0
    runs(postgres_shop, "restore")
    assert shown(postgres_shop) == OWN


def restore_released_case(url, backend, fixture, name):
    case = restore_write_backs(fixture, backend, url)[name]
    succeed("runs", "restore", "--store", url, "--job", case["jobs"][0]["job"])
    for query, rows in case["own"].items():
        assert [[node, str(value)] for node, value in run_sql(url, query)] == rows


@pytest.mark.parametrize("name", ["by_zoned_time", "by_zoned_time_alone"])
def test_what_a_release_saved_in_one_time_zone_comes_back_in_another(
    postgres_url, monkeypatch, name
):
    monkeypatch.setenv("PGTZ", "America/St_Johns")
    restore_released_case(postgres_url, "postgres", "0.2.0-written", name)


def test_a_column_that_a_release_took_for_two_places_is_restored_as_one(sqlite_url):
    restore_released_case(sqlite_url, "sqlite", "0.2.0-split", "widened")

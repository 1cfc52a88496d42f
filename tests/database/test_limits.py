"""Databases that are too old, that are another product, or that have no room left."""

import re
import sqlite3

import pytest

from gn_graphdb.database import open_database
from gn_graphdb.database.backends.base import execute
from gn_graphdb.database.backends.sqlite import driver as sqlite_driver
from gn_graphdb.errors import DatabaseError
from tests.servers.sql import run_sql
from tests.store.support import barbell, write_csv
from tests.support import ROOT


def claim_to_be(postgres_url, version):
    function = "pg_catalog.version() RETURNS text LANGUAGE sql"
    run_sql(postgres_url, f"CREATE OR REPLACE FUNCTION {function} AS $$ SELECT '{version}' $$")


def only_error(outcome):
    assert (outcome.err.count("Error:"), "Traceback" in outcome.err) == (1, False)
    return " ".join(outcome.err.split())


@pytest.mark.parametrize("command", ["run", "inspect"])
def test_another_product_behind_a_postgres_url_is_sent_to_its_dialect(postgres_url, cli, command):
    claim_to_be(postgres_url, "CockroachDB CCL v24.1.0 (x86_64-pc-linux-gnu)")
    outcome = cli(command, postgres_url)
    assert outcome.code == 2
    assert re.search(r"CockroachDB CCL.*its own SQLAlchemy dialect", only_error(outcome))


def test_an_old_postgres_is_refused(postgres_url, cli):
    claim_to_be(postgres_url, "PostgreSQL 11.22 on x86_64-pc-linux-gnu")
    outcome = cli("run", postgres_url)
    assert outcome.code == 3
    assert "PostgreSQL 11.22, but gn-graphdb needs PostgreSQL 12 or later" in only_error(outcome)


def test_an_old_sqlite_is_refused(cli, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    outcome = cli("run", write_csv(barbell(0)))
    assert "SQLite 3.34.1, but gn-graphdb needs SQLite 3.35 or later" in only_error(outcome)


def test_the_manual_gives_the_lowest_version_that_is_checked(sql_url):
    with open_database(sql_url) as database, database.reading() as connection:
        release = database.backend.release(connection)
    page = (ROOT / "docs" / "connections.md").read_text(encoding="utf-8")
    assert f"| {release.title} | {'.'.join(map(str, release.lowest))} |" in page


def test_a_full_disk_under_a_sqlite_store_has_the_exit_code_of_any_full_disk(cli, monkeypatch):
    begin = sqlite_driver.Sqlite.begin

    def begin_with_little_room(backend, connection, read_only):
        # SQLite reports this limit just as it reports a full disk.
        connection.connection.driver_connection.execute("PRAGMA max_page_count = 3")
        begin(backend, connection, read_only)

    monkeypatch.setattr(sqlite_driver.Sqlite, "begin", begin_with_little_room)
    outcome = cli("run", write_csv(barbell(0)))
    assert (outcome.code, "no disk space left" in only_error(outcome)) == (2, True)


@pytest.mark.parametrize(
    ("backend", "statements"),
    [
        ("postgres", ["DO $$ BEGIN RAISE disk_full; END $$"]),
        (
            "mariadb",
            [
                "SET max_heap_table_size = 16384",
                "CREATE TABLE t ENGINE = MEMORY SELECT * FROM seq_1_to_100000",
            ],
        ),
        ("duckdb", ["SET memory_limit = '1MB'", "SELECT list(i) FROM range(5000000) t (i)"]),
    ],
)
def test_other_databases_without_room_have_that_exit_code_too(backend, statements, request):
    with (
        open_database(request.getfixturevalue(f"{backend}_url")) as database,
        pytest.raises(DatabaseError, match=r"no disk space left|ran out of memory") as caught,
        database.writing() as connection,
    ):
        for statement in statements:
            execute(connection, statement)
    assert caught.value.exit_code == 2

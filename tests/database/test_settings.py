"""Servers that are set up otherwise than they come, and poolers."""

import time
from contextlib import contextmanager

import pytest

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.errors import DatabaseError
from tests.servers.sql import run_sql, through
from tests.store.support import barbell, clique, create_tables, groups, labels, set_edges, write_csv

LABELLED = ("--table", "edges", "--node-table", "people", "--write-column", "community")
HALVES = {frozenset(range(4)), frozenset(range(4, 8))}


def set_for_database(url, *settings):
    run_sql(url, *(f"ALTER DATABASE {url.rpartition('/')[2]} SET {each}" for each in settings))


@contextmanager
def set_for_server(server, name, value):
    (before,) = server.administer(f"SELECT @@GLOBAL.{name}")[0]
    server.administer(f"SET GLOBAL {name} = {value!r}")
    try:
        yield
    finally:
        server.administer(f"SET GLOBAL {name} = {before!r}")


def use_every_command(cli, url, store):
    def do(*arguments):
        outcome = cli(*arguments, "--store", store, "--format", "json")
        assert outcome.code == 0, outcome.err
        return outcome.json

    create_tables(url, barbell(0))
    run_sql(url, "ALTER TABLE people ADD community BIGINT", "UPDATE people SET community = 70 + id")
    first = do("run", url, *LABELLED)
    assert (first["edges"], groups(labels(url))) == (13, HALVES)
    run_sql(url, "UPDATE people SET community = NULL WHERE id = 0")
    again = do("run", url, *LABELLED)
    assert (again["status"], again["modularity"]) == ("unchanged", first["modularity"])
    set_edges(url, [*clique(0, 1, 2), *clique(3, 4, 5, 6, 7), (2, 3)])
    assert do("run", url, *LABELLED)["status"] == "computed"
    assert len(do("query", "memberships")) == 8
    assert do("query", "diff")
    assert len(do("runs", "list")) == 2
    do("runs", "rollback")
    assert groups(labels(url)) == HALVES
    do("runs", "restore")
    assert labels(url)[7] == 77
    assert do("db", "drop", "--yes")["objects"]
    assert cli("load", write_csv(barbell(0)), url, "--table", "loaded").code == 0


def test_postgres_with_other_styles_for_dates_and_numbers(postgres_url, cli):
    set_for_database(
        postgres_url,
        "DateStyle = 'SQL, DMY'",
        "IntervalStyle = 'iso_8601'",
        "TimeZone = 'Asia/Kolkata'",
        "extra_float_digits = -10",
        "bytea_output = 'escape'",
        "standard_conforming_strings = off",
        "default_transaction_isolation = 'serializable'",
    )
    use_every_command(cli, postgres_url, postgres_url)
    query = "SELECT '01/02/2020'::date::text, extract(month FROM '01/02/2020'::date), 1 / 3::float8"
    with open_database(postgres_url) as database, database.reading() as connection:
        with database.backend.stream(connection, f"{query}, now(), '1 day'::interval") as rows:
            (row,) = next(rows.batches)
        assert row[:3] == ("01/02/2020", 2, 1 / 3)
        assert connection.exec_driver_sql("SELECT now()").scalar().tzinfo


@pytest.mark.parametrize("store_login", ["", "?application_name=store"])
def test_a_pool_of_one_connection_is_enough(
    postgres_url, narrow_pgbouncer, store_login, cli, monkeypatch
):
    url = through(narrow_pgbouncer, postgres_url)
    monkeypatch.setenv("PGPASSWORD", parse_address(url).url.password)  # for rollback and restore
    use_every_command(cli, url, url + store_login)


def test_a_short_limit_on_idle_transactions_does_not_cut_work_off(postgres_url):
    set_for_database(postgres_url, "idle_in_transaction_session_timeout = '300ms'")
    with open_database(postgres_url) as database, database.writing() as connection:
        time.sleep(0.6)
        limit = connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar()
    assert limit == "1min"


def test_a_limit_on_statements_is_named(postgres_url):
    with pytest.raises(DatabaseError, match="time limit"):
        run_sql(postgres_url, "SET LOCAL statement_timeout = 1", "SELECT pg_sleep(5)")


def test_mysql_that_logs_statements(mysql_url, shared_mysql, cli):
    with set_for_server(shared_mysql, "binlog_format", "STATEMENT"):
        use_every_command(cli, mysql_url, mysql_url)


def test_mariadb_with_strict_habits(mariadb_url, shared_mariadb, cli):
    mode = "ANSI,TRADITIONAL,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY"
    with (
        set_for_server(shared_mariadb, "sql_mode", mode),
        set_for_server(shared_mariadb, "sql_select_limit", 3),
    ):
        use_every_command(cli, mariadb_url, mariadb_url)


@pytest.mark.parametrize("backend", ["postgres", "mariadb"])
def test_autocommit_in_a_url_does_not_undo_transactions(backend, request):
    url = request.getfixturevalue(f"{backend}_url")
    run_sql(url, "CREATE TABLE t (n INT)")
    with pytest.raises(DatabaseError):
        run_sql(f"{url}?autocommit=true", "INSERT INTO t VALUES (1)", "SELECT * FROM missing")
    assert run_sql(url, "SELECT * FROM t") == []

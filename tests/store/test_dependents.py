"""The store as a guest: beside the user's views, joins, replication and small pools."""

import time

import pytest
from sqlalchemy import event

from gn_graphdb.api.store import store_status, upgrade_store
from gn_graphdb.common import lease
from gn_graphdb.common.prompts import answered_by
from gn_graphdb.errors import InputError
from gn_graphdb.store import lock, open_store
from tests.servers.sql import run_sql, through
from tests.store.fixtures.restoring import restore
from tests.store.support import KARATE, barbell, run_edges, views


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mariadb", "mysql", "duckdb"])
def test_views_on_ours_are_named_and_nothing_is_dropped(request, backend, cli):
    url = request.getfixturevalue(f"{backend}_url")
    run_edges(barbell(0), store=url)
    before = views(url)
    run_sql(
        url,
        "CREATE VIEW dashboard AS SELECT l.step FROM GN_LEVELS l".replace(
            "GN_LEVELS", "gn_levels" if backend.startswith("m") else "GN_LEVELS"
        ),
        "CREATE VIEW audit AS SELECT count(*) AS runs FROM gn_runs",
        "CREATE TABLE gn_runs_of_mine (id INTEGER)",
        "CREATE VIEW bystander AS SELECT 'it''s no gn_runs' AS note FROM gn_runs_of_mine",
    )
    refusal = cli("db", "drop", "--yes", "--store", url)
    assert (refusal.code, "would break: audit, dashboard." in refusal.err) == (3, True)
    assert views(url) == before
    run_sql(url, "DROP VIEW dashboard", "DROP VIEW audit")
    assert cli("db", "drop", "--yes", "--store", url).code == 0
    assert run_sql(url, "SELECT * FROM bystander") == []


@pytest.mark.parametrize("backend", ["postgres", "duckdb"])
def test_a_view_on_another_store_is_no_obstacle(request, backend, cli):
    url = request.getfixturevalue(f"{backend}_url")
    upgrade_store(url)
    upgrade_store(url, store_schema="other")
    run_sql(url, "CREATE VIEW dashboard AS SELECT * FROM other.gn_levels")
    assert "dashboard" in cli("db", "drop", "-y", "--store", url, "--store-schema", "other").err
    assert cli("db", "drop", "-y", "--store", url).code == 0


def test_a_publication_is_named_before_any_table_is_made(postgres_url, caplog, cli):
    run_sql(postgres_url, "CREATE PUBLICATION everything FOR ALL TABLES")
    with answered_by(lambda _: False), pytest.raises(InputError, match="Not confirmed"):
        run_edges(barbell(0), store=postgres_url)
    assert "publication 'everything'" in caplog.text
    assert store_status(postgres_url).revision is None

    unattended = cli("run", "edges.csv", "--store", postgres_url)
    assert (unattended.code, "with --store (--store-schema" in unattended.err) == (0, True)
    # A published table without a primary key would refuse these.
    again = cli("run", "edges.csv", "--store", postgres_url, "--force", "--keep", 1)
    assert (again.code, "publication" in again.err) == (0, False)
    keyless = """
        SELECT relname FROM pg_class c WHERE relkind = 'r' AND relname LIKE 'gn%'
        AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)
    """
    assert run_sql(postgres_url, keyless) == []


@pytest.mark.parametrize("published", ["TABLES IN SCHEMA public", "TABLE gn_runs"])
def test_an_upgrade_warns_of_a_publication_and_another_schema_escapes_it(
    postgres_url, cli, published
):
    restore("0.1.0", "postgres", postgres_url)
    run_sql(postgres_url, f"CREATE PUBLICATION shop FOR {published}")
    upgrade = "db", "upgrade", "--store", postgres_url
    assert "publication" not in cli(*upgrade, "--store-schema", "gn").err
    assert "another schema with --store-schema" in cli(*upgrade).err


@pytest.mark.parametrize("backend", ["mysql", "mariadb"])
def test_text_keys_join_exactly_and_by_index(request, backend):
    url = request.getfixturevalue(f"{backend}_url")
    run_edges([(f"n{a:02}", f"n{b:02}") for a, b in KARATE], store=url)
    for collation in ("utf8mb4_bin", "utf8mb4_general_ci", "latin1_bin"):
        run_sql(
            url,
            f"CREATE TABLE {collation} (name VARCHAR(9) COLLATE {collation})",
            f"INSERT INTO {collation} VALUES ('n33'), ('N33'), ('n33 ')",
        )
        name = "p.name"
        if (backend, collation) == ("mariadb", "utf8mb4_bin"):  # as the manual says
            name += " COLLATE utf8mb4_nopad_bin"
        join = f"SELECT p.name FROM {collation} p JOIN gn_memberships g ON g.node = {name}"
        assert run_sql(url, f"{join} WHERE g.job = 'edges'") == [("n33",)]
        plan = run_sql(url, f"EXPLAIN {join} WHERE g.job = 'edges'")
        assert "gn_lasting_nodes_by_key" in repr(plan)
        ends = f"SELECT count(*) FROM {collation} p JOIN gn_removals r ON r.target = {name}"
        assert run_sql(url, ends) == [(sum(33 in edge for edge in KARATE),)]


def test_a_pool_of_one_is_enough(narrow_pgbouncer, postgres_url, monkeypatch, cli):
    url = through(narrow_pgbouncer, postgres_url)
    restore("0.1.0", "postgres", postgres_url)
    monkeypatch.setattr(lease, "HEARTBEAT_SECONDS", 0.01)
    for choice in ({}, {"communities": 2}):
        assert run_edges(KARATE, store=url, job="club", keep=1, **choice).status == "computed"
    for command in (
        "query node 0 --job club",
        "query bridges --job club",
        "db status",
        "db drop -y",
    ):
        assert cli(*command.split(), "--store", url).code == 0


def test_the_heartbeat_takes_a_second_connection_only_beside_a_long_write(
    postgres_url, monkeypatch
):
    monkeypatch.setattr(lease, "HEARTBEAT_SECONDS", 0.02)
    taken = []

    def connections_taken_in(seconds):
        time.sleep(0.5)  # a beat may be under way
        taken.clear()
        deadline = time.monotonic() + seconds
        while not taken and time.monotonic() < deadline:
            time.sleep(0.01)
        return len(taken)

    with open_store(postgres_url, create=True) as store, lock.JobLock(store.database, "a") as held:
        event.listen(store.database.engine, "checkout", lambda *_: taken.append(1))
        assert held.write(lambda _: connections_taken_in(0.3)) == 0
        monkeypatch.setattr(lock, "LEASE_SECONDS", 1.5)
        assert held.write(lambda _: connections_taken_in(60)) > 0

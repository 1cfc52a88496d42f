"""A store of release 0.1.0: before it is upgraded, while it is, and beside that release."""

import secrets
from contextlib import contextmanager

import pytest
from sqlalchemy import Engine, event, make_url

from gn_graphdb.api.results import open_results
from gn_graphdb.api.store import drop_store, store_status, upgrade_store
from gn_graphdb.database import open_database
from gn_graphdb.errors import DatabaseError, InputError, JobRunningError
from gn_graphdb.store import Store, schema, versions
from gn_graphdb.store.lock import JobLock
from tests.servers.sql import run_sql
from tests.store import children
from tests.store.fixtures.restoring import restore
from tests.store.support import LABELLED, count, run, views

DASHBOARD = """
    CREATE VIEW dashboard AS SELECT r.job, r.source, l.communities
    FROM gn_removals r JOIN gn_levels l ON l.job = r.job AND l.is_chosen WHERE r.step = 1
"""


@pytest.fixture
def old(request):
    """Return a function that gives the URL of a restored store, and what the release printed."""

    def restored(backend):
        url = request.getfixturevalue(f"{backend}_url")
        return url, restore("0.1.0", backend, url)

    return restored


@contextmanager
def login(url, grants):
    """Yield the URL of a new user, after statements in which ``{}`` stands for it."""
    name, is_postgres = f"gn_user_{secrets.token_hex(4)}", url.startswith("postgresql")
    creation = (
        "CREATE ROLE {} LOGIN PASSWORD 'pw'" if is_postgres else "CREATE USER {} IDENTIFIED BY 'pw'"
    )
    run_sql(url, *(each.format(name) for each in (creation, *grants)))
    try:
        yield make_url(url).set(username=name, password="pw").render_as_string(False)
    finally:
        run_sql(url, *[f"DROP OWNED BY {name} CASCADE"] * is_postgres, f"DROP USER {name}")


def revision(url):
    return run_sql(url, "SELECT version_num FROM gn_schema_version")[0][0]


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mysql", "duckdb"])
def test_reading_trying_and_dropping_need_no_upgrade(old, backend, cli):
    url, printed = old(backend)
    for command in ("communities --job edges", "memberships --job calls", "removals --job flow"):
        answer = cli("query", *command.split(), "--store", url, "--format", "json").json
        for row, released in zip(answer, printed[f"query {command}"], strict=True):
            assert row.pop("best_connected", None) == released.pop("best_connected", None)
            assert row == pytest.approx(released)
    tried = run(url, dry_run=True, **LABELLED)
    assert tried.reused_removals == tried.edges
    status = store_status(url)
    assert (status.revision, status.up_to_date, status.runs) == ("0001", False, 7)
    assert "gn_runs" in drop_store(url).objects
    assert store_status(url).revision is None


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mariadb", "mysql", "duckdb"])
def test_a_run_upgrades_and_shares_the_hierarchy_of_the_release(old, backend):
    url, printed = old(backend)
    run_sql(url, DASHBOARD)
    dashboard, before = sorted(run_sql(url, "SELECT * FROM dashboard")), views(url)
    edges = count(url, "gn_run_edges")
    with open_results(url, job="edges") as results:
        assert run(url, **LABELLED).status == "unchanged"
        assert len(results.communities()) == 4
    assert (revision(url), views(url)) == (schema.REVISION, before)
    assert sorted(run_sql(url, "SELECT * FROM dashboard")) == dashboard != []

    sizes = [row["size"] for row in printed["query communities --job edges"]]
    figures = "level_communities, level_modularity - modularity, refined, singletons, hierarchy_run"
    assert run_sql(url, f"SELECT {figures} FROM gn_runs WHERE run = 3") == [
        (len(sizes), 0, False, sizes.count(1), 3)
    ]
    run(url, communities=6, **LABELLED)
    assert count(url, "gn_run_edges") == edges
    assert views(url)["gn_removals"] == before["gn_removals"]


def test_an_upgrade_waits_for_a_run_of_the_release(old):
    url, _ = old("sqlite")
    with Store(url) as store, JobLock(store.database, "edges"):
        with pytest.raises(JobRunningError, match="earlier release is running the job 'edges'"):
            upgrade_store(url)
        assert revision(url) == "0001"
    assert upgrade_store(url).up_to_date


def test_a_run_that_the_release_publishes_after_the_upgrade_is_completed(old):
    url, _ = old("sqlite")
    upgrade_store(url)
    before = views(url)
    added = [column.name for column in schema.runs.c if column.info]
    run_sql(url, f"UPDATE gn_runs SET {', '.join(f'{name} = NULL' for name in added)}")
    upgrade_store(url)
    assert views(url) == before
    assert run(url, **LABELLED).singletons == 1
    run(url, min_size=2, keep=1, **LABELLED)
    assert views(url)["gn_removals"] == before["gn_removals"]


@pytest.mark.parametrize("backend", ["mariadb", "mysql"])
def test_an_upgrade_cut_off_after_any_step_is_finished_by_the_next(old, backend):
    url, printed = old(backend)
    before, done = views(url), set()

    def cut_off(_connection, _cursor, statement, *_):
        if statement.split()[0] in ("ALTER", "CREATE", "UPDATE") and statement not in done:
            done.add(statement)
            raise SystemExit  # the session ends with no commit, as it does in a kill

    event.listen(Engine, "after_cursor_execute", cut_off)
    try:
        while revision(url) == "0001":
            with open_results(url, job="edges") as results:
                assert len(results.communities()) == len(printed["query communities --job edges"])
            try:
                upgrade_store(url)
            except SystemExit:
                continue
    finally:
        event.remove(Engine, "after_cursor_execute", cut_off)
    assert len(done) > 15
    assert run(url, force=True, **LABELLED).status == "computed"
    assert views(url) == before


@pytest.mark.parametrize("backend", ["postgres", "mysql"])
def test_two_hosts_upgrade_at_once(old, backend):
    url, _ = old(backend)
    barrier = children.context.Barrier(2)
    hosts = [
        children.start(children.run_together, barrier, url, table="edges", job=job) for job in "ab"
    ]
    assert [children.finish(host) for host in hosts] == [0, 0]
    assert revision(url) == schema.REVISION


@pytest.mark.parametrize("backend", ["postgres", "mariadb", "mysql"])
def test_rights_outlast_the_upgrade(old, backend):
    url, _ = old(backend)
    tables = [each.name for each in schema.metadata.tables.values() if each.info["since"] == "0001"]
    writing = [f"GRANT SELECT, INSERT, UPDATE, DELETE ON {name} TO {{}}" for name in tables]
    reading = [f"GRANT SELECT ON {view} TO {{}}" for view in views(url)]
    querying = [f"GRANT SELECT ON {name} TO {{}}" for name in tables]
    with (
        login(url, querying) as analyst,
        login(url, reading) as reader,
        login(url, [*writing, "GRANT SELECT ON edges TO {}"]) as writer,
    ):
        before = views(reader)
        with pytest.raises(DatabaseError, match=r"may not upgrade it.*`gn-graphdb db upgrade`"):
            run(writer, table="edges", job="new")
        upgrade_store(url)
        assert views(reader) == before
        with open_results(analyst, job="edges") as results:
            assert len(results.communities()) == len(results.tree()) == 4
        with pytest.raises(Exception, match="denied"):
            run_sql(analyst, "SELECT * FROM gn_journal")
        assert run(writer, table="edges", job="new").status == "computed"
        for table in schema.metadata.tables.values():
            run_sql(writer, f"DELETE FROM {table.name} WHERE 1 = 0")


@pytest.mark.server
def test_a_view_keeps_its_options(old):
    url, _ = old("postgres")
    run_sql(url, "ALTER VIEW gn_removals SET (security_barrier = true)")
    upgrade_store(url)
    options = "SELECT reloptions FROM pg_class WHERE relname = 'gn_removals'"
    assert run_sql(url, options) == [(["security_barrier=true"],)]


@pytest.mark.server
def test_a_mysql_view_that_names_a_collation_goes_on_working(old):
    url, _ = old("mysql")
    run_sql(
        url,
        "CREATE TABLE names (name VARCHAR(9) COLLATE utf8mb4_bin)",
        "INSERT INTO names VALUES ('Ann')",
        "CREATE VIEW named AS SELECT g.job FROM names n "
        "JOIN gn_memberships g ON g.node = n.name COLLATE utf8mb4_bin",
    )
    upgrade_store(url)
    assert run_sql(url, "SELECT * FROM named") == [("calls",)]


@pytest.mark.parametrize("backend", ["postgres", "mysql"])
def test_an_upgrade_does_not_queue_for_long_behind_a_reader(old, backend, monkeypatch):
    url, _ = old(backend)
    monkeypatch.setattr(versions, "SCHEMA_WAIT_SECONDS", 1)
    monkeypatch.setattr("gn_graphdb.database.database.RETRY_PAUSES", ())
    with open_database(url) as database, database.reading() as report:
        report.exec_driver_sql("SELECT * FROM gn_memberships").all()
        with pytest.raises(DatabaseError, match="is busy"):
            upgrade_store(url)
    assert upgrade_store(url).up_to_date


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
def test_something_of_the_users_with_a_name_that_is_new_is_left_alone(old, kind):
    url, _ = old("sqlite")
    run_sql(url, f"CREATE {kind} gn_bridges AS SELECT 7 AS mine")
    with pytest.raises(InputError, match=r"already has gn_bridges.*Rename"):
        upgrade_store(url)
    assert "gn_bridges" not in drop_store(url).objects
    assert run_sql(url, "SELECT mine FROM gn_bridges") == [(7,)]

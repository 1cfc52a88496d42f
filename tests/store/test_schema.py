import re
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData, inspect, make_url

from gn_graphdb.database import open_database
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.store import open_store, schema
from gn_graphdb.store.schema import migrations_folder
from tests.servers.sql import run_sql
from tests.store import children
from tests.store.support import barbell, count, memberships, run_edges, views, write_csv


def objects(url):
    with open_database(url) as database, database.reading() as connection:
        inspector = inspect(connection)
        return {*inspector.get_table_names(), *inspector.get_view_names()}


def test_the_declared_revision_is_the_newest_migration():
    assert ScriptDirectory(str(migrations_folder())).get_heads() == [schema.REVISION]


def test_a_new_store_has_the_declared_tables_and_views(sql_url):
    declared = {
        table.name: table
        for metadata in (schema.metadata, schema.view_metadata)
        for table in metadata.tables.values()
    }
    with open_store(sql_url, create=True) as store, store.database.reading() as connection:
        for name, table in declared.items():
            found = connection.exec_driver_sql(f"SELECT * FROM {name}").keys()
            assert list(found) == table.columns.keys()
        if store.database.dialect != "duckdb":  # whose reflection reports no indexes
            options = {"version_table": "none", "compare_type": True}
            context = MigrationContext.configure(connection, opts=options)
            plain = MetaData()
            for table in schema.metadata.tables.values():
                table.to_metadata(plain, schema=None)
            assert compare_metadata(context, plain) == []
            for name, table in plain.tables.items():
                assert table.primary_key.columns
                key = inspect(connection).get_pk_constraint(name)["constrained_columns"]
                assert key == table.primary_key.columns.keys()
    assert objects(sql_url) == set(declared)


def test_every_object_is_prefixed(sqlite_url, postgres_url):
    for url, catalogue in {
        sqlite_url: "SELECT name FROM sqlite_master",
        postgres_url: "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace "
        "UNION SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace",
    }.items():
        open_store(url, create=True).close()
        names = [name for (name,) in run_sql(url, catalogue)]
        assert "gn_run_nodes_by_key" in names
        ours = ("gn_", "sqlite_autoindex_gn_")  # SQLite itself names the index of a primary key
        assert [name for name in names if not name.startswith(ours)] == []


def test_a_newer_store_is_refused_untouched(cli):
    run_edges(barbell(0))
    run_sql("gn-graphdb.db", "UPDATE gn_schema_version SET version_num = '9999'")
    before = Path("gn-graphdb.db").read_bytes()
    for command in ("run edges.csv --force", "runs list", "db upgrade", "db drop --yes"):
        outcome = cli(*command.split())
        assert (outcome.code, "newer release" in outcome.err) == (2, True)
    assert Path("gn-graphdb.db").read_bytes() == before


def test_first_runs_racing_to_create_the_schema_all_succeed(sql_url):
    source, barrier = str(Path(write_csv(barbell(0))).resolve()), children.context.Barrier(2)
    racers = [
        children.start(children.run_together, barrier, source, store=sql_url, job=job)
        for job in "ab"
    ]
    assert [children.finish(racer) for racer in racers] == [0, 0]
    assert count(sql_url, "gn_memberships") == 16
    assert sorted(run_sql(sql_url, "SELECT run FROM gn_runs")) == [(1,), (2,)]


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE UNIQUE INDEX gn_run_nodes",
        "CREATE VIEW gn_levels",
        r"INSERT INTO \S*gn_schema_version",
    ],
)
def test_a_creation_killed_half_way_on_mysql_is_done_again(mariadb_url, statement):
    source = str(Path(write_csv(barbell(0))).resolve())
    victim = children.start(children.die_before_statement, statement, source, store=mariadb_url)
    assert children.finish(victim) == children.KILLED
    assert "gn_runs" in objects(mariadb_url)
    assert run_edges(barbell(0), store=mariadb_url).run == 1
    assert len(memberships(mariadb_url)) == 8


def test_a_table_of_the_users_with_one_of_our_names_is_left_alone(sql_url, cli):
    run_sql(sql_url, "CREATE TABLE gn_runs (miles INTEGER)")
    with pytest.raises(InputError, match="already has gn_runs"):
        run_edges(barbell(0), store=sql_url)
    assert cli("db", "drop", "--yes", "--store", sql_url).code == 0
    assert objects(sql_url) == {"gn_runs"}


@pytest.mark.parametrize("store", ["missing.db", "missing.duckdb"])
def test_readers_create_no_file(cli, store):
    for command in ("runs list", "runs prune", "runs rollback"):
        outcome = cli(*command.split(), "--store", store)
        assert (outcome.code, "no results in" in outcome.err) == (2, True)
    assert cli("db", "status", "--store", store, "--format", "json").json["revision"] is None
    assert cli("db", "drop", "--store", store, "--format", "json").json["objects"] == []
    assert list(Path().iterdir()) == []


def test_readers_create_no_schema(sql_url):
    with pytest.raises(InputError, match="no results in"):
        open_store(sql_url)
    assert objects(sql_url) == set()


def test_neo4j_is_no_store():
    with pytest.raises(InputError, match=re.escape("SQL database, not neo4j://u:***@localhost")):
        open_store("neo4j://u:secret@localhost")


def test_a_reader_needs_only_select_and_a_writer_no_ddl(postgres_url, shared_postgres, cli):
    open_store(postgres_url, create=True).close()
    role = make_url(postgres_url).database
    limited = make_url(postgres_url).set(username=role, password="pw").render_as_string(False)
    grant = f"GRANT {{}} ON ALL TABLES IN SCHEMA public TO {role}".format
    run_sql(postgres_url, f"CREATE ROLE {role} LOGIN PASSWORD 'pw'", grant("SELECT"))
    try:
        run_edges(barbell(0), store=postgres_url)
        with open_store(limited) as store:
            assert store.load_partition(store.find_run(None, None)).level == 2
        assert len(cli("runs", "list", "--store", limited, "--format", "json").json) == 1
        with pytest.raises(DatabaseError, match="permission denied"):
            run_edges(barbell(1), store=limited)

        run_sql(postgres_url, grant("INSERT, UPDATE, DELETE"))
        many = [edge for first in range(0, 640, 8) for edge in barbell(first)]
        assert run_edges(many, store=limited, keep=1, stop_after=1).edges == 1040
    finally:
        run_sql(postgres_url, f"DROP OWNED BY {role}")
        shared_postgres.administer(f"DROP ROLE {role}")


def test_drop_asks_first_and_takes_only_ours(sql_url, cli):
    run_sql(sql_url, "CREATE TABLE gn_theirs (id INTEGER)")
    run_edges(barbell(0), store=sql_url)
    status = cli("db", "status", "--store", sql_url, "--format", "json").json
    assert (status["up_to_date"], status["jobs"], status["runs"]) == (True, ["edges"], 1)

    assert cli("db", "drop", "--store", sql_url, input="n\n").code == 2
    assert len(memberships(sql_url)) == 8
    assert cli("db", "drop", "--store", sql_url, input="y\n").code == 0
    assert objects(sql_url) == {"gn_theirs"}
    assert cli("db", "upgrade", "--store", sql_url, "--format", "json").json["runs"] == 0


def test_a_view_of_the_users_on_ours_stops_the_drop(postgres_url, cli):
    run_edges(barbell(0), store=postgres_url)
    before = views(postgres_url)
    run_sql(postgres_url, "CREATE VIEW dashboard AS SELECT * FROM gn_levels")
    assert cli("db", "drop", "--yes", "--store", postgres_url).code == 3
    assert views(postgres_url) == before
    assert run_edges(barbell(0), store=postgres_url).status == "unchanged"

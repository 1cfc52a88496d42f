"""A store in the database of an application that manages its tables with Alembic."""

import re

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Column, Integer, MetaData, Table

from gn_graphdb.database import open_database
from gn_graphdb.store import schema
from tests.servers.sql import run_sql
from tests.store.support import barbell, run_edges
from tests.store.test_schema import objects
from tests.support import ROOT

ALL_VIEWS = {view.name for view in schema.view_metadata.tables.values()}


def documented_filter():
    page = (ROOT / "docs" / "sql.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"^def include_name.*?\n\n", page, re.M | re.S)[0], names)
    return names["include_name"]


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mariadb"])
def test_the_manuals_filter_hides_the_store_and_nothing_else(backend, request):
    url = request.getfixturevalue(f"{backend}_url")
    run_sql(url, "CREATE TABLE kept (n INTEGER)", "CREATE TABLE gnus (n INTEGER)")
    run_edges(barbell(0), store=url)
    models = MetaData()
    Table("kept", models, Column("n", Integer))

    def proposed_drops(**options):
        with open_database(url) as database, database.reading() as connection:
            changes = compare_metadata(MigrationContext.configure(connection, opts=options), models)
        return {change[1].name for change in changes}

    assert "gn_runs" in proposed_drops()
    assert proposed_drops(include_name=documented_filter()) == {"gnus"}


def drop_tables(url, but=()):
    names = [table.name for table in schema.metadata.tables.values()]
    run_sql(url, *(f"DROP TABLE {name}" for name in names if name not in but))


@pytest.mark.parametrize("backend", ["sqlite", "mariadb", "mysql", "duckdb"])
def test_views_that_outlived_their_tables_are_explained_and_dropped(backend, request, cli):
    url = request.getfixturevalue(f"{backend}_url")
    run_sql(url, "CREATE TABLE people (id INTEGER)")
    run_edges(barbell(0), store=url)
    drop_tables(url)
    refused = cli("run", "edges.csv", "--store", url)
    assert refused.code == 2
    assert re.search("Alembic.*`gn-graphdb db drop`", " ".join(refused.err.split()))
    dropped = cli("db", "drop", "--yes", "--store", url, "--format", "json").json
    assert (set(dropped["objects"]), objects(url)) == (ALL_VIEWS, {"people"})
    run_sql(url, "ALTER TABLE people RENAME TO users")
    assert run_edges(barbell(0), store=url).communities == 2


def test_tables_that_are_left_go_after_a_question_and_the_users_own_stay(sqlite_url, cli):
    run_edges(barbell(0), store=sqlite_url)
    drop_tables(sqlite_url, but={"gn_run_nodes"})
    run_sql(
        sqlite_url,
        "CREATE TABLE gn_runs (miles INTEGER)",
        "DROP VIEW gn_levels",
        "CREATE VIEW gn_levels AS SELECT 1 AS floor",
    )
    assert cli("db", "drop", "--store", sqlite_url, input="n\n").code == 2
    assert "gn_run_nodes" in objects(sqlite_url)
    assert cli("db", "drop", "--store", sqlite_url, input="y\n").code == 0
    assert objects(sqlite_url) == {"gn_runs", "gn_levels"}

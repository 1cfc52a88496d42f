"""``--store-schema``, and PostgreSQL's search path."""

import secrets

import pytest
from sqlalchemy import inspect, make_url

from gn_graphdb.api.store import drop_store, store_status, upgrade_store
from gn_graphdb.database import open_database
from gn_graphdb.errors import InputError
from tests.servers.sql import run_sql
from tests.store.fixtures.restoring import restore
from tests.store.support import LABELLED, barbell, create_tables, labels, run, set_edges

READERS = [
    *("query communities", "query node 0", "query members 0", "query bridges", "query diff"),
    *("export -o out.gexf", "report -o out.html", "runs list", "db status"),
]


def names_in(url, schema_name):
    with open_database(url) as database, database.reading() as connection:
        return set(inspect(connection).get_table_names(schema_name))


def in_schema(url, schema_name, view):
    mark = "`" if url.startswith("mysql") else '"'
    query = f"SELECT node_int, community FROM {mark}{schema_name}{mark}.{view}"
    return dict(run_sql(url, query))


@pytest.mark.parametrize("backend", ["pgbouncer", "mariadb", "mysql", "duckdb"])
@pytest.mark.closes_duckdb
def test_every_command_finds_the_store_in_its_schema(request, backend, cli):
    url = request.getfixturevalue(f"{backend}_url")
    name = f"Our results: 100% {secrets.token_hex(3)}"
    create_tables(url, barbell(0))
    if backend.startswith("m"):
        request.addfinalizer(lambda: run_sql(url, f"DROP DATABASE IF EXISTS `{name}`"))
    assert store_status(url, store_schema=name).revision is None
    run(url, store_schema=name, **LABELLED)
    first = labels(url)
    # A table of that schema must not be taken for the user's.
    mark = "`" if backend.startswith("m") else '"'
    run_sql(url, f"CREATE TABLE {mark}{name}{mark}.people (id INTEGER, community INTEGER)")
    set_edges(url, [(node, node + 4) for node in range(4)])
    run(url, store_schema=name, **LABELLED)
    assert first != labels(url) == in_schema(url, name, "gn_memberships")
    assert names_in(url, "main" if backend == "duckdb" else None) == {"edges", "people"}
    assert cli("query", "communities", "--store", url).code == 2

    place = "--store", url, "--store-schema", name
    for command in (*READERS, "runs rollback", "runs prune --keep 1", "db upgrade"):
        outcome = cli(*command.split(), *place)
        assert outcome.code == 0, (command, outcome.err)
    assert first == labels(url) == in_schema(url, name, "gn_memberships")

    upgrade_store(url)
    status = store_status(url, store_schema=name)
    assert (status.store_schema, status.runs, status.size_bytes > 0) == (name, 1, True)
    dropping = cli("db", "drop", *place, input="y\n")
    assert (dropping.code, f"(schema {name})?" in dropping.err) == (0, True)
    assert names_in(url, name) == {"people"}
    assert store_status(url).up_to_date


def test_a_schema_from_the_administrator_needs_no_other_right(postgres_url):
    role = make_url(postgres_url).database
    limited = make_url(postgres_url).set(username=role, password="pw").render_as_string(False)
    create_tables(postgres_url, barbell(0))
    run_sql(
        postgres_url,
        f"CREATE ROLE {role} LOGIN PASSWORD 'pw'",
        f"CREATE SCHEMA gn AUTHORIZATION {role}",
        f"GRANT SELECT ON edges TO {role}",
    )
    try:
        assert run(limited, table="edges", store_schema="gn").communities == 2
    finally:
        run_sql(postgres_url, f"DROP OWNED BY {role}", f"DROP ROLE {role}")


def test_a_store_further_down_the_search_path_is_used_in_place_and_named(postgres_url, cli):
    restore("0.1.0", "postgres", postgres_url)
    database = make_url(postgres_url).database
    run_sql(
        postgres_url, "CREATE SCHEMA x", f"ALTER DATABASE {database} SET search_path = x, public"
    )
    job = "run", postgres_url, "--table", "edges", "--job", "ours"
    outcome = cli(*job)
    assert (outcome.code, "finds in the schema 'public'" in outcome.err) == (0, True)
    assert "--store-schema 'x'" in outcome.err
    assert names_in(postgres_url, "x") == set()
    assert "search path" not in cli(*job, "--store-schema", "public").err
    assert "(schema public)?" in cli("db", "drop", "--store", postgres_url, input="n\n").err

    assert cli(*job, "--store-schema", "x", "--format", "json").json["run"] == 1
    assert store_status(postgres_url).store_schema == "x"
    drop_store(postgres_url)
    assert (names_in(postgres_url, "x"), store_status(postgres_url).runs) == (set(), 8)


@pytest.mark.parametrize(
    ("store", "name", "problem"),
    [
        ("results.db", "gn", "SQLite has no schemas, so drop store_schema"),
        ("results.duckdb", "Results", "also the name of the database"),
        ("results.duckdb", "a.b", "has a dot"),
        ("results.duckdb", "", "is empty"),
        ("results.duckdb", "a\0", "control character"),
        ("postgres", "é" * 32, "too long"),
    ],
)
def test_a_name_that_cannot_work_is_refused_at_once(request, tmp_path, store, name, problem):
    store = request.getfixturevalue("postgres_url") if store == "postgres" else store
    with pytest.raises(InputError, match=problem):
        upgrade_store(store, store_schema=name)
    assert list(tmp_path.iterdir()) == []

"""Servers that refuse what we can do without, as hosted ones do."""

import pytest

import gn_graphdb
from gn_graphdb.database import if_allowed, open_database, optional
from gn_graphdb.database.backends.base import execute
from gn_graphdb.database.backends.mysql import session
from gn_graphdb.database.questions import if_possible
from gn_graphdb.errors import DatabaseError
from gn_graphdb.store import schema
from tests.connectors.sql.helpers import PATH, as_user, new_user, read, sql
from tests.database.test_servers import drop_sessions
from tests.database.test_settings import set_for_server
from tests.store.fixtures.restoring import restore
from tests.store.support import barbell, create_tables, run

HIDDEN_FUNCTIONS = (
    "set_config(text, text, boolean)",
    "pg_stat_get_live_tuples(oid)",
    "pg_total_relation_size(regclass)",
    "has_any_column_privilege(oid, text)",
    "aclexplode(aclitem[])",
)
HIDDEN_TABLES = (
    *("pg_publication", "pg_publication_tables", "pg_depend", "pg_rewrite", "pg_inherits"),
    *("pg_collation", "pg_constraint", "pg_index", "pg_roles", "pg_settings"),
)


@pytest.fixture
def hosted_url(postgres_url):
    """The URL of a login that may make tables, but not use much of the catalogue."""
    with new_user(postgres_url) as user:
        sql(
            postgres_url,
            f"GRANT ALL ON SCHEMA public TO {user}",
            f"REVOKE ALL ON FUNCTION {', '.join(HIDDEN_FUNCTIONS)} FROM PUBLIC",
            f"REVOKE ALL ON {', '.join(HIDDEN_TABLES)} FROM PUBLIC",
        )
        yield as_user(postgres_url, user, "pw")


@pytest.mark.parametrize("asking", [optional, if_allowed, if_possible])
def test_the_transaction_survives_a_refusal(sql_url, asking):
    sql(sql_url, "CREATE TABLE t (n INT)")
    with open_database(sql_url) as database, database.writing() as connection:
        execute(connection, "INSERT INTO t VALUES (1)")
        for question in ("SELECT * FROM missing", "SELECT missing()", "SHOW nothing of the kind"):
            with asking(connection):
                execute(connection, question)
                pytest.fail("it was answered")
        execute(connection, "INSERT INTO t VALUES (2)")
    assert sorted(sql(sql_url, "SELECT n FROM t")) == [(1,), (2,)]


@pytest.mark.parametrize("code", ["XX000", "55000", "57014", "55P03"])
def test_only_a_refusal_may_hide_what_shapes_the_graph(postgres_url, code):
    failing = f"DO $$ BEGIN RAISE 'no luck' USING ERRCODE = '{code}'; END $$"
    with open_database(postgres_url) as database:
        with database.reading() as connection:
            with optional(connection):
                execute(connection, failing)
            assert execute(connection, "SELECT 1").scalar() == 1
        with (
            pytest.raises(DatabaseError, match="no luck"),
            database.reading() as connection,
            if_allowed(connection),
        ):
            execute(connection, failing)


@pytest.mark.parametrize("backend", ["postgres", "mariadb"])
def test_a_lost_connection_is_no_open_question(backend, request):
    url = request.getfixturevalue(f"{backend}_url")
    with (
        open_database(url) as database,
        pytest.raises(DatabaseError, match="Lost the connection"),
        database.reading() as connection,
        optional(connection),
    ):
        drop_sessions(url)
        execute(connection, "SELECT 1")


def test_a_failure_that_ends_duckdbs_transaction_is_reported_as_itself(duckdb_url):
    with (
        open_database(duckdb_url) as database,
        pytest.raises(DatabaseError, match="Could not convert"),
        database.writing() as connection,
        optional(connection),
    ):
        execute(connection, "SELECT CAST('x' || i AS INT) FROM range(3) t (i)")


def test_every_command_copes_with_a_hidden_catalogue(hosted_url, cli):
    create_tables(hosted_url, barbell(0))
    (found,) = gn_graphdb.inspect(hosted_url)
    assert (found.settings["table"], found.rows) == ("edges", 13)
    assert run(hosted_url, table="edges", node_table="people", node_key="id").communities == 2
    status = cli("db", "status", "--store", hosted_url, "--format", "json").json
    assert (status["runs"], status["size_bytes"]) == (1, None)
    assert cli("db", "status", "--store", hosted_url).code == 0
    dropped = cli("db", "drop", "--yes", "--store", hosted_url)
    assert (dropped.code, "does not say whether views" in dropped.err) == (0, True)


def test_spellings_are_still_joined_where_collations_are_hidden(postgres_url, hosted_url):
    sql(postgres_url, "CREATE EXTENSION citext")
    sql(
        hosted_url,
        "CREATE TABLE people (name citext PRIMARY KEY)",
        "INSERT INTO people VALUES ('ann'), ('bob')",
        "CREATE TABLE edges (source citext, target citext)",
        "INSERT INTO edges VALUES ('ANN', 'bob')",
    )
    graph = read(hosted_url, table="edges", node_table="people", node_key="name").graph
    assert list(graph.keys) == ["ann", "bob"]


def test_an_upgrade_says_what_to_grant_where_grants_are_hidden(postgres_url, caplog):
    with new_user(postgres_url) as user:
        sql(
            postgres_url,
            f"GRANT ALL ON SCHEMA public TO {user}",
            "REVOKE ALL ON pg_roles FROM PUBLIC",
        )
        url = as_user(postgres_url, user, "pw")
        restore("0.1.0", "postgres", url)
        assert gn_graphdb.upgrade_store(url).revision == schema.REVISION
    assert "grant it SELECT, INSERT, UPDATE, DELETE on the new table" in caplog.text


def test_a_mysql_that_shows_no_variables_is_treated_with_care(shared_mysql, mysql_url, monkeypatch):
    # No setting hides them, so the server is given a question that it has to refuse.
    monkeypatch.setattr(session, "_VARIABLES", "(SELECT name FROM missing)")
    with (
        set_for_server(shared_mysql, "binlog_format", "STATEMENT"),
        set_for_server(shared_mysql, "sql_safe_updates", 1),
    ):
        sql(mysql_url, *PATH, "UPDATE edges SET target = target + 2")
        assert run(mysql_url).communities == 2

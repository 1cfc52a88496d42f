"""Columns that MySQL and MariaDB fill for their own purposes."""

import pytest

import gn_graphdb
from gn_graphdb.connectors.sql.catalog import Relation
from gn_graphdb.connectors.sql.tables import Catalog
from gn_graphdb.database import open_database
from gn_graphdb.errors import InputError
from tests.connectors.sql.helpers import PATH, edges_of, read, read_edges, sql

PERIOD = """
    since TIMESTAMP(6) AS ROW START, until TIMESTAMP(6) AS ROW END,
    PERIOD FOR SYSTEM_TIME (since, until)) WITH SYSTEM VERSIONING"""


@pytest.fixture
def generated_keys(mysql_url):
    sql(
        mysql_url,
        "SET SESSION sql_generate_invisible_primary_key = ON",
        "CREATE TABLE users (id INT)",
        "INSERT INTO users VALUES (3), (2), (1), (7)",
        "CREATE TABLE ties (one INT, other INT)",
        "INSERT INTO ties VALUES (1, 2), (2, 3)",
    )
    assert sql(mysql_url, "SELECT my_row_id FROM users WHERE id = 3") == [(1,)]
    return mysql_url


def test_a_generated_primary_key_is_no_node_key(generated_keys):
    sql(generated_keys, *PATH)
    with pytest.raises(InputError, match="'users' has no primary key"):
        read(generated_keys, table="edges", node_table="users")
    graph = read(generated_keys, table="edges", node_table="users", node_key="id").graph
    assert list(graph.keys) == ["1", "2", "3", "7"]


def test_a_generated_key_is_an_end_only_if_it_is_named(generated_keys):
    assert read_edges(generated_keys, table="ties") == [("1", "2"), ("2", "3")]
    named = {"source_column": "MY_ROW_ID", "target_column": "id"}
    assert read_edges(generated_keys, table="users", **named) == [("1", "3"), ("4", "7")]


def test_foreign_keys_lead_to_the_right_columns_beside_a_generated_key(mysql_url):
    ends = "fan INT, star INT, note INT, FOREIGN KEY (fan) REFERENCES users (id)"
    sql(
        mysql_url,
        "SET SESSION sql_generate_invisible_primary_key = ON",
        "CREATE TABLE users (id INT PRIMARY KEY)",
        "INSERT INTO users VALUES (5), (6), (7)",
        f"CREATE TABLE ties ({ends}, FOREIGN KEY (star) REFERENCES users (id))",
        "INSERT INTO ties VALUES (5, 7, 0), (6, 7, 0)",
    )
    selection = read(mysql_url, table="ties")
    assert edges_of(selection.graph) == [("5", "7"), ("6", "7")]
    assert selection.choices["columns"] == ["fan", "star"]
    assert read_edges(mysql_url, table="ties", through="star") == [("5", "6")]


def test_inspect_proposes_no_generated_key(generated_keys):
    sql(generated_keys, *PATH, "RENAME TABLE users TO edges_nodes")
    (found,) = gn_graphdb.inspect(generated_keys)
    assert found.settings["node_key"] == "id"


def test_the_period_of_a_system_versioned_table_is_no_part_of_its_keys(mariadb_url):
    sql(
        mariadb_url,
        f"CREATE TABLE users (id INT PRIMARY KEY, mail VARCHAR(9) UNIQUE, {PERIOD}",
        "INSERT INTO users (id) VALUES (1), (2), (3), (4), (5)",
        "DELETE FROM users WHERE id = 5",
        f"CREATE TABLE ties (one INT, other INT, {PERIOD}",
        "INSERT INTO ties (one, other) VALUES (1, 2), (2, 3)",
    )
    graph = read(mariadb_url, table="ties", node_table="users").graph
    assert (list(graph.keys), graph.edge_count) == (["1", "2", "3", "4"], 2)
    with open_database(mariadb_url) as database, database.reading() as connection:
        assert Catalog(connection).table(Relation(None, "users")).is_unique(["mail"])


def test_a_system_versioned_table_is_labelled_and_restored(mariadb_url):
    users = f"CREATE TABLE users (id INT PRIMARY KEY, team INT, {PERIOD}"
    sql(mariadb_url, *PATH, users, "INSERT INTO users (id, team) VALUES (1, 7), (2, 8), (3, 9)")
    settings = {"table": "edges", "node_table": "users", "write_column": "team"}
    teams = "SELECT team FROM users ORDER BY id"
    for communities, expected in ((1, [0, 0, 0]), (3, [0, 1, 2])):
        gn_graphdb.run(mariadb_url, **settings, communities=communities)
        assert [team for (team,) in sql(mariadb_url, teams)] == expected
    gn_graphdb.restore(mariadb_url)
    assert sql(mariadb_url, teams) == [(7,), (8,), (9,)]

"""Two spellings are one node where a foreign key or the node table shows them equal."""

import pytest

from tests.connectors.sql.helpers import dialect, read, read_edges, sql
from tests.connectors.sql.samples import strengths

ROWS = "('ann', 'Bo'), ('BO', 'cy'), ('Cy', 'ANN')"
TRIANGLE = [("Bo", "ann"), ("Bo", "cy"), ("ann", "cy")]


def loose_text(url):
    """Return a type that ignores case."""
    if dialect(url) == "postgresql":
        sql(url, "CREATE EXTENSION citext")
        return "citext"
    return "VARCHAR(20)" if dialect(url) == "mysql" else "TEXT COLLATE NOCASE"


def people(url, kind):
    sql(
        url,
        f"CREATE TABLE users (name {kind} PRIMARY KEY, n INT)",
        "INSERT INTO users VALUES ('ann', 1), ('Bo', 2), ('cy', 3)",
    )


def test_the_node_table_shows_them_equal(sql_url, caplog):
    people(sql_url, loose_text(sql_url))
    sql(sql_url, "CREATE TABLE edges (a TEXT, b TEXT)", f"INSERT INTO edges VALUES {ROWS}")
    for edges in ({"table": "edges"}, {"query": "SELECT * FROM edges"}):
        assert read_edges(sql_url, node_table="users", **edges) == TRIANGLE
    assert read_edges(sql_url, node_table="users", node_where="n > 1") == [("Bo", "cy")]
    assert not caplog.text
    assert read(sql_url, table="edges").graph.node_count == 6
    assert "--join-keys case" in caplog.text


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mariadb", "mysql"])
def test_a_foreign_key_shows_them_equal(request, backend, cli):
    url = request.getfixturevalue(f"{backend}_url")
    people(url, kind := loose_text(url))
    sql(
        url,
        f"CREATE TABLE edges (a {kind}, b {kind}, FOREIGN KEY (a) REFERENCES users (name), "
        "FOREIGN KEY (b) REFERENCES users (name))",
        f"INSERT INTO edges VALUES {ROWS}, ('cy', 'bo')",
    )
    assert read_edges(url, table="edges") == TRIANGLE
    fans = read(url, table="edges", through="b").graph
    assert strengths(fans) == {frozenset(("ann", "cy")): 1}
    assert cli("run", url, "--node-table", "users", "--write-column", "community").code == 0
    assert sql(url, "SELECT community FROM users") == [(0,)] * 3


def test_only_what_the_database_equates_is_joined(postgres_url):
    sql(
        postgres_url,
        "CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', "
        "deterministic = false)",
        "CREATE TABLE users (org INT, name TEXT COLLATE any_case, PRIMARY KEY (org, name))",
        "INSERT INTO users VALUES (1, 'zoe'), (1, 'Zoë'), (2, 'ZOE'), (2, 'al')",
        'CREATE TABLE exact AS SELECT org, name COLLATE "C" FROM users',
        "CREATE TABLE edges (org INT, a TEXT, b TEXT)",
        "INSERT INTO edges VALUES (1, 'ZOE', 'ZOË'), (1, 'zoe', 'zoé'), (2, 'zoe', 'al')",
    )
    ends = {"table": "edges", "source_column": ["org", "a"], "target_column": ["org", "b"]}
    assert read_edges(postgres_url, node_table="users", **ends) == [
        ("1,Zoë", "1,zoe"),
        ("1,zoe", "1,zoé"),
        ("2,ZOE", "2,al"),
    ]
    exact = read(postgres_url, node_table="exact", node_key=["org", "name"], **ends).graph
    assert exact.node_count == 8


def test_rows_that_differ_stay_apart_and_words_are_no_numbers(mariadb_url):
    sql(
        mariadb_url,
        "CREATE TABLE users (name VARCHAR(9), n INT)",
        "INSERT INTO users VALUES ('a', 0), ('A', 7), ('é', 8)",
        "CREATE TABLE edges (source VARCHAR(9), target VARCHAR(9))",
        "INSERT INTO edges VALUES ('a', 'A'), ('E ', 'á'), ('007', '7')",
    )
    by_name = read(mariadb_url, node_table="users", node_key="name").graph
    assert by_name.keys == ["007", "7", "A", "a", "á", "é"]
    by_number = read(mariadb_url, node_table="users", node_key="n").graph
    assert by_number.keys == ["0", "007", "7", "8", "A", "E ", "a", "á"]

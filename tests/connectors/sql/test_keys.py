"""What primary and foreign keys say of the ends, the node key, and keys of several columns."""

from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gn_graphdb.connectors.sql.keys import KeyFormat
from tests.connectors.sql.helpers import as_user, dialect, edges_of, read, read_edges, sql
from tests.connectors.sql.samples import fill, refusal

ACCOUNTS = (
    "CREATE TABLE users (id INT PRIMARY KEY, external_id INT NOT NULL UNIQUE)",
    "INSERT INTO users VALUES (1, 2), (2, 4), (3, 1), (4, 3)",
    "CREATE TABLE edges (source INT, target INT, "
    "FOREIGN KEY (source) REFERENCES users (external_id), "
    "FOREIGN KEY (target) REFERENCES users (external_id))",
    "INSERT INTO edges VALUES (1, 2), (3, 4)",
)
FOLLOWS = (
    "CREATE TABLE users (tenant INT, id INT, PRIMARY KEY (tenant, id))",
    "INSERT INTO users VALUES (1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3)",
    "CREATE TABLE follows (tenant INT, source INT, target INT, "
    "FOREIGN KEY (tenant, source) REFERENCES users (tenant, id), "
    "FOREIGN KEY (tenant, target) REFERENCES users (tenant, id))",
    "INSERT INTO follows VALUES (1, 1, 2), (2, 2, 3)",
)
WHOLE = [("1,1", "1,2"), ("2,2", "2,3")]
LABELS = ("--node-table", "users", "--write-column", "community")


def groups(url, query):
    """Return the rows' first values, grouped by their second."""
    found = {}
    for key, label in sql(url, query):
        found.setdefault(label, set()).add(key)
    return sorted(map(sorted, found.values()))


@given(st.lists(st.text("a,%2cC5 ", max_size=6), min_size=2, max_size=3))
def test_the_text_of_a_key_gives_its_columns_back(parts):
    key = KeyFormat(len(parts)).key(tuple(parts))
    assert list(map(unquote, key.split(","))) == parts


def test_labels_go_to_the_column_that_the_foreign_key_names(sql_url, cli):
    sql(sql_url, *ACCOUNTS)
    if dialect(sql_url) == "duckdb":  # which cannot alter a table that another refers to
        assert read(sql_url, node_table="users").choices["node_key"] == ["external_id"]
        return
    outcome = cli("run", sql_url, "--table", "edges", *LABELS)
    assert outcome.code == 0, outcome.err
    assert groups(sql_url, "SELECT external_id, community FROM users") == [[1, 2], [3, 4]]


def test_a_node_key_that_the_foreign_keys_contradict(sqlite_url, caplog):
    sql(sqlite_url, *ACCOUNTS)
    read(sqlite_url, node_table="users", node_key="external_id")
    assert not caplog.text
    read(sqlite_url, node_table="users", node_key="id")
    assert "edges refer to users.external_id" in caplog.text
    sql(
        sqlite_url,
        "CREATE TABLE mixed (a INT REFERENCES USERS, b INT REFERENCES Users (EXTERNAL_ID))",
        "INSERT INTO mixed VALUES (1, 3)",
        "CREATE TABLE profiles (id INT PRIMARY KEY, "
        "owner INT UNIQUE REFERENCES users (external_id))",
        "INSERT INTO profiles VALUES (4, 1), (3, 2), (2, 3), (1, 4)",
    )
    assert "the other to users.external_id" in refusal(
        sqlite_url, table="mixed", node_table="users"
    )
    assert read(sqlite_url, table="edges", node_table="profiles").choices["node_key"] == ["owner"]


@pytest.mark.parametrize("server", ["mariadb", "mysql", "postgres"])
def test_keys_are_found_with_only_column_grants(request, server, caplog):
    url, administer = (request.getfixturevalue(n) for n in (f"{server}_url", f"shared_{server}"))
    user = f"keys_{url[-8:]}"
    sql(url, *ACCOUNTS, *(each.replace("users", "people") for each in FOLLOWS))
    secret = "PASSWORD" if server == "postgres" else "IDENTIFIED BY"
    administer.administer(f"CREATE USER {user} {secret} 'pw-12345'")
    sql(
        url,
        f"GRANT SELECT (source, target) ON edges TO {user}",
        f"GRANT SELECT (id, external_id) ON users TO {user}",
        f"GRANT SELECT (source, target) ON follows TO {user}",
    )
    limited = as_user(url, user, "pw-12345")
    choices = read(limited, table="edges", node_table="users").choices
    if server == "mariadb":  # which shows foreign keys only with a right to the whole table
        assert "cannot see the foreign keys" in caplog.text
    else:
        assert choices["node_key"] == ["external_id"]
    assert read_edges(limited, table="follows") == [("1", "2"), ("2", "3")]


def test_a_key_that_repeats_is_warned_of(sql_url, caplog):
    sql(sql_url, *FOLLOWS)
    one_tenant = {"where": "tenant = 1", "node_table": "users", "node_key": "id"}
    assert read(sql_url, node_where="tenant = 1", **one_tenant).graph.keys == ["1", "2", "3"]
    assert not caplog.text
    read(sql_url, **one_tenant)
    (warning,) = caplog.messages
    assert all(each in warning for each in ("repeats", "--node-where", "several columns"))


def test_keys_of_several_columns_are_found(sql_url, caplog):
    sql(sql_url, *FOLLOWS)
    named = {"source_column": ["tenant", "source"], "target_column": ["tenant", "target"]}
    for settings in (
        {"table": "follows"},
        {"table": "follows", **named},
        {"node_table": "users"},
        {"node_table": "users", "source_column": "source", "target_column": "target"},
        {"node_table": "users", "query": "SELECT * FROM follows", **named},
    ):
        assert read_edges(sql_url, **settings) == WHOLE, settings
    turned = read(sql_url, node_table="users", node_key=["id", "tenant"]).graph
    assert (edges_of(turned), turned.node_count) == ([("1,1", "2,1"), ("2,2", "3,2")], 6)
    assert not caplog.text


def test_part_of_a_key_stays_where_it_is_enough_or_was_asked_for(sqlite_url, caplog):
    sql(sqlite_url, *FOLLOWS)
    assert read_edges(sqlite_url, table="follows", where="tenant = 2") == [("2", "3")]
    assert not caplog.text
    merged = [("1", "2"), ("2", "3")]
    for settings in (
        {"choices": {"ends": ["source", "target"]}},
        {"source_column": "source", "target_column": "target"},
        {"node_table": "users", "node_key": "id", "node_where": "tenant = 1"},
    ):
        caplog.clear()
        assert read_edges(sqlite_url, table="follows", **settings) == merged
        assert "only part of the key users.(tenant, id)" in caplog.text


def test_an_id_that_is_unique_across_tenants_is_a_whole_key(sqlite_url, caplog):
    sql(
        sqlite_url,
        "CREATE TABLE users (tenant INT, id INT PRIMARY KEY, UNIQUE (tenant, id))",
        "INSERT INTO users VALUES (1, 1), (1, 2), (2, 3), (2, 4)",
        FOLLOWS[2],
        "INSERT INTO follows VALUES (1, 1, 2), (2, 3, 4)",
    )
    for settings in ({}, {"node_table": "users"}):
        assert read_edges(sqlite_url, table="follows", **settings) == [("1", "2"), ("3", "4")]
    assert not caplog.text


def test_a_table_of_several_tenants_that_refers_to_itself(sqlite_url):
    sql(
        sqlite_url,
        "CREATE TABLE staff (org TEXT, id INT, boss INT, PRIMARY KEY (org, id), "
        "FOREIGN KEY (org, boss) REFERENCES staff (org, id))",
        "INSERT INTO staff VALUES ('a,b', 1, NULL), ('a,b', 2, 1), ('', 1, 2), ('', 2, NULL)",
    )
    ends = {"source_column": "id", "target_column": "boss", "skip_nulls": True}
    found = read_edges(sqlite_url, node_table="staff", **ends)
    assert found == [(",1", ",2"), ("a%2cb,1", "a%2cb,2")]


def test_columns_in_different_orders_are_refused(sqlite_url):
    sql(sqlite_url, *FOLLOWS)
    query = {"query": "SELECT * FROM follows", "source_column": ["source", "tenant"]}
    assert "same order" in refusal(sqlite_url, target_column=["tenant", "target"], **query)
    turned = {"target_column": ["target", "tenant"], "node_table": "users", **query}
    assert "order of the ends" in refusal(sqlite_url, **turned)


def test_two_foreign_keys_are_the_ends(sql_url):
    fill(sql_url, "tenants")
    rows = sql(sql_url, "SELECT tenant_id, author_id, reader_id FROM messages")
    expected = {(f"{tenant},{one}", f"{tenant},{other}") for tenant, one, other in rows}
    assert set(read_edges(sql_url, table="messages", directed=True)) == expected
    assert "gn-graphdb inspect" in refusal(sql_url)

    first = read(sql_url, table="assignments", node_table="users")
    assert {key.partition(":")[0] for key in first.graph.keys} == {
        "tenant_id,user_id",
        "tenant_id,project_id",
    }
    again = read(sql_url, first.choices, table="assignments", node_table="users")
    assert (again.graph.fingerprint, again.choices) == (first.graph.fingerprint, first.choices)


def test_usual_names_outrank_foreign_keys_unless_they_are_times(sqlite_url):
    keys = "who INT REFERENCES things (id), what INT REFERENCES things (id)"
    sql(
        sqlite_url,
        "CREATE TABLE things (id INT PRIMARY KEY)",
        f"CREATE TABLE flights ({keys}, origin TEXT, destination TEXT)",
        f'CREATE TABLE bookings ({keys}, start DATE, "end" DATE)',
        f"CREATE TABLE ratings (weight INT, {keys})",
        "INSERT INTO ratings VALUES (5, 1, 2)",
        "INSERT INTO flights VALUES (1, 2, 'LIS', 'OSL')",
        "INSERT INTO bookings VALUES (1, 2, '2025-01-01', '2025-01-02')",
    )
    assert read_edges(sqlite_url, table="flights") == [("LIS", "OSL")]
    assert read_edges(sqlite_url, table="ratings") == [("1", "2")]
    assert read_edges(sqlite_url, table="bookings") == [("1", "2")]
    assert read_edges(sqlite_url, table="bookings", source_column="what", directed=True) == [
        ("2", "1")
    ]


def test_joined_keys_act_on_each_column(sqlite_url):
    sql(
        sqlite_url,
        "CREATE TABLE e (t TEXT, a TEXT, b TEXT)",
        "INSERT INTO e VALUES ('X ', '1.0', '2'), ('x', ' 2', '3')",
    )
    ends = {"source_column": ["t", "a"], "target_column": ["t", "b"]}
    found = read_edges(sqlite_url, join_keys=["case", "padding", "numbers"], **ends)
    assert found == [("x,1", "x,2"), ("x,2", "x,3")]

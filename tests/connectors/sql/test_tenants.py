from datetime import date

import pytest

import gn_graphdb
from tests.connectors.sql.helpers import edges_of, read, sql
from tests.connectors.sql.samples import refusal

SHARED_IDS = (
    "CREATE TABLE users (org INT, id INT, name VARCHAR(9), paid DECIMAL(5, 2), born DATE,"
    " PRIMARY KEY (org, id))",
    "INSERT INTO users VALUES (1, 9, 'Ann', 1.50, '2001-02-03'), (1, 10, 'Bo', 2.00, NULL),"
    " (2, 9, 'Cy', NULL, NULL), (2, 10, NULL, 0, NULL), (3, 9, 'Di', 0, NULL)",
    "CREATE TABLE follows (org INT, a INT, b INT, FOREIGN KEY (org, a) REFERENCES users (org, id),"
    " FOREIGN KEY (org, b) REFERENCES users (org, id))",
    "INSERT INTO follows VALUES (1, 10, 9), (2, 9, 10)",
)
KEYS = ["1:9", "1:10", "2:9", "2:10", "3:9"]
OWN_IDS = (
    "CREATE TABLE users (id INT PRIMARY KEY, org TEXT, city TEXT)",
    "INSERT INTO users VALUES (1, 'a', 'Rome'), (2, 'a', 'Rome'), (3, 'b', 'Rome'),"
    " (4, 'b', 'Oslo')",
    "CREATE TABLE edges (source INT, target INT)",
    "INSERT INTO edges VALUES (1, 2), (2, 3), (3, 4)",
)


def test_a_node_table_keyed_by_tenant_is_described_and_written(sql_url):
    sql(sql_url, *SHARED_IDS)
    job = {"table": "follows", "node_table": "users", "tenant": "org"}
    found = read(sql_url, node_name="name", describe=["paid", "born"], **job)
    assert found.graph.keys == KEYS
    assert found.descriptions.names == ["Ann", "Bo", "Cy", None, "Di"]
    born = [str(date(2001, 2, 3)), *[None] * 4]
    assert found.descriptions.attributes == {"paid": [1.5, 2, None, 0, 0], "born": born}
    gn_graphdb.run(sql_url, write_column="c", **job)
    assert sql(sql_url, "SELECT c FROM users ORDER BY org, id") == [(0,), (0,), (1,), (1,), (2,)]


@pytest.mark.parametrize(
    "edges",
    [
        {"table": "follows", "source_column": "a", "target_column": "b"},
        {"table": "follows", "source_column": ["org", "a"], "target_column": ["org", "b"]},
        {"query": "SELECT a, b, org FROM follows"},
    ],
)
@pytest.mark.parametrize("key", [None, (), "id", ["org", "id"], ["id", "org"]])
def test_the_keys_are_the_same_however_the_columns_are_named(sqlite_url, edges, key, caplog):
    sql(sqlite_url, *SHARED_IDS)
    nodes = {} if key is None else {"node_table": "users", "node_key": key}
    if key == ["id", "org"] and isinstance(edges.get("source_column"), list):
        edges = edges | {"source_column": ["a", "org"], "target_column": ["b", "org"]}
    graph = read(sqlite_url, tenant="org", **edges, **nodes).graph
    assert graph.keys == (KEYS if nodes else KEYS[:4])
    assert edges_of(graph) == [("1:9", "1:10"), ("2:9", "2:10")]
    assert not caplog.text


def test_node_where_tells_tenants_apart(sqlite_url):
    sql(sqlite_url, *SHARED_IDS)
    some = {"node_table": "users", "node_where": "name IS NOT NULL"}
    graph = read(sqlite_url, query="SELECT * FROM follows", tenant="org", **some).graph
    assert (graph.keys, edges_of(graph)) == (["1:9", "1:10", "2:9", "3:9"], [("1:9", "1:10")])


def test_a_unique_key_needs_no_tenant(sqlite_url):
    sql(sqlite_url, *OWN_IDS)
    found = read(sqlite_url, table="edges", node_table="users", tenant="org")
    assert edges_of(found.graph) == [("1", "2"), ("3", "4")]
    assert (found.tenants.names, found.tenants.of_node.tolist()) == (["a", "b"], [0, 0, 1, 1])
    assert "Left out 1 edge between tenants." in found.notes
    users = {"table": "users", "node_table": "users", "source_column": "id"}
    assert edges_of(read(sqlite_url, through="city", tenant="org", **users).graph) == [("1", "2")]


def test_refusals(sqlite_url):
    sql(sqlite_url, *OWN_IDS, "UPDATE users SET org = NULL WHERE id = 4")
    both = {"table": "edges", "node_table": "users"}
    assert "no 'org' for 1 node, such as '4'" in refusal(sqlite_url, tenant="org", **both)
    assert read(sqlite_url, tenant="org", skip_nulls=True, **both).graph.keys == ["1", "2", "3"]
    assert "there is no column 'org'" in refusal(sqlite_url, table="edges", tenant="org")
    assert "--describe: there is no column 'age'" in refusal(sqlite_url, describe="age", **both)
    assert "--node-name needs --node-table" in refusal(sqlite_url, table="edges", node_name="city")

import pytest

from gn_graphdb.connectors.sql import load, load_graph
from gn_graphdb.database import bulk_insert
from gn_graphdb.errors import DatabaseError, InputError
from tests.connectors.sql.helpers import dialect, read, read_edges, sql
from tests.support import graph_of


def test_loading_overwrites_only_on_request(sql_url):
    load_graph(graph_of([(1, 2)]), sql_url, table="My Graph")
    assert sql(sql_url, 'SELECT * FROM "My Graph"') == [(1, 2)]
    other = graph_of([("a", "A", 0.1)], nodes=["alone"], weighted=True)
    with pytest.raises(InputError, match="--replace"):
        load_graph(other, sql_url, table="My Graph")
    with pytest.raises(InputError, match="almost"):
        load_graph(other, sql_url, table="my graph", replace=True)
    assert read_edges(sql_url) == [("1", "2")]
    load_graph(other, sql_url, table="My Graph", replace=True)
    loaded = read(sql_url, node_table="My Graph_nodes", weight="weight").graph
    assert loaded.fingerprint == other.fingerprint


def test_a_refusal_leaves_every_table_as_it_was(sql_url):
    sql(sql_url, "CREATE TABLE g (kept INT)", "CREATE VIEW g_nodes AS SELECT 1 AS id")
    for table, reason in (("g", "view"), ("gn_runs", "store's"), ("nowhere.g", "no schema")):
        with pytest.raises(InputError, match=reason):
            load_graph(graph_of([(1, 2)]), sql_url, table=table, replace=True)
    assert sql(sql_url, "SELECT kept FROM g") == []


def test_loading_into_a_schema(sql_url):
    schema = {"postgresql": "public", "mysql": sql_url.rpartition("/")[2]}.get(
        dialect(sql_url), "main"
    )
    load_graph(graph_of([(1, 2)]), sql_url, table=f"{schema}.g")
    assert sql(sql_url, "SELECT * FROM g") == [(1, 2)]


@pytest.mark.parametrize("name", ["new.db", "new.duckdb"])
def test_a_missing_file_is_created(name):
    load_graph(graph_of([(1, 2)]), name, table="edges")
    assert read_edges(name) == [("1", "2")]


def tables(url):
    return sorted(name for (name,) in sql(url, "SHOW TABLES"))


@pytest.mark.parametrize("key", [7, "é" * 512], ids=["integer", "longest text"])
def test_a_server_that_insists_on_primary_keys(mysql_url, key):
    sql(mysql_url, "CREATE TABLE g (kept INT)")
    strict = f"{mysql_url}?init_command=SET sql_require_primary_key = ON"
    load_graph(graph_of([(key, 8)]), strict, table="g", replace=True)
    assert tables(mysql_url) == ["g", "g_nodes"]
    assert [set(map(str, row)) for row in sql(mysql_url, "SELECT * FROM g")] == [{str(key), "8"}]


def test_the_old_tables_stay_until_the_new_ones_are_whole(sql_url, monkeypatch):
    load_graph(graph_of([(1, 2)]), sql_url, table="g")

    def refuse_the_nodes(connection, table, columns):
        bulk_insert(connection, table, {"missing": [1]} if "id" in columns else columns)

    monkeypatch.setattr(load, "bulk_insert", refuse_the_nodes)
    for table in ("g", "another"):
        with pytest.raises(DatabaseError):
            load_graph(graph_of([(3, 4)]), sql_url, table=table, replace=True)
    assert read_edges(sql_url, node_table="g_nodes") == [("1", "2")]
    if dialect(sql_url) == "mysql":
        assert tables(sql_url) == ["g", "g_nodes"]


def test_a_table_that_others_refer_to_is_not_replaced(mariadb_url):
    load_graph(graph_of([(1, 2)]), mariadb_url, table="g")
    sql(mariadb_url, "CREATE TABLE notes (id BIGINT, FOREIGN KEY (id) REFERENCES g_nodes (id))")
    with pytest.raises(InputError, match="foreign key of 'notes'"):
        load_graph(graph_of([(3, 4)]), mariadb_url, table="g", replace=True)
    assert read_edges(mariadb_url, table="g") == [("1", "2")]

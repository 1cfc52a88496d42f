import pytest

from gn_graphdb.adapters.sql import load_graph
from gn_graphdb.errors import InputError
from tests.adapters.sql.helpers import dialect, read, read_edges, sql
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

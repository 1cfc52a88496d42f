import json
import sqlite3
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

from gn_graphdb.config.job_file import JobFile
from gn_graphdb.errors import InputError
from gn_graphdb.graph.attributes import attribute_values
from tests.connectors.sql.helpers import edges_of, read

EDGES = pd.DataFrame({"source": [9, 10, 11], "target": [10, 11, 12]})
NODES = pd.DataFrame(
    {
        "age": [30, None, 9, 10, 11],
        "id": [9, 10, 11, 12, 13],
        "first": ["Ann", "Zoë", None, "Li, Jr", "Ed"],
        "last": ["Lee", None, None, "Wu", "Ng"],
        "zip": ["007", "123", None, "123", "9"],
        "org": ["a", "a", "b", "b", "c"],
    }
)
ASKED = {"node_name": ["first", "last"], "describe": ["age", "zip"], "tenant": "org"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EDGES.to_csv("edges.csv", index=False)


def network():
    graph = nx.from_pandas_edgelist(EDGES)
    for row in NODES.to_dict("records"):
        graph.add_node(row.pop("id"), **{k: v for k, v in row.items() if not pd.isna(v)})
    return graph


def source_in(form):
    """Return the source and the node table."""
    if form in ("graphml", "gexf", "gml"):
        getattr(nx, f"write_{form}")(network(), f"graph.{form}")
        return f"graph.{form}", None
    if form == "json":
        Path("graph.json").write_text(json.dumps(nx.node_link_data(network(), edges="edges")))
        return "graph.json", None
    if form == "sheet":
        with pd.ExcelWriter("book.xlsx") as book:
            NODES.to_excel(book, sheet_name="People", index=False)
            EDGES.to_excel(book, sheet_name="Ties", index=False)
        return "book.xlsx", "people"
    if form == "sql":
        with closing(sqlite3.connect("shop.db")) as database:
            NODES.to_sql("people", database, index=False)
            EDGES.to_sql("edges", database, index=False)
        return "shop.db", "people"
    if form in ("csv", "excel", "parquet", "xlsx"):
        writers = {
            "csv": NODES.to_csv,
            "excel": lambda path: NODES.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
            "parquet": NODES.to_parquet,
            "xlsx": NODES.to_excel,
        }
        writers[form](f"nodes.{form}")
        return "edges.csv", f"nodes.{form}"
    frames = {"pandas": NODES.set_index("id"), "polars": pl.from_pandas(NODES)}
    return (EDGES, frames[form]) if form in frames else (network(), None)


@pytest.mark.parametrize(
    "form",
    [
        "csv",
        "excel",
        "parquet",
        "xlsx",
        "sheet",
        "sql",
        "graphml",
        "gexf",
        "gml",
        "json",
        "pandas",
        "polars",
        "networkx",
    ],
)
def test_the_same_data_is_described_alike(form, caplog):
    source, nodes = source_in(form)
    found = read(source, node_table=nodes, node_key="id" if form == "sql" else (), **ASKED)
    assert found.graph.keys == ["9", "10", "11", "12", "13"]
    assert edges_of(found.graph) == [("9", "10"), ("11", "12")]
    assert found.descriptions.names == ["Ann Lee", "Zoë", None, "Li, Jr Wu", "Ed Ng"]
    expected = {"age": [30, None, 9, 10, 11], "zip": ["007", "123", None, "123", "9"]}
    assert repr(found.descriptions.attributes) == repr(expected)
    assert found.tenants.of_node.tolist() == [0, 0, 1, 1, 2]
    assert not caplog.text


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ([Decimal("1.50"), np.float32(0.1), float("inf"), np.nan], [1.5, 0.1, None, None]),
        (["TRUE", np.False_, None], [True, False, None]),
        ([True, 1, 2**70], ["true", "1", str(2**70)]),
        ([date(2020, 1, 2), datetime(2020, 1, 2), pd.NaT], ["2020-01-02", "2020-01-02", None]),
        ([np.array([1, 2]), [["a"], None], {"k": 1}], [(1, 2), ("a",), '{"k": 1}']),
        (['["a", "b"]', "[]"], [("a", "b"), None]),
        ([b"\x01\xff", "a\0\ud800", "x" * 9999], ["01ff", "a\ufffd\ufffd", "x" * 511 + "…"]),
    ],
)
def test_values(column, expected):
    assert repr(attribute_values(column)) == repr(expected)


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("id,name\n9,Ann\n", {"describe": "age"}, "nodes.csv: --describe: there is no column"),
        ("id,name\n9,Ann\n9,Bo\n", {"node_name": "name"}, "'9' has several rows.*'Ann' and 'Bo'"),
        ("id,name\n1,Ann\n2,Bo\n", {}, "No end of an edge is in --node-table"),
        ("id,name\n9,Ann\n,Bo\n", {}, "null or empty in 1 row"),
        ("id,name\n9,Ann\n10\n", {}, "row 3: The row has 1 cell"),
        ("9\n10\n", {}, "Add a header"),
        ("id\n9\n", {"tenant": "org"}, "neither the edges nor the nodes"),
        ("", {"node_table": "none.csv"}, "no such file"),
        ("", {"node_table": None, "node_name": "name"}, "--node-table"),
    ],
)
def test_refusals(content, settings, words):
    Path("nodes.csv").write_text(content)
    with pytest.raises(InputError, match=words):
        read("edges.csv", **{"node_table": "nodes.csv", **settings})


def test_the_key_is_the_column_that_the_edges_name(caplog):
    Path("named.csv").write_text("user,item\nAnn Lee,1\nBo,1\nCy,2\n")
    Path("nodes.csv").write_text("People\nid,who,age\n7,Ann Lee,30\n8,Bo,40\n9,Di,50\n")
    found = read("named.csv", two_mode=True, node_table="nodes.csv", describe="age")
    assert found.graph.keys == [
        *("item:1", "item:2"),
        *("user:Ann Lee", "user:Bo", "user:Cy", "user:Di"),
    ]
    assert found.descriptions.attributes["age"] == [None, None, 30, 40, None, 50]
    assert "lacks 1 of the nodes that edges refer to, for example 'user:Cy'" in caplog.text


@pytest.mark.parametrize("form", ["csv", "numbered", "parquet", "frame"])
def test_tenants_that_share_their_ids(form):
    edges = pd.DataFrame({"org": [2, 1], "one": [10, 9], "other": [9, 10]})
    edges.to_csv("csv", index=False)
    edges.to_csv("numbered", index=False, header=False)
    edges.to_parquet("parquet")
    job = {"tenant": "1" if form == "numbered" else "org"}
    source = edges if form == "frame" else form
    assert read(source, **job).graph.keys == ["1:9", "1:10", "2:9", "2:10"]
    if form != "numbered":
        Path("nodes.csv").write_text("org,id,name\n1,9,Ann\n1,10,Bo\n2,9,Cy\n2,10,Di\n3,9,Ed\n")
        found = read(source, node_table="nodes.csv", node_name="name", **job)
        assert found.descriptions.names == ["Ann", "Bo", "Cy", "Di", "Ed"]


def test_what_a_spreadsheet_adds_to_numbers(caplog):
    Path("nodes.csv").write_text(
        "id;paid;age\n9;1.200,5;1\n10;#DIV/0!;2\n11;3;old\n12;4;4\nTotal;1207,5;7\n"
    )
    found = read("edges.csv", node_table="nodes.csv", describe=["paid", "age"])
    assert found.descriptions.attributes["paid"] == [1200.5, None, 3, 4]
    assert "'age' is described as text" in caplog.text and "a row of totals" in caplog.text


def test_a_job_file_finds_the_nodes_beside_it():
    Path("jobs").mkdir()
    Path("jobs/nodes.csv").touch()
    Path("jobs/all.toml").write_text('[jobs.a]\nsource = "e.csv"\nnode-table = "nodes.csv"\n')
    assert Path(JobFile.read(Path("jobs/all.toml")).job("a").node_table) == Path("jobs/nodes.csv")

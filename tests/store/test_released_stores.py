"""Every store that a release wrote must open whole, for ever.

A fixture is never edited. Each is a dump of a SQLite database with its own source tables.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import pytest

from gn_graphdb.store import open_store
from tests.servers.sql import run_sql
from tests.store.support import LABELLED, groups, history, labels, run


@pytest.fixture
def shop(cli):
    with closing(sqlite3.connect("shop.db")) as connection:
        dump = Path(__file__).parent / "fixtures" / "0.1.0.sql"
        connection.executescript(dump.read_text(encoding="utf-8"))
    assert cli("db", "upgrade", "--store", "shop.db").code == 0
    return "shop.db"


def test_every_run_is_listed_and_loads_whole(shop):
    entries = history(shop)
    assert [(each.job, each.status, each.is_current) for each in entries] == [
        ("edges", "computed", False),
        ("edges", "failed", False),
        ("edges", "computed", True),
        ("calls", "computed", True),
        ("calls", "interrupted", False),
    ]
    sources = {
        1: nx.Graph(run_sql(shop, "SELECT source || '', target || '' FROM edges WHERE target < 8")),
        3: nx.Graph(run_sql(shop, "SELECT source || '', target || '' FROM edges")),
        4: nx.DiGraph((a, b, {"weight": w}) for a, b, w in run_sql(shop, "SELECT * FROM calls")),
    }
    with open_store(shop) as store:
        for number, source in sources.items():
            partition = store.load_partition(store.find_run(None, number))
            graph = partition.graph
            source.add_nodes_from(graph.keys)
            assert graph.edge_count == source.number_of_edges()
            members = groups(dict(zip(graph.keys, partition.labels, strict=True)))
            expected = pytest.approx(nx.community.modularity(source, members))
            assert partition.modularity == entries[number - 1].modularity == expected


def test_its_queries_answer(shop, cli):
    for query in ("communities", "members 0", "node 3", "bridges", "levels", "removals", "diff"):
        assert cli(
            "query", *query.split(), "--store", shop, "--job", "edges", "--format", "json"
        ).json


def test_its_jobs_go_on(shop, cli):
    before = labels(shop)
    summary = run(shop, **LABELLED)
    assert (summary.status, summary.run, summary.write_back) == ("unchanged", 3, None)
    assert run(shop, force=True, **LABELLED).run == 6
    assert labels(shop) == before
    assert run(shop, table="calls").resumed_removals > 0
    assert cli("runs", "rollback", "--store", shop, "--run", 1).code == 0
    assert labels(shop) != before

"""Runs with one hierarchy share it, and what that saves."""

import networkx as nx
import pytest

from gn_graphdb.api.store import store_status
from gn_graphdb.store import open_store, schema
from tests.servers.sql import run_sql
from tests.store.support import KARATE, barbell, count, run_edges, views

CHOICES = [
    {"resolution": 0.5},
    {"refine": True},
    {"max_size": 7},
    {"min_size": 3},
    {"communities": 2},
]


def hierarchies(url):
    stored = [
        run_sql(url, f"SELECT DISTINCT run FROM {each.name}") for each in schema.SHARED_TABLES
    ]
    assert sorted(stored[0]) == sorted(stored[1])
    return sorted(run for (run,) in stored[0])


def test_another_choice_of_communities_copies_no_edges():
    for choice in ({}, *CHOICES):
        summary = run_edges(KARATE, **choice)
        assert (summary.status, count("gn-graphdb.db", "gn_run_edges")) == ("computed", 78)


@pytest.mark.parametrize("backend", ["sqlite", "postgres", "mariadb", "duckdb"])
def test_a_hierarchy_outlives_its_first_run_and_goes_with_its_last(request, backend):
    sql_url = request.getfixturevalue(f"{backend}_url")
    run_edges(KARATE, store=sql_url)
    removals = views(sql_url)["gn_removals"]
    summary = run_edges(KARATE, store=sql_url, keep=1, communities=2)
    assert (hierarchies(sql_url), views(sql_url)["gn_removals"]) == ([1], removals)
    with open_store(sql_url) as store:
        partition = store.load_partition(store.find_run(None, None))
    assert (partition.graph.edge_count, partition.modularity) == (78, summary.modularity)

    run_edges(barbell(0), store=sql_url, keep=2)
    assert hierarchies(sql_url) == [1, 3]
    run_edges(barbell(0), store=sql_url, keep=2, communities=3)
    assert hierarchies(sql_url) == [3]


def test_only_the_very_same_hierarchy_of_the_same_job_is_shared():
    weighted = [(*edge, 1 + edge[0] % 3) for edge in KARATE]
    run_edges(KARATE)
    run_edges(KARATE, stop_after=6)
    run_edges(KARATE, measure="current-flow")
    run_edges(weighted, weight="weight")
    run_edges(KARATE, job="other")
    assert hierarchies("gn-graphdb.db") == [1, 2, 3, 4, 5]
    run_edges(KARATE)
    assert run_sql("gn-graphdb.db", "SELECT hierarchy_run FROM gn_runs WHERE run = 6") == [(1,)]


@pytest.mark.parametrize("backend", ["sqlite", "postgres"])
def test_status_gives_the_size_of_the_store_alone(request, backend):
    url = request.getfixturevalue(f"{backend}_url")
    edges = list(nx.caveman_graph(100, 9).edges)
    run_edges(barbell(0), store=url, job="small")
    empty = store_status(url).size_bytes
    run_sql(url, "CREATE TABLE theirs AS SELECT a.step FROM gn_run_edges a, gn_run_edges b")
    assert store_status(url).size_bytes == empty
    run_edges(edges, store=url)
    first = store_status(url).size_bytes - empty
    run_edges(edges, store=url, resolution=2)
    second = store_status(url).size_bytes - empty - first
    assert 30 * len(edges) < first < 400 * len(edges)
    assert 0 < second < 0.4 * first

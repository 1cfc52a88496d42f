"""Small graphs, and ways to put them in a database and read results back."""

import csv
import itertools
from collections import defaultdict
from pathlib import Path
from unittest.mock import patch

import networkx as nx

from gn_graphdb.common.arrays import Removals
from gn_graphdb.common.progress import Progress
from gn_graphdb.config.job import Job
from gn_graphdb.division import divide as division
from gn_graphdb.pipeline.run import run_job
from gn_graphdb.store import open_store
from gn_graphdb.store.overview import list_runs
from tests.servers.sql import run_sql

KARATE = list(nx.karate_club_graph().edges)
LABELLED = {"table": "edges", "node_table": "people", "node_key": "id", "write_column": "community"}
VIEWS = ("gn_memberships", "gn_communities", "gn_removals", "gn_levels")


def clique(*nodes):
    return list(itertools.combinations(nodes, 2))


def barbell(first):
    """Two cliques of four from ``first`` up, joined by one edge: 13 edges, 2 communities."""
    nodes = range(first, first + 8)
    return [*clique(*nodes[:4]), *clique(*nodes[4:]), (first + 3, first + 4)]


def run(source, half_way=None, **settings):
    """Run a job, calling ``half_way`` once with the progress of its division.

    These graphs divide too fast for the engine to report on them, so a report is added.
    """
    job, divide = Job.from_settings({"source": source, **settings}), division.divide
    if half_way is None:
        return run_job(job)

    def divide_and_report(graph, method, resources, known, on_progress):
        edges, scores = divide(graph, method, resources, known)
        half = len(edges) // 2
        so_far = Removals(edges[:half], scores[:half])
        with patch.object(division, "divide", divide):
            on_progress(Progress(half, len(edges), 0.5, lambda: so_far))
        return Removals(edges, scores)

    with patch.object(division, "divide", divide_and_report):
        return run_job(job, half_way)


def interrupt(*_):
    raise KeyboardInterrupt


def write_csv(edges, name="edges.csv"):
    with Path(name).open("w", encoding="utf-8", newline="") as file:
        header = ("source", "target", "weight")[: len(edges[0])]
        csv.writer(file).writerows([header, *edges])
    return name


def run_edges(edges, half_way=None, **settings):
    """Run the job ``edges`` on a file that now holds these."""
    return run(write_csv(edges), half_way, **settings)


def create_tables(url, edges, people=range(8)):
    run_sql(
        url,
        "CREATE TABLE edges (source INTEGER, target INTEGER)",
        "CREATE TABLE people (id INTEGER PRIMARY KEY)",
        f"INSERT INTO people VALUES {', '.join(f'({each})' for each in people)}",
    )
    set_edges(url, edges)


def set_edges(url, edges):
    run_sql(url, "DELETE FROM edges", f"INSERT INTO edges VALUES {', '.join(map(str, edges))}")


def memberships(url="gn-graphdb.db"):
    return dict(run_sql(url, "SELECT node_int, community FROM gn_memberships"))


def labels(url, column="community"):
    return dict(run_sql(url, f"SELECT id, {column} FROM people"))


def groups(membership):
    members = defaultdict(set)
    for node, community in membership.items():
        members[community].add(node)
    return set(map(frozenset, members.values()))


def views(url="gn-graphdb.db"):
    return {view: sorted(run_sql(url, f"SELECT * FROM {view}"), key=repr) for view in VIEWS}


def results_without_ids(url):
    """Return everything the views show, in a form that does not depend on community ids."""
    membership = dict(run_sql(url, "SELECT node, community FROM gn_memberships"))
    removals = run_sql(url, "SELECT * FROM gn_removals ORDER BY step")
    return {
        "groups": groups(membership),
        "unlabelled": {node for node, community in membership.items() if community is None},
        "communities": sorted(row[2:] for row in run_sql(url, "SELECT * FROM gn_communities")),
        "removals": [(*row[1:4], float(f"{row[4]:.7g}"), row[5]) for row in removals],
        "levels": sorted(row[1:] for row in run_sql(url, "SELECT * FROM gn_levels")),
    }


def from_scratch(edges, **settings):
    Path("scratch.db").unlink(missing_ok=True)
    run(write_csv(edges, "scratch.csv"), store="scratch.db", **settings)
    return results_without_ids("scratch.db")


def history(url="gn-graphdb.db"):
    """Return the runs, oldest first."""
    with open_store(url) as store:
        return store.database.read(lambda connection: list_runs(connection, None))[::-1]


def statuses(url="gn-graphdb.db"):
    return [entry.status for entry in history(url)]


def count(url, table):
    return run_sql(url, f"SELECT count(*) FROM {table}")[0][0]

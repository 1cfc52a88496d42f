"""Graphs and dendrograms for the query tests, and NetworkX's view of them."""

import sqlite3
from contextlib import closing
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.config.job import Job
from gn_graphdb.pipeline.run import run_job
from tests.support import graph_of

ODD_KEYS = [
    "</script>",
    "=1+1",
    "[bold]",
    "$x$",
    "a\x1b[31mb",
    "a\\x1b[31mb",
    "line\nbreak\r\tand tab",
    "东京",
    'O\'Brien, "Pat" & (co):1;',
    "under_score",
    "100%",
    " padded ",
    "007",
    "7",
    "a",
    "A",
]


def in_order(graph, edges):
    """The dendrogram that removing these edges makes; its shape needs no true betweenness."""
    edges = np.array(edges, np.int64)
    return Dendrogram(graph, Removals(edges, edges + 0.5))


@st.composite
def dendrograms(draw):
    """Small ones: connected or not, with isolated nodes, divided wholly or in part."""
    pairs = st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda p: p[0] != p[1])
    graph = graph_of(draw(st.lists(pairs, min_size=1, max_size=20)), nodes=range(4))
    order = draw(st.permutations(range(graph.edge_count)))
    return in_order(graph, order[: draw(st.none() | st.integers(0, graph.edge_count))])


def replayed_levels(keys, edges, removed):
    """Return {number of communities: set of communities} by removing edges in NetworkX."""
    net = nx.MultiGraph()
    net.add_nodes_from(keys)
    net.add_edges_from(edges)
    levels = {}
    for edge in [None, *removed]:
        if edge:
            net.remove_edge(*edge)
        parts = set(map(frozenset, nx.connected_components(net)))
        levels.setdefault(len(parts), parts)
    return levels


def key_pairs(graph):
    return [
        (graph.keys[u], graph.keys[v]) for u, v in zip(graph.sources, graph.targets, strict=True)
    ]


def levels_of(dendrogram):
    edges = key_pairs(dendrogram.graph)
    removed = [edges[edge] for edge in dendrogram.removals.edges]
    return replayed_levels(dendrogram.graph.keys, edges, removed)


def groups(labels):
    """Return the set of communities of a {node: label} mapping."""
    return {frozenset(n for n in labels if labels[n] == label) for label in set(labels.values())}


def publish(store, job, rows, **settings):
    """Run a job on these rows, then delete its source. Return the summary."""
    source = Path(f"{job}-source.db").resolve()
    columns = ["source", "target", "weight"][: len(rows[0])]
    with closing(sqlite3.connect(source)) as connection, connection:
        connection.execute(f"CREATE TABLE edges ({', '.join(columns)})")
        connection.executemany(f"INSERT INTO edges VALUES ({','.join('?' * len(columns))})", rows)
    settings |= {"source": source, "table": "edges", "store": store, "job": job}
    summary = run_job(Job.from_settings(settings))
    source.unlink()
    return summary


def clique(nodes):
    return list(combinations(nodes, 2))


KARATE = list(nx.karate_club_graph().edges)

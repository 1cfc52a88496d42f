"""Whole ``--incremental`` jobs on a large graph of which 0.1% changes each night.

On PostgreSQL, with ``--write-column``, a night should take at most an eighth of the first run's
time and no more memory, and add at most 3% to the store. On Neo4j it should take at most 1.5 times
as long as reading the graph. Each run has a process of its own, whose start is not timed.
"""

import argparse
import multiprocessing
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psycopg

import gn_graphdb
from benchmarks.approximate import peak_memory
from benchmarks.harness import heading, row, timed
from benchmarks.incremental import after_a_night
from benchmarks.large_graphs import edges_of
from benchmarks.transfer_postgres import copy_rows
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from tests.servers.neo4j import DEFAULT_RELEASE, start
from tests.servers.sql import postgres_server

SHARE = 0.001
Pairs = list[list[int]]


def measured_run(settings: dict) -> tuple[float, gn_graphdb.RunSummary, int]:
    return *timed(lambda: gn_graphdb.run(**settings)), peak_memory()


def pairs(graph: Graph, edges: np.ndarray | slice = slice(None)) -> Pairs:
    return np.column_stack((graph.sources[edges], graph.targets[edges])).tolist()


def follow(graph: Graph, nights: int, job: dict, apply: Callable[[Pairs, Pairs], None]) -> None:
    """Print the first run and each night. ``apply`` deletes some edges and adds others."""
    job = job | {"approximate": True, "incremental": True, "keep": 365}
    rng, first, stored = np.random.default_rng(1), None, 0
    times = "seconds", "of the first run's", "read s", "times the read"
    counts = "edges changed", "nodes moved", "nodes written", "relationships written"
    heading("run", *times, "peak MB", *counts, "store grew, kB", "of the first run's")
    for night in range(nights + 1):
        if night:
            change = GraphChange(graph, after_a_night(graph, SHARE, rng))
            apply(pairs(graph, change.removed_edges), pairs(change.graph, ~change.is_same_edge))
            graph = change.graph
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, summary, memory = pool.apply(measured_run, (job,))
        growth = gn_graphdb.store_status(job.get("store", job["source"])).size_bytes - stored
        stored, first, written = stored + growth, first or (seconds, growth), summary.write_back
        row(
            f"night {night}" if night else "first",
            *(seconds, f"{seconds / first[0]:.1%}"),
            *(summary.seconds.read, seconds / summary.seconds.read),
            *(memory // 10**6, summary.changed_edges, summary.moved_nodes),
            *((written.nodes, written.relationships) if written else (0, 0)),
            *(growth // 1000, f"{growth / first[1]:.2%}"),
        )


def on_postgres(graph: Graph, nights: int) -> None:
    with postgres_server() as server, server.scratch_database() as url:
        with psycopg.connect(url) as connection:
            connection.execute("CREATE TABLE edges (source bigint, target bigint)")
            connection.execute("CREATE TABLE users (id bigint PRIMARY KEY, community bigint)")
            copy_rows(connection, "edges", pairs(graph))
            copy_rows(connection, "users (id)", zip(range(graph.node_count)))
            connection.execute("ANALYZE edges, users")

        def apply(gone: Pairs, added: Pairs) -> None:
            with psycopg.connect(url) as connection:
                connection.execute("CREATE TEMPORARY TABLE gone (LIKE edges)")
                copy_rows(connection, "gone", gone)
                connection.execute("DELETE FROM edges WHERE (source, target) IN (TABLE gone)")
                copy_rows(connection, "edges", added)

        job = {"source": url, "table": "edges", "node_table": "users", "write_column": "community"}
        follow(graph, nights, job, apply)


def on_neo4j(graph: Graph, nights: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        nodes, edges = Path(folder, "nodes.csv"), Path(folder, "edges.csv")
        np.savetxt(nodes, np.arange(graph.node_count), "%d", header="id:ID", comments="")
        np.savetxt(edges, pairs(graph), "%d", ",", header=":START_ID,:END_ID", comments="")
        with start(
            DEFAULT_RELEASE,
            settings={"server.memory.pagecache.size": "1g"},
            heap=None,
            quick_start=graph.node_count < 1000,
            imported=[f"--nodes=N={nodes}", f"--relationships=T={edges}", "--id-type=integer"],
        ) as server:
            os.environ.update(server.environment)
            server.query("CREATE CONSTRAINT FOR (n:N) REQUIRE n.id IS UNIQUE")

            def apply(gone: Pairs, added: Pairs) -> None:
                ends = "UNWIND $rows AS row MATCH (a:N {id: row[0]}), (b:N {id: row[1]})"
                server.query(f"{ends} MATCH (a)-[r:T]->(b) DELETE r", rows=gone)
                server.query(f"{ends} CREATE (a)-[:T]->(b)", rows=added)

            job = {"source": server.url, "label": "N", "type": "T", "store": f"{folder}/store.db"}
            follow(graph, nights, job, apply)


def main() -> None:
    databases = {"postgres": on_postgres, "neo4j": on_neo4j}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", choices=databases)
    parser.add_argument("--nodes", type=int, default=50_000)
    parser.add_argument("--full", dest="nodes", action="store_const", const=1_000_000)
    parser.add_argument("--smoke", dest="nodes", action="store_const", const=600)
    parser.add_argument("--nights", type=int, default=3)
    options = parser.parse_args()
    sources, targets = edges_of(f"lfr-0.2 {options.nodes}").astype(np.int64).T
    graph = Graph(list(map(str, range(targets.max() + 1))), sources, targets)
    print(f"{graph.node_count:,} nodes and {graph.edge_count:,} edges")
    databases[options.database](graph, options.nights)


if __name__ == "__main__":
    main()

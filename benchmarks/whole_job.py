"""A whole ``run --approximate`` on a large LFR graph, and the commands that read its result.

From PostgreSQL with ``--write-column``, beside the bare driver, and from Parquet into SQLite.
``transfer_neo4j`` does the same for Neo4j. Name "postgres" or "parquet" to run only one.
"""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psycopg
import pyarrow as pa
import pyarrow.parquet as pq

import gn_graphdb
from benchmarks.approximate import peak_memory
from benchmarks.harness import heading, row, timed
from benchmarks.large_graphs import edges_of
from benchmarks.transfer_postgres import bare_read, bare_write, fill
from tests.servers.sql import postgres_server

COMMANDS = [
    "query node 0",
    "query members 0",
    "query communities",
    "report -o report.html",
    "plot dendrogram -o dendrogram.png",
    "plot communities -o communities.png",
    "plot network -o network.png",
]


def run_and_measure(settings: dict) -> tuple[gn_graphdb.RunSummary, int]:
    return gn_graphdb.run(**settings, approximate=True, threads=2), peak_memory()


def time_run(title: str, **settings: object) -> gn_graphdb.RunSummary:
    """Run a job in a process of its own, so that the peak of memory is the job's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        summary, memory = pool.apply(run_and_measure, (settings,))
    stored = gn_graphdb.store_status(settings.get("store", settings["source"])).size_bytes
    row(title, *vars(summary.seconds).values(), memory // 10**6, stored // 10**6)
    return summary


def time_commands(store: str, commands: list[str], folder: Path) -> None:
    heading("command, from the start of Python", "seconds")
    for command in commands:
        words = [sys.executable, "-m", "gn_graphdb", *command.split(), "--store", store]
        row(
            command,
            timed(lambda w=words: subprocess.run(w, cwd=folder, capture_output=True, check=True))[
                0
            ],
        )


def from_parquet(edges: np.ndarray, folder: Path) -> None:
    source, store = folder / "edges.parquet", str(folder / "store.db")
    pq.write_table(pa.table({"source": edges[:, 0], "target": edges[:, 1]}), source)
    heading("run", "read s", "divide s", "write s", "peak MB", "store MB")
    time_run("Parquet", source=source, store=store)
    time_commands(store, COMMANDS, folder)


def from_postgres(edges: np.ndarray, folder: Path) -> None:
    settings = {"table": "edges", "node_table": "users", "write_column": "community"}
    with postgres_server() as server, server.scratch_database() as url:
        with psycopg.connect(url) as connection:
            fill(connection, edges.tolist(), int(edges.max()) + 1)
            bare_read(connection)  # so that both find the rows in the server's cache
            read = bare_read(connection)
        heading("run", "read s", "divide s", "write s", "peak MB", "store MB")
        ours = time_run("PostgreSQL", source=url, **settings).seconds
        time_commands(url, COMMANDS[:3], folder)
        with psycopg.connect(url) as connection:
            write = bare_write(connection)
    heading("work", "gn-graphdb s", "bare driver s", "ratio")
    row("read", ours.read, read, ours.read / read)
    row("write", ours.write, write, ours.write / write)


def main() -> None:
    sources = {"parquet": from_parquet, "postgres": from_postgres}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=sources)
    parser.add_argument("--nodes", type=int, default=50_000)
    parser.add_argument("--full", dest="nodes", action="store_const", const=1_000_000)
    parser.add_argument("--smoke", dest="nodes", action="store_const", const=600)
    parser.add_argument("--keep", type=Path, help="a folder for the files, to look at afterwards")
    options = parser.parse_args()
    edges = edges_of(f"lfr-0.2 {options.nodes}")
    print(f"{int(edges.max()) + 1:,} nodes and {len(edges):,} edges")
    with tempfile.TemporaryDirectory() as scratch:
        for name, measure in sources.items():
            if options.only in (None, name):
                measure(edges, (options.keep or Path(scratch)).resolve())


if __name__ == "__main__":
    main()

"""Reading from SQL against the bare driver. The target is at most twice its time.

Edges are compared with fetching the same rows. Memberships (``--through``) are compared with
fetching them and multiplying SciPy's sparse matrix by its transpose, with ids that serve as its
indices. Our time covers everything from connecting to the finished graph.
"""

import sqlite3
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import psycopg
from scipy.sparse import csr_array

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.database import open_database
from tests.servers.sql import postgres_server, run_sql

# edges, memberships, repeats
SIZES = {"smoke": (2_000, 2_000, 1), "quick": (400_000, 200_000, 3), "full": (4_000_000, 10**6, 3)}
EDGES_A_NODE = 10
THINGS_A_NODE = 5
NODES_A_THING = 6


@contextmanager
def databases() -> Iterator[dict[str, tuple[str, Callable]]]:
    """Yield each database's location, and how its bare driver connects."""
    with (
        tempfile.TemporaryDirectory() as folder,
        postgres_server() as server,
        server.scratch_database() as url,
    ):
        path = str(Path(folder) / "bench.db")
        yield {"SQLite": (path, sqlite3.connect), "PostgreSQL": (url, psycopg.connect)}


def fill(url: str, edges: int, memberships: int) -> None:
    draw = np.random.default_rng(1).integers
    tables = {
        "edges": [draw(edges // EDGES_A_NODE, size=edges) for _ in range(2)],
        "memberships": [
            draw(memberships // each, size=memberships) for each in (THINGS_A_NODE, NODES_A_THING)
        ],
    }
    run_sql(url, *(f"CREATE TABLE {name} (a bigint, b bigint)" for name in tables))
    with open_database(url) as database, database.writing() as connection:
        for name, (first, second) in tables.items():
            database.backend.insert(connection, name, {"a": first, "b": second})
    run_sql(url, "CREATE TABLE named AS SELECT 'user-' || a AS a, 'user-' || b AS b FROM edges")


def fetch(connect: Callable, url: str, table: str) -> list[tuple]:
    with closing(connect(url)) as connection:
        return connection.execute(f"SELECT a, b FROM {table}").fetchall()


def fetch_and_multiply(connect: Callable, url: str, table: str) -> int:
    """Return the number of pairs that share something."""
    nodes, things = np.array(fetch(connect, url, table)).T
    matrix = csr_array((np.ones(len(nodes), np.int32), (nodes, things)))
    product = matrix @ matrix.T
    return (product.nnz - np.count_nonzero(product.diagonal())) // 2


def read(url: str, settings: dict) -> int:
    with open_source(Job.from_settings({"source": url, **settings})) as source:
        return source.read({}).graph.edge_count


def main() -> None:
    edges, memberships, repeats = SIZES[chosen_size(__doc__)]
    work = {
        f"{edges:,} edges, integer keys": ({"table": "edges"}, fetch),
        f"{edges:,} edges, text keys": ({"table": "named"}, fetch),
        f"{memberships:,} memberships": (
            {"table": "memberships", "through": "b", "count_parallel": True},
            fetch_and_multiply,
        ),
    }
    heading("database", "rows", "gn-graphdb s", "bare driver s", "ratio")
    with databases() as found:
        for name, (url, connect) in found.items():
            fill(url, edges, memberships)
            for title, (settings, bare) in work.items():
                peer = partial(bare, connect, url, settings["table"])
                expected = peer()  # which also brings the rows into the cache
                if isinstance(expected, int):
                    assert read(url, settings) == expected
                del expected
                rounds = [(timed(read, url, settings)[0], timed(peer)[0]) for _ in range(repeats)]
                ours, theirs = map(statistics.median, zip(*rounds, strict=True))
                row(name, title, ours, theirs, ours / theirs)


if __name__ == "__main__":
    main()

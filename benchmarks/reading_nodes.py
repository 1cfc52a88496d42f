"""What names, attributes and tenants add to reading a graph, from CSV files and from SQLite."""

import csv
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source

NODES = {"smoke": 2_000, "quick": 100_000, "full": 1_000_000}
TENANT_SIZE = 100
EDGES_A_NODE = 3
CASES: dict[str, dict[str, object]] = {
    "the keys alone": {},
    "a name and two attributes": {"node_name": "name", "describe": ["city", "age"]},
    "tenants, from the nodes": {"tenant": "org"},
    "tenants in the keys": {"tenant": "org", "node_key": ["org", "id"]},
}


def save(folder: Path, name: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table both as a file and into the database."""
    rows = list(rows)
    with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[each.split()[0] for each in columns], *rows])
    with closing(sqlite3.connect(folder / "graph.db")) as database, database:
        database.execute(f"CREATE TABLE {name} ({', '.join(columns)})")
        database.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' * len(columns))})", rows)


def write_graph(folder: Path, count: int) -> None:
    people = ((n, n // TENANT_SIZE, f"Person {n}", f"City {n % 500}", n % 80) for n in range(count))
    save(folder, "nodes", ["id INT PRIMARY KEY", "org", "name", "city", "age"], people)
    rng = np.random.default_rng(0)
    tenants = rng.integers(count // TENANT_SIZE, size=count * EDGES_A_NODE)
    ends = tenants * TENANT_SIZE + rng.integers(TENANT_SIZE, size=(2, len(tenants)))
    save(folder, "edges", ["source", "target", "org"], np.c_[ends.T, tenants].tolist())


def read(settings: dict[str, object]) -> None:
    with open_source(Job.from_settings(settings)) as source:
        source.read({})


def main() -> None:
    count = NODES[chosen_size(__doc__)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_graph(folder, count)
        sources: list[dict[str, object]] = [
            {"source": folder / "edges.csv", "node_table": folder / "nodes.csv"},
            {"source": folder / "graph.db", "table": "edges", "node_table": "nodes"},
        ]
        heading("reading", "nodes", "CSV s", "SQLite s")
        for case, settings in CASES.items():
            row(case, count, *(timed(partial(read, each | settings))[0] for each in sources))


if __name__ == "__main__":
    main()

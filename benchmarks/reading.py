"""Reading files beside the csv module and PyArrow, and --through beside SciPy's product."""

import csv
import tempfile
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.sparse import csr_array

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files import FileSource
from gn_graphdb.graph import Graph

SMALLER_SIZE = {"smoke": 2_000, "quick": 100_000, "full": 500_000}
GROWTH = 10
PARQUET_EDGES = {"smoke": 4_000, "quick": 1_000_000, "full": 4_000_000}
MEMBERSHIPS = {"smoke": 3_000, "quick": 300_000, "full": 1_000_000}
# The first line, the pattern of a row, and the job's --weight.
DIALECTS = {
    "CSV, integer keys": ("source,target\n", "{},{}\n", None),
    "CSV, quoted names, weights": ("source,target,weight\n", '"Doe, {}","Doe, {}",1.5\n', "weight"),
    "SNAP": ("# FromNodeId\tToNodeId\n", "{}\t{}\n", None),
}


def write_edges(path: Path, first_line: str, pattern: str, edges: int) -> None:
    """Write a random graph with ten edges a node."""
    sources, targets = np.random.default_rng(0).integers(edges // 10, size=(2, edges)).tolist()
    with path.open("w", encoding="utf-8") as file:
        file.write(first_line)
        file.writelines(map(pattern.format, sources, targets))


def split_only(path: Path, delimiter: str) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        deque(csv.reader(file, delimiter=delimiter), maxlen=0)


def best_seconds(work: Callable[[], object]) -> float:
    return min(timed(work)[0] for _ in range(3))


def read(path: Path, **settings: object) -> Graph:
    return FileSource(Job.from_settings({"source": path, **settings})).read({}).graph


def compare_parquet(path: Path, edges: int) -> None:
    rng = np.random.default_rng(0)
    sources, targets = rng.integers(edges // 4, size=(2, edges))
    columns = {"source": sources, "target": targets, "weight": 1 + rng.random(edges)}
    pq.write_table(pa.table(columns), path)
    heading("Parquet, four edges a node", "edges", "to a graph s", "PyArrow alone s")
    peer = best_seconds(partial(pq.read_table, path))
    for name, weight in (("integer keys", None), ("with weights", "weight")):
        row(name, edges, best_seconds(partial(read, path, weight=weight)), peer)


def compare_through(path: Path, count: int) -> None:
    """The peer is reading the same rows as plain edges, plus the product of their matrix."""
    heading("memberships", "rows", "pairs", "--through s", "reading s", "product s", "ratio")
    rng = np.random.default_rng(0)
    for name, group, least in (("4 nodes a thing", 4, None), ("30, --min-weight 2", 30, 2)):
        nodes, things = rng.integers([[count // 10], [count // group]], size=(2, count))
        np.savetxt(path, np.c_[nodes, things], "%d", ",", header="user,item", comments="")
        matrix = csr_array((np.ones(count, np.int32), (nodes, things)))
        project = partial(read, path, through="item", count_parallel=True, min_weight=least)
        ours, reading = best_seconds(project), best_seconds(partial(read, path))
        product = best_seconds(partial(matrix.dot, matrix.T))
        row(name, count, project().edge_count, ours, reading, product, ours / (reading + product))


def compare_edge_lists(smaller: int) -> None:
    heading("file", "edges", "to a graph s", "csv alone s", "ratio", "growth", "csv's growth")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for name, (first_line, pattern, weight) in DIALECTS.items():
            source = FileSource(Job.from_settings({"source": path, "weight": weight}))
            base = None
            for edges in (smaller, smaller * GROWTH):
                write_edges(path, first_line, pattern, edges)
                ours = best_seconds(partial(source.read, {}))
                peer = best_seconds(partial(split_only, path, "\t" if "\t" in pattern else ","))
                base = base or (ours, peer)
                row(name, edges, ours, peer, ours / peer, ours / base[0], peer / base[1])


def main() -> None:
    size = chosen_size(__doc__)
    compare_edge_lists(SMALLER_SIZE[size])
    with tempfile.TemporaryDirectory() as folder:
        compare_parquet(Path(folder) / "edges.parquet", PARQUET_EDGES[size])
        compare_through(Path(folder) / "memberships.csv", MEMBERSHIPS[size])


if __name__ == "__main__":
    main()

"""Reading an edge list at two sizes, beside the csv module doing nothing but split it."""

import csv
import tempfile
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.adapters.files import FileSource
from gn_graphdb.config.job import Job

SMALLER_SIZE = {"smoke": 2_000, "quick": 100_000, "full": 500_000}
GROWTH = 10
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


def main() -> None:
    smaller = SMALLER_SIZE[chosen_size(__doc__)]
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


if __name__ == "__main__":
    main()

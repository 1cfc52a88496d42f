"""What names and two attributes add to a large run, and the questions about one node or community.

The job is ``--approximate --refine`` on an LFR graph, from Parquet files into SQLite. It runs twice
into empty stores, without and with descriptions; the target is a fifth more time. The second run
is handed the first one's removals and communities and is charged the same time for them, so that
the noise of the long division does not hide the difference.

Queries are timed as whole commands; the target is about a second at a million nodes.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import gn_graphdb
from benchmarks.harness import chosen_size, heading, row, timed
from benchmarks.large_graphs import edges_of
from benchmarks.whole_job import time_commands
from gn_graphdb.pipeline import partitioning, removal_order

SIZES = {"smoke": 600, "quick": 50_000, "full": 1_000_000}
REGIONS = 200


class Remembered:
    """Stands in for a function. Later calls get the first one's result, and owe its time."""

    def __init__(self, function: Callable) -> None:
        self._function, self._first = function, None
        self.owed_seconds = 0.0

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._first is None:
            self._first = timed(lambda: self._function(*arguments, **keywords))
        else:
            self.owed_seconds += self._first[0]
        return self._first[1]


def write_files(nodes: int, folder: Path) -> None:
    """Write the graph. Regions are random, which makes the most rows of profiles."""
    edges, random = edges_of(f"lfr-0.2 {nodes}"), np.random.default_rng(0)
    count = int(edges.max()) + 1
    print(f"{count:,} nodes and {len(edges):,} edges")
    people = {
        "id": np.arange(count),
        "name": [f"Customer {number}" for number in random.permutation(count).tolist()],
        "region": [f"Region {number}" for number in random.integers(REGIONS, size=count).tolist()],
        "spend": random.lognormal(4, 1, count).round(2),
    }
    pq.write_table(pa.table(people), folder / "nodes.parquet")
    pq.write_table(
        pa.table({"source": edges[:, 0], "target": edges[:, 1]}), folder / "edges.parquet"
    )


def time_runs(folder: Path) -> str:
    """Return the store that has the descriptions."""
    described = {"node_name": "name", "describe": ["region", "spend"]}
    job = {"node_table": str(folder / "nodes.parquet"), "approximate": True, "refine": True}
    divide, choose = Remembered(removal_order._divide), Remembered(partitioning.choose_communities)
    heading("run", "read s", "write s", "whole s", "store MB")
    totals = []
    with (
        patch.object(removal_order, "_divide", divide),
        patch.object(partitioning, "choose_communities", choose),
    ):
        for title, settings in {"keys only": {}, "names and two attributes": described}.items():
            store, start = str(folder / f"{len(settings)}.db"), time.perf_counter()
            took = gn_graphdb.run(folder / "edges.parquet", store=store, **job, **settings).seconds
            totals.append(time.perf_counter() - start + divide.owed_seconds + choose.owed_seconds)
            row(title, took.read, took.write, totals[-1], Path(store).stat().st_size // 10**6)
    print(f"\nDescribing adds {totals[1] - totals[0]:.1f} s, or {totals[1] / totals[0] - 1:.0%}.")
    return store


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_files(SIZES[chosen_size(__doc__)], folder)
        store = time_runs(folder)
        with gn_graphdb.open_results(store) as results:
            found = results.communities()
        largest, middling = found[0], found[len(found) // 2]
        print(f"\nThe communities asked about have {largest.size:,} and {middling.size:,} nodes.")
        queries = [
            f"{query} {each.community}"
            for each in (largest, middling)
            for query in ("members", "profile", "brokers", "bridges")
        ]
        one, near, far = *largest.best_connected[:2], middling.best_connected[0]
        queries += [f"node {one}", f"why {one} {near}", f"why {one} {far}"]
        time_commands(store, [f"query {each}" for each in queries], folder)


if __name__ == "__main__":
    main()

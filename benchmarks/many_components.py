"""Time and peak memory of a whole ``run`` on ten times as many small components.

Each run is a process of its own, so that its peak memory is its alone.
"""

import csv
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.config.job import Job
from gn_graphdb.pipeline.run import run_job

NODES, EDGES = 40, 125  # of one component


def small_components(count: int) -> Iterator[tuple[int, int]]:
    """Yield the edges of connected random graphs that all differ."""
    for index in range(count):
        graph = nx.connected_watts_strogatz_graph(NODES, 6, 0.2, seed=index)
        graph.add_edges_from(list(nx.non_edges(graph))[:: NODES * 3][: EDGES - 3 * NODES])
        yield from ((index * NODES + a, index * NODES + b) for a, b in graph.edges)


def write_edges(path: Path, edges: Iterable[tuple[object, object]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("source", "target"), *edges])
    return path


def measure(warm_up: Path, source: Path) -> tuple[int, float, float, float]:
    """Return edges, seconds, and peak megabytes before and after the run."""
    store = str(source.with_suffix(".db"))
    run_job(Job(source=str(warm_up), store=store))
    before = peak_megabytes()
    seconds, summary = timed(run_job, Job(source=str(source), store=store))
    return summary.edges, seconds, before, peak_megabytes()


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main() -> None:
    fewer = {"smoke": 1, "quick": 100, "full": 400}[chosen_size(__doc__)]
    # A process inherits its parent's peak, so the runs' parent is one that stays small.
    context = multiprocessing.get_context("forkserver")
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        warm_up = write_edges(Path(folder, "warm-up.csv"), small_components(2))
        for count in (2, fewer, 10 * fewer):  # the first may have to compile the kernels
            path = Path(folder, f"run-{count}.csv")
            with ProcessPoolExecutor(1, context) as pool:
                source = write_edges(path, small_components(count))
                results[count] = pool.submit(measure, warm_up, source).result()

    heading("components", "edges", "seconds", "peak MB", "of which start-up")
    small, large = results[fewer], results[10 * fewer]
    for count, (edges, seconds, before, peak) in ((fewer, small), (10 * fewer, large)):
        row(count, edges, seconds, peak, before)
    row("ratio (target: at most 12)", *(large[at] / small[at] for at in (0, 1, 3)), None)


if __name__ == "__main__":
    main()

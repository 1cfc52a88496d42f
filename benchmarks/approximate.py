"""``approximate=True`` on two threads, from a matrix to the best level, against Leiden and exact.

Leiden is igraph's, with two iterations. Each large graph is measured in a process of its own.
"""

import argparse
import ast
import itertools
import multiprocessing
import random
import statistics
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import igraph
import numpy as np
import psutil

from benchmarks.harness import available, heading, row, timed
from benchmarks.large_graphs import edges_of, matrix_of
from gn_graphdb import girvan_newman
from gn_graphdb.communities.stable_ids import assign_ids
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.estimation import approximate_cost
from gn_graphdb.engine.rounds import splitting, tuning
from gn_graphdb.graph import Graph

_SHAPES = ["hub 100000", "grid 250000", "geometric 100000"]
_PUBLIC = ["email-urv", "power", "ca-grqc", "pgp", "facebook"]
CASES = {
    "smoke": {
        "large": ["lfr-0.2 600", "hub 400", "grid 400", "geometric 400"],
        "exact": ["grid 256"],
        "ids": ["lfr-0.2 600"],
    },
    "quick": {
        "large": ["lfr-0.2 20000", "lfr-0.2 200000", "lfr-0.4 20000"],
        "exact": _PUBLIC[:-1],
        "ids": ["lfr-0.2 20000", "pgp"],
    },
    "full": {
        "large": ["lfr-0.2 20000", "lfr-0.2 200000", "lfr-0.2 1000000", "lfr-0.4 20000", *_SHAPES],
        "exact": _PUBLIC,
        "ids": ["lfr-0.2 20000", "lfr-0.4 20000", "geometric 20000", *_PUBLIC],
    },
}


class Measured(NamedTuple):
    nodes: int
    edges: int
    seconds: float
    leiden_seconds: float
    modularity: float
    leiden_modularity: float
    passes: float
    """The rounds in which the mean edge was scored."""
    memory: int
    forecast: float


def best_level(matrix: Any, **options: Any) -> Any:
    return girvan_newman(matrix, threads=2, **{"approximate": True, **options}).best()


def warm_up() -> None:
    best_level(matrix_of(edges_of(f"grid {2 * tuning.NODES_IN_CACHE}")))


def peak_memory() -> int:
    """Return the most that this process has held. Except on Linux, it is what it holds now."""
    status = Path("/proc/self/status")
    if not status.exists():
        return psutil.Process().memory_info().rss
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024


def measure(name: str, constants: dict[str, Any]) -> Measured:
    vars(tuning).update(constants)
    warm_up()
    idle, edges = psutil.Process().memory_info().rss, edges_of(name)
    matrix, scored, play = matrix_of(edges), [], splitting.Splitter.play_round

    def count_and_play(splitter: splitting.Splitter, flow_from: Any) -> None:
        scored.append(len(splitter.core.tails))
        play(splitter, flow_from)

    splitting.Splitter.play_round = count_and_play
    took, level = timed(best_level, matrix)
    memory, nodes = peak_memory() - idle, matrix.shape[0]
    peer = igraph.Graph(nodes, edges)
    random.seed(1)
    runs = [
        timed(lambda: peer.community_leiden("modularity", n_iterations=2))
        for _ in range(3 if nodes < 500_000 else 1)
    ]
    graph = Graph([""] * nodes, *edges.T.astype(np.int64))
    return Measured(
        *(nodes, len(edges), took, statistics.median(seconds for seconds, _ in runs)),
        level.modularity,
        statistics.median(peer.modularity(found.membership) for _, found in runs),
        sum(scored) / len(edges),
        memory,
        approximate_cost(graph, Method(approximate=True), Resources(2)).seconds,
    )


def against_leiden(names: list[str], constants: dict[str, Any]) -> None:
    heading(
        *("graph", "edges", "seconds", "Leiden's", "ratio", "modularity", "Leiden's", "share"),
        *("passes an edge", "bytes an edge", "forecast seconds"),
    )
    results = {}
    for name in names:
        edges_of(name)  # generating it must not count as memory
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            it = results[name] = pool.apply(measure, (name, constants))
        row(
            *(name, it.edges, it.seconds, it.leiden_seconds, it.seconds / it.leiden_seconds),
            *(it.modularity, it.leiden_modularity, f"{it.modularity / it.leiden_modularity:.1%}"),
            *(it.passes, it.memory // it.edges, it.forecast),
        )
    steps = [(a, b) for a, b in itertools.pairwise(names) if a.split()[0] == b.split()[0]]
    if steps:
        heading("growth", "edges", "time", "Leiden's time", "memory")
    for small, large in steps:
        fields = "edges", "seconds", "leiden_seconds", "memory"
        factors = (getattr(results[large], each) / getattr(results[small], each) for each in fields)
        row(f"{small} to {large}", *factors)


def against_exact(names: list[str]) -> None:
    heading("network", "exact modularity", "lowest of 5 seeds", "highest", "exact s", "s", "ratio")
    for name in names:
        matrix = matrix_of(edges_of(name))
        exact_seconds, exact = timed(lambda m=matrix: best_level(m, approximate=False))
        runs = [timed(lambda m=matrix, s=seed: best_level(m, seed=s)) for seed in range(5)]
        found = sorted(level.modularity for _, level in runs)
        took = statistics.median(seconds for seconds, _ in runs)
        modularities = (f"{each:.4f}" for each in (exact.modularity, found[0], found[-1]))
        row(name, *modularities, exact_seconds, took, exact_seconds / took)


def labels_of(edges: np.ndarray, nodes: int, **options: Any) -> np.ndarray:
    matrix = matrix_of(edges)
    matrix.resize(nodes, nodes)
    membership = best_level(matrix, **options).membership
    return np.array([membership[node] for node in range(nodes)])


def leiden_labels(edges: np.ndarray, nodes: int) -> np.ndarray:
    random.seed(1)
    peer = igraph.Graph(nodes, edges).simplify()
    return np.array(peer.community_leiden("modularity", n_iterations=2).membership)


def id_stability(names: list[str]) -> None:
    heading("graph, with 1% of its edges moved at random", "ids kept", "refined", "Leiden's")
    for name in names:
        edges, generator = edges_of(name), np.random.default_rng(1)
        nodes, moved = int(edges.max()) + 1, len(edges) // 100
        changed = generator.permutation(edges)
        changed[:moved] = generator.integers(0, nodes, (moved, 2))
        shares = []
        for find in (labels_of, partial(labels_of, refine=True), leiden_labels):
            before, after = find(edges, nodes), find(changed, nodes)
            shares.append(f"{(assign_ids(after, before, nodes, 1)[after] == before).mean():.1%}")
        row(name, *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for size, meaning in (("full", "the sizes that the docs report"), ("smoke", "only see it run")):
        parser.add_argument(
            f"--{size}", dest="size", action="store_const", const=size, help=meaning
        )
    parser.add_argument("--only", choices=list(CASES["full"]), help="one of the tables")
    parser.add_argument("--graph", action="append", help='such as "lfr-0.2 50000" or pgp')
    parser.add_argument("--set", action="append", default=[], help="NAME=VALUE of rounds/tuning.py")
    arguments = parser.parse_args()
    constants = {n: ast.literal_eval(v) for n, v in (each.split("=") for each in arguments.set)}
    if unknown := set(constants) - set(vars(tuning)):
        parser.error(f"tuning.py has no {', '.join(unknown)}")
    vars(tuning).update(constants)
    warm_up()
    tables = {
        "large": lambda names: against_leiden(names, constants),
        "exact": against_exact,
        "ids": id_stability,
    }
    for table, names in CASES[arguments.size or "quick"].items():
        if (arguments.only or ("large" if arguments.graph else table)) == table:
            tables[table](available(arguments.graph or names))


if __name__ == "__main__":
    main()

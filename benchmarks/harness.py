"""What the benchmarks share: their sizes, their graphs, the clock, and Markdown tables."""

import argparse
import csv
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
OUTPUT = ROOT / "build" / "benchmarks"

Rows = list[tuple]

FAMILIES: dict[str, Callable[[int], nx.Graph]] = {
    "planted": lambda n: nx.planted_partition_graph(n // 50, 50, 5 / 49, 1 / (n - 50), seed=1),
    "power-law": lambda n: nx.barabasi_albert_graph(n, 2, seed=1),
    "geometric": lambda n: nx.random_geometric_graph(n, (2.6 / n) ** 0.5, seed=1),
    "small-world": lambda n: nx.watts_strogatz_graph(n, 4, 0.1, seed=1),
}


def chosen_size(description: str | None) -> str:
    """Return "smoke", "quick" or "full", as the command line asks."""
    parser = argparse.ArgumentParser(description=description)
    sizes = parser.add_mutually_exclusive_group()
    for size, meaning in (("full", "the sizes that the docs report"), ("smoke", "only see it run")):
        sizes.add_argument(f"--{size}", dest="size", action="store_const", const=size, help=meaning)
    return parser.parse_args().size or "quick"


def shared_path(name: str) -> Path:
    if not SHARED.is_dir():
        sys.exit("This benchmark reads public networks from ../shared, which is not there.")
    return SHARED / name


def network(name: str) -> Rows:
    """Return the rows of a public network, or of a generated one such as "planted 500"."""
    if " " in name:
        family, nodes = name.split()
        return list(FAMILIES[family](int(nodes)).edges)
    with shared_path(f"data/{name}.csv").open(encoding="utf-8", newline="") as lines:
        return [tuple(row) for row in csv.reader(lines)][1:]


def simple_graph(rows: Rows, kind: type = nx.Graph) -> nx.Graph:
    """Return the graph as peers want it: numbered from 0, with no loops or repeats."""
    return nx.convert_node_labels_to_integers(kind(row[:2] for row in rows if row[0] != row[1]))


def timed(work: Callable, *arguments: object) -> tuple[float, Any]:
    """Return the seconds that one call takes, and its result."""
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def timings(work: Callable[[], object], budget: float = 3.0) -> list[float]:
    """Return the times of the calls that fit the budget: at least one, at most 40."""
    times: list[float] = []
    while not times or (sum(times) < budget and len(times) < 40):
        times.append(timed(work)[0])
    return times


def seconds(work: Callable[[], object], budget: float = 3.0) -> float:
    return statistics.median(timings(work, budget))


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{' --- |' * len(names)}", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(_cell, cells))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value or "")


def summarise(ratios: Iterable[float]) -> str:
    ratios = list(ratios)
    return f"geometric mean {_cell(statistics.geometric_mean(ratios))}, lowest {_cell(min(ratios))}"


@cache
def _probe() -> Callable:
    """Load the single-threaded probe that showed repairing to work. Its folder is not ours."""
    path = shared_path("probes/incremental_probe.py")
    source = path.read_text(encoding="utf-8").replace("cache=True", "cache=False")
    names: dict = {"__name__": "probe"}
    exec(compile(source, path, "exec"), names)
    names["divide"](3, np.array([0, 1], np.int32), np.array([1, 2], np.int32))
    return names["divide"]


def probe_seconds(graph: nx.Graph) -> float:
    divide, (tails, heads) = _probe(), np.array(graph.edges, np.int32).T
    return seconds(lambda: divide(len(graph), tails.copy(), heads.copy()))

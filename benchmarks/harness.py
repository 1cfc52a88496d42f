"""What the benchmarks share: their sizes, their graphs, the clock, and Markdown tables."""

import argparse
import csv
import os
import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import networkx as nx

ROOT = Path(__file__).resolve().parent.parent
OUTPUT = ROOT / "build" / "benchmarks"

Rows = list[tuple]

# Zachary's members are numbered from 1.
_IN_NETWORKX: dict[str, Callable[[], Rows]] = {
    "karate": lambda: [(str(a + 1), str(b + 1)) for a, b in nx.karate_club_graph().edges],
    "karate.nodes": lambda: [(str(n + 1), c) for n, c in nx.karate_club_graph().nodes(data="club")],
    "lesmis": lambda: list(nx.les_miserables_graph().edges(data="weight")),
}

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


def data_file(name: str) -> Path | None:
    """Return a public network's file, ``source,target`` with a header, if GN_DATA has it."""
    path = Path(os.environ.get("GN_DATA", ""), f"{name}.csv")
    return path if os.environ.get("GN_DATA") and path.is_file() else None


def available(names: Iterable[str]) -> list[str]:
    """Return those of the networks that are at hand, and say which are not."""
    names = list(names)
    found = [name for name in names if " " in name or name in _IN_NETWORKX or data_file(name)]
    if missing := [name for name in names if name not in found]:
        print(f"\nLeft out, since GN_DATA names no folder that has them: {', '.join(missing)}.")
    return found


def network(name: str) -> Rows:
    """Return the rows of a public network, or of a generated one such as "planted 500"."""
    if " " in name:
        family, nodes = name.split()
        return list(FAMILIES[family](int(nodes)).edges)
    if (path := data_file(name)) is None:
        if name not in _IN_NETWORKX:
            raise SystemExit(f"Set GN_DATA to a folder with {name}.csv: see docs/performance.md.")
        return _IN_NETWORKX[name]()
    with path.open(encoding="utf-8", newline="") as lines:
        return [tuple(row) for row in csv.reader(lines)][1:]


def network_or(name: str, stand_in: str) -> str:
    """Return the name of a public network if it is at hand, else that of a generated one."""
    return name if name in _IN_NETWORKX or data_file(name) else stand_in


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

"""``node`` and ``members`` on a large run against a run a tenth its size, in SQLite and PostgreSQL.

Both runs are made of like components, so the answers have the same size and only the tables grow.
A lookup that uses indexes takes about as long in either; the target is at most twice.
"""

import random
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.api.results import Results, open_results
from gn_graphdb.config.job import Job
from gn_graphdb.pipeline.run import run_job
from tests.servers.sql import postgres_server

COMPONENT_NODES = 50
GROUP_NODES = 10
SIZES = {"smoke": (50, 3), "quick": (5_000, 100), "full": (20_000, 300)}  # nodes, repeats


def edges(nodes: int) -> Iterator[tuple[int, int]]:
    """Yield components that are each a chain of small rings with chords."""
    for node in range(nodes):
        first = node - node % GROUP_NODES
        yield node, first + (node + 1) % GROUP_NODES
        yield node, first + (node + 3) % GROUP_NODES
        if node == first and node % COMPONENT_NODES:
            yield node, node - 1


def publish(store: str, nodes: int, folder: Path) -> None:
    source = folder / f"{nodes}.csv"
    lines = (f"user{tail},user{head}\n" for tail, head in edges(nodes))
    source.write_text("source,target\n" + "".join(lines))
    run_job(Job.from_settings({"source": source, "store": store}))


def lookups(results: Results, nodes: int) -> dict[str, Callable[[], object]]:
    choose = random.Random(0).randrange
    return {
        "node": lambda: results.node(f"user{choose(nodes)}"),
        "members": lambda: results.members(choose(results.published_level)),
    }


def median_seconds(calls: list[Callable[[], object]], repeats: int) -> list[float]:
    """Time the calls in turns, so that a busy moment slows them alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, taken in zip(calls, times, strict=True):
            taken.append(timed(call)[0])
    return [statistics.median(taken) for taken in times]


def compare(name: str, stores: dict[int, str], folder: Path, repeats: int) -> None:
    with ExitStack() as stack:
        calls = []
        for nodes, store in stores.items():
            publish(store, nodes, folder)
            calls.append(lookups(stack.enter_context(open_results(store)), nodes))
        for query in calls[0]:
            small, large = median_seconds([each[query] for each in calls], repeats)
            row(name, f"`{query}`", small * 1e3, large * 1e3, large / small)


def main() -> None:
    small, repeats = SIZES[chosen_size(__doc__)]
    sizes = small, 10 * small

    heading("store", "query", *(f"ms at {nodes:,} nodes" for nodes in sizes), "ratio")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        compare("SQLite", {n: str(folder / f"{n}.db") for n in sizes}, folder, repeats)
        server = stack.enter_context(postgres_server())
        databases = {n: stack.enter_context(server.scratch_database()) for n in sizes}
        compare("PostgreSQL", databases, folder, repeats)


if __name__ == "__main__":
    main()

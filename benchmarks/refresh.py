"""What a refresh costs when nothing has changed, and when one small component has.

The graph is one large network beside many small components, in a table of the database that also
holds the results. Start-up is left out: imports, loading the kernels and creating the schema.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import chosen_size, network
from benchmarks.many_components import NODES, small_components
from gn_graphdb.adapters import open_source
from gn_graphdb.adapters.sql import load_graph
from gn_graphdb.job import Job
from gn_graphdb.pipeline import run_job
from tests.servers.sql import postgres_server, run_sql
from tests.support import graph_of

REPEATS = 5
COLUMN = {"node_table": "edges_nodes", "node_key": "id", "write_column": "community"}
SIZES = {"smoke": ("karate", 2), "quick": ("power", 100), "full": ("pgp", 400)}


def network_beside_components(name: str, components: int) -> list[tuple[int, int]]:
    rows, first = network(name), components * NODES
    return [*small_components(components), *((first + int(a), first + int(b)) for a, b, *_ in rows)]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(name: str, url: str, edges: list[tuple[int, int]], settings: dict[str, str]) -> None:
    load_graph(graph_of(edges), url, table="edges", replace=True)
    run_job(Job(source=url, job="warm-up", table="edges", where=f"target < {NODES}", force=True))
    job = Job.from_settings({"source": url, "job": name, "table": "edges", **settings})

    def read() -> None:
        with open_source(job) as source:
            source.read({})

    def refresh(status: str) -> None:
        assert run_job(job).status == status

    first = seconds(lambda: refresh("computed"))
    pairs = [(seconds(read), seconds(lambda: refresh("unchanged"))) for _ in range(REPEATS)]
    reading, unchanged = map(statistics.median, zip(*pairs, strict=True))
    run_sql(url, f"DELETE FROM edges WHERE source = {min(edges[0])} AND target = {max(edges[0])}")
    changed = seconds(lambda: refresh("computed"))
    print(
        f"| {name} | {reading:.3f} | {unchanged:.3f} | {unchanged / reading:.2f} "
        f"| {first:.2f} | {changed:.2f} | {changed / first:.3f} |"
    )


def main() -> None:
    size = SIZES[chosen_size(__doc__)]
    edges = network_beside_components(*size)
    print(f"{size[0]} and {size[1]} small components, {len(edges):,} edges. Times in seconds.\n")
    print(
        "| database | read | unchanged | ratio (target: at most 2) "
        "| first run | one component changed | ratio (target: at most 0.1) |"
    )
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, postgres_server() as server:
        for suffix, settings in (("", {}), (", --write-column", COLUMN)):
            compare(f"SQLite{suffix}", f"{Path(folder, str(len(settings)))}.db", edges, settings)
            with server.scratch_database() as url:
                compare(f"PostgreSQL{suffix}", url, edges, settings)


if __name__ == "__main__":
    main()

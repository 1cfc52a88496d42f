"""What a refresh costs when nothing has changed, and when one small component has.

The graph is one large network beside many small components, in a table of the database that also
holds the results. Start-up is left out: imports, loading the kernels and creating the schema.
The targets are at most twice the read, and at most a tenth of the first run.
"""

import statistics
import tempfile
from pathlib import Path

from benchmarks.harness import chosen_size, heading, network, row, timed
from benchmarks.many_components import NODES, small_components
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.connectors.sql import load_graph
from gn_graphdb.pipeline.run import run_job
from tests.servers.sql import postgres_server, run_sql
from tests.support import graph_of

REPEATS = 5
COLUMN = {"node_table": "edges_nodes", "node_key": "id", "write_column": "community"}
AFTER_A_CHANGE = ("first run s", "one component changed s", "ratio")
SIZES = {"smoke": ("karate", 2), "quick": ("power", 100), "full": ("pgp", 400)}


def network_beside_components(name: str, components: int) -> list[tuple[int, int]]:
    rows, first = network(name), components * NODES
    return [*small_components(components), *((first + int(a), first + int(b)) for a, b, *_ in rows)]


def compare(name: str, url: str, edges: list[tuple[int, int]], settings: dict[str, str]) -> None:
    load_graph(graph_of(edges), url, table="edges", replace=True)
    run_job(Job(source=url, job="warm-up", table="edges", where=f"target < {NODES}", force=True))
    job = Job.from_settings({"source": url, "job": name, "table": "edges", **settings})

    def read() -> None:
        with open_source(job) as source:
            source.read({})

    def refresh(status: str) -> float:
        seconds, summary = timed(run_job, job)
        assert summary.status == status
        return seconds

    first = refresh("computed")
    pairs = [(timed(read)[0], refresh("unchanged")) for _ in range(REPEATS)]
    reading, unchanged = map(statistics.median, zip(*pairs, strict=True))
    run_sql(url, f"DELETE FROM edges WHERE source = {min(edges[0])} AND target = {max(edges[0])}")
    changed = refresh("computed")
    row(name, reading, unchanged, unchanged / reading, first, changed, changed / first)


def main() -> None:
    size = SIZES[chosen_size(__doc__)]
    edges = network_beside_components(*size)
    print(f"{size[0]} and {size[1]} small components, {len(edges):,} edges.")
    heading("source and store", "read s", "unchanged s", "ratio", *AFTER_A_CHANGE)
    with tempfile.TemporaryDirectory() as folder, postgres_server() as server:
        for suffix, settings in (("", {}), (", --write-column", COLUMN)):
            compare(f"SQLite{suffix}", f"{Path(folder, str(len(settings)))}.db", edges, settings)
            with server.scratch_database() as url:
                compare(f"PostgreSQL{suffix}", url, edges, settings)


if __name__ == "__main__":
    main()

"""``query node``, ``members`` and ``communities`` on a large run, and saving and loading it.

Queries are timed as whole commands, from the start of Python to the last line of JSON; the target
is under a second at a million nodes. The last column is the same command on a run a hundredth the
size. Loading is compared with the bare driver fetching the run's nodes and edges.
"""

import statistics
import subprocess
import sys

from benchmarks.harness import chosen_size, heading, row, timed
from benchmarks.stored_runs import empty_store, key, planted_partitions, save
from gn_graphdb.communities.publication import Partition
from gn_graphdb.database.backends.base import driver_connection
from gn_graphdb.store import open_store
from gn_graphdb.store.loading import load_run

SIZES = {"smoke": (10_000, 1), "quick": (100_000, 3), "full": (1_000_000, 3)}  # nodes, repeats
BARE_QUERIES = (
    "SELECT position, node, node_index, community FROM gn_run_nodes WHERE run = 1",
    "SELECT source_position, target_position, step, betweenness FROM gn_run_edges",
)


def command_seconds(location: str, query: str, repeats: int) -> float:
    command = [sys.executable, "-m", "gn_graphdb", "query", *query.split()]
    command += ["--store", location, "--format", "json"]

    def ask() -> None:
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)

    return statistics.median(timed(ask)[0] for _ in range(repeats))


def queries(partition: Partition) -> dict[str, str]:
    """Ask for what is dearest: the node that lies deepest, and the largest community."""
    deepest = int(partition.dendrogram.positions.argmin())
    return {"node": f"node {key(deepest)}", "members": "members 0", "communities": "communities"}


def loading_seconds(location: str) -> tuple[float, float]:
    """Return the time of loading the first run, and the bare driver's."""
    with open_store(location) as store, store.database.reading() as connection:
        record, cursor = store.find_run(None, 1), driver_connection(connection).cursor()

        def fetch() -> None:
            for query in BARE_QUERIES:
                cursor.execute(query)
                while cursor.fetchmany(20_000):
                    pass

        return timed(load_run, connection, record)[0], timed(fetch)[0]


def measure(database: str, runs: tuple[Partition, ...], repeats: int) -> tuple[dict, list]:
    asked, transfers = {}, []
    with empty_store(database) as location:
        for published, partition in zip(("a level", "refined"), runs, strict=True):
            transfers.append(timed(save, location, partition)[0])
            for name, query in queries(partition).items():
                asked[published, f"`{name}`"] = command_seconds(location, query, repeats)
        return asked, [*transfers, *loading_seconds(location)]


def main() -> None:
    nodes, repeats = SIZES[chosen_size(__doc__)]
    large, small = planted_partitions(nodes), planted_partitions(nodes // 100)
    edges, communities = large[0].graph.edge_count, large[0].communities
    print(f"{nodes:,} nodes, {edges:,} edges, and {communities:,} communities in the level.")
    heading("store", "published", "query", "seconds", "at a hundredth")
    transfers = {}
    for database in ("SQLite", "PostgreSQL"):
        asked, transfers[database] = measure(database, large, repeats)
        for question, baseline in measure(database, small, repeats)[0].items():
            row(database, *question, asked[question], baseline)
    heading("store", "save s", "save, sharing s", "load s", "bare driver s", "ratio")
    for database, seconds in transfers.items():
        row(database, *seconds, seconds[-2] / seconds[-1])


if __name__ == "__main__":
    main()

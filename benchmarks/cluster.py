"""A Dask cluster of one-thread worker processes on loopback: rounds, many components, one piece."""

import pickle
import time
from contextlib import closing
from functools import partial
from itertools import islice

import networkx as nx
from distributed import Client

from benchmarks.harness import chosen_size, heading, network, row, seconds, simple_graph, timed
from benchmarks.large_graphs import edges_of, matrix_of
from gn_graphdb import girvan_newman
from gn_graphdb.config.settings import Method
from gn_graphdb.division.divide import network_of
from gn_graphdb.engine.cluster.connection import find_workers
from gn_graphdb.engine.cluster.sharding import divide_sharded
from tests.servers.dask import loopback_cluster
from tests.support import graph_of


def many_components(count: int, nodes: int) -> None:
    parts = (nx.barabasi_albert_graph(nodes, 3, seed=seed) for seed in range(count))
    rows = list(nx.disjoint_union_all(parts).edges)
    heading(f"{count} components of {nodes} nodes", "seconds", "ratio to 1 worker")
    times = {}
    for workers in (1, 2):
        with loopback_cluster(workers) as cluster, Client(cluster) as client:
            girvan_newman(rows[: 12 * nodes], scheduler=client)  # each worker loads the kernels
            times[workers] = seconds(partial(girvan_newman, rows, scheduler=client), budget=40)
        row(f"{workers} × 1 thread", times[workers], times[1] / times[workers])
    local = seconds(partial(girvan_newman, rows, threads=2), budget=20)
    row("no cluster, 2 threads", local, times[1] / local)


def in_rounds(name: str) -> None:
    matrix = matrix_of(edges_of(name))
    heading(f"{name}, approximate", "seconds", "ratio to 1 thread", "same order")
    warm_up()
    divide = partial(girvan_newman, matrix, approximate=True)
    alone, expected = timed(partial(divide, threads=1))

    def measure(label: str, **resources: object) -> None:
        took, found = timed(partial(divide, **resources))
        pairs = zip(found.removals, expected.removals, strict=True)
        row(label, took, alone / took, "yes" if all(a[:2] == b[:2] for a, b in pairs) else "NO")

    row("no cluster, 1 thread", alone, 1.0, "yes")
    measure("no cluster, 2 threads", threads=2)
    for workers in (1, 2):
        with loopback_cluster(workers) as cluster, Client(cluster) as client:
            client.run(warm_up)
            measure(f"{workers} × 1 thread", scheduler=client)


def warm_up() -> None:
    girvan_newman(nx.grid_2d_graph(70, 70), approximate=True)


class Meter:
    """Stands between the sharding and its client, and counts what passes."""

    def __init__(self, client: Client) -> None:
        self.client, self.trips, self.bytes = client, 0, 0

    def __getattr__(self, name: str) -> object:
        return getattr(self.client, name)

    def run(self, *message: object, **options: object) -> dict:
        replies = self.client.run(*message, **options)
        self.trips += 1
        self.bytes += sum(len(pickle.dumps((message, reply))) for reply in replies.values())
        return replies


def table_bytes() -> int:
    from gn_graphdb.engine.cluster.sharding import shard_states

    return sum(each.shard.table_bytes for each in shard_states.values() if each.shard)


def resident_bytes() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def one_piece(name: str, removals: int, counts: tuple[int, ...]) -> None:
    graph = simple_graph(network(name))
    piece = graph.subgraph(max(nx.connected_components(graph), key=len))
    whole, small = (
        network_of(graph_of(list(each.edges)), Method()) for each in (piece, nx.karate_club_graph())
    )
    heading(
        f"workers on {name} ({whole.nodes:,} nodes, {whole.edges:,} edges)",
        *("tables MB a worker", "growth of resident MB", "opening s"),
        *("ms a removal", "kB a removal", "round trips a removal"),
    )
    for count in counts:
        with loopback_cluster(count) as cluster, Client(cluster) as client:
            workers, meter = find_workers(client, None, lambda: None), Meter(client)
            list(divide_sharded(client, workers, small, has_tables=True))
            before, start = client.run(resident_bytes), time.perf_counter()
            with closing(divide_sharded(meter, workers, whole, has_tables=True)) as steps:
                next(steps)
                opening, start = time.perf_counter() - start, time.perf_counter()
                meter.trips = meter.bytes = 0
                done = len(list(islice(steps, removals)))
                each = (time.perf_counter() - start) / done
                tables = max(client.run(table_bytes).values())
                growth = max(now - before[at] for at, now in client.run(resident_bytes).items())
                traffic = meter.bytes / done / 1e3, meter.trips / done
        row(count, tables / 1e6, growth / 1e6, opening, each * 1e3, *traffic)


def main() -> None:
    size = chosen_size(__doc__)
    in_rounds(f"lfr-0.2 {({'smoke': 600, 'quick': 50_000, 'full': 200_000})[size]}")
    many_components(*{"smoke": (4, 30), "quick": (16, 500), "full": (64, 500)}[size])
    one_piece("planted 100", 100, (2,))  # so small that it shows the cost of a round trip
    for name in {"quick": ["planted 2000"], "full": ["planted 2000", "planted 4000"]}.get(size, []):
        one_piece(name, 300, (1, 2, 4))


if __name__ == "__main__":
    main()

"""Large runs for the store's benchmarks, made without dividing: the store cannot tell.

The graph has groups of 20 to 2,000 nodes and four edges a node, a fifth of them between groups.
Those go first, and each kind in random order, which makes long paths down the hierarchy.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram, rank_by_size
from gn_graphdb.communities.publication import Partition, Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.selection import Selection
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.details import details_of
from gn_graphdb.store import Store
from gn_graphdb.store.recorder import open_recorder
from gn_graphdb.store.records import RunFigures
from gn_graphdb.store.saving import prepare_rows
from tests.servers import sql

SERVERS = {
    "PostgreSQL": sql.postgres_server,
    "MariaDB": sql.mariadb_server,
    "MySQL": sql.mysql_server,
}


def planted_partitions(nodes: int, edges_a_node: int = 4) -> tuple[Partition, Partition]:
    """Return the best level of a made-up hierarchy, and the planted groups as if refined."""
    random = np.random.default_rng(0)
    stops = np.cumsum(20 * 100 ** random.random(nodes // 20) ** 3).astype(np.int64)
    stops = np.append(stops[stops < nodes], nodes)
    group = np.searchsorted(stops, np.arange(nodes), side="right")
    tails = np.repeat(np.arange(nodes), edges_a_node)
    heads = random.integers(np.append(0, stops)[group[tails]], stops[group[tails]])
    heads = np.where(
        random.random(len(tails)) < 0.2, random.integers(nodes, size=len(tails)), heads
    )
    number = random.permutation(nodes)
    tails, heads, group = number[tails], number[heads], group[np.argsort(number)]
    pairs = (np.minimum(tails, heads) * nodes + np.maximum(tails, heads))[tails != heads]
    graph = Graph([key(node) for node in range(nodes)], *np.divmod(np.unique(pairs), nodes))

    stays = group[graph.sources] == group[graph.targets]
    order = np.argsort(stays + random.random(graph.edge_count))
    dendrogram = Dendrogram(graph, Removals(order, random.random(len(order))))
    levels = dendrogram.levels()
    level, refined = (
        Partition(dendrogram, levels, 1.0, labels, np.arange(labels.max() + 1), levels.best)
        for labels in (dendrogram.labels(levels.best), rank_by_size(group))
    )
    return level, refined


def key(node: int) -> str:
    return f"key{node:07}"


def save(location: str, partition: Partition) -> None:
    """Publish the partition as the next run of the store's one job."""
    graph, dendrogram = partition.graph, partition.dendrogram
    blank = {
        each.name: "{}" if each.type is str else False if each.type is bool else 0
        for each in fields(RunFigures)
    }
    figures = RunFigures(
        **blank
        | {
            "fingerprint": graph.fingerprint,
            "weight_as": None,
            "resolution": 1.0,
            "nodes": graph.node_count,
            "edges": graph.edge_count,
            "components": dendrogram.first_level,
            "last_level": dendrogram.last_level,
            "communities": partition.communities,
            "level_communities": partition.level,
        }
    )
    with Store(location) as store, open_recorder(store, "planted", keep=10) as recorder:
        stamp, job = recorder.begin("planted"), Job.from_settings({"source": "planted.csv"})
        details = details_of(job, Selection(graph), partition, None, stamp.run, 0)
        rows = prepare_rows(Publication(stamp, partition, "", False, load_details=lambda: details))
        recorder.lock.write(lambda connection: recorder.save_run(connection, stamp, rows, figures))


@contextmanager
def empty_store(database: str) -> Iterator[str]:
    """Yield the location of a new database of that kind."""
    if database in SERVERS:
        with SERVERS[database]() as server, server.scratch_database() as url:
            yield url
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield f"{database.lower()}:///{Path(folder, 'store')}"

"""Small stored runs of every kind, and hierarchies too large to divide in a test."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.profiling import profile_labels
from gn_graphdb.communities.publication import Partition
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.store import open_store
from gn_graphdb.viz.caption import Caption
from gn_graphdb.viz.scene import Scene
from tests.command import run_command
from tests.support import graph_of, shared_rows

KARATE = list(nx.karate_club_graph().edges(data="weight"))
LATER_KARATE = [
    *(edge for edge in KARATE if 11 not in edge[:2]),
    *[(-1, 0, 1), (-1, 1, 1), (40, 33, 1), (5, 29, 1)],
]
AWKWARD_KEYS = [
    "</script><b>x",
    "<!--<script>",
    "<img src=x>",
    "=1+1",
    "[bold]",
    "$x$",
    r"$\frac{$",
    "${job} a&b",
    "red\x1b[31m",
    "\u202eright",
    "two\nlines",
    "Ζωή",
    "محمد",
    "東京",
]
_AWKWARD_RING = [(AWKWARD_KEYS[at - 1], key, 1) for at, key in enumerate(AWKWARD_KEYS)]

KINDS_OF_RUN = {
    "plain": (KARATE, []),
    "weighted": (KARATE, ["--weight", "weight", "--resolution", 1.3]),
    "directed": (KARATE + [(b, a, w) for a, b, w in KARATE[::3]], ["--directed"]),
    "min-size": (KARATE, ["--min-size", 6]),
    "nothing-labelled": (KARATE, ["--min-size", 99]),
    "refined": (KARATE, ["--refine"]),
    "refined-early": (KARATE, ["--refine", "--stop-after", 2]),
    "capped": (KARATE, ["--max-size", 7]),
    "stopped": (KARATE, ["--stop-after", 3]),
    "undivided": (KARATE, ["--stop-after", 1]),
    "sampled": (KARATE, ["--sample", 8]),
    "single-edge": ([("a", "b", 1)], []),
    "disconnected": ([*KARATE[:30], (50, 51, 1), (51, 52, 1), (60, 61, 1), (70, 70, 1)], []),
    "awkward": (_AWKWARD_RING, []),
}


def store_run(folder, rows, *flags, columns=()):
    """Run a job in the folder, and return its store."""
    with (folder / "edges.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("source", "target", "weight", *columns), *rows])
    outcome = run_command("run", folder / "edges.csv", "--store", folder / "results.db", *flags)
    assert outcome.code == 0, outcome.err
    return folder / "results.db"


def load_scene(location, communities=None):
    with open_store(location) as store:
        record = store.find_run(None, None)
        return Scene(Caption.of(record), store.load_partition(record), communities)


def partition_of(graph, order):
    dendrogram = Dendrogram(graph, Removals(np.array(order, np.int64), np.ones(len(order))))
    levels = dendrogram.levels()
    labels = dendrogram.labels(levels.best)
    return Partition(dendrogram, levels, 1.0, labels, np.arange(levels.best), levels.best)


def refined(partition, max_size=None):
    choice = LevelChoice(refine=True, max_size=max_size)
    labels = choose_communities(partition.dendrogram, partition.levels, choice).labels
    return replace(partition, labels=labels, ids=np.arange(labels.max() + 1))


def reference_partition(name):
    """Return a real network, divided in the reference order."""
    rows = shared_rows(f"expected/{name}.shortest-path.csv")
    graph = graph_of([row[1:3] for row in rows])
    ends = (np.array([graph.index[row[column]] for row in rows]) for column in (1, 2))
    return partition_of(graph, graph.find_edges(*ends))


def caves(count, size):
    """Return a ring of cliques that loses the edges between cliques first."""
    graph = graph_of(nx.ring_of_cliques(count, size).edges)
    inside = graph.sources // size == graph.targets // size
    return partition_of(graph, np.argsort(inside, kind="stable"))


def scene_of(partition, communities=None):
    return Scene(Caption(job="edges", refined=not partition.is_level), partition, communities)


def with_keys(partition, keys):
    """Return the same hierarchy and communities with other keys."""
    dendrogram = Dendrogram(replace(partition.graph, keys=keys), partition.dendrogram.removals)
    return replace(partition, dendrogram=dendrogram)


def described(partition, names=None, **attributes):
    """Return the scene of a partition whose nodes have names and attributes."""
    descriptions = Descriptions(names, attributes)
    profiles = profile_labels(partition.graph, descriptions, partition.node_ids)
    return replace(scene_of(partition), descriptions=descriptions, profiles=profiles)


def clique(keys):
    return [(a, b, 1) for a in keys for b in keys if a < b]


def store_carried(folder, *flags):
    """Store the karate club, and then carry it over to a graph with two more nodes and one less."""
    incremental = "--incremental", "--redivide-after", "90%", *flags
    store_run(folder, KARATE, *incremental)
    return store_run(folder, LATER_KARATE, *incremental)


def store_tenants(folder, clubs, *flags):
    """Run a job with a tenant for each list of edges."""
    rows = [(*row, tenant) for tenant, edges in clubs.items() for row in edges]
    return store_run(folder, rows, "--tenant", "club", *flags, columns=["club"])

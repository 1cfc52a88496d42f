"""Large generated graphs, kept on disk outside the repository since some take minutes to make.

A name is a family and a number of nodes, as in "grid 250000". GN_BENCHMARK_CACHE is the folder.
"""

import math
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from benchmarks.harness import network

_HUB_EDGES = 10_000


def _lfr(mixing: float, nodes: int) -> np.ndarray:
    """Mean degree 8, degrees up to 200 with exponent 2, and communities of 20 to 1,000 nodes."""
    import networkit

    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)
    generator = networkit.generators.LFRGenerator(nodes)
    generator.generatePowerlawDegreeSequence(8, min(200, nodes // 20), -2)
    generator.generatePowerlawCommunitySizeSequence(20, min(1000, nodes // 10), -1)
    generator.setMu(mixing)
    return np.array(list(generator.generate().iterEdges()))


def _power_law_with_hub(nodes: int) -> np.ndarray:
    edges = np.array(nx.powerlaw_cluster_graph(nodes, 4, 0.5, seed=1).edges)
    followers = np.random.default_rng(1).choice(nodes, min(_HUB_EDGES, nodes // 10), replace=False)
    return np.vstack([edges, np.column_stack([np.zeros_like(followers), followers])])


def _grid(nodes: int) -> np.ndarray:
    cells = np.arange(math.isqrt(nodes) ** 2).reshape(math.isqrt(nodes), -1)
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    return np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in pairs])


def _geometric(nodes: int) -> np.ndarray:
    points = np.random.default_rng(1).random((nodes, 2))
    return KDTree(points).query_pairs(math.sqrt(8 / math.pi / nodes), output_type="ndarray")


FAMILIES: dict[str, Callable[[int], np.ndarray]] = {
    "lfr-0.2": partial(_lfr, 0.2),
    "lfr-0.4": partial(_lfr, 0.4),
    "hub": _power_law_with_hub,
    "grid": _grid,
    "geometric": _geometric,
}


def edges_of(name: str) -> np.ndarray:
    """Return a generated or public graph's pairs, numbered from 0, with no loops or repeats."""
    if " " not in name:
        return _simple(np.array([row[:2] for row in network(name)], np.int64))
    default = Path.home() / ".cache" / "gn-graphdb" / "benchmarks"
    file = Path(os.environ.get("GN_BENCHMARK_CACHE", default), f"{name.replace(' ', '-')}.npy")
    if not file.exists():
        family, nodes = name.split()
        file.parent.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(f".{os.getpid()}.npy")
        np.save(unfinished, _simple(FAMILIES[family](int(nodes))))
        unfinished.replace(file)
    return np.load(file)


def matrix_of(edges: np.ndarray) -> csr_array:
    """Return the symmetric matrix of ones."""
    nodes = int(edges.max()) + 1
    half = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(nodes, nodes))
    return (half + half.T).sign()


def _simple(edges: np.ndarray) -> np.ndarray:
    edges = np.sort(np.unique(edges, return_inverse=True)[1].reshape(-1, 2), axis=1)
    return np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0).astype(np.int32)

"""Forecasts the time and memory that an exact division of one piece will take.

The time is modelled as a product of powers of a few features of the piece. The exponents were
fitted by ``benchmarks/estimates.py``, to generated graphs on two threads of one machine.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.recipes import Plan, block_sizes_of, fastest_plan

# The logarithm of the seconds is the dot product of these with ``Shape.features``. Those are: 1;
# the logarithms of the nodes, the edges, the mean distance and the fraction of nodes that are
# sources; the closure; whether edges have lengths; and the logarithm of the reach.
POWERS = {
    "pairs": (-17.69, 1.47, 0.82, -0.02, 0.0, -1.01, 1.66, 0.0),
    "rows": (-15.24, 1.11, 1.07, -0.27, 0.66, -0.84, 0.0, 0.0),
    "directed": (-18.57, 1.49, 1.09, -0.52, 0.66, -0.82, 0.0, 1.37),  # 0.66 is copied from "rows"
    "current": (-17.48, 2.2, 0.37, -0.8, 0.0, -0.81, 0.0, 0.0),
}
_SLOWER_WHEN_REAL = 2.0  # directed public networks take about twice what generated ones do
_SECONDS_PER_CELL = 1e-8  # to fill the tables; this dominates if few pairs are joined by a path
SECONDS_PER_EDGE = 4e-6  # every edge costs this much, and a small piece costs nothing more
_SECONDS_PER_SOURCE_AND_EDGE = 5e-9  # to compute all scores from scratch
_SHARE_REMOVED_BEFORE_FITTING = 0.2  # a guess: it depends on how soon the piece splits
_GAIN_FROM_THREADS = 0.75  # speed grows as this power of the number of threads
_SAMPLED_NODES = 8
_SAMPLED_NODES_FOR_REACH = 64  # more, as a few nodes may reach far more than all the others
_SAMPLED_EDGES = 200
_EDGES_OF_LARGE_PIECE = 200_000  # a search takes long beyond this, so fewer nodes are sampled


class Shape(NamedTuple):
    """A piece as one method would divide it: the plan, and the inputs of the model."""

    plan: Plan
    sources: int
    edges: int
    features: Floats
    kind: str

    @property
    def seconds_for_tables(self) -> float:
        return _SECONDS_PER_CELL * self.plan.cells if self.kind == "directed" else 0.0


class Measurements(NamedTuple):
    """What a forecast needs to know of a connected network, whatever the method."""

    piece: Network
    blocks: Ints
    """The number of nodes in each block."""
    hops: float
    """The mean distance between two nodes."""
    closure: float
    """The fraction of their neighbours that the two ends of an edge have in common, on average."""
    reach: float
    """The share of pairs that a path joins."""


def measure_piece(piece: Network) -> Measurements:
    blocks = block_sizes_of(piece, np.arange(piece.edges))
    return Measurements(piece, blocks, *_hops_and_closure(piece), _reach(piece))


def shape_of(measured: Measurements, method: Method) -> Shape:
    """Return the shape of a connected network under a method."""
    piece, blocks, hops, closure, reach = measured
    plan = fastest_plan(piece, method, piece.nodes, blocks)
    nodes = piece.nodes if plan.kind == "rows" else int(blocks.max())
    sources = min(method.sample or piece.nodes, piece.nodes)
    edges = piece.edges - (piece.nodes - nodes)  # as if all outside the largest block were trees
    logs = np.log([nodes, edges, hops, sources / piece.nodes])
    features = np.array([1.0, *logs, closure, piece.by_length, np.log(reach)])
    return Shape(plan, sources, piece.edges, features, "directed" if piece.directed else plan.kind)


def seconds_for(shape: Shape, method: Method, threads: int, budget: int) -> float:
    """Return the rough time for the piece's whole division."""
    scoring = _SECONDS_PER_SOURCE_AND_EDGE * shape.sources * shape.edges
    if method.no_recalculate:
        seconds = scoring
    elif shape.plan.bytes > budget and not method.by_current:
        seconds = scoring * shape.edges * _SHARE_REMOVED_BEFORE_FITTING
    else:
        seconds = math.exp(np.dot(shape.features, POWERS[shape.kind]))
        if shape.kind == "directed":
            seconds = _SLOWER_WHEN_REAL * seconds + shape.seconds_for_tables
    return float(seconds * (2 / threads) ** _GAIN_FROM_THREADS)


def _hops_and_closure(piece: Network) -> tuple[float, float]:
    """Return the mean distance and the closure, both from samples.

    They are high in a piece that splits early, and such a piece is cheap to divide.
    """
    ends = np.append(piece.tails, piece.heads), np.append(piece.heads, piece.tails)
    links = csr_array((np.ones(2 * piece.edges), ends), shape=(piece.nodes, piece.nodes)).sign()
    searches = _SAMPLED_NODES if piece.edges <= _EDGES_OF_LARGE_PIECE else 1
    starts = np.linspace(0, piece.nodes - 1, searches).astype(np.int64)
    sampled = np.linspace(0, piece.edges - 1, _SAMPLED_EDGES).astype(np.int64)
    tails, heads = links[piece.tails[sampled]], links[piece.heads[sampled]]
    shared = tails.multiply(heads).sum(axis=1) / np.sqrt(tails.sum(axis=1) * heads.sum(axis=1))
    return float(dijkstra(links, indices=starts, unweighted=True).mean()), float(shared.mean())


def _reach(piece: Network) -> float:
    """Return the share of ordered pairs that a path joins, from a sample. Only those cost time."""
    if not piece.directed:
        return 1.0
    links = csr_array((np.ones(piece.edges), (piece.tails, piece.heads)), shape=(piece.nodes,) * 2)
    searches = _SAMPLED_NODES_FOR_REACH if piece.edges <= _EDGES_OF_LARGE_PIECE else _SAMPLED_NODES
    starts = np.linspace(0, piece.nodes - 1, searches).astype(np.int64).tolist()
    reached = [len(breadth_first_order(links, start, True, False)) for start in starts]
    return float(np.mean(reached)) / piece.nodes

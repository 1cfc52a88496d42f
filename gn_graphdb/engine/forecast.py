"""The time and table memory that a piece will take, from a look at its shape.

Time is a product of powers, fitted by ``benchmarks/estimates.py`` to generated graphs on two
threads of one machine.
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

# By kind of work: the weights of ``features`` in the logarithm of the seconds.
POWERS = {
    "pairs": (-17.69, 1.47, 0.82, -0.02, 0.0, -1.01, 1.66, 0.0),
    "rows": (-15.24, 1.11, 1.07, -0.27, 0.66, -0.84, 0.0, 0.0),
    "directed": (-18.57, 1.49, 1.09, -0.52, 0.66, -0.82, 0.0, 1.37),  # 0.66 is that of "rows"
    "current": (-17.48, 2.2, 0.37, -0.8, 0.0, -0.81, 0.0, 0.0),
}
_SLOWER_WHEN_REAL = 2.0  # directed public networks take about twice what generated ones do
_SECONDS_A_CELL = 1e-8  # of filling the tables, which is most of the time where few pairs connect
SECONDS_AN_EDGE = 4e-6  # whatever the shape; it is all that a small piece costs
_SECONDS_A_SOURCE_AND_EDGE = 5e-9  # of scoring afresh
_SHARE_REMOVED_BEFORE_FITTING = 0.2  # a guess: it depends on how soon the piece splits
_GAIN_FROM_THREADS = 0.75
_NODES_LOOKED_FROM = 8
_NODES_FOLLOWED = 64  # along the arrows, where most may lead nowhere and a few everywhere
_EDGES_LOOKED_AT = 200
_EDGES_FOR_ONE_LOOK = 200_000  # beyond this, a search takes long and the forecast is rough anyway


class Shape(NamedTuple):
    plan: Plan
    sources: int
    edges: int
    features: Floats
    kind: str

    @property
    def seconds_for_tables(self) -> float:
        return _SECONDS_A_CELL * self.plan.cells if self.kind == "directed" else 0.0


class Look(NamedTuple):
    """What a forecast needs to know of a connected network, whatever the method."""

    piece: Network
    blocks: Ints
    hops: float
    closure: float
    reach: float
    """The share of pairs that a path joins."""


def look_at(piece: Network) -> Look:
    blocks = block_sizes_of(piece, np.arange(piece.edges))
    return Look(piece, blocks, *_hops_and_closure(piece), _reach(piece))


def shape_of(look: Look, method: Method) -> Shape:
    """Return the shape of a connected network under a method."""
    piece, blocks, hops, closure, reach = look
    plan = fastest_plan(piece, method, piece.nodes, blocks)
    nodes = piece.nodes if plan.kind == "rows" else int(blocks.max())
    sources = min(method.sample or piece.nodes, piece.nodes)
    edges = piece.edges - (piece.nodes - nodes)  # as if all outside the largest block were trees
    logs = np.log([nodes, edges, hops, sources / piece.nodes])
    features = np.array([1.0, *logs, closure, piece.by_length, np.log(reach)])
    return Shape(plan, sources, piece.edges, features, "directed" if piece.directed else plan.kind)


def seconds_for(shape: Shape, method: Method, threads: int, budget: int) -> float:
    """Return the rough time for the piece's whole division."""
    scoring = _SECONDS_A_SOURCE_AND_EDGE * shape.sources * shape.edges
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
    """Return the mean distance, and how far an edge's ends share neighbours, from samples.

    Both are high where a piece splits early, and then it is cheap.
    """
    ends = np.append(piece.tails, piece.heads), np.append(piece.heads, piece.tails)
    links = csr_array((np.ones(2 * piece.edges), ends), shape=(piece.nodes, piece.nodes)).sign()
    looks = _NODES_LOOKED_FROM if piece.edges <= _EDGES_FOR_ONE_LOOK else 1
    starts = np.linspace(0, piece.nodes - 1, looks).astype(np.int64)
    looked_at = np.linspace(0, piece.edges - 1, _EDGES_LOOKED_AT).astype(np.int64)
    tails, heads = links[piece.tails[looked_at]], links[piece.heads[looked_at]]
    shared = tails.multiply(heads).sum(axis=1) / np.sqrt(tails.sum(axis=1) * heads.sum(axis=1))
    return float(dijkstra(links, indices=starts, unweighted=True).mean()), float(shared.mean())


def _reach(piece: Network) -> float:
    """Return the share of ordered pairs that a path joins, from a sample. Only those cost time."""
    if not piece.directed:
        return 1.0
    links = csr_array((np.ones(piece.edges), (piece.tails, piece.heads)), shape=(piece.nodes,) * 2)
    looks = _NODES_FOLLOWED if piece.edges <= _EDGES_FOR_ONE_LOOK else _NODES_LOOKED_FROM
    starts = np.linspace(0, piece.nodes - 1, looks).astype(np.int64).tolist()
    reached = [len(breadth_first_order(links, start, True, False)) for start in starts]
    return float(np.mean(reached)) / piece.nodes

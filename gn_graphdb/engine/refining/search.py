"""The search for a better partition, made of many iterations of the Leiden algorithm.

That algorithm ends in a local maximum, which depends on its start and on chance. To get beyond it,
the best partition so far is *crossed* with a new one. Nodes that both keep together probably belong
together (Ovelgönne and Geyer-Schulz, 2013), so each such set is contracted to one node, a *core*.
The graph of cores is small, which makes several tries on it cheap.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.refining.leiden import Leiden
from gn_graphdb.engine.refining.plain import goes_plainly
from gn_graphdb.engine.refining.steps import Indices, WeightedGraph

# Rises in modularity: one that is only rounding, and those that justify another iteration or cross.
_TIE = 1e-12
_WORTH_ITERATING = 1e-4
_WORTH_CROSSING = 2e-4
# Until this much work is done, which takes a moment, crossing goes on even if it gains nothing.
_FREE_WORK = 6_000_000
_MOST_CROSSINGS = 12
_TRIES_ON_CORES = 3


class EdgeArrays(NamedTuple):
    """A graph. It is refined fastest if neighbours have close numbers."""

    tails: Ints
    heads: Ints
    strengths: Floats
    directed: bool


class _Candidate(NamedTuple):
    quality: float
    groups: Indices


def refine(edges: EdgeArrays, start: Ints, resolution: float, max_size: int | None) -> Ints:
    """Return connected groups, numbered from 0, whose modularity no single move or merger raises.

    The groups of ``start`` must be connected and within ``max_size``. They are returned as they are
    if nothing better is found.
    """
    leiden = Leiden(plainly=goes_plainly(len(start) + len(edges.tails)))
    graph = _weighted_graph(edges, len(start), resolution, max_size)
    return _search(leiden, graph, start.astype(np.int32)).astype(np.int64)


def warm_up() -> None:
    """Compile the kernels ahead of their first use."""
    path = EdgeArrays(np.arange(3), np.arange(1, 4), np.ones(3), directed=False)
    _search(Leiden(), _weighted_graph(path, 4, 1.0, None), np.arange(4, dtype=np.int32))


def _search(leiden: Leiden, graph: WeightedGraph, first: Indices) -> Indices:
    unrefined = _Candidate(leiden.quality(graph, first), first)
    best = _climb(leiden, graph, unrefined)
    for _ in range(_MOST_CROSSINGS):
        before, best = best, _better(best, _cross(leiden, graph, best))
        if leiden.work > _FREE_WORK and best.quality - before.quality < _WORTH_CROSSING:
            break
    # Go on until a whole iteration makes no move, which proves that no move can help.
    groups, moves = best.groups, 1
    while moves:
        groups, moves = leiden.iterate(graph, groups, splitting=False)
    return _better(unrefined, _Candidate(leiden.quality(graph, groups), groups)).groups


def _weighted_graph(
    edges: EdgeArrays, count: int, resolution: float, max_size: int | None
) -> WeightedGraph:
    from scipy.sparse import csr_array

    shares = edges.strengths / edges.strengths.max()
    shares = np.maximum(shares / shares.sum(), np.finfo(np.float64).tiny)
    tails, heads = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    starting, ending = np.bincount(tails, shares, count), np.bincount(heads, shares, count)
    if not edges.directed:
        starting = ending = (starting + ending) / 2
    one_way = csr_array((shares, (tails, heads)), shape=(count, count))
    matrix = one_way + one_way.T
    return WeightedGraph(
        starts=matrix.indptr.astype(np.int64),
        neighbours=matrix.indices.astype(np.int32, copy=False),
        shares=matrix.data,
        masses=np.column_stack((starting, ending, np.ones(count))),
        resolution=float(resolution),
        max_size=float(min(max_size or count, count)),
    )


def _climb(leiden: Leiden, graph: WeightedGraph, start: _Candidate) -> _Candidate:
    """Iterate until the rise in modularity becomes too small."""
    while True:
        reached = _iterated(leiden, graph, start.groups)
        if reached.quality - start.quality < _WORTH_ITERATING:
            return reached
        start = reached


def _cross(leiden: Leiden, graph: WeightedGraph, best: _Candidate) -> _Candidate:
    """Cross the best partition with a new one, and return the best one made of their cores."""
    other = _from_single_nodes(leiden, graph)
    pairs = np.unique(best.groups * np.int64(len(other.groups)) + other.groups, return_inverse=True)
    cores = leiden.connected(graph, pairs[1].astype(np.int32))
    small = leiden.contract(graph, cores)
    inherited = np.empty(len(small.masses), np.int32)
    inherited[cores] = best.groups
    child = _iterated(leiden, small, inherited)
    for _ in range(_TRIES_ON_CORES):
        child = _better(child, _from_single_nodes(leiden, small))
    groups = child.groups[cores]
    return _climb(leiden, graph, _Candidate(leiden.quality(graph, groups), groups))


def _from_single_nodes(leiden: Leiden, graph: WeightedGraph) -> _Candidate:
    groups, _ = leiden.iterate(graph, np.arange(len(graph.masses), dtype=np.int32))
    return _iterated(leiden, graph, groups)


def _iterated(leiden: Leiden, graph: WeightedGraph, groups: Indices) -> _Candidate:
    groups, _ = leiden.iterate(graph, groups)
    return _Candidate(leiden.quality(graph, groups), groups)


def _better(held: _Candidate, offered: _Candidate) -> _Candidate:
    return offered if offered.quality > held.quality + _TIE else held

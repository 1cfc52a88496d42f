"""The search for a better partition: iterate from the start, then cross the best with new ones.

The Leiden algorithm ends in a local maximum that depends on its start and its luck. Nodes that two
good partitions both keep together probably belong together (Ovelgönne and Geyer-Schulz, 2013), so
the graph of those cores is small, and many tries on it are cheap.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.refining.leiden import Leiden
from gn_graphdb.engine.refining.plain import goes_plainly
from gn_graphdb.engine.refining.steps import Indices, Ties

# Rises in modularity: what is only rounding, and what pays for one more iteration or crossing.
_TIE = 1e-12
_WORTH_ITERATING = 1e-4
_WORTH_CROSSING = 2e-4
# Below this much work, which takes a blink, a small graph is crossed again whether it paid or not.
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
    """Return connected groups, numbered from 0, whose modularity no move or merger raises.

    ``start`` has connected groups within ``max_size``. It comes back unless something is better.
    """
    leiden = Leiden(plainly=goes_plainly(len(start) + len(edges.tails)))
    ties = _ties_of(edges, len(start), resolution, max_size)
    return _search(leiden, ties, start.astype(np.int32)).astype(np.int64)


def warm_up() -> None:
    """Compile the kernels ahead of their first use."""
    path = EdgeArrays(np.arange(3), np.arange(1, 4), np.ones(3), directed=False)
    _search(Leiden(), _ties_of(path, 4, 1.0, None), np.arange(4, dtype=np.int32))


def _search(leiden: Leiden, ties: Ties, first: Indices) -> Indices:
    unrefined = _Candidate(leiden.quality(ties, first), first)
    best = _climb(leiden, ties, unrefined)
    for _ in range(_MOST_CROSSINGS):
        before, best = best, _better(best, _cross(leiden, ties, best))
        if leiden.work > _FREE_WORK and best.quality - before.quality < _WORTH_CROSSING:
            break
    # Only a pass without a move shows that none is left.
    groups, moves = best.groups, 1
    while moves:
        groups, moves = leiden.iterate(ties, groups, splitting=False)
    return _better(unrefined, _Candidate(leiden.quality(ties, groups), groups)).groups


def _ties_of(edges: EdgeArrays, count: int, resolution: float, max_size: int | None) -> Ties:
    from scipy.sparse import csr_array

    shares = edges.strengths / edges.strengths.max()
    shares = np.maximum(shares / shares.sum(), np.finfo(np.float64).tiny)
    tails, heads = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    starting, ending = np.bincount(tails, shares, count), np.bincount(heads, shares, count)
    if not edges.directed:
        starting = ending = (starting + ending) / 2
    one_way = csr_array((shares, (tails, heads)), shape=(count, count))
    matrix = one_way + one_way.T
    return Ties(
        starts=matrix.indptr.astype(np.int64),
        neighbours=matrix.indices.astype(np.int32, copy=False),
        shares=matrix.data,
        masses=np.column_stack((starting, ending, np.ones(count))),
        resolution=float(resolution),
        max_size=float(min(max_size or count, count)),
    )


def _climb(leiden: Leiden, ties: Ties, start: _Candidate) -> _Candidate:
    """Iterate for as long as it pays."""
    while True:
        reached = _iterated(leiden, ties, start.groups)
        if reached.quality - start.quality < _WORTH_ITERATING:
            return reached
        start = reached


def _cross(leiden: Leiden, ties: Ties, best: _Candidate) -> _Candidate:
    """Return a partition made of the cores on which the best and a new one agree."""
    other = _from_single_nodes(leiden, ties)
    pairs = np.unique(best.groups * np.int64(len(other.groups)) + other.groups, return_inverse=True)
    cores = leiden.connected(ties, pairs[1].astype(np.int32))
    small = leiden.contract(ties, cores)
    inherited = np.empty(len(small.masses), np.int32)
    inherited[cores] = best.groups
    child = _iterated(leiden, small, inherited)
    for _ in range(_TRIES_ON_CORES):
        child = _better(child, _from_single_nodes(leiden, small))
    groups = child.groups[cores]
    return _climb(leiden, ties, _Candidate(leiden.quality(ties, groups), groups))


def _from_single_nodes(leiden: Leiden, ties: Ties) -> _Candidate:
    groups, _ = leiden.iterate(ties, np.arange(len(ties.masses), dtype=np.int32))
    return _iterated(leiden, ties, groups)


def _iterated(leiden: Leiden, ties: Ties, groups: Indices) -> _Candidate:
    groups, _ = leiden.iterate(ties, groups)
    return _Candidate(leiden.quality(ties, groups), groups)


def _better(held: _Candidate, offered: _Candidate) -> _Candidate:
    return offered if offered.quality > held.quality + _TIE else held

"""The running shortest-path betweenness of a piece's edges, and the choice of the next edge.

Think of each pair of nodes as sending one unit of *flow* along its shortest paths. An edge's
betweenness is the flow over it. After a removal, a *repair* subtracts the flow of the paths that
are gone, and adds that of the new ones.

Rounding errors build up over many repairs. The *drift* is an upper bound on the error of any edge.
An edge is chosen only if it would win whatever the errors are within that bound. Otherwise the
piece is reopened. So the order is the same as if all scores were computed anew after each removal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import unsigned
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.piece import CHUNK
from gn_graphdb.engine.kernels.scorer import LENGTHS_TOO_UNEVEN, STALE, TOO_MANY_PATHS
from gn_graphdb.engine.kernels.scratch import FARTHEST, NEAREST_MISS, NO_NODE, PATHS, STEPS, Scratch
from gn_graphdb.engine.ties import LENGTH_TIE, TIE

EXACT_COUNTS = 2.0**53  # path counts are floats, which are exact only below this
_MOST_PATHS = 1e290
_ROUNDING = 2.0**-53  # the largest relative error of one operation

# The cells of Tally.state: the drift, the highest betweenness, and the shortest edge's length.
DRIFT, _HIGHEST, _SHORTEST_EDGE = 0, 1, 2

_PADDING = 32  # room for vector stores past a list's end; it also keeps threads' cache lines apart


class Tally(NamedTuple):
    """The flow over each edge, and every thread's scratch space. ``scratch_of`` names the rows."""

    flow: Floats
    """By thread and edge. Row 0 is the betweenness; the others hold changes not yet added to it."""
    stats: Floats
    floats: Floats
    indices: NDArray[np.uint32]
    arcs: Ints
    peaks: Ints
    """By chunk of edges: the highest score that it may hold, as ``_ordinal`` encodes it."""
    state: Floats


@setup
def open_tally(nodes: int, lengths: Floats, padded_edges: int, threads: int) -> Tally:
    """Return a tally with no flow in it."""
    # One size fits the longest list: all arcs, or every node once for each member of a bundle.
    room = 2 * padded_edges + WIDTH * nodes + _PADDING
    tally = Tally(
        np.zeros((threads, padded_edges + _PADDING), np.float64),
        np.zeros((threads, _PADDING), np.float64),
        np.empty((2 * threads, room), np.float64),
        np.empty((6 * threads, room), np.uint32),
        np.empty((threads, room), np.int64),
        np.empty(padded_edges // CHUNK, np.int64),
        np.zeros(3, np.float64),
    )
    tally.state[_SHORTEST_EDGE] = np.inf
    for length in lengths:
        tally.state[_SHORTEST_EDGE] = min(tally.state[_SHORTEST_EDGE], length)
    _clear_scratch(tally, nodes)
    clear_buckets(tally, nodes + 2)  # the keys are distances in hops
    return tally


@step
def _clear_scratch(tally: Tally, nodes: int) -> None:
    for thread in range(len(tally.flow)):
        scratch = scratch_of(tally, thread)
        scratch.stats[NEAREST_MISS] = np.inf
        for node in range(nodes):
            scratch.share[node] = 0.0


@step
def clear_buckets(tally: Tally, keys: int) -> None:
    """Make every thread's buckets ready for keys below ``keys``."""
    for thread in range(len(tally.flow)):
        bucket = scratch_of(tally, thread).bucket
        for key in range(keys):
            bucket[key] = NO_NODE


@inline
def scratch_of(tally: Tally, thread: int) -> Scratch:
    """Return one thread's scratch space, as named views of the tally's rows."""
    floats, indices, row = tally.floats, tally.indices, 6 * thread
    return Scratch(
        tally.flow[thread],
        tally.stats[thread],
        floats[2 * thread],
        floats[2 * thread + 1],
        tally.arcs[thread],
        indices[row],
        indices[row + 1],
        indices[row + 2],
        indices[row + 3],
        indices[row + 4],
        indices[row + 5],
    )


@step
def gather_threads(tally: Tally) -> int:
    """Add the other threads' changes of flow to row 0, and return the work that all have done."""
    flow, stats = tally.flow[0], tally.stats[0]
    steps, stats[STEPS] = stats[STEPS], 0.0
    for thread in range(1, len(tally.flow)):
        other_flow, other = tally.flow[thread], tally.stats[thread]
        if other[STEPS]:
            steps, other[STEPS] = steps + other[STEPS], 0.0
            stats[PATHS] = max(stats[PATHS], other[PATHS])
            stats[FARTHEST] = max(stats[FARTHEST], other[FARTHEST])
            stats[NEAREST_MISS] = min(stats[NEAREST_MISS], other[NEAREST_MISS])
            for edge in range(len(flow)):
                flow[edge] += other_flow[edge]
                other_flow[edge] = 0.0
    return int(steps)


@step
def add_drift(tally: Tally, roundings: int, edges: int) -> None:
    """Raise the drift to allow for one more repair, in which no sum had over ``roundings`` terms.

    No term or partial sum exceeds twice the highest betweenness, which bounds each rounding error.
    More roundings are allowed for if edges have lengths, or if path counts are too large to be
    exact.
    """
    stats = tally.stats[0]
    if stats[PATHS] >= EXACT_COUNTS or stats[FARTHEST] > 0:
        roundings = 4 * roundings + 8 * edges
    if tally.state[DRIFT] == 0:
        roundings *= 3  # the first repair also allows for the errors of the first scoring
    tally.state[DRIFT] += (roundings + 16) * _ROUNDING * tally.state[_HIGHEST]


@step
def choose_edge(tally: Tally, factor: Floats, edge_ids: Ints) -> int:
    """Return the edge to remove next, or a negative reason why there is no sure answer.

    Of the edges that tie for the highest score, it is the first in canonical order.
    """
    flow, stats, drift = tally.flow[0], tally.stats[0], tally.state[DRIFT]
    length_tolerance = 4 * LENGTH_TIE * stats[FARTHEST]
    if not stats[PATHS] < _MOST_PATHS:
        return TOO_MANY_PATHS
    if tally.state[_SHORTEST_EDGE] <= length_tolerance:
        return LENGTHS_TOO_UNEVEN
    # Two routes that differ only slightly may count as equally long once they are part of a longer
    # path. A repair assumes that this never happens, so after a near miss it cannot be trusted.
    if drift == np.inf or (drift > 0 and stats[NEAREST_MISS] <= length_tolerance):
        return STALE

    top_chunk = _find_peaks(tally, factor)
    top_at_least = 0.0
    for edge in range(top_chunk * CHUNK, (top_chunk + 1) * CHUNK):
        top_at_least = max(top_at_least, (flow[edge] - drift) * factor[edge])
    # A contender is any edge that could tie for the highest score, given the drift.
    bar = top_at_least * (1 - TIE)
    first, contenders = -1, 0
    for chunk in range(len(tally.peaks)):
        if tally.peaks[chunk] >= _ordinal(bar):
            for edge in range(chunk * CHUNK, (chunk + 1) * CHUNK):
                if (flow[edge] + drift) * factor[edge] >= bar and factor[edge] > 0:
                    contenders += 1
                    if first < 0 or edge_ids[edge] < edge_ids[first]:
                        first = edge
    # The first contender surely wins if no edge can be ahead of it by more than a tie.
    sure_up_to = (flow[first] - drift) * factor[first] / (1 - TIE)
    if drift == 0 or contenders == 1 or _ordinal(sure_up_to) >= tally.peaks[top_chunk]:
        return first
    return STALE


@inline
def _find_peaks(tally: Tally, factor: Floats) -> int:
    """Fill ``tally.peaks``, note the highest betweenness, and return the top peak's chunk."""
    flow, drift = tally.flow[0], tally.state[DRIFT]
    top_chunk, highest = 0, 0
    for chunk in range(len(tally.peaks)):
        peak = 0
        for offset in range(CHUNK):
            edge = unsigned(chunk * CHUNK + offset)
            peak = max(peak, _ordinal((flow[edge] + drift) * factor[edge]))
            highest = max(highest, _ordinal(flow[edge] if factor[edge] > 0 else 0.0))
        tally.peaks[chunk] = peak
        if peak > tally.peaks[top_chunk]:
            top_chunk = chunk
    tally.state[_HIGHEST] = np.int64(highest).view(np.float64)
    return top_chunk


@inline
def _ordinal(value: float) -> int:
    """Return a float's bits as an integer. For positive floats, that keeps their order.

    The compiler uses vector instructions for a maximum of integers, but not for one of floats.
    """
    return int(np.float64(value).view(np.int64))

"""Shortest-path betweenness as it is repaired, and the choice of the next edge.

Repairs add and subtract, so rounding builds up. ``drift`` bounds it for every edge. An edge is
chosen only if any scores within that bound would choose it too; otherwise the piece is scored
afresh. The order is therefore that of scoring from nothing after every removal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Indices, unsigned
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.piece import CHUNK
from gn_graphdb.engine.kernels.scorer import LENGTHS_TOO_UNEVEN, STALE, TIE, TOO_MANY_PATHS

EXACT_COUNTS = 2.0**53
LENGTH_TIE = 1e-12
_MOST_PATHS = 1e290
_ROUNDING = 2.0**-53

DRIFT, _HIGHEST, _SHORTEST_EDGE = 0, 1, 2  # Tally.state
STEPS, PATHS, FARTHEST, NEAREST_MISS, ARCS = range(5)  # Scratch.notes
_NONE = 0xFFFFFFFF
_PADDING = 32  # keeps lanes off each other's cache lines


class Tally(NamedTuple):
    """Arrays whose first index is the lane. Lane 0 of ``flow`` is the betweenness."""

    flow: Floats
    notes: Floats
    floats: Floats
    indices: NDArray[np.uint32]
    listed: Ints
    peaks: Ints
    state: Floats


class Scratch(NamedTuple):
    """One lane of a tally. Between passes ``share`` is zero and every bucket is empty."""

    flow: Floats
    notes: Floats
    """Steps taken; the extremes of path count, distance and gap between lengths; arcs listed."""
    share: Floats
    amounts: Floats
    listed: Ints
    """Arcs, each with the node whose list it is in."""
    waiting: Indices
    targets: Indices
    lost: Indices
    queue: Indices
    bucket: Indices
    link: Indices


@setup
def open_tally(nodes: int, lengths: Floats, padded_edges: int, lanes: int) -> Tally:
    room = 2 * padded_edges + WIDTH * nodes + _PADDING
    tally = Tally(
        np.zeros((lanes, padded_edges + _PADDING), np.float64),
        np.zeros((lanes, _PADDING), np.float64),
        np.empty((2 * lanes, room), np.float64),
        np.empty((6 * lanes, room), np.uint32),
        np.empty((lanes, room), np.int64),
        np.empty(padded_edges // CHUNK, np.int64),
        np.zeros(3, np.float64),
    )
    tally.state[_SHORTEST_EDGE] = np.inf
    for length in lengths:
        tally.state[_SHORTEST_EDGE] = min(tally.state[_SHORTEST_EDGE], length)
    _clear_scratch(tally, nodes)
    return tally


@step
def _clear_scratch(tally: Tally, nodes: int) -> None:
    for lane in range(len(tally.flow)):
        scratch = scratch_of(tally, lane)
        scratch.notes[NEAREST_MISS] = np.inf
        for node in range(2 * nodes + 2):  # a bundle's levels go up to twice the distances
            scratch.share[node], scratch.bucket[node] = 0.0, _NONE


@inline
def scratch_of(tally: Tally, lane: int) -> Scratch:
    floats, indices, row = tally.floats, tally.indices, 6 * lane
    return Scratch(
        tally.flow[lane],
        tally.notes[lane],
        floats[2 * lane],
        floats[2 * lane + 1],
        tally.listed[lane],
        indices[row],
        indices[row + 1],
        indices[row + 2],
        indices[row + 3],
        indices[row + 4],
        indices[row + 5],
    )


@inline
def put_in_bucket(scratch: Scratch, level: int, node: int) -> None:
    scratch.link[node] = scratch.bucket[unsigned(level)]
    scratch.bucket[unsigned(level)] = node


@inline
def empty_bucket(scratch: Scratch, level: int, into: Indices, count: int) -> int:
    """Append a bucket's nodes to the first ``count`` of ``into``; return the new count."""
    node = scratch.bucket[unsigned(level)]
    scratch.bucket[unsigned(level)] = _NONE
    while node != _NONE:
        into[unsigned(count)] = node
        count += 1
        node = scratch.link[node]
    return count


@step
def gather_lanes(tally: Tally) -> int:
    """Move what other lanes have found into lane 0, and return the steps that all have taken."""
    flow, notes = tally.flow[0], tally.notes[0]
    steps, notes[STEPS] = notes[STEPS], 0.0
    for lane in range(1, len(tally.flow)):
        other_flow, other = tally.flow[lane], tally.notes[lane]
        if other[STEPS]:
            steps, other[STEPS] = steps + other[STEPS], 0.0
            notes[PATHS] = max(notes[PATHS], other[PATHS])
            notes[FARTHEST] = max(notes[FARTHEST], other[FARTHEST])
            notes[NEAREST_MISS] = min(notes[NEAREST_MISS], other[NEAREST_MISS])
            for edge in range(len(flow)):
                flow[edge] += other_flow[edge]
                other_flow[edge] = 0.0
    return int(steps)


@step
def add_drift(tally: Tally, roundings: int, edges: int) -> None:
    """Widen the bound for a repair in which no sum is longer than ``roundings`` terms.

    No term or partial sum is more than twice the highest betweenness. Sums are longer where paths
    are ordered by length, or where path counts are themselves rounded.
    """
    notes = tally.notes[0]
    if notes[PATHS] >= EXACT_COUNTS or notes[FARTHEST] > 0:
        roundings = 4 * roundings + 8 * edges
    if tally.state[DRIFT] == 0:
        roundings *= 3  # the fresh scores' own rounding
    tally.state[DRIFT] += (roundings + 16) * _ROUNDING * tally.state[_HIGHEST]


@step
def choose_edge(tally: Tally, factor: Floats, edge_ids: Ints) -> int:
    """Return the first edge in canonical order of those tied for the highest score, if sure."""
    flow, notes, drift = tally.flow[0], tally.notes[0], tally.state[DRIFT]
    blur = 4 * LENGTH_TIE * notes[FARTHEST]
    if not notes[PATHS] < _MOST_PATHS:
        return TOO_MANY_PATHS
    if tally.state[_SHORTEST_EDGE] <= blur:
        return LENGTHS_TOO_UNEVEN
    # Two routes that differ by so little would tie as part of a longer path: repairs assume not.
    if drift == np.inf or (drift > 0 and notes[NEAREST_MISS] <= blur):
        return STALE

    top_chunk = _find_peaks(tally, factor)
    top_at_least = 0.0
    for edge in range(top_chunk * CHUNK, (top_chunk + 1) * CHUNK):
        top_at_least = max(top_at_least, (flow[edge] - drift) * factor[edge])
    bar = top_at_least * (1 - TIE)
    first, contenders = -1, 0
    for chunk in range(len(tally.peaks)):
        if tally.peaks[chunk] >= _ordinal(bar):
            for edge in range(chunk * CHUNK, (chunk + 1) * CHUNK):
                if (flow[edge] + drift) * factor[edge] >= bar and factor[edge] > 0:
                    contenders += 1
                    if first < 0 or edge_ids[edge] < edge_ids[first]:
                        first = edge
    sure_up_to = (flow[first] - drift) * factor[first] / (1 - TIE)
    if drift == 0 or contenders == 1 or _ordinal(sure_up_to) >= tally.peaks[top_chunk]:
        return first
    return STALE


@inline
def _find_peaks(tally: Tally, factor: Floats) -> int:
    """Note the highest score that each chunk of edges may hold; return the highest chunk."""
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
    """Positive floats sort as their bits do, and only a maximum of integers is vectorised."""
    return int(np.float64(value).view(np.int64))

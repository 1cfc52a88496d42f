"""Estimates every edge's score from a sample of sources."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.arcs import Arcs, list_arcs
from gn_graphdb.engine.rounds.compiled.hop_search import BATCH, Search, search_by_hops
from gn_graphdb.engine.rounds.compiled.lanes import LANES, Table
from gn_graphdb.engine.rounds.compiled.length_search import Dijkstra, search_by_length
from gn_graphdb.engine.rounds.compiled.tally import UNITS, Tally

_CACHE_LINE = 64
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)  # those of SplitMix64
_GOLDEN = 0x9E3779B97F4A7C15
_FEWEST_TO_TRIM = 8
_BYTES_A_NODE, _BYTES_AN_EDGE = 240, 32


class Links(NamedTuple):
    """All that a search needs to know of a piece, and so all that travels in a round."""

    nodes: int
    tails: Indices
    heads: Indices
    lengths: Floats | None
    directed: bool


def draw_sources(hashes: NDArray[np.uint64], round_number: int, count: int) -> Indices:
    """Return the nodes whose hash, mixed with the round's number, is lowest."""
    if count >= len(hashes):
        return np.arange(len(hashes), dtype=np.uint32)
    mixed = hashes + np.uint64(round_number * _GOLDEN % 2**64)
    for mixer in _MIXERS:
        mixed ^= mixed >> np.uint64(31)
        mixed *= mixer
    bar = np.partition(mixed, count - 1)[count - 1]
    return np.flatnonzero(mixed <= bar)[:count].astype(np.uint32)


def deal(sources: Indices, hands: int) -> list[Indices]:
    """Split sources into at most so many shares, keeping those of one search together."""
    searches = -(-len(sources) // LANES)
    each = -(-searches // hands) * LANES
    return [sources[start : start + each] for start in range(0, len(sources), each)]


def flow_from(links: Links, sources: Indices, check: Callable[[], None] = lambda: None) -> Tally:
    """Return the flow from some sources. ``check`` is called between searches, and may raise."""
    edges = len(links.tails)
    tally = Tally(np.zeros(edges, np.int64), np.zeros(edges, np.float32), np.zeros(edges, np.int64))
    # With direction, the other end of a path is searched from against the arrows.
    for tails, heads in [links[1:3], links[2:0:-1]][: 1 + links.directed]:
        arcs = list_arcs(links.nodes, tails, heads, links.directed)
        if links.lengths is None:
            search = _room_for_hops(arcs)
            for start in range(0, len(sources), LANES):
                check()
                search_by_hops(arcs, tails, heads, sources[start : start + LANES], search, tally)
        else:
            dijkstra = _room_for_lengths(arcs, links.lengths)
            for source in sources.tolist():
                check()
                search_by_length(arcs, source, dijkstra, tally)
    return tally


def search_bytes(links: Links) -> int:
    """Return about the most memory that one call of ``flow_from`` takes."""
    return _BYTES_A_NODE * links.nodes + _BYTES_AN_EDGE * len(links.tails)


def added(tallies: Iterable[Tally]) -> Tally:
    """Return the sum of some tallies."""
    return reduce(
        lambda a, b: Tally(a.total + b.total, np.maximum(a.largest, b.largest), a.roots + b.roots),
        tallies,
    )


def betweenness(links: Links, tally: Tally, sources: int) -> Floats:
    flow = tally.total / UNITS
    if _FEWEST_TO_TRIM <= sources < links.nodes:
        if tuning.STAT == 0:
            flow -= tally.largest
        elif tuning.STAT == 1:
            r = (tally.roots / UNITS) ** 2
            flow = r * (flow.sum() / r.sum())
        elif tuning.STAT == 2:
            r = (tally.roots / UNITS - np.sqrt(tally.largest)) ** 2
            flow = r * (flow.sum() / r.sum())
        elif tuning.STAT == 3:
            r = np.sqrt(np.maximum(flow - tally.largest, 0)) * (tally.roots / UNITS)
            flow = r * (flow.sum() / r.sum())
    flow *= links.nodes / sources
    return np.maximum(flow, 1.0, out=flow)


def _room_for_hops(arcs: Arcs) -> Search:
    nodes = len(arcs.start) - 1
    entries = nodes * LANES + 1  # only those that are written take memory
    return Search(
        paths=_table(nodes),
        demand=_table(nodes),
        seen=np.empty(nodes, np.uint16),
        reached=np.empty(nodes, np.uint16),
        used=np.empty(len(arcs.neighbour), np.uint16),
        level_nodes=np.empty(entries, np.uint32),
        level_masks=np.empty(entries, np.uint16),
        level_starts=np.empty(nodes + 2, np.int64),
        batch=np.empty((3, BATCH + nodes), np.uint32),
    )


def _table(nodes: int) -> Table:
    """Return a table whose rows each lie in one line of the cache."""
    room = np.empty((nodes + 1) * LANES, np.float32)
    skip = -room.__array_interface__["data"][0] % _CACHE_LINE // room.itemsize
    return room[skip : skip + nodes * LANES].reshape(nodes, LANES)


def _room_for_lengths(arcs: Arcs, lengths: Floats) -> Dijkstra:
    nodes, count = len(arcs.start) - 1, len(arcs.neighbour)
    arc_edges = np.zeros(count, np.int64)
    arc_edges[arcs.forward] = arc_edges[arcs.backward] = np.arange(len(lengths))
    return Dijkstra(
        arc_lengths=lengths[arc_edges],
        arc_edges=arc_edges,
        distance=np.empty(nodes),
        paths=np.empty(nodes),
        demand=np.empty(nodes),
        turn=np.empty(nodes, np.int64),
        settled=np.empty(nodes, np.int64),
        heap_keys=np.empty(count + 1),
        heap_nodes=np.empty(count + 1, np.int64),
    )

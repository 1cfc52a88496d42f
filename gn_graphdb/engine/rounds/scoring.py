"""Estimates every edge's score from a sample of sources."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.kernels.vectors import Table
from gn_graphdb.engine.rounds.compiled.arcs import Arcs, list_arcs
from gn_graphdb.engine.rounds.compiled.deep_search import (
    SOURCES_A_SEARCH,
    DeepSearch,
    search_in_turn,
)
from gn_graphdb.engine.rounds.compiled.hop_search import BATCH, Search, search_by_hops
from gn_graphdb.engine.rounds.compiled.lanes import LANES
from gn_graphdb.engine.rounds.compiled.length_search import Dijkstra, search_by_length
from gn_graphdb.engine.rounds.compiled.tally import UNITS, RoundTally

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
    is_deep: bool = False

    @property
    def sources_a_search(self) -> int:
        return SOURCES_A_SEARCH if self.is_deep else LANES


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


def deal(links: Links, sources: Indices, hands: int) -> list[Indices]:
    """Split sources into at most so many shares, keeping those of one search together."""
    searches = -(-len(sources) // links.sources_a_search)
    each = -(-searches // hands) * links.sources_a_search
    return [sources[start : start + each] for start in range(0, len(sources), each)]


def flow_from(
    links: Links, sources: Indices, check: Callable[[], None] = lambda: None
) -> RoundTally:
    """Return the flow from some sources. ``check`` is called between searches, and may raise."""
    edges = len(links.tails)
    tally = RoundTally(np.zeros(edges, np.int64), np.zeros(edges, np.float32))
    # With direction, the other end of a path is searched from against the arrows.
    for tails, heads in [links[1:3], links[2:0:-1]][: 1 + links.directed]:
        arcs = list_arcs(links.nodes, tails, heads, links.directed)
        if links.lengths is not None:
            dijkstra = _room_for_lengths(arcs, links.lengths)
            for source in sources.tolist():
                check()
                search_by_length(arcs, source, dijkstra, tally)
        elif links.is_deep:
            deep = _room_in_depth(arcs)
            for share in deal(links, sources, len(sources)):
                check()
                search_in_turn(arcs, share, deep, tally)
        else:
            search = _room_for_hops(arcs)
            for share in deal(links, sources, len(sources)):
                check()
                search_by_hops(arcs, tails, heads, share, search, tally)
    return tally


def search_bytes(nodes: int, edges: int) -> int:
    """Return about the most memory that one call of ``flow_from`` takes."""
    return _BYTES_A_NODE * nodes + _BYTES_AN_EDGE * edges


def added(tallies: Iterable[RoundTally]) -> RoundTally:
    """Return the sum of some tallies."""
    return reduce(
        lambda one, other: RoundTally(
            one.total + other.total, np.maximum(one.largest, other.largest)
        ),
        tallies,
    )


def betweenness(links: Links, tally: RoundTally, sources: int) -> Floats:
    """Return each edge's estimate, which is exact if every node was a source.

    Otherwise each edge's largest flow is left out: it mostly says that a source was near.
    """
    flow = tally.total / UNITS
    if _FEWEST_TO_TRIM <= sources < links.nodes:
        flow -= tally.largest
    flow *= links.nodes / sources
    # By hops, an edge's own ends send it 1, whether they were drawn or not.
    return np.maximum(flow, 1.0 if links.lengths is None else 1 / UNITS, out=flow)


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


def _room_in_depth(arcs: Arcs) -> DeepSearch:
    nodes, count = len(arcs.start) - 1, len(arcs.neighbour)
    return DeepSearch(
        distance=np.empty(nodes, np.uint32),
        order=np.empty(nodes + 1, np.uint32),
        paths=np.empty(nodes, np.float32),
        total=np.empty(count, np.float32),
        largest=np.empty(count, np.float32),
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

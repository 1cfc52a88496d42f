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
    SOURCES_PER_SEARCH,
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
_FEWEST_TO_TRIM = 8  # with fewer sources, each edge's largest flow is too much to leave out
_BYTES_PER_NODE, _BYTES_PER_EDGE = 240, 32


class Links(NamedTuple):
    """All that a search needs to know of a piece. On a cluster, it is sent out in each round."""

    nodes: int
    tails: Indices
    heads: Indices
    lengths: Floats | None
    directed: bool
    is_deep: bool = False

    @property
    def sources_per_search(self) -> int:
        return SOURCES_PER_SEARCH if self.is_deep else LANES


def draw_sources(hashes: NDArray[np.uint64], round_number: int, count: int) -> Indices:
    """Return a round's sources: the nodes whose hash is lowest once mixed with its number."""
    if count >= len(hashes):
        return np.arange(len(hashes), dtype=np.uint32)
    mixed = hashes + np.uint64(round_number * _GOLDEN % 2**64)
    for mixer in _MIXERS:
        mixed ^= mixed >> np.uint64(31)
        mixed *= mixer
    bar = np.partition(mixed, count - 1)[count - 1]
    return np.flatnonzero(mixed <= bar)[:count].astype(np.uint32)


def deal(links: Links, sources: Indices, threads: int) -> list[Indices]:
    """Split the sources into a subset for each thread, or fewer. No search's sources are parted."""
    searches = -(-len(sources) // links.sources_per_search)
    each = -(-searches // threads) * links.sources_per_search
    return [sources[start : start + each] for start in range(0, len(sources), each)]


def flow_from(
    links: Links, sources: Indices, check: Callable[[], None] = lambda: None
) -> RoundTally:
    """Return the flow from some sources. ``check`` is called between searches, and may raise."""
    edges = len(links.tails)
    tally = RoundTally(np.zeros(edges, np.int64), np.zeros(edges, np.float32))
    directions = [(links.tails, links.heads)]
    if links.directed:  # linear scaling needs each path from both its ends
        directions.append((links.heads, links.tails))
    for tails, heads in directions:
        arcs = list_arcs(links.nodes, tails, heads, links.directed)
        if links.lengths is not None:
            dijkstra = _scratch_for_lengths(arcs, links.lengths)
            for source in sources.tolist():
                check()
                search_by_length(arcs, source, dijkstra, tally)
        elif links.is_deep:
            deep = _scratch_for_deep(arcs)
            for subset in deal(links, sources, len(sources)):
                check()
                search_in_turn(arcs, subset, deep, tally)
        else:
            search = _scratch_for_hops(arcs)
            for subset in deal(links, sources, len(sources)):
                check()
                search_by_hops(arcs, tails, heads, subset, search, tally)
    return tally


def search_bytes(nodes: int, edges: int) -> int:
    """Return about the most memory that one call of ``flow_from`` takes."""
    return _BYTES_PER_NODE * nodes + _BYTES_PER_EDGE * edges


def added(tallies: Iterable[RoundTally]) -> RoundTally:
    """Return the sum of some tallies."""
    return reduce(
        lambda one, other: RoundTally(
            one.total + other.total, np.maximum(one.largest, other.largest)
        ),
        tallies,
    )


def betweenness(links: Links, tally: RoundTally, sources: int) -> Floats:
    """Return each edge's estimated betweenness, which is exact if every node was a source.

    Otherwise the largest flow that one source sent over each edge is left out. It mostly shows that
    a source happened to be nearby.
    """
    flow = tally.total / UNITS
    if _FEWEST_TO_TRIM <= sources < links.nodes:
        flow -= tally.largest
    flow *= links.nodes / sources
    # Without lengths, an edge always carries the flow between its own ends, which is 1.
    return np.maximum(flow, 1.0 if links.lengths is None else 1 / UNITS, out=flow)


def _scratch_for_hops(arcs: Arcs) -> Search:
    nodes = len(arcs.start) - 1
    entries = nodes * LANES + 1  # the worst case; pages that are never written take no memory
    return Search(
        paths=_table(nodes),
        share=_table(nodes),
        seen=np.empty(nodes, np.uint16),
        reached=np.empty(nodes, np.uint16),
        used=np.empty(len(arcs.neighbour), np.uint16),
        frontier_nodes=np.empty(entries, np.uint32),
        frontier_masks=np.empty(entries, np.uint16),
        frontier_starts=np.empty(nodes + 2, np.int64),
        batch=np.empty((3, BATCH + nodes), np.uint32),
    )


def _scratch_for_deep(arcs: Arcs) -> DeepSearch:
    nodes, count = len(arcs.start) - 1, len(arcs.neighbour)
    return DeepSearch(
        distance=np.empty(nodes, np.uint32),
        order=np.empty(nodes + 1, np.uint32),
        paths=np.empty(nodes, np.float32),
        total=np.empty(count, np.float32),
        largest=np.empty(count, np.float32),
    )


def _table(nodes: int) -> Table:
    """Return a table of vectors, aligned so that each lies within one cache line."""
    room = np.empty((nodes + 1) * LANES, np.float32)
    skip = -room.__array_interface__["data"][0] % _CACHE_LINE // room.itemsize
    return room[skip : skip + nodes * LANES].reshape(nodes, LANES)


def _scratch_for_lengths(arcs: Arcs, lengths: Floats) -> Dijkstra:
    nodes, count = len(arcs.start) - 1, len(arcs.neighbour)
    arc_edges = np.zeros(count, np.int64)
    arc_edges[arcs.forward] = arc_edges[arcs.backward] = np.arange(len(lengths))
    return Dijkstra(
        arc_lengths=lengths[arc_edges],
        arc_edges=arc_edges,
        distance=np.empty(nodes),
        paths=np.empty(nodes),
        share=np.empty(nodes),
        turn=np.empty(nodes, np.int64),
        settled=np.empty(nodes, np.int64),
        heap_keys=np.empty(count + 1),
        heap_nodes=np.empty(count + 1, np.int64),
    )

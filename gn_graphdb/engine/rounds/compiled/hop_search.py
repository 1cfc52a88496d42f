"""Brandes' search by hops, from one source in each lane at once.

A level lists the nodes that some lanes reach at that distance, each with a bit mask of those lanes.
Where distances are short, a node is on few levels, and so the sources share most of the work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.adjacency import Indices, unsigned
from gn_graphdb.engine.kernels.compiler import inline, kernel, step
from gn_graphdb.engine.kernels.vectors import Table, highest, lesser, load, store, total, where
from gn_graphdb.engine.rounds.compiled.arcs import ONE, Arcs
from gn_graphdb.engine.rounds.compiled.lanes import repeat
from gn_graphdb.engine.rounds.compiled.tally import RoundTally, add_flow

Masks = NDArray[np.uint16]

# A node hands on at most this many paths, so that counts on a grid never overflow. Flow is still
# conserved: beyond the limit, it is shared evenly between the nodes that it came through.
MOST_PATHS = 2.0**64
BATCH = 1024  # arcs that are picked out before their rows are touched, so that loads overlap
_SORTED_FROM = 32  # a level with more than one node in so many is put in order, for the cache
_STEP = unsigned(1)


class Search(NamedTuple):
    """The room that a search needs. It may be larger than the piece."""

    paths: Table
    """Shortest paths to the node; after the way back, times how far along its arcs lie."""
    demand: Table
    """The flow that ends at or beyond the node, for each path to it."""
    seen: Masks
    reached: Masks
    used: Masks
    """For each arc, the lanes in which it lies on a shortest path."""
    level_nodes: Indices
    level_masks: Masks
    level_starts: NDArray[np.int64]
    batch: Indices
    """Rows of a node, its neighbour and a mask, with room for ``BATCH`` and one node's arcs."""


@kernel
def search_by_hops(
    arcs: Arcs, tails: Indices, heads: Indices, sources: Indices, search: Search, tally: RoundTally
) -> None:
    """Add the flow from up to ``LANES`` sources to the tally."""
    _begin(arcs, sources, search)
    starts, levels = search.level_starts, 1
    while starts[levels] > starts[levels - 1]:
        starts[levels + 1] = _spread(arcs, search, starts[levels - 1], starts[levels])
        levels += 1
    for level in range(levels - 2, -1, -1):
        _send_back(arcs, search, level)
    nothing = repeat(0.0)
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        out = load(search.paths, tail) * load(search.demand, head)
        inward = load(search.paths, head) * load(search.demand, tail)
        back = where(search.used[arcs.backward[edge]], inward, nothing)
        flow = where(search.used[arcs.forward[edge]], out, back)
        add_flow(tally, edge, total(flow), highest(flow))


@step
def _begin(arcs: Arcs, sources: Indices, search: Search) -> None:
    for node in range(len(arcs.start) - 1):
        store(search.paths, node, repeat(0.0))
        store(search.demand, node, repeat(0.0))
        search.seen[node] = search.reached[node] = 0
    for arc in range(len(arcs.neighbour)):
        search.used[arc] = 0
    for lane in range(len(sources)):
        source = search.level_nodes[lane] = sources[lane]
        search.level_masks[lane] = search.seen[source] = 1 << lane
        search.paths[source, lane] = 1
    search.level_starts[0], search.level_starts[1] = 0, len(sources)


@step
def _spread(arcs: Arcs, search: Search, low: int, high: int) -> int:
    """List the level after the one from ``low`` to ``high``, and return where it ends."""
    batch, picked, end = search.batch, unsigned(0), unsigned(high)
    for place in range(unsigned(low), unsigned(high)):
        node, mask = search.level_nodes[place], search.level_masks[place]
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            other = arcs.neighbour[arc]
            fresh = mask & ~search.seen[other]
            search.used[arc] |= fresh
            batch[0, picked], batch[1, picked], batch[2, picked] = node, other, fresh
            picked += unsigned(fresh != 0)
        if picked >= BATCH or place + _STEP == unsigned(high):
            end, picked = _count_paths(search, picked, end), unsigned(0)
    nodes = len(arcs.start) - 1
    if (end - unsigned(high)) * unsigned(_SORTED_FROM) > unsigned(nodes):
        end = unsigned(high)
        for index in range(unsigned(nodes)):
            search.level_nodes[end] = index
            end += unsigned(search.reached[index] != 0)
    for place in range(unsigned(high), end):
        node = search.level_nodes[place]
        search.level_masks[place] = search.reached[node]
        search.seen[node] |= search.reached[node]
        search.reached[node] = 0
    return int(np.int64(end))


@inline
def _count_paths(search: Search, picked: np.uint64, end: np.uint64) -> np.uint64:
    """Hand the counts on over a batch of arcs, and list each new neighbour from ``end`` on."""
    batch, paths, most, nothing = search.batch, search.paths, repeat(MOST_PATHS), repeat(0.0)
    for index in range(picked):
        node, other, fresh = batch[0, index], batch[1, index], batch[2, index]
        handed = where(fresh, lesser(load(paths, node), most), nothing)
        store(paths, other, load(paths, other) + handed)
        search.level_nodes[end] = other
        end += unsigned(search.reached[other] == 0)
        search.reached[other] |= fresh
    return end


@step
def _send_back(arcs: Arcs, search: Search, level: int) -> None:
    """Give a level's nodes their demand, from that of the level after.

    A path counts at an edge by how far along it the edge lies. That adds no bias, since its other
    end makes up the rest, and it keeps a source's own edges from winning.
    """
    own, along = repeat(1.0) / repeat(max(level, 1)), repeat(level + 0.5)
    most, one, nothing, endless = repeat(MOST_PATHS), repeat(1.0), repeat(0.0), repeat(np.inf)
    starts = search.level_starts
    for place in range(unsigned(starts[level]), unsigned(starts[level + 1])):
        node, mask, beyond = search.level_nodes[place], search.level_masks[place], nothing
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            lanes = search.used[arc] & mask
            row = unsigned(arcs.neighbour[arc]) * unsigned(lanes != 0)  # row 0 is in the cache
            beyond = beyond + where(lanes, load(search.demand, row), nothing)
        paths = load(search.paths, node)
        handed = lesser(paths, most)
        demand = (own + handed * beyond) / where(mask, paths, most)
        # Keeping the other lanes by selecting would become a masked store, which is slow on AMD.
        store(search.demand, node, load(search.demand, node) + where(mask, demand, nothing))
        capped = lesser(paths, where(mask, most, endless))
        store(search.paths, node, capped * where(mask, along, one))

"""Brandes' algorithm by hops, for sixteen sources at once: one in each lane of a vector.

The *frontier* at some depth lists the nodes that any source reaches in that many hops, each with a
mask of those sources' lanes. Where paths are short, a node is in only a few frontiers, so the
sources share most of the work.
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

# A node passes on a count of at most this many paths, so that counts on a grid never overflow. No
# flow is lost by that: predecessors that are over the limit just get equal parts of it.
MOST_PATHS = 2.0**64
# This many arcs are listed before their nodes' vectors are read, so that those reads can overlap.
BATCH = 1024
# A frontier with over 1/32 of the nodes is sorted, so that memory is then read in order.
_SORTED_FROM = 32
_STEP = unsigned(1)


class Search(NamedTuple):
    """The scratch space of a search. It may be larger than the piece needs."""

    paths: Table
    """By node: the number of shortest paths to it. ``_accumulate`` scales that by its depth."""
    share: Table
    """By node: the flow that ends at or beyond it, for each shortest path to it."""
    seen: Masks
    """By node: the lanes that reached it in an earlier frontier."""
    reached: Masks
    """By node: the lanes that reach it in the frontier that is being built."""
    used: Masks
    """By arc: the lanes in which it lies on a shortest path."""
    frontier_nodes: Indices
    frontier_masks: Masks
    frontier_starts: NDArray[np.int64]
    """By depth: where its frontier starts in ``frontier_nodes`` and ``frontier_masks``."""
    batch: Indices
    """A list of arcs, in three rows: node, neighbour and mask.

    It must have room for ``BATCH`` arcs, and for all the arcs of one more node.
    """


@kernel
def search_by_hops(
    arcs: Arcs, tails: Indices, heads: Indices, sources: Indices, search: Search, tally: RoundTally
) -> None:
    """Add the flow from up to ``LANES`` sources to the tally."""
    _begin(arcs, sources, search)
    starts, depths = search.frontier_starts, 1
    while starts[depths] > starts[depths - 1]:
        starts[depths + 1] = _search_outwards(arcs, search, starts[depths - 1], starts[depths])
        depths += 1
    for depth in range(depths - 2, -1, -1):
        _accumulate(arcs, search, depth)
    nothing, scaled_paths = repeat(0.0), search.paths
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        out = load(scaled_paths, tail) * load(search.share, head)
        inward = load(scaled_paths, head) * load(search.share, tail)
        back = where(search.used[arcs.backward[edge]], inward, nothing)
        flow = where(search.used[arcs.forward[edge]], out, back)
        add_flow(tally, edge, total(flow), highest(flow))


@step
def _begin(arcs: Arcs, sources: Indices, search: Search) -> None:
    """Clear the scratch space, and make the sources the first frontier."""
    for node in range(len(arcs.start) - 1):
        store(search.paths, node, repeat(0.0))
        store(search.share, node, repeat(0.0))
        search.seen[node] = search.reached[node] = 0
    for arc in range(len(arcs.neighbour)):
        search.used[arc] = 0
    for lane in range(len(sources)):
        source = search.frontier_nodes[lane] = sources[lane]
        search.frontier_masks[lane] = search.seen[source] = 1 << lane
        search.paths[source, lane] = 1
    search.frontier_starts[0], search.frontier_starts[1] = 0, len(sources)


@step
def _search_outwards(arcs: Arcs, search: Search, low: int, high: int) -> int:
    """Build the frontier after the one from ``low`` to ``high``, and return where it ends."""
    batch, picked, end = search.batch, unsigned(0), unsigned(high)
    for position in range(unsigned(low), unsigned(high)):
        node, mask = search.frontier_nodes[position], search.frontier_masks[position]
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            other = arcs.neighbour[arc]
            fresh = mask & ~search.seen[other]
            search.used[arc] |= fresh
            batch[0, picked], batch[1, picked], batch[2, picked] = node, other, fresh
            picked += unsigned(fresh != 0)
        if picked >= BATCH or position + _STEP == unsigned(high):
            end, picked = _count_paths(search, picked, end), unsigned(0)
    nodes = len(arcs.start) - 1
    if (end - unsigned(high)) * unsigned(_SORTED_FROM) > unsigned(nodes):
        end = unsigned(high)
        for index in range(unsigned(nodes)):
            search.frontier_nodes[end] = index
            end += unsigned(search.reached[index] != 0)
    for position in range(unsigned(high), end):
        node = search.frontier_nodes[position]
        search.frontier_masks[position] = search.reached[node]
        search.seen[node] |= search.reached[node]
        search.reached[node] = 0
    return int(np.int64(end))


@inline
def _count_paths(search: Search, picked: np.uint64, end: np.uint64) -> np.uint64:
    """Pass path counts on over a batch of arcs.

    Append the neighbours that are new to the frontier, which ends at ``end``, and return its new
    end.
    """
    batch, paths, most, nothing = search.batch, search.paths, repeat(MOST_PATHS), repeat(0.0)
    for index in range(picked):
        node, other, fresh = batch[0, index], batch[1, index], batch[2, index]
        handed = where(fresh, lesser(load(paths, node), most), nothing)
        store(paths, other, load(paths, other) + handed)
        search.frontier_nodes[end] = other
        end += unsigned(search.reached[other] == 0)
        search.reached[other] |= fresh
    return end


@step
def _accumulate(arcs: Arcs, search: Search, depth: int) -> None:
    """Compute the shares of one frontier's nodes from those of the next frontier.

    This uses linear scaling, as ``kernels.row_scorer`` explains: a path counts at an edge by how
    far along the path that edge lies. So a node's own unit of flow is divided by its depth, and its
    count of paths is multiplied by the depth of the midpoints of its outgoing arcs.
    """
    own, along = repeat(1.0) / repeat(max(depth, 1)), repeat(depth + 0.5)
    most, one, nothing, endless = repeat(MOST_PATHS), repeat(1.0), repeat(0.0), repeat(np.inf)
    starts = search.frontier_starts
    for position in range(unsigned(starts[depth]), unsigned(starts[depth + 1])):
        node, mask, beyond = (
            search.frontier_nodes[position],
            search.frontier_masks[position],
            nothing,
        )
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            lanes = search.used[arc] & mask
            # An unused arc reads row 0, which is in the processor's cache, and so needs no branch.
            row = unsigned(arcs.neighbour[arc]) * unsigned(lanes != 0)
            beyond = beyond + where(lanes, load(search.share, row), nothing)
        paths = load(search.paths, node)
        handed = lesser(paths, most)
        share = (own + handed * beyond) / where(mask, paths, most)
        # Add and multiply rather than select, which would compile to a masked store: slow on AMD.
        store(search.share, node, load(search.share, node) + where(mask, share, nothing))
        capped = lesser(paths, where(mask, most, endless))
        store(search.paths, node, capped * where(mask, along, one))

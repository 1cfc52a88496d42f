"""A bundle: the rows of up to ``WIDTH`` sources, side by side so that vectors serve them all.

Sources near one removal have much the same targets, and reach them by much the same paths. But they
do so at different distances. So each *member* of a bundle has a ``shift``, and a node's *level* is
its distance plus that shift. A *visit* handles a node for all members that have it on one level.

Arcs are found in two passes, first groups and then arcs, because a loop over each node's list would
end in a mispredicted branch.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import GROUP, Adjacency, Indices, signed, unsigned
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.machine import (
    RUN,
    WIDTH,
    append_set_bits,
    lowest_bit,
    matching_rows,
    write_run,
)
from gn_graphdb.engine.kernels.tally import Scratch, empty_bucket, put_in_bucket
from gn_graphdb.engine.kernels.vectors import (
    Table,
    Vector,
    at_least,
    equal,
    load,
    repeat,
    store,
    total,
    where,
)

NEVER = np.uint16(0xFFFF)  # the distance of no node that has an edge
ONE = np.uint16(1)
EVERY_MEMBER = (1 << WIDTH) - 1


class Bundles(NamedTuple):
    """Room for a bundle in each lane."""

    floats: Floats
    hops: NDArray[np.uint16]
    by_node: Ints
    lists: Ints
    beyond: NDArray[np.uint16]
    """By slot, and for all lanes: the hops from the near end of the removed edge."""


class Bundle(NamedTuple):
    """Between repairs, ``share`` and ``marks`` are zero."""

    distance: Table
    paths: Table
    share: Table
    marks: Ints
    last_arc: Ints
    """By node: the last of a level's arcs that leads to it."""
    wanted: Table
    """By visit: the distance of the node's predecessors; ``NEVER`` for members left out."""
    amounts: Table
    """By visit: the share that it passes on."""
    groups: Ints
    arcs: Ints
    """Both hold a visit in their upper half, and an arc in the lower."""


@setup
def open_bundles(slots: int, edges: int, lanes: int) -> Bundles:
    """Only what a repair writes takes memory, which is far less than all this."""
    nodes = slots + 2 * WIDTH
    cells = lanes * 3 * nodes * WIDTH
    room = np.empty(cells + WIDTH, np.float64)
    skip = -signed(room.ctypes.data) // 8 % WIDTH  # a vector then lies in one line of the cache
    bundles = Bundles(
        room[skip : skip + cells].reshape(3 * lanes, nodes, WIDTH),
        np.empty((2 * lanes, WIDTH * nodes, WIDTH), np.uint16),
        np.empty((2 * lanes, nodes), np.int64),
        np.empty((2 * lanes, WIDTH * (edges + nodes)), np.int64),
        np.empty(slots, np.uint16),
    )
    _clear(bundles, slots, lanes)
    return bundles


@step
def _clear(bundles: Bundles, slots: int, lanes: int) -> None:
    for lane in range(lanes):
        bundle = bundle_of(bundles, lane)
        for slot in range(slots):
            store(bundle.share, slot, repeat(0.0))
            bundle.marks[slot] = 0


@inline
def bundle_of(bundles: Bundles, lane: int) -> Bundle:
    floats, hops, by_node, lists, _ = bundles
    return Bundle(
        hops[2 * lane],
        floats[3 * lane],
        floats[3 * lane + 1],
        by_node[2 * lane],
        by_node[2 * lane + 1],
        hops[2 * lane + 1],
        floats[3 * lane + 2],
        lists[2 * lane],
        lists[2 * lane + 1],
    )


@inline
def halves(entry: int) -> tuple[Any, Any]:
    return np.uint32(entry >> 32), np.uint32(entry & 0xFFFFFFFF)


@inline
def list_groups(links: Adjacency, node: int, label: int, groups: Ints, count: int) -> int:
    """Append the first arc of each group of a node's list, labelled; return the new count."""
    start = links.start[node]
    end = count + (links.stop[node] - start + GROUP - 1 >> 2)
    entry = signed(label) << 32 | start
    write_run(groups, count, entry)
    while count + RUN < end:
        count, entry = count + RUN, entry + RUN * GROUP
        write_run(groups, count, entry)
    return int(end)


@inline
def list_arcs(links: Adjacency, bundle: Bundle, groups: int) -> int:
    """List the arcs, in the listed groups, that lead to a predecessor. Return their number."""
    count = signed(0)
    for index in range(unsigned(groups)):
        entry = bundle.groups[index]
        bits = matching_rows(bundle.distance, links.neighbour, bundle.wanted, entry)
        count = append_set_bits(bundle.arcs, count, entry, bits)
    return count


@inline
def file_by_level(bundle: Bundle, shift: Vector, node: int, mask: int, scratch: Scratch) -> int:
    """Put a node in the bucket of each level on which it has a member; return the highest."""
    levels, top = load(bundle.distance, node) + shift, 0
    store(bundle.wanted, 0, levels)
    while mask:
        member = lowest_bit(mask)
        level = bundle.wanted[0, unsigned(member)]
        put_in_bucket(scratch, level, signed(node) * WIDTH + member)
        mask &= ~equal(levels, repeat(level))
        top = max(top, signed(level))
    return top


@inline
def pass_over_arc(
    links: Adjacency, bundle: Bundle, entry: int, share: Vector, flow: Floats
) -> np.uint32:
    """Pass a share to the predecessor at the end of a listed arc, and return that node."""
    visit, arc = halves(entry)
    predecessor = links.neighbour[arc]
    mask = equal(load(bundle.distance, predecessor), load(bundle.wanted, visit))
    passed = where(mask, share, repeat(0.0))
    flow[links.edge[arc]] += total(passed * load(bundle.paths, predecessor))
    store(bundle.share, predecessor, load(bundle.share, predecessor) + passed)
    return np.uint32(predecessor)


@inline
def push_back(links: Adjacency, bundle: Bundle, shift: Vector, top: int, scratch: Scratch) -> int:
    """Send the shares of the filed nodes on to the sources' neighbours. Return the visits."""
    queue, queued, all_visits = scratch.queue, 0, 0
    for level in range(top, 1, -1):
        count = empty_bucket(scratch, level, queue, queued)
        arcs = list_arcs(links, bundle, _visit(links, bundle, shift, level, queue[:count]))
        queued, all_visits = 0, all_visits + count
        for index in range(unsigned(arcs)):
            entry = bundle.arcs[index]
            share = load(bundle.amounts, halves(entry)[0])
            predecessor = pass_over_arc(links, bundle, entry, share, scratch.flow)
            bundle.arcs[index], bundle.last_arc[predecessor] = predecessor, index
        # Queueing in the loop above would make each of its loads wait for the last one's result.
        for index in range(unsigned(arcs)):
            predecessor = np.uint32(bundle.arcs[index])
            queue[unsigned(queued)] = predecessor * WIDTH
            queued += bundle.last_arc[predecessor] == signed(index)
    return all_visits


@inline
def _visit(links: Adjacency, bundle: Bundle, shift: Vector, level: int, queue: Indices) -> int:
    """Take the queued nodes' shares on a level, and list their groups; return how many."""
    on_level, nothing = repeat(np.uint16(level)), repeat(0.0)
    distance = on_level - shift
    beyond_neighbours = at_least(on_level - repeat(ONE), shift + repeat(ONE))
    visit, groups = 0, signed(0)
    for index in range(unsigned(len(queue))):
        node = queue[index] // np.uint32(WIDTH)
        share = load(bundle.share, node)
        mask = equal(load(bundle.distance, node), distance) & beyond_neighbours
        taken = where(mask, share, nothing)
        mask = EVERY_MEMBER ^ equal(taken, nothing)
        store(bundle.share, node, share - taken)
        store(bundle.amounts, visit, taken)
        store(bundle.wanted, visit, where(mask, distance - repeat(ONE), repeat(NEVER)))
        with_node = list_groups(links, node, visit, bundle.groups, groups)
        groups, visit = with_node if mask else groups, visit + (mask != 0)
    return groups

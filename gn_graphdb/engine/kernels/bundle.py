"""A *bundle* holds the rows of up to ``WIDTH`` sources side by side, to be repaired together.

Each source is a *member* of the bundle, and has one lane of every vector. Sources near a removed
edge have much the same targets, and reach them by much the same paths. So one vector operation can
often do a step for all of them. ``docs/method.md`` has a worked example.

Brandes' algorithm handles nodes in order of distance, but a node lies at different distances from
different members. So each member gets an *offset*, chosen to line those distances up. For a member,
a node's *layer* is its distance plus the member's offset. A *visit* handles one node on one layer,
for all the members that have it on that layer.

The arcs that a layer needs are found in two flat loops: ``list_groups`` lists every group of arcs
of the visited nodes, and ``list_arcs`` keeps the arcs that lead to a predecessor. A loop over each
node's own list would be slower, because the processor cannot predict where it ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import (
    GROUP,
    Adjacency,
    Indices,
    signed,
    unpack_entry,
    unsigned,
)
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.machine import (
    RUN,
    WIDTH,
    append_set_bits,
    lowest_bit,
    matching_rows,
    write_run,
)
from gn_graphdb.engine.kernels.scratch import Scratch, empty_bucket, put_in_bucket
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

UNREACHED = np.uint16(0xFFFF)  # the distance of a node to which no path is known
ONE = np.uint16(1)  # keeps arithmetic on distances in 16 bits
EVERY_MEMBER = (1 << WIDTH) - 1  # the mask with all lanes set


class Bundles(NamedTuple):
    """The memory for one bundle for each thread. ``bundle_of`` names the rows."""

    floats: Floats
    hops: NDArray[np.uint16]
    by_node: Ints
    lists: Ints
    beyond: NDArray[np.uint16]
    """By slot, for ``bundling``: the hops from the near end of the removed edge, over that edge."""


class Bundle(NamedTuple):
    """One thread's bundle. Between repairs, ``share`` and ``marks`` are zero.

    ``distance``, ``paths`` and ``share`` have a vector for each slot.
    """

    distance: Table
    paths: Table
    share: Table
    marks: Ints
    """By slot: masks of members, as ``repair_by_hops`` describes."""
    last_arc: Ints
    """By slot: the position in ``arcs`` of the last arc to it. This serves to queue it once."""
    wanted: Table
    """By visit: the distance of a predecessor, or ``UNREACHED`` for members not in the visit."""
    moving_share: Table
    """By visit: the share that the node passes to its predecessors."""
    groups: Ints
    """A list of groups of arcs. Each entry packs a visit's number with the group's first arc."""
    arcs: Ints
    """A list of arcs. Each entry packs a visit's number with an arc."""


class BundleViews(NamedTuple):
    """A name for each further use of a bundle's arrays, at a time when they are otherwise idle.

    Sharing arrays keeps a ``Bundle`` small, and the memory that it uses in the processor's cache.
    """

    origins: Ints
    """By member: where its row starts in the pair tables."""
    weights: Table
    """One vector: the weights of the members' slots."""
    sent: Table
    """One vector: the flow that each member sent over the removed edge."""
    layers: Table
    """Vectors of layers, which are stored so that a single lane can be read."""
    changed: Ints
    """A list of the cells to copy back to the pair tables. Each packs a slot with a member."""
    predecessors: Ints
    """By position in ``arcs``: the node that the arc leads to, once its share has been passed."""


@setup
def open_bundles(slots: int, edges: int, threads: int) -> Bundles:
    """Allocate for the worst case. Only the few pages that get written really take memory."""
    nodes = slots + 2 * WIDTH
    cells = threads * 3 * nodes * WIDTH
    room = np.empty(cells + WIDTH, np.float64)
    skip = -signed(room.ctypes.data) // 8 % WIDTH  # so that no vector straddles two cache lines
    bundles = Bundles(
        room[skip : skip + cells].reshape(3 * threads, nodes, WIDTH),
        np.empty((2 * threads, WIDTH * nodes, WIDTH), np.uint16),
        np.empty((2 * threads, nodes), np.int64),
        np.empty((2 * threads, WIDTH * (edges + nodes)), np.int64),
        np.empty(slots, np.uint16),
    )
    _clear(bundles, slots, threads)
    return bundles


@step
def _clear(bundles: Bundles, slots: int, threads: int) -> None:
    for thread in range(threads):
        bundle = bundle_of(bundles, thread)
        for slot in range(slots):
            store(bundle.share, slot, repeat(0.0))
            bundle.marks[slot] = 0


@inline
def bundle_of(bundles: Bundles, thread: int) -> Bundle:
    floats, hops, by_node, lists, _ = bundles
    return Bundle(
        hops[2 * thread],
        floats[3 * thread],
        floats[3 * thread + 1],
        by_node[2 * thread],
        by_node[2 * thread + 1],
        hops[2 * thread + 1],
        floats[3 * thread + 2],
        lists[2 * thread],
        lists[2 * thread + 1],
    )


@inline
def bundle_views(bundle: Bundle) -> BundleViews:
    return BundleViews(
        origins=bundle.groups,
        weights=bundle.moving_share,
        sent=bundle.moving_share,
        layers=bundle.wanted,
        changed=bundle.groups,
        predecessors=bundle.arcs,
    )


@inline
def list_groups(links: Adjacency, node: int, label: int, groups: Ints, count: int) -> int:
    """Append each group of a node's arcs to a list, packed with ``label``. Return the new length.

    Entries are written ``RUN`` at a time, so up to ``RUN`` cells past the new length are
    overwritten.
    """
    start = links.start[node]
    end = count + signed(unsigned(links.stop[node] - start + GROUP - 1) // unsigned(GROUP))
    entry = signed(label) << 32 | start
    write_run(groups, count, entry)
    while count + RUN < end:
        count, entry = count + RUN, entry + RUN * GROUP
        write_run(groups, count, entry)
    return int(end)


@inline
def list_arcs(links: Adjacency, bundle: Bundle, groups: int) -> int:
    """From the listed groups, list the arcs that lead to a predecessor. Return their number."""
    count = signed(0)
    for index in range(unsigned(groups)):
        entry = bundle.groups[index]
        bits = matching_rows(bundle.distance, links.neighbour, bundle.wanted, entry)
        count = append_set_bits(bundle.arcs, count, entry, bits)
    return count


@inline
def put_in_layers(bundle: Bundle, offsets: Vector, node: int, mask: int, scratch: Scratch) -> int:
    """Put a node in the bucket of each layer that it has for the members in ``mask``.

    Return the highest of those layers. A bucket's entry is ``node * WIDTH + member``, with the
    first member that has the node on that layer. That lets one node be in several buckets at once.
    """
    layers, top = load(bundle.distance, node) + offsets, 0
    stored = bundle_views(bundle).layers
    store(stored, 0, layers)
    while mask:
        member = lowest_bit(mask)
        layer = stored[0, unsigned(member)]
        put_in_bucket(scratch, layer, signed(node) * WIDTH + member)
        mask &= ~equal(layers, repeat(layer))
        top = max(top, signed(layer))
    return top


@inline
def pass_over_arc(
    links: Adjacency, bundle: Bundle, entry: int, share: Vector, flow: Floats
) -> np.uint32:
    """Pass a share over a listed arc, add the flow to its edge, and return the node at its end.

    Only the members for which that node is a predecessor take part.
    """
    visit, arc = unpack_entry(entry)
    predecessor = links.neighbour[arc]
    mask = equal(load(bundle.distance, predecessor), load(bundle.wanted, visit))
    passed = where(mask, share, repeat(0.0))
    flow[links.edge[arc]] += total(passed * load(bundle.paths, predecessor))
    store(bundle.share, predecessor, load(bundle.share, predecessor) + passed)
    return np.uint32(predecessor)


@inline
def accumulate(
    links: Adjacency, bundle: Bundle, offsets: Vector, top: int, scratch: Scratch
) -> int:
    """Pass shares on from layer to layer, starting at ``top``. Return the number of visits.

    The nodes with shares must be in their layers' buckets. Shares stop one hop short of the
    sources.
    """
    queue, queued, all_visits = scratch.queue, 0, 0
    predecessors = bundle_views(bundle).predecessors
    for layer in range(top, 1, -1):
        count = empty_bucket(scratch, layer, queue, queued)
        arcs = list_arcs(links, bundle, _visit(links, bundle, offsets, layer, queue[:count]))
        queued, all_visits = 0, all_visits + count
        for index in range(unsigned(arcs)):
            entry = bundle.arcs[index]
            share = load(bundle.moving_share, unpack_entry(entry)[0])
            predecessor = pass_over_arc(links, bundle, entry, share, scratch.flow)
            predecessors[index], bundle.last_arc[predecessor] = predecessor, index
        # Queue each predecessor once. Doing that in the loop above would make every turn of it wait
        # for the result of the turn before.
        for index in range(unsigned(arcs)):
            predecessor = np.uint32(predecessors[index])
            queue[unsigned(queued)] = predecessor * WIDTH
            queued += bundle.last_arc[predecessor] == signed(index)
    return all_visits


@inline
def _visit(links: Adjacency, bundle: Bundle, offsets: Vector, layer: int, queue: Indices) -> int:
    """Visit the queued nodes on one layer, and return the number of groups of arcs listed.

    Each visit takes the node's share for the members that have it on this layer, and at least two
    hops away. A node with nothing to pass on gets no visit.
    """
    on_layer, nothing = repeat(np.uint16(layer)), repeat(0.0)
    distance = on_layer - offsets
    beyond_neighbours = at_least(on_layer - repeat(ONE), offsets + repeat(ONE))
    visit, groups = 0, signed(0)
    for index in range(unsigned(len(queue))):
        node = queue[index] // np.uint32(WIDTH)
        share = load(bundle.share, node)
        mask = equal(load(bundle.distance, node), distance) & beyond_neighbours
        taken = where(mask, share, nothing)
        mask = EVERY_MEMBER ^ equal(taken, nothing)
        store(bundle.share, node, share - taken)
        store(bundle.moving_share, visit, taken)
        store(bundle.wanted, visit, where(mask, distance - repeat(ONE), repeat(UNREACHED)))
        with_node = list_groups(links, node, visit, bundle.groups, groups)
        groups, visit = with_node if mask else groups, visit + (mask != 0)
    return groups

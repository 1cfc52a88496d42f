"""Repairs the pair tables when every edge counts as one hop, one bundle of sources at a time.

A slot is a *target* of a member if one of the shortest paths between them used the removed edge.
The target is *lost* to that member if all of them did, so that its distance must be found again.

During a repair, ``bundle.marks`` holds two masks for each target. The lowest ``WIDTH`` bits are the
members that it is a target of, and the next ``WIDTH`` bits are the members that it is lost to.
"""

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import pair_tables
from gn_graphdb.engine.kernels.adjacency import (
    GROUP,
    Adjacency,
    Indices,
    signed,
    unpack_entry,
    unsigned,
)
from gn_graphdb.engine.kernels.bundle import (
    EVERY_MEMBER,
    ONE,
    UNREACHED,
    Bundle,
    Bundles,
    accumulate,
    bundle_of,
    bundle_views,
    list_arcs,
    list_groups,
    open_bundles,
    pass_over_arc,
    put_in_layers,
)
from gn_graphdb.engine.kernels.bundle_copying import copy_changes_out, copy_rows_in
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.hops import Hops
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.pair_tables import (
    FAR_COUNT,
    FAR_END,
    NEAR_END,
    PairScorer,
    row_of,
)
from gn_graphdb.engine.kernels.scratch import STEPS, Scratch, empty_bucket, views_of
from gn_graphdb.engine.kernels.tally import EXACT_COUNTS, Tally, clear_buckets, scratch_of
from gn_graphdb.engine.kernels.vectors import (
    Vector,
    at_least,
    equal,
    highest,
    lesser,
    load,
    repeat,
    store,
    total,
    where,
)

_IS_LISTED = 1 << 2 * WIDTH  # a further bit of a mark: the slot is in ``scratch.targets``


@body_of(pair_tables.open_repairs, Hops)
def _open_repairs(metric: Hops, tally: Tally, slots: int, edges: int) -> Bundles:
    clear_buckets(tally, 2 * slots + 2)  # a layer is a distance plus an offset, each up to slots
    return open_bundles(slots, edges, len(tally.flow))


@body_of(pair_tables.repair_rows, Hops)
def _repair_rows(metric: Hops, scorer: PairScorer, sources: Indices, thread: int) -> None:
    """Repair the sources in bundles of ``WIDTH``. Each step is one of the functions below."""
    links, crossed = scorer.layout.links, scorer.crossing.crossed[thread]
    bundle, scratch = bundle_of(scorer.bundles, thread), scratch_of(scorer.tally, thread)
    for start in range(0, len(sources), WIDTH):
        members = sources[start : start + WIDTH]
        slots = copy_rows_in(scorer, members, bundle)
        targets = scratch.targets[: _find_targets(scorer, members, bundle, scratch.targets)]
        lost = scratch.lost[: _take_paths(scorer, members, bundle, targets, scratch.lost, crossed)]
        _find_distances(links, bundle, lost)
        # Offsets that put the edge's far end on one layer for all members also line up most of the
        # nodes beyond it. They are capped so that a layer fits in 16 bits.
        to_far_end = load(bundle.distance, scorer.crossing.state[FAR_END])
        offsets = lesser(
            repeat(highest(to_far_end)) - to_far_end, repeat(np.uint16(UNREACHED - slots))
        )
        arcs = _count_paths(links, bundle, offsets, lost, scratch)
        copy_changes_out(scorer, members, bundle, targets, lost, scratch)
        senders = _accumulate_lost(links, bundle, arcs, len(targets), scratch)
        top = _put_senders_in_layers(bundle, offsets, scratch.targets[:senders], scratch)
        visits = accumulate(links, bundle, offsets, top, scratch)
        _reach_sources(links, bundle, members, scratch.flow)
        scratch.stats[STEPS] += visits + 4 * len(lost) + slots // 4


@inline
def _find_targets(scorer: PairScorer, members: Indices, bundle: Bundle, targets: Indices) -> int:
    """List and mark the targets, and return their number.

    A slot is a target if its distance equals that of the route over the removed edge.
    """
    state, count = scorer.crossing.state, 0
    beyond, in_use = row_of(scorer, state[FAR_END]).distance, (1 << len(members)) - 1
    to_far_end = load(bundle.distance, state[NEAR_END]) + repeat(ONE)
    for slot in scorer.crossing.far[: state[FAR_COUNT]]:
        mask = equal(load(bundle.distance, slot), to_far_end + repeat(beyond[slot])) & in_use
        targets[unsigned(count)], bundle.marks[slot] = slot, mask
        count += mask != 0
    return count


@inline
def _take_paths(
    scorer: PairScorer,
    members: Indices,
    bundle: Bundle,
    targets: Indices,
    lost: Indices,
    crossed: Floats,
) -> int:
    """Subtract the paths over the removed edge from each target's count. Return how many are lost.

    The flow that those paths carried is left in the target's ``share``, and noted in ``crossed``.
    The lost targets are listed, and marked as unreached for the members that they are lost to.
    """
    state, weight = scorer.crossing.state, scorer.layout.blocks.weight
    beyond, to_edge = row_of(scorer, state[FAR_END]).paths, load(bundle.paths, state[NEAR_END])
    views = bundle_views(bundle)
    own_weight, nothing, sent, count = load(views.weights, 0), repeat(0.0), repeat(0.0), 0
    for target in targets:
        mask, paths = bundle.marks[target], load(bundle.paths, target)
        over_edge = where(mask, to_edge * repeat(beyond[target]), nothing)
        flow = over_edge / paths * own_weight * repeat(weight[target])
        sent = sent + flow
        crossed[target] += total(flow)
        # Subtracting from a count too large to be exact is unsafe, so that target is lost too.
        lost_to = mask & (at_least(over_edge, paths) | at_least(paths, repeat(EXACT_COUNTS)))
        store(bundle.share, target, flow)
        store(bundle.paths, target, where(lost_to, nothing, paths - over_edge))
        store(
            bundle.distance,
            target,
            where(lost_to, repeat(UNREACHED), load(bundle.distance, target)),
        )
        lost[unsigned(count)], bundle.marks[target] = target, lost_to << WIDTH | mask
        count += lost_to != 0
    store(views.sent, 0, sent)
    for member in range(len(members)):
        crossed[members[member]] = views.sent[0, member]
    return count


@inline
def _find_distances(links: Adjacency, bundle: Bundle, lost: Indices) -> None:
    """Find the lost targets' new distances, as the Bellman-Ford algorithm would.

    Each is lowered to one more than its nearest neighbour's, in sweeps over the list until nothing
    changes. The list is sorted by distance from the edge, and the sweeps run forwards and backwards
    in turn. One sweep follows a path for as long as that runs the same way, so a few are enough.
    """
    groups = signed(0)
    for node in lost:  # there are no visits yet, so each group is packed with its node
        groups = list_groups(links, node, node, bundle.groups, groups)
    index, direction, unchanged = 0, 1, 0
    while unchanged != EVERY_MEMBER:
        unchanged = EVERY_MEMBER
        for _ in range(groups):
            node, arc = unpack_entry(bundle.groups[unsigned(index)])
            before, nearest = load(bundle.distance, node), repeat(np.uint16(UNREACHED - ONE))
            for offset in range(GROUP):
                neighbour = links.neighbour[unsigned(signed(arc) + offset)]
                nearest = lesser(nearest, load(bundle.distance, neighbour))
            after = lesser(before, nearest + repeat(ONE))
            store(bundle.distance, node, after)
            unchanged &= equal(before, after)
            index += direction
        index, direction = index - direction, -direction


@inline
def _count_paths(
    links: Adjacency, bundle: Bundle, offsets: Vector, lost: Indices, scratch: Scratch
) -> int:
    """Count the shortest paths to the lost targets again, layer by layer from the nearest.

    Leave the arcs from those targets to their predecessors in ``bundle.arcs``, and return how many.
    """
    top, count, groups = 0, signed(0), signed(0)
    visited, layers = views_of(scratch).visited, bundle_views(bundle).layers
    for node in lost:
        top = max(top, put_in_layers(bundle, offsets, node, bundle.marks[node] >> WIDTH, scratch))
    for layer in range(2, top + 1):
        count = empty_bucket(scratch, layer, visited, count)
    for visit in range(count):
        # The buckets gave a node and a member. Only the node is kept, at the end of this turn.
        node, member = visited[visit] // np.uint32(WIDTH), visited[visit] % np.uint32(WIDTH)
        distance = load(bundle.distance, node)
        store(layers, visit, distance + offsets)
        mask = equal(distance + offsets, repeat(layers[visit, member]))
        mask &= bundle.marks[node] >> WIDTH
        store(bundle.wanted, visit, where(mask, distance - repeat(ONE), repeat(UNREACHED)))
        visited[visit], groups = node, list_groups(links, node, visit, bundle.groups, groups)
    arcs = list_arcs(links, bundle, groups)
    for index in range(unsigned(arcs)):
        visit, arc = unpack_entry(bundle.arcs[index])
        node, predecessor = visited[visit], links.neighbour[arc]
        mask = equal(load(bundle.distance, predecessor), load(bundle.wanted, visit))
        handed = where(mask, load(bundle.paths, predecessor), repeat(0.0))
        store(bundle.paths, node, load(bundle.paths, node) + handed)
    return arcs


@inline
def _accumulate_lost(
    links: Adjacency, bundle: Bundle, arcs: int, count: int, scratch: Scratch
) -> int:
    """Pass the lost targets' shares on, backwards along the arcs that ``_count_paths`` listed.

    They can go before all others, since no shortest path to another node leads through a lost one.
    Append the nodes that receive a share to the ``count`` targets, and return the new count.
    """
    visited = views_of(scratch).visited
    for index in range(arcs - 1, -1, -1):
        entry = bundle.arcs[unsigned(index)]
        share = load(bundle.share, visited[unpack_entry(entry)[0]])
        predecessor = pass_over_arc(links, bundle, entry, share, scratch.flow)
        scratch.targets[unsigned(count)] = predecessor
        count += bundle.marks[predecessor] == 0
        bundle.marks[predecessor] |= _IS_LISTED
    return count


@inline
def _put_senders_in_layers(
    bundle: Bundle, offsets: Vector, senders: Indices, scratch: Scratch
) -> int:
    """Put each node whose share is over one hop from its source in its layers' buckets.

    Return the highest layer. This also clears the marks, and the shares already passed on.
    """
    top, nothing = 0, repeat(0.0)
    for node in senders:
        # Subtract rather than select, which would compile to a masked store: slow on AMD.
        share = load(bundle.share, node)
        share = share - where(bundle.marks[node] >> WIDTH, share, nothing)
        store(bundle.share, node, share)
        bundle.marks[node] = 0
        mask = at_least(load(bundle.distance, node), repeat(np.uint16(2))) & ~equal(share, nothing)
        top = max(top, put_in_layers(bundle, offsets, node, mask, scratch))
    return top


@inline
def _reach_sources(links: Adjacency, bundle: Bundle, members: Indices, flow: Floats) -> None:
    """Pass the shares over their last hop, from the sources' neighbours to the sources.

    Reading each source's own list is quicker than looking for it in the lists of its neighbours.
    """
    for member in range(len(members)):
        for arc in range(links.start[members[member]], links.stop[members[member]]):
            neighbour = links.neighbour[unsigned(arc)]
            flow[links.edge[unsigned(arc)]] += bundle.share[neighbour, unsigned(member)]
            bundle.share[neighbour, unsigned(member)] = 0.0

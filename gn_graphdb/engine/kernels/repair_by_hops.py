"""Repairs the pair tables where every edge counts as one hop: a bundle of rows at a time.

A *target* had a shortest path over the edge from some member. It is *lost* to the members from
which all its shortest paths went that way. While a bundle is repaired, a target's mark is the mask
of the first kind of member, and above that, of the second.
"""

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import pair_tables
from gn_graphdb.engine.kernels.adjacency import GROUP, Adjacency, Indices, signed, unsigned
from gn_graphdb.engine.kernels.bundle import (
    EVERY_MEMBER,
    NEVER,
    ONE,
    Bundle,
    bundle_of,
    file_by_level,
    halves,
    list_arcs,
    list_groups,
    pass_over_arc,
    push_back,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.hops import Hops
from gn_graphdb.engine.kernels.machine import WIDTH, append_set_bits, interleave
from gn_graphdb.engine.kernels.pair_tables import (
    FAR_COUNT,
    FAR_END,
    NEAR_END,
    PairScorer,
    row_of,
)
from gn_graphdb.engine.kernels.tally import (
    EXACT_COUNTS,
    PATHS,
    STEPS,
    Scratch,
    empty_bucket,
    scratch_of,
)
from gn_graphdb.engine.kernels.vectors import (
    Table,
    Vector,
    at_least,
    equal,
    greater,
    highest,
    lesser,
    load,
    repeat,
    store,
    total,
    where,
)

_HOLDS_A_SHARE = 1 << 2 * WIDTH  # a mark


@body_of(pair_tables.repair_rows, Hops)
def _repair_rows(metric: Hops, scorer: PairScorer, sources: Indices, lane: int) -> None:
    links, crossed = scorer.layout.links, scorer.crossing.crossed[lane]
    bundle, scratch = bundle_of(scorer.bundles, lane), scratch_of(scorer.tally, lane)
    for start in range(0, len(sources), WIDTH):
        members = sources[start : start + WIDTH]
        slots = _copy_rows(scorer, members, bundle)
        targets = scratch.targets[: _find_targets(scorer, members, bundle, scratch.targets)]
        lost = scratch.lost[: _take_paths(scorer, members, bundle, targets, scratch.lost, crossed)]
        _find_distances(links, bundle, lost)
        # Shifts that put the far end on one level line up most of what lies beyond it.
        to_far_end = load(bundle.distance, scorer.crossing.facts[FAR_END])
        shift = lesser(repeat(highest(to_far_end)) - to_far_end, repeat(np.uint16(NEVER - slots)))
        arcs = _count_paths(links, bundle, shift, lost, scratch)
        _write_back(scorer, members, bundle, targets, lost, scratch)
        holders = _pass_inwards(links, bundle, arcs, len(targets), scratch)
        top = _file_holders(bundle, shift, scratch.targets[:holders], scratch)
        visits = push_back(links, bundle, shift, top, scratch)
        _reach_sources(links, bundle, members, scratch.flow)
        scratch.notes[STEPS] += visits + 4 * len(lost) + slots // 4


@inline
def _copy_rows(scorer: PairScorer, members: Indices, bundle: Bundle) -> int:
    """Fill the bundle, repeating its last member if need be. Return the slots of their block.

    The members' weights wait in the first row of ``amounts``.
    """
    layout, origins = scorer.layout, bundle.groups
    block = layout.block_of[members[0]]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    for member in range(WIDTH):
        source = members[min(member, len(members) - 1)]
        origins[member] = layout.origin[source]
        bundle.amounts[0, member] = layout.blocks.weight[source]
    for slot in range(first, stop, WIDTH):
        interleave(bundle.distance, scorer.distance, origins, slot)
    for slot in range(first, stop, WIDTH):
        interleave(bundle.paths, scorer.paths, origins, slot)
    return int(stop - first)


@inline
def _find_targets(scorer: PairScorer, members: Indices, bundle: Bundle, targets: Indices) -> int:
    """List and mark the targets, and return their number."""
    facts, count = scorer.crossing.facts, 0
    beyond, in_use = row_of(scorer, facts[FAR_END]).distance, (1 << len(members)) - 1
    to_far_end = load(bundle.distance, facts[NEAR_END]) + repeat(ONE)
    for slot in scorer.crossing.far[: facts[FAR_COUNT]]:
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
    """Take the paths over the edge from the targets, and leave them the flow that those carried.

    List the lost ones, and return their number.
    """
    facts, weight = scorer.crossing.facts, scorer.layout.blocks.weight
    beyond, to_edge = row_of(scorer, facts[FAR_END]).paths, load(bundle.paths, facts[NEAR_END])
    own_weight, nothing, sent, count = load(bundle.amounts, 0), repeat(0.0), repeat(0.0), 0
    for target in targets:
        mask, paths = bundle.marks[target], load(bundle.paths, target)
        over_edge = where(mask, to_edge * repeat(beyond[target]), nothing)
        flow = over_edge / paths * own_weight * repeat(weight[target])
        sent = sent + flow
        crossed[target] += total(flow)
        # A rounded count cannot be subtracted from, so that target is counted again too.
        lost_to = mask & (at_least(over_edge, paths) | at_least(paths, repeat(EXACT_COUNTS)))
        store(bundle.share, target, flow)
        store(bundle.paths, target, where(lost_to, nothing, paths - over_edge))
        store(bundle.distance, target, where(lost_to, repeat(NEVER), load(bundle.distance, target)))
        lost[unsigned(count)], bundle.marks[target] = target, lost_to << WIDTH | mask
        count += lost_to != 0
    store(bundle.amounts, 0, sent)
    for member in range(len(members)):
        crossed[members[member]] = bundle.amounts[0, member]
    return count


@inline
def _find_distances(links: Adjacency, bundle: Bundle, lost: Indices) -> None:
    """Lower the lost distances in sweeps, outwards and inwards in turn, until none changes.

    A sweep follows a path for as long as it keeps its direction, so a few are enough.
    """
    groups = signed(0)
    for node in lost:
        groups = list_groups(links, node, node, bundle.groups, groups)
    index, direction, unchanged = 0, 1, 0
    while unchanged != EVERY_MEMBER:
        unchanged = EVERY_MEMBER
        for _ in range(groups):
            node, arc = halves(bundle.groups[unsigned(index)])
            before, nearest = load(bundle.distance, node), repeat(np.uint16(NEVER - ONE))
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
    links: Adjacency, bundle: Bundle, shift: Vector, lost: Indices, scratch: Scratch
) -> int:
    """Count the lost paths anew. List their last arcs, nearest first, and return how many."""
    top, count, groups, visited = 0, signed(0), signed(0), scratch.waiting
    for node in lost:
        top = max(top, file_by_level(bundle, shift, node, bundle.marks[node] >> WIDTH, scratch))
    for level in range(2, top + 1):
        count = empty_bucket(scratch, level, visited, count)
    for visit in range(count):
        node, member = visited[visit] // np.uint32(WIDTH), visited[visit] % np.uint32(WIDTH)
        distance = load(bundle.distance, node)
        store(bundle.wanted, visit, distance + shift)
        mask = equal(distance + shift, repeat(bundle.wanted[visit, member]))
        mask &= bundle.marks[node] >> WIDTH
        store(bundle.wanted, visit, where(mask, distance - repeat(ONE), repeat(NEVER)))
        visited[visit], groups = node, list_groups(links, node, visit, bundle.groups, groups)
    arcs = list_arcs(links, bundle, groups)
    for index in range(unsigned(arcs)):
        visit, arc = halves(bundle.arcs[index])
        node, predecessor = visited[visit], links.neighbour[arc]
        mask = equal(load(bundle.distance, predecessor), load(bundle.wanted, visit))
        handed = where(mask, load(bundle.paths, predecessor), repeat(0.0))
        store(bundle.paths, node, load(bundle.paths, node) + handed)
    return arcs


@inline
def _write_back(
    scorer: PairScorer,
    members: Indices,
    bundle: Bundle,
    targets: Indices,
    lost: Indices,
    scratch: Scratch,
) -> None:
    """Copy what has changed to the tables, and turn each flow into a share for each path."""
    most = repeat(0.0)
    for target in targets:
        paths = load(bundle.paths, target)
        store(bundle.share, target, load(bundle.share, target) / paths)
        most = greater(most, paths)
    scratch.notes[PATHS] = max(scratch.notes[PATHS], highest(most))
    _copy_marked(scorer, members, bundle, targets, signed(0), bundle.paths, scorer.paths)
    _copy_marked(scorer, members, bundle, lost, signed(WIDTH), bundle.distance, scorer.distance)


@inline
def _copy_marked(
    scorer: PairScorer,
    members: Indices,
    bundle: Bundle,
    targets: Indices,
    first_bit: int,
    changed: Table,
    table: Table,
) -> None:
    """Copy the cells that one mask of each mark names, each to its row and its mirror entry."""
    origin, count = scorer.layout.origin, signed(0)
    for target in targets:
        for member in range(0, WIDTH, GROUP):
            bits = bundle.marks[target] >> first_bit + member & (1 << GROUP) - 1
            count = append_set_bits(bundle.groups, count, signed(target) << 32 | member, bits)
    for index in range(unsigned(count)):
        target, member = halves(bundle.groups[index])
        source, value = members[member], changed[target, member]
        table[unsigned(origin[source] + target)] = table[unsigned(origin[target] + source)] = value


@inline
def _pass_inwards(links: Adjacency, bundle: Bundle, arcs: int, count: int, scratch: Scratch) -> int:
    """Pass the shares of lost targets on, which no other share goes through.

    Append the nodes that get some to the ``count`` targets, and return the new count.
    """
    for index in range(arcs - 1, -1, -1):
        entry = bundle.arcs[unsigned(index)]
        share = load(bundle.share, scratch.waiting[halves(entry)[0]])
        predecessor = pass_over_arc(links, bundle, entry, share, scratch.flow)
        scratch.targets[unsigned(count)] = predecessor
        count += bundle.marks[predecessor] == 0
        bundle.marks[predecessor] |= _HOLDS_A_SHARE
    return count


@inline
def _file_holders(bundle: Bundle, shift: Vector, holders: Indices, scratch: Scratch) -> int:
    """File the nodes whose shares have more than one hop to go; return the highest level."""
    top, nothing = 0, repeat(0.0)
    for node in holders:
        # Selecting what to keep would become a masked store, which is slow on AMD.
        share = load(bundle.share, node)
        share = share - where(bundle.marks[node] >> WIDTH, share, nothing)
        store(bundle.share, node, share)
        bundle.marks[node] = 0
        mask = at_least(load(bundle.distance, node), repeat(np.uint16(2))) & ~equal(share, nothing)
        top = max(top, file_by_level(bundle, shift, node, mask, scratch))
    return top


@inline
def _reach_sources(links: Adjacency, bundle: Bundle, members: Indices, flow: Floats) -> None:
    """Take the last hop from each source's end: its list is shorter than all its neighbours'."""
    for member in range(len(members)):
        for arc in range(links.start[members[member]], links.stop[members[member]]):
            neighbour = links.neighbour[unsigned(arc)]
            flow[links.edge[unsigned(arc)]] += bundle.share[neighbour, unsigned(member)]
            bundle.share[neighbour, unsigned(member)] = 0.0

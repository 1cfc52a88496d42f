"""Undirected shortest-path betweenness, repaired from tables of all pairs in each block.

Removing (u, v) changes only the pairs that had a shortest path over it. One node of such a pair is
on u's side and one on v's. For each source on the smaller side, the repair finds its targets,
corrects their distances and path counts (and the mirror entries), and sends the flow that crossed
the edge along the paths that are now shortest. The old flow leaves in just two passes, one from
each end.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels import scorer as protocol
from gn_graphdb.engine.kernels.adjacency import Indices, signed, unlink, unsigned
from gn_graphdb.engine.kernels.blocks import (
    Layout,
    block_shrinkage,
    block_size,
    bridge_betweenness,
    face_the_cut,
    lay_out,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.machine import SCAN_WIDTH
from gn_graphdb.engine.kernels.metric import (
    Distances,
    MetricRules,
    Row,
    edge_length,
    extends,
    find_crossing,
    open_metric,
    pass_inwards,
    push_back,
    reach_again,
    retrace,
    search,
    unreached,
)
from gn_graphdb.engine.kernels.piece import NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import WORK, Team, share_out
from gn_graphdb.engine.kernels.tally import (
    EXACT_COUNTS,
    STEPS,
    Scratch,
    Tally,
    add_drift,
    choose_edge,
    gather_lanes,
    open_tally,
    scratch_of,
)
from gn_graphdb.engine.network import Network

_FILL, _REPAIR, _WITHDRAW, _FORGET = range(4)  # tasks
# Crossing.facts
_EDGE, _NEAR_END, _FAR_END, _NEAR_COUNT, _FAR_COUNT, _PARTED, _PASSES, _BATCH = range(8)
_BATCH_OF_ROWS, _ALL = 4, 1 << 40
_PAIRS_WORTH_SHARING = 600


class PairRecipe(NamedTuple):
    unit: Any
    distance: Distances
    paths: Floats
    """Both tables have room for ``table_cells`` and ``SCAN_WIDTH`` more."""


class Crossing(NamedTuple):
    """The removal being repaired."""

    facts: Ints
    near: Indices
    """The slots on the smaller side."""
    far: Indices
    beyond: Distances
    """From the far end to each slot on its side; unreached for all others."""
    crossed: Floats
    """By lane and slot: the flow over the edge that started or ended there."""


class PairScorer(NamedTuple):
    team: Team
    tally: Tally
    layout: Layout
    metric: Any
    distance: Distances
    paths: Floats
    crossing: Crossing


@body_of(protocol.open_scorer, PairRecipe)
def _open(recipe: PairRecipe, network: Network, piece: Piece, team: Team) -> PairScorer:
    layout, lengths = lay_out(piece), values_of(network.lengths, piece)
    slots = len(layout.origin)
    metric = open_metric(
        recipe.unit, layout.links, layout.links, MetricRules(lengths, False, False)
    )
    crossing = Crossing(
        np.zeros(8, np.int64),
        np.empty(slots + 1, np.uint32),
        np.empty(slots + 1, np.uint32),
        np.empty(slots + SCAN_WIDTH, recipe.distance.dtype),
        np.zeros((team.lanes, slots + SCAN_WIDTH), np.float64),
    )
    tally = open_tally(slots, lengths, len(piece.factor), team.lanes)
    return PairScorer(team, tally, layout, metric, recipe.distance, recipe.paths, crossing)


@body_of(protocol.score_afresh, PairScorer)
def _score_afresh(scorer: PairScorer, piece: Piece) -> None:
    _run_passes(scorer, _FILL, len(scorer.layout.origin), _BATCH_OF_ROWS)
    _score_bridges(scorer.layout, scorer.tally.flow[0])
    scorer.team.board[WORK] += gather_lanes(scorer.tally)


@body_of(protocol.choose, PairScorer)
def _choose(scorer: PairScorer, piece: Piece) -> int:
    return choose_edge(scorer.tally, piece.factor, piece.edge_ids)


@body_of(protocol.fresh_score, PairScorer)
def _fresh_score(scorer: PairScorer, piece: Piece, edge: int) -> float:
    return float(scorer.tally.flow[0, edge] * piece.factor[edge])


@body_of(protocol.shrinkage, PairScorer)
def _shrinkage(scorer: PairScorer, piece: Piece) -> float:
    return block_shrinkage(scorer.layout, piece)


@body_of(protocol.remove, PairScorer)
def _remove(scorer: PairScorer, piece: Piece, edge: int, parted: int) -> float:
    layout, facts = scorer.layout, scorer.crossing.facts
    unlink(layout.links, layout.tails[edge], edge)
    unlink(layout.links, layout.heads[edge], edge)
    facts[_EDGE], facts[_PARTED] = edge, parted
    if parted:
        face_the_cut(layout, piece.marks, edge, parted)
        _run_passes(scorer, _FORGET, len(layout.facing), len(layout.facing))
        _score_bridges(layout, scorer.tally.flow[0])
        betweenness, roundings = float(parted * piece.counts[NODES_LEFT]), len(layout.origin)
    else:
        _find_sides(scorer, edge)
        shared = facts[_NEAR_COUNT] * facts[_FAR_COUNT] > _PAIRS_WORTH_SHARING
        _run_passes(scorer, _REPAIR, facts[_NEAR_COUNT], _BATCH_OF_ROWS if shared else _ALL)
        betweenness = _total_crossed(scorer.crossing)
        _run_passes(scorer, _WITHDRAW, 2, 1 if shared else _ALL)
        roundings = 3 * block_size(layout, layout.block_of[layout.tails[edge]])
    scorer.team.board[WORK] += gather_lanes(scorer.tally)
    add_drift(scorer.tally, roundings, len(piece.edge_ids))
    return betweenness


@inline
def _run_passes(scorer: PairScorer, task: int, passes: int, batch: int) -> None:
    scorer.crossing.facts[_PASSES], scorer.crossing.facts[_BATCH] = passes, batch
    share_out(scorer, signed(task), (passes + batch - 1) // batch, passes > batch)


@step
def _score_bridges(layout: Layout, flow: Floats) -> None:
    for block in range(len(layout.facing)):
        slot = layout.blocks.first[block]
        if block_size(layout, block) == 2 and layout.links.start[slot] < layout.links.stop[slot]:
            flow[layout.links.edge[layout.links.start[slot]]] = bridge_betweenness(layout, block)


@body_of(protocol.do_item, PairScorer)
def _do_item(scorer: PairScorer, lane: int, task: int, item: int) -> None:
    """Every task is a run of passes that give targets their shares and push them to a source."""
    layout, crossing, facts = scorer.layout, scorer.crossing, scorer.crossing.facts
    scratch = scratch_of(scorer.tally, lane)
    scratch.notes[STEPS] += 1
    for index in range(item * facts[_BATCH], min((item + 1) * facts[_BATCH], facts[_PASSES])):
        if task == _REPAIR:
            source = signed(crossing.near[index])
            count = _repair_row(scorer, source, scratch, crossing.crossed[lane])
        elif task == _WITHDRAW:
            source = facts[_FAR_END if index else _NEAR_END]
            side = (
                crossing.far[: facts[_FAR_COUNT]] if index else crossing.near[: facts[_NEAR_COUNT]]
            )
            count = _share_crossed(scorer, source, side, scratch)
        else:
            source = index if task == _FILL else layout.facing[index]
            if source < 0 or block_size(layout, layout.block_of[source]) == 2:
                continue
            if task == _FILL:
                _fill_row(scorer, source, scratch)
                continue
            count = _share_parted(scorer, source, scratch)
        sign = 1.0 if task == _REPAIR else -1.0
        push_back(scorer.metric, _row(scorer, source), scratch.targets[:count], scratch, sign)


@inline
def _row(scorer: PairScorer, source: int) -> Row:
    origin = scorer.layout.origin[source]
    return Row(source, scorer.distance[origin:], scorer.paths[origin:])


@inline
def _fill_row(scorer: PairScorer, source: int, scratch: Scratch) -> None:
    """Search from a slot, and send its flow to all the others."""
    layout, row = scorer.layout, _row(scorer, source)
    block, weight = layout.block_of[source], layout.blocks.weight
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    for slot in range(first, stop):
        row.distance[unsigned(slot)] = unreached(scorer.metric, row.distance)
        row.paths[unsigned(slot)] = 0.0
    count = search(scorer.metric, row, scratch)
    for slot in range(first, stop):
        # Half, because each pair is met from both its ends.
        pairs = weight[source] * weight[unsigned(slot)] / 2
        scratch.share[unsigned(slot)] = pairs / row.paths[unsigned(slot)]
    retrace(scorer.metric, row, scratch.targets[:count], scratch)


@inline
def _find_sides(scorer: PairScorer, edge: int) -> None:
    """List the slots whose shortest paths to one end of the edge came by the other end."""
    layout, metric, crossing = scorer.layout, scorer.metric, scorer.crossing
    tail, head = _row(scorer, layout.tails[edge]), _row(scorer, layout.heads[edge])
    block = layout.block_of[tail.source]
    first, stop = layout.blocks.first[block], layout.blocks.first[block + 1]
    tail_side = head_side = 0
    for slot in range(first, stop):
        from_tail, from_head = tail.distance[unsigned(slot)], head.distance[unsigned(slot)]
        present = layout.blocks.weight[unsigned(slot)] > 0
        crossing.near[unsigned(tail_side)] = crossing.far[unsigned(head_side)] = slot
        tail_side += present & extends(metric, from_tail, edge, from_head)
        head_side += present & extends(metric, from_head, edge, from_tail)
    if tail_side > head_side:
        for index in range(tail_side):
            crossing.near[index], crossing.far[index] = crossing.far[index], crossing.near[index]
        tail, head, tail_side, head_side = head, tail, head_side, tail_side
    crossing.facts[_NEAR_END], crossing.facts[_NEAR_COUNT] = tail.source, tail_side
    crossing.facts[_FAR_END], crossing.facts[_FAR_COUNT] = head.source, head_side
    for slot in range(first, stop + SCAN_WIDTH):
        crossing.beyond[unsigned(slot)] = unreached(metric, head.distance)
    for slot in crossing.far[:head_side]:
        crossing.beyond[slot] = head.distance[slot]


@inline
def _repair_row(scorer: PairScorer, source: int, scratch: Scratch, crossed: Floats) -> int:
    """Correct a row and reroute its flow. Return the number of nodes that hold a share of it."""
    layout, metric, facts = scorer.layout, scorer.metric, scorer.crossing.facts
    row, far_end, weight = _row(scorer, source), _row(scorer, facts[_FAR_END]), layout.blocks.weight
    block = layout.block_of[source]
    span = layout.blocks.first[block], layout.blocks.first[block + 1]
    base = row.distance[facts[_NEAR_END]] + edge_length(metric, facts[_EDGE])
    count = find_crossing(metric, row, base, scorer.crossing.beyond, span, scratch.targets)

    paths_to_edge, total, lost, kept = row.paths[facts[_NEAR_END]], 0.0, 0, 0
    for target in scratch.targets[:count]:
        paths, paths_over_edge = row.paths[target], paths_to_edge * far_end.paths[target]
        flow = paths_over_edge / paths * weight[source] * weight[target]
        total += flow
        crossed[target] += flow
        scratch.share[target], row.paths[target] = flow, paths - paths_over_edge
        # A rounded count cannot be subtracted from, so that target is counted again too.
        is_lost = (paths <= paths_over_edge) | (paths >= EXACT_COUNTS)
        scratch.lost[unsigned(lost)] = scratch.targets[unsigned(kept)] = target
        lost, kept = lost + is_lost, kept + (not is_lost)
    crossed[source] = total

    for target in scratch.lost[:lost]:
        row.distance[target] = unreached(metric, row.distance)
    reach_again(metric, row, scratch.lost[:lost], scratch)
    for target in scratch.lost[:lost]:
        scorer.distance[unsigned(layout.origin[target] + source)] = row.distance[target]
        _spread_over_paths(scorer, row, target, scratch)
    for target in scratch.targets[:kept]:
        _spread_over_paths(scorer, row, target, scratch)
    return pass_inwards(metric, row, scratch.lost[:lost], kept, scratch)


@inline
def _spread_over_paths(scorer: PairScorer, row: Row, target: int, scratch: Scratch) -> None:
    """Mirror a target's new path count, and turn its flow into a share for each path."""
    scorer.paths[unsigned(scorer.layout.origin[target] + row.source)] = row.paths[target]
    scratch.share[target] /= row.paths[target]


@inline
def _total_crossed(crossing: Crossing) -> float:
    """Return the edge's betweenness, summed in an order that no thread has a say in."""
    total = 0.0
    for slot in crossing.near[: crossing.facts[_NEAR_COUNT]]:
        for lane in range(len(crossing.crossed)):
            total += crossing.crossed[lane, slot]
    return total


@inline
def _share_crossed(scorer: PairScorer, end: int, side: Indices, scratch: Scratch) -> int:
    """Give each slot of one side the flow that ran between it and its end of the edge."""
    row, crossed = _row(scorer, end), scorer.crossing.crossed
    for index, slot in enumerate(side):
        flow = 0.0
        for lane in range(len(crossed)):
            flow += crossed[lane, slot]
            crossed[lane, slot] = 0.0
        scratch.targets[index], scratch.share[slot] = slot, flow / row.paths[slot]
    return len(side)


@inline
def _share_parted(scorer: PairScorer, facing: int, scratch: Scratch) -> int:
    """Give each slot of a block the flow that ran between it and the nodes that have left."""
    layout, row = scorer.layout, _row(scorer, facing)
    block, parted = layout.block_of[facing], scorer.crossing.facts[_PARTED]
    count = 0
    for slot in range(layout.blocks.first[block], layout.blocks.first[block + 1]):
        if layout.blocks.weight[slot] > 0:
            scratch.targets[count] = slot
            scratch.share[slot] = parted * layout.blocks.weight[slot] / row.paths[slot]
            count += 1
    return count

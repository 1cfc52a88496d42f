"""Undirected shortest-path betweenness, repaired from tables of all pairs in each block.

Removing (u, v) changes only the pairs that had a shortest path over it. One node of such a pair is
on u's side and one on v's. For each source on the smaller side, the repair finds its targets,
corrects their distances and path counts (and the mirror entries), and sends the flow that crossed
the edge along the paths that are now shortest: see ``repair_by_hops`` and ``repair_by_length``.
The old flow leaves in just two passes, one from each end.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import bundling, repair_by_hops, repair_by_length  # noqa: F401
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
from gn_graphdb.engine.kernels.bundle import open_bundles
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.metric import (
    Distances,
    MetricRules,
    extends,
    open_metric,
    push_back,
    retrace,
    search,
    unreached,
)
from gn_graphdb.engine.kernels.pair_tables import (
    BATCH,
    EDGE,
    FAR_COUNT,
    FAR_END,
    NEAR_COUNT,
    NEAR_END,
    PARTED,
    PASSES,
    Crossing,
    PairScorer,
    order_sides,
    repair_rows,
    row_of,
)
from gn_graphdb.engine.kernels.piece import NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import WORK, Team, share_out, threads_at_hand
from gn_graphdb.engine.kernels.tally import (
    STEPS,
    Scratch,
    add_drift,
    choose_edge,
    gather_lanes,
    open_tally,
    scratch_of,
)
from gn_graphdb.engine.network import Network

_FILL, _REPAIR, _WITHDRAW, _FORGET = range(4)  # tasks
_BATCH_OF_ROWS, _ALL = 4, 1 << 40
_PAIRS_WORTH_SHARING = 600


class PairRecipe(NamedTuple):
    unit: Any
    distance: Distances
    paths: Floats
    """Both tables have room for ``table_cells`` and ``WIDTH`` more."""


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
        np.zeros((team.lanes, slots + WIDTH), np.float64),
    )
    tally = open_tally(slots, lengths, len(piece.factor), team.lanes)
    bundles = open_bundles(slots, len(lengths), team.lanes)
    return PairScorer(team, tally, layout, metric, recipe.distance, recipe.paths, crossing, bundles)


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
    facts[EDGE], facts[PARTED] = edge, parted
    if parted:
        face_the_cut(layout, piece.marks, edge, parted)
        _run_passes(scorer, _FORGET, len(layout.facing), len(layout.facing))
        _score_bridges(layout, scorer.tally.flow[0])
        betweenness, roundings = float(parted * piece.counts[NODES_LEFT]), len(layout.origin)
    else:
        _find_sides(scorer, edge)
        shared = facts[NEAR_COUNT] * facts[FAR_COUNT] > _PAIRS_WORTH_SHARING
        batch = min(WIDTH, -(-facts[NEAR_COUNT] // threads_at_hand(scorer.team)))
        _run_passes(scorer, _REPAIR, facts[NEAR_COUNT], batch if shared else _ALL)
        betweenness = _total_crossed(scorer.crossing)
        _run_passes(scorer, _WITHDRAW, 2, 1 if shared else _ALL)
        roundings = 3 * block_size(layout, layout.block_of[layout.tails[edge]])
    scorer.team.board[WORK] += gather_lanes(scorer.tally)
    add_drift(scorer.tally, roundings, len(piece.edge_ids))
    return betweenness


@inline
def _run_passes(scorer: PairScorer, task: int, passes: int, batch: int) -> None:
    scorer.crossing.facts[PASSES], scorer.crossing.facts[BATCH] = passes, batch
    share_out(scorer, signed(task), (passes + batch - 1) // batch, passes > batch)


@step
def _score_bridges(layout: Layout, flow: Floats) -> None:
    for block in range(len(layout.facing)):
        slot = layout.blocks.first[block]
        if block_size(layout, block) == 2 and layout.links.start[slot] < layout.links.stop[slot]:
            flow[layout.links.edge[layout.links.start[slot]]] = bridge_betweenness(layout, block)


@body_of(protocol.do_item, PairScorer)
def _do_item(scorer: PairScorer, lane: int, task: int, item: int) -> None:
    """Every task is a run of passes, each of which sends flow between a source and its targets."""
    layout, crossing, facts = scorer.layout, scorer.crossing, scorer.crossing.facts
    scratch = scratch_of(scorer.tally, lane)
    scratch.notes[STEPS] += 1
    start, stop = item * facts[BATCH], min((item + 1) * facts[BATCH], facts[PASSES])
    if task == _REPAIR:
        repair_rows(scorer.metric, scorer, crossing.near[start:stop], lane)
        return
    for index in range(start, stop):
        if task == _WITHDRAW:
            source = facts[FAR_END if index else NEAR_END]
            side = crossing.far[: facts[FAR_COUNT]] if index else crossing.near[: facts[NEAR_COUNT]]
            count = _share_crossed(scorer, source, side, scratch)
        else:
            source = index if task == _FILL else layout.facing[index]
            if source < 0 or block_size(layout, layout.block_of[source]) == 2:
                continue
            if task == _FILL:
                _fill_row(scorer, source, scratch)
                continue
            count = _share_parted(scorer, source, scratch)
        push_back(scorer.metric, row_of(scorer, source), scratch.targets[:count], scratch, -1.0)


@inline
def _fill_row(scorer: PairScorer, source: int, scratch: Scratch) -> None:
    """Search from a slot, and send its flow to all the others."""
    layout, row = scorer.layout, row_of(scorer, source)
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
    tail, head = row_of(scorer, layout.tails[edge]), row_of(scorer, layout.heads[edge])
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
    crossing.facts[NEAR_END], crossing.facts[NEAR_COUNT] = tail.source, tail_side
    crossing.facts[FAR_END], crossing.facts[FAR_COUNT] = head.source, head_side
    order_sides(metric, scorer)


@inline
def _total_crossed(crossing: Crossing) -> float:
    """Return the edge's betweenness, summed in an order that no thread has a say in."""
    total = 0.0
    for slot in crossing.near[: crossing.facts[NEAR_COUNT]]:
        for lane in range(len(crossing.crossed)):
            total += crossing.crossed[lane, slot]
    return total


@inline
def _share_crossed(scorer: PairScorer, end: int, side: Indices, scratch: Scratch) -> int:
    """Give each slot of one side the flow that ran between it and its end of the edge."""
    row, crossed = row_of(scorer, end), scorer.crossing.crossed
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
    layout, row = scorer.layout, row_of(scorer, facing)
    block, parted = layout.block_of[facing], scorer.crossing.facts[PARTED]
    count = 0
    for slot in range(layout.blocks.first[block], layout.blocks.first[block + 1]):
        if layout.blocks.weight[slot] > 0:
            scratch.targets[count] = slot
            scratch.share[slot] = parted * layout.blocks.weight[slot] / row.paths[slot]
            count += 1
    return count

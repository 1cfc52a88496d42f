"""The scorer for undirected shortest paths. It keeps tables of all pairs within each block.

Removing the edge (u, v) changes only the pairs that had a shortest path over it. In each such pair,
one node reached v by way of u, and the other reached u by way of v. These two sets of nodes are the
edge's *sides*. The smaller is called the near side, and the larger the far side.

A removal has two phases:

1. *Repair.* For each source on the near side, correct the distances and path counts to its targets
   on the far side. The flow that crossed the edge is added along the paths that are now shortest.
   See ``repair_by_hops`` and ``repair_by_length``.
2. *Withdraw.* Subtract that flow from its old paths. All of it ran through u and v, so this takes
   just two accumulations, one in the row of each.

If the removal splits the piece, no distance within it changes. One *forget* phase then subtracts
the flow to the nodes that have left.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats

# These three modules are imported only for the bodies that they register with ``body_of``.
from gn_graphdb.engine.kernels import bundling, repair_by_hops, repair_by_length  # noqa: F401
from gn_graphdb.engine.kernels import scorer as protocol
from gn_graphdb.engine.kernels.adjacency import Indices, signed, unlink, unsigned
from gn_graphdb.engine.kernels.blocks import (
    Layout,
    block_shrinkage,
    block_size,
    bridge_betweenness,
    lay_out,
    reweigh_after_split,
)
from gn_graphdb.engine.kernels.compiler import body_of, inline, step
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.metric import (
    Distances,
    MetricRules,
    accumulate,
    accumulate_search,
    extends,
    open_metric,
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
    PASSES,
    SPLIT_OFF,
    Crossing,
    PairScorer,
    open_repairs,
    order_sides,
    repair_rows,
    row_of,
)
from gn_graphdb.engine.kernels.piece import NODES_LEFT, Piece, values_of
from gn_graphdb.engine.kernels.scorer import WORK, Team, active_threads, run_phase
from gn_graphdb.engine.kernels.scratch import STEPS, Scratch, views_of
from gn_graphdb.engine.kernels.tally import (
    add_drift,
    choose_edge,
    gather_threads,
    open_tally,
    scratch_of,
)
from gn_graphdb.engine.network import Network

_FILL, _REPAIR, _WITHDRAW, _FORGET = range(4)  # the phases; _FILL is the first scoring
_BATCH_OF_ROWS, _ALL = 4, 1 << 40  # the passes in one item; _ALL leaves nothing to share
_PAIRS_WORTH_SHARING = 600


class PairRecipe(NamedTuple):
    unit: Any
    """``InHops`` or ``InLengths``."""
    distance: Distances
    paths: Floats
    """Both tables need ``table_cells`` cells, plus ``WIDTH`` for vector loads past the end."""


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
        np.zeros((team.threads, slots), np.float64),
    )
    tally = open_tally(slots, lengths, len(piece.factor), team.threads)
    bundles = open_repairs(metric, tally, slots, len(lengths))
    return PairScorer(team, tally, layout, metric, recipe.distance, recipe.paths, crossing, bundles)


@body_of(protocol.score_afresh, PairScorer)
def _score_afresh(scorer: PairScorer, piece: Piece) -> None:
    _run_passes(scorer, _FILL, len(scorer.layout.origin), _BATCH_OF_ROWS)
    _score_bridges(scorer.layout, scorer.tally.flow[0])
    scorer.team.counters[WORK] += gather_threads(scorer.tally)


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
def _remove(scorer: PairScorer, piece: Piece, edge: int, split_off: int) -> float:
    """Repair and withdraw, or forget if the piece has split. See the top of this file."""
    layout, state = scorer.layout, scorer.crossing.state
    unlink(layout.links, layout.tails[edge], edge)
    unlink(layout.links, layout.heads[edge], edge)
    state[EDGE], state[SPLIT_OFF] = edge, split_off
    if split_off:
        reweigh_after_split(layout, piece.marks, edge, split_off)
        _run_passes(scorer, _FORGET, len(layout.towards_split), len(layout.towards_split))
        _score_bridges(layout, scorer.tally.flow[0])
        betweenness, roundings = float(split_off * piece.counts[NODES_LEFT]), len(layout.origin)
    else:
        _find_sides(scorer, edge)
        shared = state[NEAR_COUNT] * state[FAR_COUNT] > _PAIRS_WORTH_SHARING
        batch = min(WIDTH, -(-state[NEAR_COUNT] // active_threads(scorer.team)))
        _run_passes(scorer, _REPAIR, state[NEAR_COUNT], batch if shared else _ALL)
        betweenness = _total_crossed(scorer.crossing)
        _run_passes(scorer, _WITHDRAW, 2, 1 if shared else _ALL)
        roundings = 3 * block_size(layout, layout.block_of[layout.tails[edge]])
    scorer.team.counters[WORK] += gather_threads(scorer.tally)
    add_drift(scorer.tally, roundings, len(piece.edge_ids))
    return betweenness


@inline
def _run_passes(scorer: PairScorer, phase: int, passes: int, batch: int) -> None:
    """Run a phase of so many passes, with ``batch`` of them in each item."""
    scorer.crossing.state[PASSES], scorer.crossing.state[BATCH] = passes, batch
    run_phase(scorer, signed(phase), (passes + batch - 1) // batch, passes > batch)


@step
def _score_bridges(layout: Layout, flow: Floats) -> None:
    """Set the betweenness of the edges that are blocks of their own. It needs no search."""
    for block in range(len(layout.towards_split)):
        slot = layout.blocks.first[block]
        if block_size(layout, block) == 2 and layout.links.start[slot] < layout.links.stop[slot]:
            flow[layout.links.edge[layout.links.start[slot]]] = bridge_betweenness(layout, block)


@body_of(protocol.do_item, PairScorer)
def _do_item(scorer: PairScorer, thread: int, phase: int, item: int) -> None:
    """Do one batch of passes. A *pass* handles the flow between one source and its targets."""
    layout, crossing, state = scorer.layout, scorer.crossing, scorer.crossing.state
    scratch = scratch_of(scorer.tally, thread)
    scratch.stats[STEPS] += 1
    start, stop = item * state[BATCH], min((item + 1) * state[BATCH], state[PASSES])
    if phase == _REPAIR:
        repair_rows(scorer.metric, scorer, crossing.near[start:stop], thread)
        return
    for index in range(start, stop):
        if phase == _WITHDRAW:
            source = state[FAR_END if index else NEAR_END]
            side = crossing.far[: state[FAR_COUNT]] if index else crossing.near[: state[NEAR_COUNT]]
            count = _give_crossed_flow(scorer, source, side, scratch)
        else:
            source = index if phase == _FILL else layout.towards_split[index]
            if source < 0 or block_size(layout, layout.block_of[source]) == 2:
                continue
            if phase == _FILL:
                _fill_row(scorer, source, scratch)
                continue
            count = _give_split_off_flow(scorer, source, scratch)
        accumulate(scorer.metric, row_of(scorer, source), scratch.targets[:count], scratch, -1.0)


@inline
def _fill_row(scorer: PairScorer, source: int, scratch: Scratch) -> None:
    """Fill a slot's row, and add the flow between that slot and all others in its block."""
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
    accumulate_search(scorer.metric, row, views_of(scratch).reached[:count], scratch)


@inline
def _find_sides(scorer: PairScorer, edge: int) -> None:
    """List the slots on each side of the edge, and make the smaller side the near one."""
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
    crossing.state[NEAR_END], crossing.state[NEAR_COUNT] = tail.source, tail_side
    crossing.state[FAR_END], crossing.state[FAR_COUNT] = head.source, head_side
    order_sides(metric, scorer)


@inline
def _total_crossed(crossing: Crossing) -> float:
    """Return the edge's betweenness. The sum does not depend on which thread did which source."""
    total = 0.0
    for slot in crossing.near[: crossing.state[NEAR_COUNT]]:
        for thread in range(len(crossing.crossed)):
            total += crossing.crossed[thread, slot]
    return total


@inline
def _give_crossed_flow(scorer: PairScorer, end: int, side: Indices, scratch: Scratch) -> int:
    """Give each slot of one side, as its share, the flow that it exchanged over the removed edge.

    List those slots as targets, and return their number. This also clears ``crossed``.
    """
    row, crossed = row_of(scorer, end), scorer.crossing.crossed
    for index, slot in enumerate(side):
        flow = 0.0
        for thread in range(len(crossed)):
            flow += crossed[thread, slot]
            crossed[thread, slot] = 0.0
        scratch.targets[index], scratch.share[slot] = slot, flow / row.paths[slot]
    return len(side)


@inline
def _give_split_off_flow(scorer: PairScorer, towards_split: int, scratch: Scratch) -> int:
    """Give each slot of a block, as its share, the flow that it exchanged with the nodes that left.

    List those slots as targets, and return their number.
    """
    layout, row = scorer.layout, row_of(scorer, towards_split)
    block, split_off = layout.block_of[towards_split], scorer.crossing.state[SPLIT_OFF]
    count = 0
    for slot in range(layout.blocks.first[block], layout.blocks.first[block + 1]):
        if layout.blocks.weight[slot] > 0:
            scratch.targets[count] = slot
            scratch.share[slot] = split_off * layout.blocks.weight[slot] / row.paths[slot]
            count += 1
    return count

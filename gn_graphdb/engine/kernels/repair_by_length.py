"""Repairs the pair tables where edges have lengths: one row at a time."""

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import pair_tables
from gn_graphdb.engine.kernels.adjacency import Indices, signed, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.lengths import Lengths, tied
from gn_graphdb.engine.kernels.metric import Row, pass_inwards, push_back, reach_again, unreached
from gn_graphdb.engine.kernels.pair_tables import (
    EDGE,
    FAR_COUNT,
    FAR_END,
    NEAR_END,
    PairScorer,
    row_of,
)
from gn_graphdb.engine.kernels.tally import EXACT_COUNTS, Scratch, scratch_of


@body_of(pair_tables.order_sides, Lengths)
def _order_sides(metric: Lengths, scorer: PairScorer) -> None:
    pass


@body_of(pair_tables.repair_rows, Lengths)
def _repair_rows(metric: Lengths, scorer: PairScorer, sources: Indices, lane: int) -> None:
    scratch = scratch_of(scorer.tally, lane)
    for source in sources:
        row = row_of(scorer, signed(source))
        count = _repair_row(scorer, row, scratch, scorer.crossing.crossed[lane])
        push_back(metric, row, scratch.targets[:count], scratch, 1.0)


@inline
def _find_targets(scorer: PairScorer, row: Row, targets: Indices) -> int:
    """List the slots to which the row had a shortest path over the edge; return their number."""
    facts, count = scorer.crossing.facts, 0
    beyond = row_of(scorer, facts[FAR_END]).distance
    to_far_end = row.distance[facts[NEAR_END]] + scorer.metric.length[facts[EDGE]]
    for slot in scorer.crossing.far[: facts[FAR_COUNT]]:
        targets[unsigned(count)] = slot
        count += tied(to_far_end + beyond[slot], row.distance[slot])
    return count


@inline
def _repair_row(scorer: PairScorer, row: Row, scratch: Scratch, crossed: Floats) -> int:
    """Correct a row and reroute its flow. Return the number of nodes that hold a share of it."""
    layout, metric, facts = scorer.layout, scorer.metric, scorer.crossing.facts
    source, far_end, weight = row.source, row_of(scorer, facts[FAR_END]), layout.blocks.weight
    paths_to_edge, total, lost, kept = row.paths[facts[NEAR_END]], 0.0, 0, 0
    for target in scratch.targets[: _find_targets(scorer, row, scratch.targets)]:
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

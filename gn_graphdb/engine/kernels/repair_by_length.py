"""Repairs the pair tables when edges have lengths, one source at a time.

A slot is a *target* if one of the shortest paths to it from the source used the removed edge. It is
*lost* if all of them did, so that its distance must be found again.
"""

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels import pair_tables
from gn_graphdb.engine.kernels.adjacency import Indices, signed, unsigned
from gn_graphdb.engine.kernels.compiler import body_of, inline
from gn_graphdb.engine.kernels.lengths import Lengths, tied
from gn_graphdb.engine.kernels.metric import (
    Row,
    accumulate,
    accumulate_lost,
    search_again,
    unreached,
)
from gn_graphdb.engine.kernels.pair_tables import (
    EDGE,
    FAR_COUNT,
    FAR_END,
    NEAR_END,
    PairScorer,
    row_of,
)
from gn_graphdb.engine.kernels.scratch import Scratch
from gn_graphdb.engine.kernels.tally import EXACT_COUNTS, Tally, scratch_of


@body_of(pair_tables.open_repairs, Lengths)
def _open_repairs(metric: Lengths, tally: Tally, slots: int, edges: int) -> None:
    """The tally's scratch space is all that is needed."""


@body_of(pair_tables.order_sides, Lengths)
def _order_sides(metric: Lengths, scorer: PairScorer) -> None:
    """Rows are repaired one at a time, so any order will do."""


@body_of(pair_tables.repair_rows, Lengths)
def _repair_rows(metric: Lengths, scorer: PairScorer, sources: Indices, thread: int) -> None:
    scratch = scratch_of(scorer.tally, thread)
    for source in sources:
        row = row_of(scorer, signed(source))
        count = _repair_row(scorer, row, scratch, scorer.crossing.crossed[thread])
        accumulate(metric, row, scratch.targets[:count], scratch, 1.0)


@inline
def _find_targets(scorer: PairScorer, row: Row, targets: Indices) -> int:
    """List the targets of the row's source, and return their number."""
    state, count = scorer.crossing.state, 0
    beyond = row_of(scorer, state[FAR_END]).distance
    to_far_end = row.distance[state[NEAR_END]] + scorer.metric.length[state[EDGE]]
    for slot in scorer.crossing.far[: state[FAR_COUNT]]:
        targets[unsigned(count)] = slot
        count += tied(to_far_end + beyond[slot], row.distance[slot])
    return count


@inline
def _repair_row(scorer: PairScorer, row: Row, scratch: Scratch, crossed: Floats) -> int:
    """Correct a row, and give its targets the flow that ran over the removed edge, as shares.

    List the nodes that then have a share in ``scratch.targets``, and return their number.
    """
    layout, metric, state = scorer.layout, scorer.metric, scorer.crossing.state
    source, far_end, weight = row.source, row_of(scorer, state[FAR_END]), layout.blocks.weight
    paths_to_edge, total, lost, kept = row.paths[state[NEAR_END]], 0.0, 0, 0
    for target in scratch.targets[: _find_targets(scorer, row, scratch.targets)]:
        paths, paths_over_edge = row.paths[target], paths_to_edge * far_end.paths[target]
        flow = paths_over_edge / paths * weight[source] * weight[target]
        total += flow
        crossed[target] += flow
        scratch.share[target], row.paths[target] = flow, paths - paths_over_edge
        # Subtracting from a count too large to be exact is unsafe, so that target is lost too.
        is_lost = (paths <= paths_over_edge) | (paths >= EXACT_COUNTS)
        scratch.lost[unsigned(lost)] = scratch.targets[unsigned(kept)] = target
        lost, kept = lost + is_lost, kept + (not is_lost)
    crossed[source] = total

    for target in scratch.lost[:lost]:
        row.distance[target] = unreached(metric, row.distance)
    search_again(metric, row, scratch.lost[:lost], scratch)
    for target in scratch.lost[:lost]:
        scorer.distance[unsigned(layout.origin[target] + source)] = row.distance[target]
        _spread_over_paths(scorer, row, target, scratch)
    for target in scratch.targets[:kept]:
        _spread_over_paths(scorer, row, target, scratch)
    return accumulate_lost(metric, row, scratch.lost[:lost], kept, scratch)


@inline
def _spread_over_paths(scorer: PairScorer, row: Row, target: int, scratch: Scratch) -> None:
    """Copy a target's new path count to its own row, and divide its flow among those paths."""
    scorer.paths[unsigned(scorer.layout.origin[target] + row.source)] = row.paths[target]
    scratch.share[target] /= row.paths[target]

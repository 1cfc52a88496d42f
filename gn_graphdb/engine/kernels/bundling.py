"""Orders the slots on both sides of a removed edge, so that bundles are cheap to repair.

The order affects only speed, and the order in which flows are added.
"""

import numpy as np

from gn_graphdb.engine.kernels import pair_tables
from gn_graphdb.engine.kernels.adjacency import Indices, signed, unsigned
from gn_graphdb.engine.kernels.bundle import ONE
from gn_graphdb.engine.kernels.compiler import body_of, step
from gn_graphdb.engine.kernels.hops import Hops
from gn_graphdb.engine.kernels.machine import WIDTH
from gn_graphdb.engine.kernels.pair_tables import (
    FAR_COUNT,
    FAR_END,
    NEAR_COUNT,
    NEAR_END,
    PairScorer,
    row_of,
)
from gn_graphdb.engine.kernels.scratch import Scratch, empty_bucket, put_in_bucket
from gn_graphdb.engine.kernels.tally import scratch_of

# Stands for a slot that is not on the far side. Should a real distance match it by chance, the
# order is only a little worse.
_NOT_BEYOND = 1 << 15


@body_of(pair_tables.order_sides, Hops)
def _order_sides(metric: Hops, scorer: PairScorer) -> None:
    """Sort the far side by distance from the edge, and the near side by falling number of targets.

    Sources with equally many targets tend to have the same ones, so their bundle needs fewer
    visits.
    """
    state, scratch = scorer.crossing.state, scratch_of(scorer.tally, 0)
    near, far = scorer.crossing.near[: state[NEAR_COUNT]], scorer.crossing.far[: state[FAR_COUNT]]
    from_far_end = row_of(scorer, state[FAR_END]).distance
    for slot in far:
        put_in_bucket(scratch, from_far_end[slot], slot)
    _empty_buckets(scratch, far)
    if len(near) <= WIDTH // 2:
        return
    block, beyond = scorer.layout.block_of[far[0]], scorer.bundles.beyond
    first, stop = scorer.layout.blocks.first[block], scorer.layout.blocks.first[block + 1]
    for slot in range(unsigned(first), unsigned(stop)):
        beyond[slot] = _NOT_BEYOND
    for slot in far:
        beyond[slot] = from_far_end[slot] + ONE
    for source in near:
        distance, targets = row_of(scorer, signed(source)).distance, np.uint16(0)
        to_edge = distance[state[NEAR_END]]
        for slot in range(unsigned(first), unsigned(stop)):
            targets = np.uint16(targets + (distance[slot] == np.uint16(to_edge + beyond[slot])))
        put_in_bucket(scratch, max(len(far) - signed(targets), 0), source)
    _empty_buckets(scratch, near)


@step
def _empty_buckets(scratch: Scratch, into: Indices) -> None:
    """Fill ``into`` from the buckets, in rising order of their keys."""
    count, key = signed(0), signed(0)
    while count < len(into):
        count, key = empty_bucket(scratch, key, into, count), key + 1

"""Puts the two sides of a removed edge in the order in which bundles are cheapest to repair."""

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
from gn_graphdb.engine.kernels.tally import Scratch, empty_bucket, put_in_bucket, scratch_of

_NOT_BEYOND = 1 << 15  # a distance that hardly occurs; if it does, only the order suffers


@body_of(pair_tables.order_sides, Hops)
def _order_sides(metric: Hops, scorer: PairScorer) -> None:
    """The far side goes outwards, and the near side from the most targets to the fewest.

    Sources with as many targets tend to have the same ones, so their bundles share more visits.
    """
    facts, scratch = scorer.crossing.facts, scratch_of(scorer.tally, 0)
    near, far = scorer.crossing.near[: facts[NEAR_COUNT]], scorer.crossing.far[: facts[FAR_COUNT]]
    from_far_end = row_of(scorer, facts[FAR_END]).distance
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
        to_edge = distance[facts[NEAR_END]]
        for slot in range(unsigned(first), unsigned(stop)):
            targets = np.uint16(targets + (distance[slot] == np.uint16(to_edge + beyond[slot])))
        put_in_bucket(scratch, max(len(far) - signed(targets), 0), source)
    _empty_buckets(scratch, near)


@step
def _empty_buckets(scratch: Scratch, into: Indices) -> None:
    count, key = signed(0), signed(0)
    while count < len(into):
        count, key = empty_bucket(scratch, key, into, count), key + 1

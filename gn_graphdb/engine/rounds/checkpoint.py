"""Stores the rounds of unfinished pieces in a checkpoint, which is just a list of removals.

A round's removals are not final, because some are undone when the piece has been split. So they are
stored after all the final ones. The first score of each round is negated to mark where it starts. A
real score is never negative.
"""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.ordering import joined


def pack(final: list[Removals], rounds: list[Removals]) -> Removals:
    """Return removals from which ``unpack`` recovers both lists."""
    packed = joined([*final, *rounds])
    sizes = np.array([len(each.edges) for each in rounds], np.int64)
    starts = len(packed.edges) - sizes.sum() + np.cumsum(sizes) - sizes
    packed.scores[starts] = -packed.scores[starts]
    return packed


def unpack(known: Removals) -> tuple[Removals, list[Removals]]:
    """Return the final removals, and the rounds of unfinished pieces."""
    starts = np.flatnonzero(np.signbit(known.scores))
    parts = map(Removals, np.split(known.edges, starts), np.split(np.abs(known.scores), starts))
    return next(parts), list(parts)

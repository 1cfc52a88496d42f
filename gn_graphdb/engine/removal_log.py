"""Creates and reads the log in which the kernels record removals, and interprets their outcomes."""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.kernels.piece import PENDING, REMOVED, RemovalLog
from gn_graphdb.engine.kernels.scorer import LENGTHS_TOO_UNEVEN, TOO_MANY_PATHS
from gn_graphdb.engine.network import Pieces
from gn_graphdb.errors import InputError

_REFUSALS = {
    TOO_MANY_PATHS: (
        "Two nodes are joined by more than 1e290 shortest paths, too many to count in floating "
        "point, as happens in very long lattices. Divide a smaller selection, or use "
        "--measure current-flow."
    ),
    LENGTHS_TOO_UNEVEN: (
        "Some paths are over 1e11 times longer than the shortest edge, so rounding would decide "
        "which of them is shortest. Rescale the lengths, for example by a logarithm or a floor."
    ),
}


def open_log(edges: int, pending: Pieces | None = None) -> RemovalLog:
    """Return a log with room for so many edges, and perhaps with pieces already pending."""
    log = RemovalLog(
        removed=np.empty(edges, np.int64),
        scores=np.empty(edges),
        pending=np.empty(edges, np.int64),
        pending_bounds=np.zeros(edges + 1, np.int64),
        counts=np.zeros(2, np.int64),
    )
    if pending is not None:
        log.pending[: len(pending.edges)] = pending.edges
        log.pending_bounds[: len(pending.bounds)] = pending.bounds
        log.counts[PENDING] = len(pending.bounds) - 1
    return log


def drain(log: RemovalLog) -> tuple[Removals, Pieces]:
    """Empty a log, and return its removals and pending pieces."""
    removed, pending = log.counts[REMOVED], log.counts[PENDING]
    bounds = log.pending_bounds[: pending + 1].copy()
    log.counts[:] = 0
    removals = Removals(log.removed[:removed].copy(), log.scores[:removed].copy())
    return removals, Pieces(log.pending[: bounds[-1]].copy(), bounds)


def check_outcome(outcome: int) -> int:
    """Return a kernel's outcome, or raise an ``InputError`` if it refuses the graph."""
    if outcome in _REFUSALS:
        raise InputError(_REFUSALS[outcome])
    return outcome

"""Python's side of the kernels' ledger and outcomes."""

import numpy as np

from gn_graphdb.arrays import Removals
from gn_graphdb.engine.kernels.piece import PENDING, REMOVED, Ledger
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


def open_ledger(edges: int, pending: Pieces | None = None) -> Ledger:
    """Return a ledger with room for so many edges."""
    ledger = Ledger(
        removed=np.empty(edges, np.int64),
        scores=np.empty(edges),
        pending=np.empty(edges, np.int64),
        pending_bounds=np.zeros(edges + 1, np.int64),
        counts=np.zeros(2, np.int64),
    )
    if pending is not None:
        ledger.pending[: len(pending.edges)] = pending.edges
        ledger.pending_bounds[: len(pending.bounds)] = pending.bounds
        ledger.counts[PENDING] = len(pending.bounds) - 1
    return ledger


def drain(ledger: Ledger) -> tuple[Removals, Pieces]:
    """Empty a ledger, and return its removals and pending pieces."""
    removed, pending = ledger.counts[REMOVED], ledger.counts[PENDING]
    bounds = ledger.pending_bounds[: pending + 1].copy()
    ledger.counts[:] = 0
    removals = Removals(ledger.removed[:removed].copy(), ledger.scores[:removed].copy())
    return removals, Pieces(ledger.pending[: bounds[-1]].copy(), bounds)


def check_outcome(outcome: int) -> int:
    """Return a kernel's outcome, unless it is a refusal."""
    if outcome in _REFUSALS:
        raise InputError(_REFUSALS[outcome])
    return outcome

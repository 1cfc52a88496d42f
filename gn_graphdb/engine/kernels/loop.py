"""The removal loop, which works with any scorer, and the kernels through which Python drives it.

*Work* is counted in steps, each about the cost of visiting one node. Unlike a clock, that count is
cheap to read in compiled code. It decides when the loop returns to Python, and when it *reopens* a
piece: gives up the scorer, so that what is left of the piece gets a new one with smaller tables.
"""

from typing import Any

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.adjacency import signed
from gn_graphdb.engine.kernels.blocks import find_blocks
from gn_graphdb.engine.kernels.compiler import inline, kernel, setup, step
from gn_graphdb.engine.kernels.machine import atomic_read
from gn_graphdb.engine.kernels.piece import (
    EDGES_LEFT,
    NODES_LEFT,
    PENDING,
    REMOVED,
    Piece,
    RemovalLog,
    cut,
    hand_over_rest,
    open_piece,
)
from gn_graphdb.engine.kernels.reference import by_reference
from gn_graphdb.engine.kernels.scorer import (
    OPENING_WORK,
    STALE,
    WORK,
    Team,
    choose,
    form_team,
    fresh_score,
    open_scorer,
    remove,
    score_afresh,
    shrinkage,
    steal_work,
)
from gn_graphdb.engine.network import Network

# The outcomes of ``advance``. It may also return one of the negative reasons in ``scorer``.
PAUSED, CLOSED = 1, 0

_LEAST_WORK_BETWEEN_CHECKS = 500


@kernel
def advance(scorer: Any, piece: Piece, log: RemovalLog, thread: int, limit: int) -> int:
    """Work on a piece as one thread of its team, and return the outcome.

    Thread 0 removes edges for about ``limit`` steps of work. It returns ``PAUSED`` if there is more
    to do. It returns ``CLOSED`` if the piece has no edges left, or if the rest of them are now in
    the log as a pending piece.

    Any other thread helps thread 0 for as long as the team's epoch equals ``limit``. Both roles are
    in one kernel because each kernel gets its own compiled copy of the scorer.
    """
    if thread:
        steal_work(by_reference(scorer), thread, limit)
        return CLOSED
    return _run_loop(by_reference(scorer), by_reference(piece), log, limit)


@setup
def _run_loop(scorer: Any, piece: Piece, log: RemovalLog, limit: int) -> int:
    """Score the piece if it is new. Then remove edges, and check at times whether to reopen."""
    counters = scorer.team.counters
    if not counters[OPENING_WORK]:
        score_afresh(scorer, piece)
        counters[OPENING_WORK], counters[WORK] = counters[WORK] + len(piece.edge_ids), 0
    pause_at = counters[WORK] + limit
    while counters[WORK] < pause_at:
        check_at = counters[WORK] + max(counters[OPENING_WORK] // 4, _LEAST_WORK_BETWEEN_CHECKS)
        outcome = _remove_edges(scorer, piece, log, min(pause_at, check_at))
        if outcome == STALE or (
            outcome == PAUSED and _pays_to_reopen(counters, shrinkage(scorer, piece))
        ):
            hand_over_rest(piece, log)
            return CLOSED
        if outcome != PAUSED:
            return outcome
    return PAUSED


@step
def _remove_edges(scorer: Any, piece: Piece, log: RemovalLog, until_work: int) -> int:
    """Remove edges until the work done reaches ``until_work``, and return the outcome."""
    while piece.counts[EDGES_LEFT] and not atomic_read(scorer.team.halt, 0):
        if scorer.team.counters[WORK] >= until_work:
            return PAUSED
        edge = choose(scorer, piece)
        if edge < 0:
            return edge
        if scorer.team.score_once:
            for edge in range(len(piece.edge_ids)):
                _log(log, piece.edge_ids[edge], fresh_score(scorer, piece, edge))
            break
        remove_edge(scorer, piece, log, edge)
    return CLOSED


@inline
def remove_edge(scorer: Any, piece: Piece, log: RemovalLog, edge: int) -> None:
    """Take an edge out of the piece and its scorer, and log it."""
    factor = piece.factor[edge]
    split_off = cut(piece, edge, log)
    _log(log, piece.edge_ids[edge], remove(scorer, piece, edge, split_off) * factor)
    scorer.team.counters[WORK] += len(piece.factor) // 32  # for scanning the scores to choose it


@inline
def _log(log: RemovalLog, edge_id: int, score: float) -> None:
    entry = log.counts[REMOVED]
    log.removed[entry], log.scores[entry] = edge_id, score
    log.counts[REMOVED] += 1


@inline
def _pays_to_reopen(counters: Ints, shrunk_to: float) -> bool:
    """Return whether to reopen a piece whose tables could shrink to ``shrunk_to`` of their size.

    It pays once the work wasted on oversized tables is four times the cost of filling smaller ones.
    """
    return bool(counters[WORK] * (1 - shrunk_to) > 4 * counters[OPENING_WORK] * shrunk_to)


@kernel
def finish_pending(
    recipe: Any, network: Network, log: RemovalLog, node_numbers: Ints, halt: Ints, score_once: bool
) -> int:
    """Divide the log's pending pieces all the way to single nodes, without returning to Python.

    This is for small pieces, for which a call from Python would cost more than the work itself.
    """
    while log.counts[PENDING] and not atomic_read(halt, 0):
        log.counts[PENDING] -= 1
        last = log.counts[PENDING]
        edges = log.pending[log.pending_bounds[last] : log.pending_bounds[last + 1]]
        piece = open_piece(network, edges, node_numbers)
        scorer = open_scorer(recipe, network, piece, form_team(halt, signed(1), score_once))
        outcome = advance(scorer, piece, log, signed(0), signed(1 << 60))
        if outcome != CLOSED:
            return outcome
    return CLOSED


@kernel
def inspect_piece(network: Network, edges: Ints, node_numbers: Ints) -> tuple[Piece, Ints]:
    """Return the piece with these edges, and ``Blocks.first``, which gives its blocks' sizes."""
    piece = open_piece(network, edges, node_numbers)
    return piece, find_blocks(piece.links, piece.marks, piece.counts[NODES_LEFT]).first


@kernel
def prepare(recipe: Any, network: Network, piece: Piece, team: Team) -> Any:
    """Return a new scorer for the piece, to be passed to ``advance``."""
    return open_scorer(recipe, network, piece, team)

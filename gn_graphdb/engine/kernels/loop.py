"""The removal loop, for any scorer, and the kernels by which Python drives it."""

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
    lend_a_hand,
    open_scorer,
    remove,
    score_afresh,
    shrinkage,
)
from gn_graphdb.engine.network import Network

PAUSED, CLOSED = 1, 0  # outcomes; the scorer's negative reasons for refusing are outcomes too

_LEAST_WORK_BETWEEN_LOOKS = 500


@kernel
def advance(scorer: Any, piece: Piece, log: RemovalLog, lane: int, allowance: int) -> int:
    """Remove edges for about ``allowance`` steps of work, and return the outcome.

    A closed piece has no edges left, or has put them in the log to be opened afresh.

    With a ``lane`` above 0, help the thread that does so instead, for the shift ``allowance``.
    The two share an entry so that they share one compilation.
    """
    if lane:
        lend_a_hand(by_reference(scorer), lane, allowance)
        return CLOSED
    return _lead(by_reference(scorer), by_reference(piece), log, allowance)


@setup
def _lead(scorer: Any, piece: Piece, log: RemovalLog, allowance: int) -> int:
    board = scorer.team.board
    if not board[OPENING_WORK]:
        score_afresh(scorer, piece)
        board[OPENING_WORK], board[WORK] = board[WORK] + len(piece.edge_ids), 0
    pause_at = board[WORK] + allowance
    while board[WORK] < pause_at:
        look_at = board[WORK] + max(board[OPENING_WORK] // 4, _LEAST_WORK_BETWEEN_LOOKS)
        outcome = _remove_edges(scorer, piece, log, min(pause_at, look_at))
        if outcome == STALE or (
            outcome == PAUSED and _pays_to_reopen(board, shrinkage(scorer, piece))
        ):
            hand_over_rest(piece, log)
            return CLOSED
        if outcome != PAUSED:
            return outcome
    return PAUSED


@step
def _remove_edges(scorer: Any, piece: Piece, log: RemovalLog, until_work: int) -> int:
    while piece.counts[EDGES_LEFT] and not atomic_read(scorer.team.halt, 0):
        if scorer.team.board[WORK] >= until_work:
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
    parted = cut(piece, edge, log)
    _log(log, piece.edge_ids[edge], remove(scorer, piece, edge, parted) * factor)
    scorer.team.board[WORK] += len(piece.factor) // 32


@inline
def _log(log: RemovalLog, edge_id: int, score: float) -> None:
    entry = log.counts[REMOVED]
    log.removed[entry], log.scores[entry] = edge_id, score
    log.counts[REMOVED] += 1


@inline
def _pays_to_reopen(board: Ints, shrunk_to: float) -> bool:
    """Reopen once the work lost on oversized tables would have paid well for smaller ones."""
    return bool(board[WORK] * (1 - shrunk_to) > 4 * board[OPENING_WORK] * shrunk_to)


@kernel
def finish_pending(
    recipe: Any, network: Network, log: RemovalLog, numbers: Ints, halt: Ints, score_once: bool
) -> int:
    """Divide the log's pending pieces, and all they fall into, down to single nodes."""
    while log.counts[PENDING] and not atomic_read(halt, 0):
        log.counts[PENDING] -= 1
        last = log.counts[PENDING]
        edges = log.pending[log.pending_bounds[last] : log.pending_bounds[last + 1]]
        piece = open_piece(network, edges, numbers)
        scorer = open_scorer(recipe, network, piece, form_team(halt, signed(1), score_once))
        outcome = advance(scorer, piece, log, signed(0), signed(1 << 60))
        if outcome != CLOSED:
            return outcome
    return CLOSED


@kernel
def survey(network: Network, edges: Ints, numbers: Ints) -> tuple[Piece, Ints]:
    """Return the piece with these edges, and the ``first`` slots of its blocks."""
    piece = open_piece(network, edges, numbers)
    return piece, find_blocks(piece.links, piece.marks, piece.counts[NODES_LEFT]).first


@kernel
def prepare(recipe: Any, network: Network, piece: Piece, team: Team) -> Any:
    """Return a scorer for ``advance``."""
    return open_scorer(recipe, network, piece, team)

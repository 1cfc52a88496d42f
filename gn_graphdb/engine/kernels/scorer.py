"""What the removal loop asks of a measure, and how threads share a scorer's work.

A *recipe* is a named tuple of settings and memory, from which a *scorer* for one piece is opened.
Every scorer has a ``team``. The thread that runs the loop posts tasks made of independent items,
and does them itself unless idle threads take some. Posting costs well under a microsecond, so
even a removal of a few dozen microseconds can be shared.
"""

from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.compiler import (
    INLINE,
    SETUP,
    STEP,
    chosen_by_class,
    inline,
    setup,
    step,
)
from gn_graphdb.engine.kernels.machine import atomic_add, atomic_read, atomic_write, give_way
from gn_graphdb.engine.kernels.piece import Piece
from gn_graphdb.engine.network import Network

TIE = 1e-9

# Why a scorer names no edge.
STALE = -1
TOO_MANY_PATHS = -2
LENGTHS_TOO_UNEVEN = -3

# Team.board. Cells that different threads write lie on different cache lines.
_OFFERED, _TASK, SHIFT, _HELPERS, _ITEMS = range(5)
_KEPT, _DONE, WORK, OPENING_WORK = 16, 32, 48, 49
_SPINS_BEFORE_GIVING_WAY = 2000


class Team(NamedTuple):
    """Each thread at work on a piece has a *lane* of scratch space; the loop's own is lane 0."""

    board: Ints
    halt: Ints
    """One cell, shared by the whole division. Once it is set, work ends and results are void."""
    lanes: int
    score_once: bool
    """Whether the loop only logs every edge with its first score."""


@chosen_by_class(SETUP)
def open_scorer(recipe: Any, network: Network, piece: Piece, team: Team) -> Any:
    """Return a scorer for a piece that has lost no edge yet. It has no scores so far."""


@chosen_by_class(STEP)
def score_afresh(scorer: Any, piece: Piece) -> None:
    """Score every edge from nothing. Called once, first."""


@chosen_by_class(STEP)
def choose(scorer: Any, piece: Piece) -> int:
    """Return the edge that goes next, or a negative reason why there is no sure answer."""
    raise NotImplementedError


@chosen_by_class(STEP)
def remove(scorer: Any, piece: Piece, edge: int, parted: int) -> float:
    """Follow the removal of an edge that took ``parted`` nodes with it; return its betweenness."""
    raise NotImplementedError


@chosen_by_class(SETUP)
def shrinkage(scorer: Any, piece: Piece) -> float:
    """Return the size that the scorer's tables would have if opened now, over their size."""
    raise NotImplementedError


@chosen_by_class(INLINE)
def do_item(scorer: Any, lane: int, task: int, item: int) -> None:
    """Do one item of a task that the scorer has posted."""


@chosen_by_class(INLINE)
def fresh_score(scorer: Any, piece: Piece, edge: int) -> float:
    """Return an edge's score, straight after ``score_afresh``."""
    raise NotImplementedError


@setup
def form_team(halt: Ints, lanes: int, score_once: bool) -> Team:
    return Team(np.zeros(64, np.int64), halt, lanes, score_once)


@step
def share_out(scorer: Any, task: int, items: int, worth_sharing: bool) -> None:
    """Have every item of a task done, the first item first."""
    board = scorer.team.board
    board[_TASK], board[_ITEMS], board[_DONE] = task, items, 0
    counter = _OFFERED if worth_sharing else _KEPT
    atomic_write(board, counter, items)
    _take_items(scorer, 0, counter)
    spins = 0
    while atomic_read(board, _DONE) < items:
        spins += 1
        if spins > _SPINS_BEFORE_GIVING_WAY:
            give_way()


@step
def lend_a_hand(scorer: Any, lane: int, shift: int) -> None:
    """Take items as they are offered, until the board's ``SHIFT`` is no longer ``shift``."""
    board = scorer.team.board
    spins = 0
    atomic_add(board, _HELPERS, 1)
    while atomic_read(board, SHIFT) == shift:
        spins += 1
        if atomic_read(board, _OFFERED) > 0:
            _take_items(scorer, lane, _OFFERED)
            spins = 0
        elif spins > _SPINS_BEFORE_GIVING_WAY:
            give_way()
    atomic_add(board, _HELPERS, -1)


@inline
def threads_at_hand(team: Team) -> int:
    return 1 + atomic_read(team.board, _HELPERS)


@step
def _take_items(scorer: Any, lane: int, counter: int) -> None:
    board = scorer.team.board
    taken = 0
    while True:
        left = atomic_add(board, counter, -1)
        if left <= 0:
            break
        # The task cannot change now: its poster waits for this item.
        if not atomic_read(scorer.team.halt, 0):
            do_item(scorer, lane, board[_TASK], board[_ITEMS] - left)
        taken += 1
    if taken:
        atomic_add(board, _DONE, taken)

"""The interface between the removal loop and a scorer, and how threads share a scorer's work.

A *scorer* is a named tuple that keeps the edge scores of one piece up to date. It is opened from a
*recipe*, a named tuple of settings and memory. Each kind of scorer gives a body to every function
that is declared here with ``chosen_by_class``.

Every scorer has a *team* of threads. Thread 0 runs the removal loop. It does each removal in
*phases*, and a phase consists of independent *items*. The other threads are idle ones that have
come to steal work: they spin until items appear, and claim them through an atomic counter. Starting
a phase costs well under a microsecond, so even a removal of a few dozen microseconds can be shared.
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

# The reasons why a scorer may choose no edge. The last two end the run: see ``removal_log``.
STALE = -1  # the scores are no longer accurate enough, so the piece must be reopened
TOO_MANY_PATHS = -2
LENGTHS_TOO_UNEVEN = -3

# The cells of ``Team.counters``. The gaps keep busy cells on separate cache lines.
_SHARED_ITEMS = 0  # the items of the current phase that any thread may still claim
_PHASE = 1  # which phase that is, in the scorer's own numbering
EPOCH = 2  # raised to make all helping threads leave
_HELPERS = 3  # the number of threads that are helping
_ITEMS = 4  # the number of items in the current phase
_PRIVATE_ITEMS = 16  # replaces _SHARED_ITEMS in a phase that is too small to share
_DONE = 32  # the items of the current phase that are finished
WORK = 48  # the steps of work done since the piece was first scored
OPENING_WORK = 49  # the steps that the first scoring took

_SPINS_BEFORE_GIVING_WAY = 2000


class Team(NamedTuple):
    """The threads that may work on one piece. They are numbered from 0."""

    counters: Ints
    halt: Ints
    """One cell for the whole division. Once it is set, work stops and results are discarded."""
    threads: int
    """The most threads that may work on the piece at once. Each has its own scratch space."""
    score_once: bool
    """Whether to log each edge's first score and remove nothing, for ``--no-recalculate``."""


@chosen_by_class(SETUP)
def open_scorer(recipe: Any, network: Network, piece: Piece, team: Team) -> Any:
    """Return a scorer for a piece that has lost no edge yet. It has no scores so far."""


@chosen_by_class(STEP)
def score_afresh(scorer: Any, piece: Piece) -> None:
    """Compute every edge's score from scratch. This is called once, before any other step."""


@chosen_by_class(STEP)
def choose(scorer: Any, piece: Piece) -> int:
    """Return the edge that goes next, or a negative reason why there is no sure answer."""
    raise NotImplementedError


@chosen_by_class(STEP)
def remove(scorer: Any, piece: Piece, edge: int, split_off: int) -> float:
    """Update the scores after an edge was cut from the piece, and return that edge's betweenness.

    ``split_off`` is the number of nodes that left the piece with it, which is usually 0.
    """
    raise NotImplementedError


@chosen_by_class(SETUP)
def shrinkage(scorer: Any, piece: Piece) -> float:
    """Return the size of the tables that the piece needs now, as a fraction of those it has."""
    raise NotImplementedError


@chosen_by_class(INLINE)
def do_item(scorer: Any, thread: int, phase: int, item: int) -> None:
    """Do one item of a phase that the scorer started with ``run_phase``."""


@chosen_by_class(INLINE)
def fresh_score(scorer: Any, piece: Piece, edge: int) -> float:
    """Return an edge's score, straight after ``score_afresh``."""
    raise NotImplementedError


@setup
def form_team(halt: Ints, threads: int, score_once: bool) -> Team:
    return Team(np.zeros(64, np.int64), halt, threads, score_once)


@step
def run_phase(scorer: Any, phase: int, items: int, worth_sharing: bool) -> None:
    """Call ``do_item`` for each item of a phase, and return when all of them are done.

    Items are claimed in rising order. Helping threads get some only if it is ``worth_sharing``.
    """
    counters = scorer.team.counters
    counters[_PHASE], counters[_ITEMS], counters[_DONE] = phase, items, 0
    counter = _SHARED_ITEMS if worth_sharing else _PRIVATE_ITEMS
    atomic_write(counters, counter, items)
    _take_items(scorer, 0, counter)
    spins = 0
    while atomic_read(counters, _DONE) < items:
        spins += 1
        if spins > _SPINS_BEFORE_GIVING_WAY:
            give_way()


@step
def steal_work(scorer: Any, thread: int, epoch: int) -> None:
    """Do items of thread 0's phases as they appear, until the team's epoch changes."""
    counters = scorer.team.counters
    spins = 0
    atomic_add(counters, _HELPERS, 1)
    while atomic_read(counters, EPOCH) == epoch:
        spins += 1
        if atomic_read(counters, _SHARED_ITEMS) > 0:
            _take_items(scorer, thread, _SHARED_ITEMS)
            spins = 0
        elif spins > _SPINS_BEFORE_GIVING_WAY:
            give_way()
    atomic_add(counters, _HELPERS, -1)


@inline
def active_threads(team: Team) -> int:
    """Return the number of threads that are working on the piece now."""
    return 1 + atomic_read(team.counters, _HELPERS)


@step
def _take_items(scorer: Any, thread: int, counter: int) -> None:
    """Claim items from one of the two counters and do them, until none is left."""
    counters = scorer.team.counters
    taken = 0
    while True:
        left = atomic_add(counters, counter, -1)
        if left <= 0:
            break
        # The phase cannot change now, because thread 0 waits until this item is done.
        if not atomic_read(scorer.team.halt, 0):
            do_item(scorer, thread, counters[_PHASE], counters[_ITEMS] - left)
        taken += 1
    if taken:
        atomic_add(counters, _DONE, taken)

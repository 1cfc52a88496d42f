"""Divides pieces exactly, on this machine's threads.

A thread takes the costliest piece that is waiting. When none is, it helps with another thread's.
"""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method, format_size
from gn_graphdb.engine.backlog import Backlog, SharedPiece, Task, cost_of
from gn_graphdb.engine.kernels import loop
from gn_graphdb.engine.kernels.piece import EDGES_LEFT, Piece
from gn_graphdb.engine.kernels.scorer import form_team
from gn_graphdb.engine.network import Network, Pieces
from gn_graphdb.engine.ordering import edges_still_needed, joined
from gn_graphdb.engine.recipes import (
    Plan,
    brandes_plan,
    check_inverses_fit,
    fastest_plan,
    plan_for_any,
)
from gn_graphdb.engine.removal_log import check_outcome, drain, open_log

logger = logging.getLogger(__name__)

# A piece of up to this many edges takes a few milliseconds, so one kernel call divides all of it.
SMALL_EDGES = 512
# The loop returns to Python after this much work, which takes a few hundredths of a second.
_STEPS_PER_SLICE = 1_000_000
_NODES_PER_THREAD = 48  # a piece may have one more thread for so many nodes of its largest block
_SECONDS_BETWEEN_REPORTS = 0.2


class LocalDivision:
    """One division on threads. ``budget`` is the bytes that all tables together may take."""

    def __init__(self, network: Network, method: Method, threads: int, budget: int) -> None:
        self.network, self.method, self.threads, self.budget = network, method, threads, budget
        self.small_edges = SMALL_EDGES
        while self.small_edges and self.batch_plan.bytes * threads > budget:
            self.small_edges //= 2
        self.backlog = Backlog(budget, self.small_edges)
        self._has_warned = False

    @property
    def batch_plan(self) -> Plan:
        """The plan for a batch. Its tables are large enough for any small piece."""
        return plan_for_any(self.network, self.method, self.small_edges)

    def run(self, pieces: Pieces, known: Removals, on_progress: OnProgress | None) -> Removals:
        """Return ``known`` followed by the pieces' removals, which are not yet merged."""

        def removals() -> Removals:
            return joined([known, self.backlog.removals()])

        if self.method.by_current:
            check_inverses_fit(self.network, self.method, pieces, self.budget)
        self.backlog.add(pieces)
        total_cost = self.backlog.cost_left() or 1.0

        def report() -> None:
            if on_progress is not None:
                fraction = min(max(1 - self.backlog.cost_left() / total_cost, 0.0), 1.0)
                removed = len(known.edges) + self.backlog.removed
                on_progress(Progress(removed, self.network.edges, fraction, removals))

        report()
        self._update_needed(removals)
        self._supervise(removals, report)
        return removals()

    def plan(self, piece: Piece, block_sizes: Ints, threads: int) -> Plan:
        """Return the fastest plan that fits the budget."""
        nodes = len(piece.node_ids)
        plan = fastest_plan(self.network, self.method, nodes, block_sizes, threads)
        if self.method.by_current or plan.bytes <= self.budget:
            return plan
        if not self._has_warned:
            self._has_warned = True
            logger.warning(
                "A piece of %s nodes needs %s of tables, and --max-memory is %s. Until it fits, "
                "it is scored afresh after every removal: the same result, far more slowly.",
                f"{nodes:,}",
                format_size(plan.bytes),
                format_size(self.budget),
            )
        return brandes_plan(self.network, self.method, nodes, threads)

    def _supervise(self, removals: Callable[[], Removals], report: Callable[[], None]) -> None:
        """Start the threads and report on them until they finish.

        The calling thread runs no kernel meanwhile, so Ctrl-C reaches it at once.
        """
        backlog = self.backlog
        threads = [
            threading.Thread(target=_Thread(self).work, daemon=True) for _ in range(self.threads)
        ]
        next_update = time.monotonic()
        next_report = next_update + _SECONDS_BETWEEN_REPORTS
        try:
            for thread in threads:
                thread.start()
            while True:
                with backlog.changed:
                    if backlog.changed.wait_for(
                        lambda: backlog.is_over, 0.01 if self.method.stop_after else 0.1
                    ):
                        break
                now = time.monotonic()
                if now >= next_update:
                    self._update_needed(removals)
                    # This keeps the updates to a tenth of this thread's time.
                    next_update = now + 10 * (time.monotonic() - now)
                if now >= next_report:
                    report()
                    next_report = now + _SECONDS_BETWEEN_REPORTS
        finally:
            backlog.stop()
            deadline = time.monotonic() + 0.5  # a thread that is compiling cannot be halted
            for thread in threads:
                if thread.is_alive():
                    thread.join(max(0.0, deadline - time.monotonic()))
        if backlog.failure is not None:
            raise backlog.failure

    def _update_needed(self, removals: Callable[[], Removals]) -> None:
        """With ``stop_after``, find out which pieces no longer need dividing."""
        if self.method.stop_after and not self.method.no_recalculate:
            needed = edges_still_needed(self.network, removals(), self.method.stop_after)
            self.backlog.needed = needed


class _Thread:
    """One thread, and the memory that it keeps from piece to piece."""

    def __init__(self, division: LocalDivision) -> None:
        self.division, self.network, self.backlog = division, division.network, division.backlog
        self.node_numbers = np.full(self.network.nodes, -1, np.int64)
        self.memory = np.empty(0, np.uint8)
        self.reserved = 0

    def work(self) -> None:
        try:
            while not self.backlog.halt[0]:
                task = self.backlog.take(self.reserved)
                if task is None:
                    if not self._steal_or_wait():
                        return
                elif self._is_needed(task.pieces.edges):
                    (self._do_batch if task.is_batch else self._do_piece)(task)
        except BaseException as failure:
            self.backlog.stop(failure)

    def _steal_or_wait(self) -> bool:
        """Help with another thread's piece, or wait for a change. Return False if all is done."""
        backlog = self.backlog
        self._free_memory()
        with backlog.changed:
            if backlog.is_over:
                return False
            if backlog.has_runnable_task():
                return True
            accepted = backlog.join_shared_piece()
            if accepted is None:
                backlog.changed.wait()
                return True
        shared, thread, epoch = accepted
        loop.advance(shared.scorer, shared.piece, shared.log, thread, epoch)
        shared.free_threads.append(thread)
        return True

    def _is_needed(self, edges: Ints) -> bool:
        needed = self.backlog.needed
        return needed is None or bool(needed[edges].any())

    def _free_memory(self) -> None:
        self.memory = np.empty(0, np.uint8)
        self.backlog.release(self.reserved)
        self.reserved = 0

    def _recipe(self, plan: Plan, task: Task) -> Any:
        """Return the plan's recipe, or put the task back until there is memory for it."""
        if plan.buffer_bytes > len(self.memory) or plan.bytes > self.reserved:
            self._free_memory()
            size = min(plan.bytes, self.division.budget)
            if not self.backlog.reserve(size):
                task.needs = size
                self.backlog.put_back(task)
                return None
            self.memory, self.reserved = np.empty(plan.buffer_bytes, np.uint8), size
        return plan.recipe(self.memory)

    def _do_batch(self, task: Task) -> None:
        if (recipe := self._recipe(self.division.batch_plan, task)) is not None:
            log = open_log(len(task.pieces.edges), task.pieces)
            halt, once = self.backlog.halt, self.division.method.no_recalculate
            check_outcome(
                loop.finish_pending(recipe, self.network, log, self.node_numbers, halt, once)
            )
            self.backlog.report(*drain(log), cost_left=0.0)

    def _do_piece(self, task: Task) -> None:
        piece, first_slots = loop.inspect_piece(self.network, task.pieces.edges, self.node_numbers)
        block_sizes = np.diff(first_slots)
        threads = min(self.division.threads, 1 + int(block_sizes.max()) // _NODES_PER_THREAD)
        recipe = self._recipe(self.division.plan(piece, block_sizes, threads), task)
        if recipe is None:
            return
        team = form_team(self.backlog.halt, threads, self.division.method.no_recalculate)
        scorer = loop.prepare(recipe, self.network, piece, team)
        shared = SharedPiece(scorer, piece, open_log(len(piece.edge_ids)), list(range(1, threads)))
        self.backlog.start_sharing(shared)
        try:
            self._run_loop(shared)
        finally:
            self.backlog.stop_sharing(shared)

    def _run_loop(self, shared: SharedPiece) -> None:
        """Divide a piece slice by slice, and report its removals after each."""
        piece, outcome = shared.piece, loop.PAUSED
        while outcome == loop.PAUSED:
            outcome = loop.advance(shared.scorer, piece, shared.log, 0, _STEPS_PER_SLICE)
            left = int(piece.counts[EDGES_LEFT]) if check_outcome(outcome) == loop.PAUSED else 0
            self.backlog.report(*drain(shared.log), cost_left=cost_of(left))
            # One edge that is left can answer for the piece, and such an edge has a factor above 0.
            if self.backlog.needed is not None and not self._is_needed(
                piece.edge_ids[[piece.factor.argmax()]]
            ):
                return

"""Divides pieces on this machine's threads.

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
from gn_graphdb.engine.backlog import Backlog, Errand, Offer, cost_of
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

SMALL_EDGES = 512  # such a piece takes a few milliseconds, so it never returns to Python
_STEPS_A_SLICE = 1_000_000  # a few hundredths of a second
_NODES_A_LANE = 48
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
        return plan_for_any(self.network, self.method, self.small_edges)

    def run(self, pieces: Pieces, known: Removals, on_progress: OnProgress | None) -> Removals:
        """Return ``known`` followed by the pieces' removals, unmerged."""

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
        self._mark_needed(removals)
        self._supervise(removals, report)
        return removals()

    def plan(self, piece: Piece, block_sizes: Ints, lanes: int) -> Plan:
        """Return the fastest plan that fits the budget."""
        nodes = len(piece.node_ids)
        plan = fastest_plan(self.network, self.method, nodes, block_sizes, lanes)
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
        return brandes_plan(self.network, self.method, nodes, lanes)

    def _supervise(self, removals: Callable[[], Removals], report: Callable[[], None]) -> None:
        """Run the workers. This thread runs no kernel meanwhile, so Ctrl-C reaches it at once."""
        backlog = self.backlog
        threads = [
            threading.Thread(target=_Worker(self).work, daemon=True) for _ in range(self.threads)
        ]
        next_marking = time.monotonic()
        next_report = next_marking + _SECONDS_BETWEEN_REPORTS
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
                if now >= next_marking:
                    self._mark_needed(removals)
                    next_marking = now + 10 * (time.monotonic() - now)
                if now >= next_report:
                    report()
                    next_report = now + _SECONDS_BETWEEN_REPORTS
        finally:
            backlog.stop()
            deadline = time.monotonic() + 0.5  # only compiling cannot be halted
            for thread in threads:
                if thread.is_alive():
                    thread.join(max(0.0, deadline - time.monotonic()))
        if backlog.failure is not None:
            raise backlog.failure

    def _mark_needed(self, removals: Callable[[], Removals]) -> None:
        if self.method.stop_after and not self.method.no_recalculate:
            needed = edges_still_needed(self.network, removals(), self.method.stop_after)
            self.backlog.needed = needed


class _Worker:
    """One thread, and the memory that it keeps from piece to piece."""

    def __init__(self, division: LocalDivision) -> None:
        self.division, self.network, self.backlog = division, division.network, division.backlog
        self.numbers = np.full(self.network.nodes, -1, np.int64)
        self.memory = np.empty(0, np.uint8)
        self.reserved = 0

    def work(self) -> None:
        try:
            while not self.backlog.halt[0]:
                errand = self.backlog.take(self.reserved)
                if errand is None:
                    if not self._help_or_wait():
                        return
                elif self._is_needed(errand.pieces.edges):
                    (self._do_batch if errand.is_batch else self._do_piece)(errand)
        except BaseException as failure:
            self.backlog.stop(failure)

    def _help_or_wait(self) -> bool:
        backlog = self.backlog
        self._free_memory()
        with backlog.changed:
            if backlog.is_over:
                return False
            if backlog.can_give():
                return True
            accepted = backlog.accept_offer()
            if accepted is None:
                backlog.changed.wait()
                return True
        offer, lane, shift = accepted
        loop.advance(offer.scorer, offer.piece, offer.log, lane, shift)
        offer.free_lanes.append(lane)
        return True

    def _is_needed(self, edges: Ints) -> bool:
        needed = self.backlog.needed
        return needed is None or bool(needed[edges].any())

    def _free_memory(self) -> None:
        self.memory = np.empty(0, np.uint8)
        self.backlog.release(self.reserved)
        self.reserved = 0

    def _recipe(self, plan: Plan, errand: Errand) -> Any:
        """Return the plan's recipe, or put the errand back until there is memory for it."""
        if plan.room > len(self.memory) or plan.bytes > self.reserved:
            self._free_memory()
            size = min(plan.bytes, self.division.budget)
            if not self.backlog.reserve(size):
                errand.needs = size
                self.backlog.put_back(errand)
                return None
            self.memory, self.reserved = np.empty(plan.room, np.uint8), size
        return plan.recipe(self.memory)

    def _do_batch(self, errand: Errand) -> None:
        if (recipe := self._recipe(self.division.batch_plan, errand)) is not None:
            log = open_log(len(errand.pieces.edges), errand.pieces)
            halt, once = self.backlog.halt, self.division.method.no_recalculate
            check_outcome(loop.finish_pending(recipe, self.network, log, self.numbers, halt, once))
            self.backlog.report(*drain(log), cost_left=0.0)

    def _do_piece(self, errand: Errand) -> None:
        piece, first_slots = loop.survey(self.network, errand.pieces.edges, self.numbers)
        block_sizes = np.diff(first_slots)
        lanes = min(self.division.threads, 1 + int(block_sizes.max()) // _NODES_A_LANE)
        recipe = self._recipe(self.division.plan(piece, block_sizes, lanes), errand)
        if recipe is None:
            return
        team = form_team(self.backlog.halt, lanes, self.division.method.no_recalculate)
        scorer = loop.prepare(recipe, self.network, piece, team)
        offer = Offer(scorer, piece, open_log(len(piece.edge_ids)), list(range(1, lanes)))
        self.backlog.offer(offer)
        try:
            self._lead(offer)
        finally:
            self.backlog.withdraw(offer)

    def _lead(self, offer: Offer) -> None:
        piece, outcome = offer.piece, loop.PAUSED
        while outcome == loop.PAUSED:
            outcome = loop.advance(offer.scorer, piece, offer.log, 0, _STEPS_A_SLICE)
            left = int(piece.counts[EDGES_LEFT]) * (check_outcome(outcome) == loop.PAUSED)
            self.backlog.report(*drain(offer.log), cost_left=cost_of(left))
            if self.backlog.needed is not None and not self._is_needed(
                piece.edge_ids[[piece.factor.argmax()]]
            ):
                return

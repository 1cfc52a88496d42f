"""Divides one piece on several machines, each of which holds the rows of some of its sources.

Each machine has a ``Shard``, and the coordinator has the ``Aggregator``. All must be given the same
connected network. How their messages travel is left to ``cluster.sharding``.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Removals
from gn_graphdb.engine.kernels import aggregation, loop
from gn_graphdb.engine.kernels.piece import EDGES_LEFT, Piece
from gn_graphdb.engine.kernels.scorer import EPOCH, form_team
from gn_graphdb.engine.kernels.scratch import FARTHEST, NEAREST_MISS, PATHS
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.recipes import shard_plan
from gn_graphdb.engine.removal_log import check_outcome, drain, open_log

_EXTREMES = [PATHS, FARTHEST, NEAREST_MISS]


class ScoreChanges(NamedTuple):
    """What one shard has found since its last reply."""

    edges: NDArray[np.int32]
    flow: Floats
    """The flow to add to each of those edges."""
    extremes: Floats
    """The shard's ``PATHS``, ``FARTHEST`` and ``NEAREST_MISS``, which the bound on errors needs."""
    score: float
    """The shard's part of the score of the edge that was just removed."""


class Shard:
    """The rows of every ``shards``-th source, starting with the source of this ``number``."""

    def __init__(
        self, network: Network, number: int, shards: int, threads: int, has_tables: bool
    ) -> None:
        self._network, self._number, self._shards = network, number, shards
        self._plan = shard_plan(network, shards, threads, has_tables)
        self._threads, self._halt = threads, np.zeros(1, np.int64)
        self._log = open_log(network.edges)
        self.table_bytes = self._plan.bytes

    def open(self) -> ScoreChanges:
        """Fill the rows, and return their whole flow."""
        self._piece = _whole_piece(self._network)
        recipe = self._plan.recipe(
            np.empty(self._plan.buffer_bytes, np.uint8), self._number, self._shards
        )
        team = form_team(self._halt, self._threads, False)
        self._scorer = loop.prepare(recipe, self._network, self._piece, team)
        return self._with_team(lambda: loop.advance(self._scorer, self._piece, self._log, 0, 0))

    def remove(self, edge: int) -> ScoreChanges:
        """Repair the rows after a removal."""
        return self._with_team(
            lambda: aggregation.remove_chosen(self._scorer, self._piece, self._log, edge)
        )

    def close(self) -> None:
        """End any work under way. May be called from another thread."""
        self._halt[0] = 1

    def _with_team(self, work: Callable[[], object]) -> ScoreChanges:
        """Do some work with the shard's other threads helping, and return the changes of flow."""
        counters = self._scorer.team.counters
        common = self._scorer, self._piece, self._log
        helpers = [
            threading.Thread(target=loop.advance, args=(*common, thread, int(counters[EPOCH])))
            for thread in range(1, self._threads)
        ]
        try:
            for helper in helpers:
                helper.start()
            work()
        finally:
            counters[EPOCH] += 1
        for helper in helpers:
            helper.join()
        return self._take_changes()

    def _take_changes(self) -> ScoreChanges:
        tally, (removals, _) = self._scorer.tally, drain(self._log)
        edges = np.flatnonzero(tally.flow[0]).astype(np.int32)
        flow, tally.flow[0, edges] = tally.flow[0, edges], 0.0
        return ScoreChanges(edges, flow, tally.stats[0, _EXTREMES], float(removals.scores.sum()))


class Aggregator:
    """Adds up the shards' flow, and chooses the edges."""

    def __init__(self, network: Network, fresh: list[ScoreChanges]) -> None:
        self._piece, self._log = _whole_piece(network), open_log(network.edges)
        self._totals = aggregation.open_totals(network, self._piece)
        self._score_per_flow = 1.0 if network.directed else 0.5
        self._add(fresh)

    def choose(self) -> int | None:
        """Return the next edge, or None if no edge is left or the piece must be reopened."""
        if not self._piece.counts[EDGES_LEFT]:
            return None
        edge = check_outcome(aggregation.choose_from_totals(self._totals, self._piece))
        return edge if edge >= 0 else None

    def first_removal(self, edge: int) -> Removals:
        """Return the removal of the chosen edge, where the shards have no tables to repair."""
        score = self._totals.flow[0, edge] * self._score_per_flow * self._piece.factor[edge]
        return Removals(np.array([edge]), np.array([score]))

    def remove(self, edge: int, repairs: list[ScoreChanges]) -> Removals:
        """Record a removal that every shard has repaired its rows for, and return it."""
        self._add(repairs)
        aggregation.note_removal(self._totals, self._piece, self._log, edge, len(repairs))
        drain(self._log)
        return Removals(np.array([edge]), np.array([sum(each.score for each in repairs)]))

    def _add(self, changes: list[ScoreChanges]) -> None:
        flow, stats = self._totals.flow[0], self._totals.stats[0]
        for each in changes:
            flow[each.edges] += each.flow
            paths, farthest, nearest_miss = each.extremes
            stats[PATHS] = np.maximum(stats[PATHS], paths)
            stats[FARTHEST] = max(stats[FARTHEST], farthest)
            stats[NEAREST_MISS] = min(stats[NEAREST_MISS], nearest_miss)


def _whole_piece(network: Network) -> Piece:
    """Return the network as a piece, whose edges have the network's own node_numbers."""
    node_numbers = np.full(network.nodes, -1, np.int64)
    return loop.inspect_piece(network, np.arange(network.edges), node_numbers)[0]

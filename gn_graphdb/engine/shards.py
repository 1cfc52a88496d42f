"""One piece divided by several machines, each with the table rows of its share of the sources.

Nothing here knows how messages travel. All parties must be given the same connected network.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Removals
from gn_graphdb.engine.kernels import aggregation, loop
from gn_graphdb.engine.kernels.piece import EDGES_LEFT, Piece
from gn_graphdb.engine.kernels.scorer import SHIFT, form_team
from gn_graphdb.engine.kernels.tally import FARTHEST, NEAREST_MISS, PATHS
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.recipes import shard_plan
from gn_graphdb.engine.removal_log import check_outcome, drain, open_log

_EXTREMES = [PATHS, FARTHEST, NEAREST_MISS]


class ScoreChanges(NamedTuple):
    """What one shard has found since it last spoke."""

    edges: NDArray[np.int32]
    flow: Floats
    """To be added to those edges."""
    extremes: Floats
    score: float
    """Its part of the score of the edge just removed."""


class Shard:
    """The rows of every ``shards``-th source from ``place`` on."""

    def __init__(
        self, network: Network, place: int, shards: int, threads: int, has_tables: bool
    ) -> None:
        self._network, self._place, self._shards = network, place, shards
        self._plan = shard_plan(network, shards, threads, has_tables)
        self._threads, self._halt = threads, np.zeros(1, np.int64)
        self._ledger = open_log(network.edges)
        self.table_bytes = self._plan.bytes

    def open(self) -> ScoreChanges:
        """Fill the rows, and return their whole flow."""
        self._piece = _whole_piece(self._network)
        recipe = self._plan.recipe(np.empty(self._plan.room, np.uint8), self._place, self._shards)
        team = form_team(self._halt, self._threads, False)
        self._scorer = loop.prepare(recipe, self._network, self._piece, team)
        return self._with_team(lambda: loop.advance(self._scorer, self._piece, self._ledger, 0, 0))

    def remove(self, edge: int) -> ScoreChanges:
        """Repair the rows after a removal."""
        return self._with_team(
            lambda: aggregation.remove_chosen(self._scorer, self._piece, self._ledger, edge)
        )

    def close(self) -> None:
        """End any work under way. May be called from another thread."""
        self._halt[0] = 1

    def _with_team(self, work: Callable[[], object]) -> ScoreChanges:
        board = self._scorer.team.board
        common = self._scorer, self._piece, self._ledger
        helpers = [
            threading.Thread(target=loop.advance, args=(*common, lane, int(board[SHIFT])))
            for lane in range(1, self._threads)
        ]
        try:
            for helper in helpers:
                helper.start()
            work()
        finally:
            board[SHIFT] += 1
        for helper in helpers:
            helper.join()
        return self._take_changes()

    def _take_changes(self) -> ScoreChanges:
        tally, (removals, _) = self._scorer.tally, drain(self._ledger)
        edges = np.flatnonzero(tally.flow[0]).astype(np.int32)
        flow, tally.flow[0, edges] = tally.flow[0, edges], 0.0
        return ScoreChanges(edges, flow, tally.notes[0, _EXTREMES], float(removals.scores.sum()))


class Aggregator:
    """Adds up the shards' flow, and chooses the edges."""

    def __init__(self, network: Network, fresh: list[ScoreChanges]) -> None:
        self._piece, self._ledger = _whole_piece(network), open_log(network.edges)
        self._totals = aggregation.open_totals(network, self._piece)
        self._score_a_flow = 1.0 if network.directed else 0.5
        self._add(fresh)

    def choose(self) -> int | None:
        """Return the next edge, or None if what is left must be opened afresh."""
        if not self._piece.counts[EDGES_LEFT]:
            return None
        edge = check_outcome(aggregation.choose_from_totals(self._totals, self._piece))
        return edge if edge >= 0 else None

    def first_removal(self, edge: int) -> Removals:
        """Return the removal of the first edge chosen, for shards that cannot repair."""
        score = self._totals.flow[0, edge] * self._score_a_flow * self._piece.factor[edge]
        return Removals(np.array([edge]), np.array([score]))

    def remove(self, edge: int, repairs: list[ScoreChanges]) -> Removals:
        """Follow a removal that every shard has made, and return it."""
        self._add(repairs)
        aggregation.note_removal(self._totals, self._piece, self._ledger, edge, len(repairs))
        drain(self._ledger)
        return Removals(np.array([edge]), np.array([sum(each.score for each in repairs)]))

    def _add(self, changes: list[ScoreChanges]) -> None:
        flow, notes = self._totals.flow[0], self._totals.notes[0]
        for each in changes:
            flow[each.edges] += each.flow
            paths, farthest, nearest_miss = each.extremes
            notes[PATHS] = np.maximum(notes[PATHS], paths)
            notes[FARTHEST] = max(notes[FARTHEST], farthest)
            notes[NEAREST_MISS] = min(notes[NEAREST_MISS], nearest_miss)


def _whole_piece(network: Network) -> Piece:
    """Return the network as a piece, whose edges have the network's own numbers."""
    numbers = np.full(network.nodes, -1, np.int64)
    return loop.survey(network, np.arange(network.edges), numbers)[0]

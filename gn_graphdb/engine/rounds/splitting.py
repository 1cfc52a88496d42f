"""Splits one piece in rounds, until none of its parts has more than half of its nodes.

Only the removals between different parts are kept. The edges within each part are put back, and the
part becomes a new piece. So its result depends on nothing outside it, and an edge that a poor
estimate removed gets scored again.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints, Removals
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.network import Network, Pieces
from gn_graphdb.engine.ordering import joined
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.arcs import group_neighbours, list_arcs, number_by_search
from gn_graphdb.engine.rounds.compiled.cutting import Core, find_parts, keep_part, spare_hubs
from gn_graphdb.engine.rounds.compiled.tally import RoundTally
from gn_graphdb.engine.rounds.scoring import Links, betweenness, draw_sources

FlowFrom = Callable[[Links, Indices], RoundTally]

_NO_EDGES = np.empty(0, np.int64)
_LOW_HALF = 2**32 - 1


class Split(NamedTuple):
    """The result of splitting a piece."""

    cuts: Removals
    """The edges between its parts, in the order of their removal."""
    parts: Pieces
    part_nodes: Ints
    rounds: int


class Splitter:
    """Splits one connected network.

    ``rounds`` holds the removals of any rounds already done. New rounds are appended to that list.
    """

    def __init__(self, piece: Network, sample: int | None, rounds: list[Removals]) -> None:
        self.piece, self.rounds = piece, rounds
        self.core, depth = _whole(piece)
        self.is_deep = depth >= tuning.DEEP_FROM_HOPS
        self.sources = int(sample or _default_sources(piece.nodes, self.is_deep))
        if rounds:
            taken = self._gone()[self.core.edge_ids]
            self._keep_largest(taken, *_parts_of(self.core, taken))

    @property
    def is_done(self) -> bool:
        enough = max(tuning.EXACT_NODES, tuning.SHARE_OF_NODES_LEFT * self.piece.nodes)
        return len(self.core.hashes) <= enough

    def run(self, flow_from: FlowFrom) -> Split:
        """Do the remaining rounds. ``flow_from`` runs their searches, and may raise to cancel."""
        while not self.is_done:
            self.play_round(flow_from)
        return self.finish()

    def play_round(self, flow_from: FlowFrom) -> None:
        """Do one round: score the core, and remove its highest-scoring edges."""
        core, piece = self.core, self.piece
        lengths = core.lengths if piece.by_length else None
        links = Links(
            len(core.hashes), core.tails, core.heads, lengths, piece.directed, self.is_deep
        )
        sources = draw_sources(core.hashes, len(self.rounds), self.sources)
        scores = betweenness(links, flow_from(links, sources), len(sources)) / core.strengths
        ranked = _candidates(scores)
        taken = np.zeros(len(scores), np.bool_)
        if self._is_behind():
            taken[ranked] = True
            parts = _parts_of(core, taken)
        else:
            parts = _take_guarded(core, scores, ranked, taken)
        gone = ranked[taken[ranked]]
        self.rounds.append(Removals(core.edge_ids[gone].astype(np.int64), scores[gone]))
        self._keep_largest(taken, *parts)

    def finish(self) -> Split:
        """Return the split, in which the edges within each part are put back."""
        piece, removals = self.piece, joined(self.rounds)
        labels, sizes = _parts_of(as_core(piece), self._gone())
        of_edge = labels[piece.tails]
        is_inner = of_edge == labels[piece.heads]
        inner = np.flatnonzero(is_inner)
        # Sort by part and then by edge, with both packed into one integer.
        inner = np.sort(of_edge[inner].astype(np.int64) << 32 | inner) & _LOW_HALF
        starts = np.flatnonzero(np.diff(of_edge[inner], prepend=-1))
        is_cut = ~is_inner[removals.edges]
        return Split(
            cuts=Removals(removals.edges[is_cut], removals.scores[is_cut]),
            parts=Pieces(inner, np.append(starts, len(inner))),
            part_nodes=sizes[of_edge[inner[starts]]],
            rounds=len(self.rounds),
        )

    def _is_behind(self) -> bool:
        """Return whether so few edges have gone that this round must skip the guards."""
        due = max(0, len(self.rounds) - tuning.ROUNDS_OF_GRACE)
        # This compares with edges · (1 - 1 / pace) ** due. It uses integers, because powers of
        # floats differ between systems.
        pace = tuning.SLOWEST_PACE
        return bool(len(self.core.tails) * pace**due > self.piece.edges * (pace - 1) ** due)

    def _gone(self) -> Bools:
        gone = np.zeros(self.piece.edges, np.bool_)
        gone[joined(self.rounds).edges] = True
        return gone

    def _keep_largest(self, taken: Bools, parts: Indices, sizes: Ints) -> None:
        """Make the largest part the new core."""
        largest = int(sizes.argmax())
        edges = keep_part(self.core, taken, parts, largest)
        by_edge: tuple[NDArray[Any], ...] = self.core[:-1]
        hashes = self.core.hashes
        self.core = Core._make([*(each[:edges] for each in by_edge), hashes[: sizes[largest]]])


def _default_sources(nodes: int, is_deep: bool) -> int:
    if is_deep:
        return tuning.SOURCES_WHEN_DEEP
    return tuning.SOURCES_WHEN_SMALL if nodes <= tuning.SMALL_UP_TO_NODES else tuning.SOURCES


def as_core(piece: Network) -> Core:
    """Return the network as the kernels take it. Its weights and hashes are not copied."""
    tails, heads = piece.tails.astype(np.uint32), piece.heads.astype(np.uint32)
    edge_ids = np.arange(piece.edges, dtype=np.uint32)
    return Core(tails, heads, edge_ids, piece.strengths, piece.lengths, piece.ranks.view(np.uint64))


def _whole(piece: Network) -> tuple[Core, int]:
    """Return a copy of the piece, with neighbours close in memory, and its depth in hops."""
    core = as_core(piece)
    numbers, depth = _numbers(core)
    tails, heads, hashes = numbers[core.tails], numbers[core.heads], np.empty_like(core.hashes)
    hashes[numbers] = core.hashes
    order = np.sort(np.minimum(tails, heads).astype(np.int64) << 32 | core.edge_ids) & _LOW_HALF
    by_edge: tuple[NDArray[Any], ...] = tails, heads, core.edge_ids, core.strengths, core.lengths
    return Core._make([*(each[order] for each in by_edge), hashes]), depth


def _numbers(core: Core) -> tuple[Indices, int]:
    """Return new numbers for the nodes that keep neighbours close, and the piece's depth.

    The order is that of a breadth-first search or, in a large piece, that of groups of neighbours.
    """
    nodes = len(core.hashes)
    arcs, numbers = list_arcs(nodes, core.tails, core.heads, False), np.empty(nodes, np.uint32)
    depth = number_by_search(arcs, numbers)
    if nodes > tuning.NODES_IN_CACHE:
        group_neighbours(arcs, numbers, tuning.GROUPING_PASSES, tuning.NODES_IN_CACHE // 2)
        numbers[np.argsort(numbers, kind="stable")] = np.arange(nodes)
    return numbers, depth


def _candidates(scores: Floats) -> Ints:
    """Return the edges that this round may remove, highest score first.

    Scores that agree to about six digits count as equal, and the earlier edge then comes first.
    """
    count = 1 + int(len(scores) * tuning.SHARE_OF_EDGES)
    # A positive float sorts as its bits do, so inverting them puts the highest score first. The
    # lower half of each key is replaced by the edge's number, which breaks ties.
    keys = ~scores.view(np.int64) & ~_LOW_HALF
    keys |= np.arange(len(scores))
    keys.partition(count - 1)
    ranked = np.sort(keys[:count]) & _LOW_HALF
    # Unlike np.sum, np.cumsum adds in the same order on every processor.
    enough = tuning.SHARE_OF_SCORE * np.cumsum(scores)[-1]
    return np.asarray(ranked[: 1 + np.searchsorted(np.cumsum(scores[ranked]), enough)])


def _take_guarded(core: Core, scores: Floats, ranked: Ints, taken: Bools) -> tuple[Indices, Ints]:
    """Take the candidates that pass both guards, or the first if none does. Return the parts."""
    top, bar = float(scores[ranked[0]]), float(scores[ranked[-1]])
    spare_hubs(core, scores, ranked, bar * tuning.HUB_BAR, tuning.HUB_CAUTION, taken)
    parts = _parts_of(core, taken, ranked, min(bar * tuning.BRIDGE_BAR, top / 2))
    if taken.any():
        return parts
    taken[ranked[0]] = True
    return _parts_of(core, taken)


def _parts_of(
    core: Core, taken: Bools, ranked: Ints = _NO_EDGES, bar: float = 0.0
) -> tuple[Indices, Ints]:
    """Return each node's part and each part's size. ``find_parts`` explains the arguments."""
    parts, sizes = np.empty(len(core.hashes), np.uint32), np.empty(len(core.hashes), np.int64)
    find_parts(core, ranked, bar, taken, parts, sizes)
    return parts, sizes

"""Splits large pieces until only small ones are left, and gives those to the exact engine.

All large pieces that exist at one time form a *generation*. Their parts that are still large form
the next one.
"""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Protocol

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network, Pieces, pieces_after
from gn_graphdb.engine.ordering import edges_still_needed, joined, merge
from gn_graphdb.engine.rounds import checkpoint, tuning
from gn_graphdb.engine.rounds.priority import with_priorities
from gn_graphdb.engine.rounds.splitting import Split
from gn_graphdb.engine.rounds.work import PASSES_FOR_EXACT_PIECES, LargePiece
from gn_graphdb.engine.ties import rounded

_SECONDS_BETWEEN_REPORTS = 0.2

DivideExactly = Callable[[Pieces, Removals, OnProgress | None], Removals]


class RoundsRunner(Protocol):
    """Splits pieces in rounds, on this machine's threads or on a cluster."""

    def split(
        self, pieces: list[LargePiece], on_wait: Callable[[], None]
    ) -> Generator[tuple[LargePiece, Split], None, None]:
        """Yield each piece with its split, in any order. The pieces are given largest first.

        ``on_wait`` is called a few times a second while nothing is ready.
        """


class RoundsDivision:
    """One approximate division. The network's ``ranks`` must be hashes of the nodes' keys.

    ``known`` is either a checkpoint, or all the removals of some components.
    """

    def __init__(
        self, network: Network, method: Method, known: Removals, on_progress: OnProgress | None
    ) -> None:
        self.network, self.method, self.on_progress = network, method, on_progress
        final, rounds = checkpoint.unpack(known)
        self._final, self._small = [final], list[Pieces]()
        self._large: dict[LargePiece, None] = {}
        pieces = pieces_after(network, final.edges)
        self._add(pieces, node_counts(network, pieces))
        self._resume(rounds)
        self._passes_done = self._fraction = self._next_report = 0.0
        self._edges_to_divide, self._removed = len(pieces.edges), len(known.edges)

    def run(self, runner: RoundsRunner, divide_exactly: DivideExactly) -> Removals:
        """Return the removal order."""
        while generation := self._next_generation():
            self._report()
            with closing(runner.split(generation, self._report)) as splits:
                for piece, split in splits:
                    self._record(piece, split)
                    self._report()
        return self._finish(divide_exactly)

    def _finish(self, divide_exactly: DivideExactly) -> Removals:
        """Divide the small pieces exactly, and merge all removals into one order."""
        sizes = np.concatenate([[0], *(each.sizes for each in self._small)])
        small = Pieces(np.concatenate([each.edges for each in self._small]), np.cumsum(sizes))
        final = joined(self._final)
        self._final, self._small = [final], []

        def with_scores(removals: Removals) -> Removals:
            """Restore the real scores. The exact engine was given priorities for ``stop_after``."""
            scores = np.append(final.scores, removals.scores[len(final.edges) :])
            return Removals(removals.edges, scores)

        def pass_on(progress: Progress) -> None:
            fraction = self._fraction + (1 - self._fraction) * progress.fraction
            self._tell(progress.removed, fraction, lambda: with_scores(progress.removals()))

        removals = divide_exactly(small, with_priorities(self.network, final), pass_on)
        order = merge(self.network, removals, self.method.stop_after).edges
        scores = np.empty(self.network.edges)
        scores[removals.edges] = rounded(with_scores(removals).scores)
        return Removals(order, scores[order])

    def _add(self, pieces: Pieces, nodes: Ints) -> None:
        is_large = nodes > tuning.EXACT_NODES
        self._small.append(pieces.select(np.flatnonzero(~is_large)))
        sample = self.method.sample
        for piece in np.flatnonzero(is_large).tolist():
            edges = pieces.edges_of(piece)
            self._large[LargePiece(self.network, edges, int(nodes[piece]), sample)] = None

    def _resume(self, rounds: list[Removals]) -> None:
        """Give each round of a checkpoint back to the piece that it belongs to."""
        if not rounds:
            return
        pieces, owners = list(self._large), np.zeros(self.network.edges, np.int64)
        for number, piece in enumerate(pieces):
            owners[piece.edges] = number
        for edges, scores in rounds:
            piece = pieces[owners[edges[0]]]
            piece.rounds.append(Removals(np.searchsorted(piece.edges, edges), scores))

    def _next_generation(self) -> list[LargePiece]:
        if self._large and self.method.stop_after:
            final = with_priorities(self.network, joined(self._final))
            needed = edges_still_needed(self.network, final, self.method.stop_after)
            self._large = {piece: None for piece in self._large if needed[piece.edges[0]]}
        return sorted(self._large, key=lambda piece: -len(piece.edges))

    def _record(self, piece: LargePiece, split: Split) -> None:
        # Ctrl-C may come between any two lines, and a checkpoint is then taken. With the lines in
        # this order, it may lack some work, but it never holds an edge twice.
        del self._large[piece]
        self._final.append(piece.in_network(split.cuts))
        self._passes_done += split.rounds * len(piece.edges)
        self._add(Pieces(piece.edges[split.parts.edges], split.parts.bounds), split.part_nodes)

    def _checkpoint(self) -> Removals:
        rounds = [piece.in_network(each) for piece in self._large for each in piece.rounds[:]]
        return checkpoint.pack(self._final, rounds)

    def _report(self) -> None:
        if self.on_progress is None or time.monotonic() < self._next_report:
            return
        done = self._passes_done + sum(piece.passes_done for piece in self._large)
        left = sum(piece.passes_left for piece in self._large)
        left += PASSES_FOR_EXACT_PIECES * self._edges_to_divide
        rounds = [each for piece in self._large for each in piece.rounds[:]]
        self._fraction = max(self._fraction, done / (done + left))  # it must never fall
        removed = sum(len(each.edges) for each in self._final + rounds)
        self._tell(removed, self._fraction, self._checkpoint)
        self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def _tell(self, removed: int, fraction: float, removals: Callable[[], Removals]) -> None:
        self._removed = max(self._removed, removed)  # undone removals must not lower it
        if self.on_progress is not None:
            self.on_progress(Progress(self._removed, self.network.edges, fraction, removals))


def node_counts(network: Network, pieces: Pieces) -> Ints:
    """Return the number of nodes in each piece."""
    count = len(pieces.sizes)
    of_node, of_edge = np.full(network.nodes, count), np.repeat(np.arange(count), pieces.sizes)
    of_node[network.tails[pieces.edges]] = of_node[network.heads[pieces.edges]] = of_edge
    return np.bincount(of_node, minlength=count)[:count]

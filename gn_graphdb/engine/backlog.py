"""What the threads of a division share: pieces waiting, memory, results, and offers of work."""

import heapq
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Bools, Removals
from gn_graphdb.engine.kernels.piece import Piece, RemovalLog
from gn_graphdb.engine.kernels.scorer import SHIFT
from gn_graphdb.engine.network import Pieces
from gn_graphdb.engine.ordering import joined

_EDGES_A_BATCH = 4096


def cost_of(edges: Any) -> Any:
    """Return a rough measure of the work that is left in a piece with so many edges."""
    return edges * (edges + 100.0)


@dataclass(order=True)
class Errand:
    """One large piece, or a batch of small ones. The costliest sorts first."""

    priority: float
    pieces: Pieces = field(compare=False)
    is_batch: bool = field(compare=False)
    needs: int = field(default=0, compare=False)
    """Bytes of tables, once a thread has found that it must wait for them."""


@dataclass(eq=False)
class Offer:
    """A piece whose thread would welcome help."""

    scorer: Any
    piece: Piece
    log: RemovalLog
    free_lanes: list[int]

    def end_shift(self) -> None:
        """Send the helping threads back to the backlog."""
        self.scorer.team.board[SHIFT] += 1


class Backlog:
    """Every method may be called from any thread."""

    def __init__(self, budget: int, small_edges: int) -> None:
        self.changed = threading.Condition()
        self.halt = np.zeros(1, np.int64)
        self.failure: BaseException | None = None
        self.needed: Bools | None = None
        """Under ``stop_after``, the edges of pieces that are still worth dividing."""
        self._small_edges = small_edges
        self._free_memory = budget
        self._waiting: list[Errand] = []
        self._waiting_cost = 0.0
        self._cost_in_hand: dict[int, float] = {}
        self._offers: list[Offer] = []
        self._parts: list[Removals] = []
        self.removed = 0

    @property
    def is_over(self) -> bool:
        return bool(self.halt[0]) or not (self._waiting or self._cost_in_hand)

    def cost_left(self) -> float:
        with self.changed:
            return self._waiting_cost + sum(self._cost_in_hand.values())

    def removals(self) -> Removals:
        """Return the removals so far. Those of each piece are in order."""
        with self.changed:
            self._parts = [joined(self._parts)]
            return self._parts[0]

    def add(self, pieces: Pieces) -> None:
        errands = list(self._errands(pieces))
        with self.changed:
            for errand in errands:
                self.put_back(errand)

    def put_back(self, errand: Errand) -> None:
        with self.changed:
            heapq.heappush(self._waiting, errand)
            self._waiting_cost -= errand.priority
            self._rouse()

    def report(self, removals: Removals, pending: Pieces, cost_left: float) -> None:
        """Record a thread's progress on its errand."""
        with self.changed:
            if not self.halt[0]:
                self._parts.append(removals)
                self.removed += len(removals.edges)
                self._cost_in_hand[threading.get_ident()] = cost_left
                self.add(pending)

    def can_give(self, memory_held: int = 0) -> bool:
        """Return whether an errand is waiting, and there is memory for it."""
        with self.changed:
            return bool(self._waiting) and self._waiting[0].needs <= self._free_memory + memory_held

    def take(self, memory_held: int) -> Errand | None:
        """End this thread's errand, and give it the costliest that it has the memory for."""
        with self.changed:
            self._cost_in_hand.pop(threading.get_ident(), None)
            if self.is_over:
                self.changed.notify_all()
            elif self.can_give(memory_held):
                errand = heapq.heappop(self._waiting)
                self._waiting_cost += errand.priority
                self._cost_in_hand[threading.get_ident()] = -errand.priority
                return errand
            return None

    def reserve(self, size: int) -> bool:
        with self.changed:
            granted = size <= self._free_memory
            self._free_memory -= size * granted
            return granted

    def release(self, size: int) -> None:
        with self.changed:
            self._free_memory += size
            if size and self._waiting:
                self._rouse()

    def offer(self, offer: Offer) -> None:
        with self.changed:
            self._offers.append(offer)
            self.changed.notify_all()

    def withdraw(self, offer: Offer) -> None:
        with self.changed:
            self._offers.remove(offer)
            offer.end_shift()

    def accept_offer(self) -> tuple[Offer, int, int] | None:
        """Return the largest piece with a free lane, that lane, and the current shift."""
        with self.changed:
            open_offers = [offer for offer in self._offers if offer.free_lanes]
            if not open_offers:
                return None
            offer = max(open_offers, key=lambda each: len(each.piece.edge_ids))
            return offer, offer.free_lanes.pop(), int(offer.scorer.team.board[SHIFT])

    def stop(self, failure: BaseException | None = None) -> None:
        with self.changed:
            self.failure = self.failure or failure
            self.halt[0] = 1
            self._rouse()

    def _rouse(self) -> None:
        for offer in self._offers:
            offer.end_shift()
        self.changed.notify_all()

    def _errands(self, pieces: Pieces) -> Iterator[Errand]:
        if not len(pieces.edges):
            return
        sizes = pieces.sizes
        is_small = sizes <= self._small_edges
        for piece in np.flatnonzero(~is_small).tolist():
            alone = Pieces(pieces.edges_of(piece), np.array([0, sizes[piece]]))
            yield Errand(-cost_of(sizes[piece]), alone, is_batch=False)
        small = np.flatnonzero(is_small)
        if len(small):
            batches = np.cumsum(sizes[small]) // min(_EDGES_A_BATCH, 1 + sizes.sum() // 4)
            for batch in np.split(small, np.flatnonzero(np.diff(batches)) + 1):
                yield Errand(-cost_of(sizes[batch]).sum(), pieces.select(batch), is_batch=True)

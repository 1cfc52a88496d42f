"""What the threads of one division share: the waiting tasks, the memory budget, and the results.

A thread takes the costliest task that is waiting. If there is none, it joins a piece that another
thread is dividing, and steals work from that thread. ``kernels.scorer`` explains how.
"""

import heapq
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Bools, Removals
from gn_graphdb.engine.kernels.piece import Piece, RemovalLog
from gn_graphdb.engine.kernels.scorer import EPOCH
from gn_graphdb.engine.network import Pieces
from gn_graphdb.engine.ordering import joined

_EDGES_PER_BATCH = 4096


def cost_of(edges: Any) -> Any:
    """Return a rough measure of the work needed to divide a piece with so many edges."""
    return edges * (edges + 100.0)


@dataclass(order=True)
class Task:
    """One large piece, or a batch of small ones. The costliest task sorts first."""

    priority: float
    """The negated cost, because a heap yields its smallest entry first."""
    pieces: Pieces = field(compare=False)
    is_batch: bool = field(compare=False)
    needs: int = field(default=0, compare=False)
    """The bytes that its tables need, once a thread has had to put it back for lack of memory."""


@dataclass(eq=False)
class SharedPiece:
    """A piece that is being divided, and that idle threads may join."""

    scorer: Any
    piece: Piece
    log: RemovalLog
    free_threads: list[int]
    """The thread numbers of the scorer's team that no helper has at the moment."""

    def dismiss_helpers(self) -> None:
        """Make the helping threads return from the kernel, and look for a task again."""
        self.scorer.team.counters[EPOCH] += 1


class Backlog:
    """The shared state. Every method may be called from any thread."""

    def __init__(self, budget: int, small_edges: int) -> None:
        self.changed = threading.Condition()
        self.halt = np.zeros(1, np.int64)
        self.failure: BaseException | None = None
        self.needed: Bools | None = None
        """With ``stop_after``, by edge: whether its piece is still worth dividing."""
        self._small_edges = small_edges
        self._free_memory = budget
        self._waiting: list[Task] = []
        self._waiting_cost = 0.0
        self._running_costs: dict[int, float] = {}
        self._shared_pieces: list[SharedPiece] = []
        self._parts: list[Removals] = []
        self.removed = 0

    @property
    def is_over(self) -> bool:
        return bool(self.halt[0]) or not (self._waiting or self._running_costs)

    def cost_left(self) -> float:
        with self.changed:
            return self._waiting_cost + sum(self._running_costs.values())

    def removals(self) -> Removals:
        """Return the removals so far. Those of each piece are in order."""
        with self.changed:
            self._parts = [joined(self._parts)]
            return self._parts[0]

    def add(self, pieces: Pieces) -> None:
        """Queue pieces as tasks: each large one alone, and the small ones in batches."""
        tasks = list(self._tasks(pieces))
        with self.changed:
            for task in tasks:
                self.put_back(task)

    def put_back(self, task: Task) -> None:
        with self.changed:
            heapq.heappush(self._waiting, task)
            self._waiting_cost -= task.priority
            self._wake_threads()

    def report(self, removals: Removals, pending: Pieces, cost_left: float) -> None:
        """Record the removals that this thread has made, and queue the pieces it has split off."""
        with self.changed:
            if not self.halt[0]:
                self._parts.append(removals)
                self.removed += len(removals.edges)
                self._running_costs[threading.get_ident()] = cost_left
                self.add(pending)

    def has_runnable_task(self, memory_held: int = 0) -> bool:
        """Return whether a task is waiting, and there is memory for it."""
        with self.changed:
            return bool(self._waiting) and self._waiting[0].needs <= self._free_memory + memory_held

    def take(self, memory_held: int) -> Task | None:
        """End this thread's last task, and give it the costliest one if there is memory for that.

        ``memory_held`` is what the thread has reserved already, and so could use for the new task.
        """
        with self.changed:
            self._running_costs.pop(threading.get_ident(), None)
            if self.is_over:
                self.changed.notify_all()
            elif self.has_runnable_task(memory_held):
                task = heapq.heappop(self._waiting)
                self._waiting_cost += task.priority
                self._running_costs[threading.get_ident()] = -task.priority
                return task
            return None

    def reserve(self, size: int) -> bool:
        """Take so many bytes from the budget if they are free, and return whether they were."""
        with self.changed:
            granted = size <= self._free_memory
            self._free_memory -= size * granted
            return granted

    def release(self, size: int) -> None:
        with self.changed:
            self._free_memory += size
            if size and self._waiting:
                self._wake_threads()

    def start_sharing(self, shared: SharedPiece) -> None:
        with self.changed:
            self._shared_pieces.append(shared)
            self.changed.notify_all()

    def stop_sharing(self, shared: SharedPiece) -> None:
        with self.changed:
            self._shared_pieces.remove(shared)
            shared.dismiss_helpers()

    def join_shared_piece(self) -> tuple[SharedPiece, int, int] | None:
        """Return the largest piece that can be joined, a free thread number, and its epoch."""
        with self.changed:
            with_room = [shared for shared in self._shared_pieces if shared.free_threads]
            if not with_room:
                return None
            shared = max(with_room, key=lambda each: len(each.piece.edge_ids))
            return shared, shared.free_threads.pop(), int(shared.scorer.team.counters[EPOCH])

    def stop(self, failure: BaseException | None = None) -> None:
        """Halt all threads. The first failure that is given is kept, for the caller to raise."""
        with self.changed:
            self.failure = self.failure or failure
            self.halt[0] = 1
            self._wake_threads()

    def _wake_threads(self) -> None:
        """Have all threads that are idle or only helping look for a task again."""
        for shared in self._shared_pieces:
            shared.dismiss_helpers()
        self.changed.notify_all()

    def _tasks(self, pieces: Pieces) -> Iterator[Task]:
        if not len(pieces.edges):
            return
        sizes = pieces.sizes
        is_small = sizes <= self._small_edges
        for piece in np.flatnonzero(~is_small).tolist():
            alone = Pieces(pieces.edges_of(piece), np.array([0, sizes[piece]]))
            yield Task(-cost_of(sizes[piece]), alone, is_batch=False)
        small = np.flatnonzero(is_small)
        if len(small):
            batches = np.cumsum(sizes[small]) // min(_EDGES_PER_BATCH, 1 + sizes.sum() // 4)
            for batch in np.split(small, np.flatnonzero(np.diff(batches)) + 1):
                yield Task(-cost_of(sizes[batch]).sum(), pieces.select(batch), is_batch=True)

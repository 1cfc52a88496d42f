"""Divides pieces exactly on a cluster.

Pieces go to the workers as Dask tasks. A task returns after a few seconds, and the pieces that it
leaves become new tasks. A piece whose tables fit no single worker is *oversized*, and is spread
over all of them: see ``sharding``.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method, Resources, format_size
from gn_graphdb.engine.backlog import cost_of
from gn_graphdb.engine.cluster.connection import Worker, find_workers, scheduler_lost
from gn_graphdb.engine.cluster.sharding import divide_sharded
from gn_graphdb.engine.cluster.tasks import divide_for_a_while
from gn_graphdb.engine.network import Network, Pieces, pieces_after
from gn_graphdb.engine.ordering import edges_still_needed, joined
from gn_graphdb.engine.recipes import check_inverses_fit, plan_for_any, plan_for_edges, shard_plan

logger = logging.getLogger(__name__)

_TASKS_PER_THREAD = 4
_SECONDS_BETWEEN_REPORTS = 0.2
_REMOVALS_BETWEEN_CHECKS = 16


def divide_on_cluster(
    client: Any,
    network: Network,
    method: Method,
    resources: Resources,
    pieces: Pieces,
    known: Removals,
    on_progress: OnProgress | None,
) -> Removals:
    """Return ``known`` followed by the pieces' removals, which are not yet merged."""
    coordinator = _Coordinator(client, network, method, resources, known, on_progress)
    try:
        return coordinator.run(pieces)
    finally:
        if coordinator.running and client.status == "running":
            with suppress(OSError):
                client.cancel(list(coordinator.running))


class _Coordinator:
    def __init__(
        self,
        client: Any,
        network: Network,
        method: Method,
        resources: Resources,
        known: Removals,
        on_progress: OnProgress | None,
    ) -> None:
        self.client, self.network, self.method = client, network, method
        self.resources, self.on_progress = resources, on_progress
        self.parts, self.removed = [known], len(known.edges)
        self.running: dict[Any, tuple[Ints, float]] = {}
        """By future: its edges, and their cost."""
        self.a_task_ended = threading.Event()
        self.oversized: list[Ints] = []
        self.workers: list[Worker] = []
        self.total_cost = self.cost_left = 1.0
        self.next_report = 0.0
        self.has_said_sharded = False

    @property
    def budget(self) -> int:
        """The memory that a task may take, whichever worker gets it."""
        return min(worker.budget for worker in self.workers)

    def run(self, pieces: Pieces) -> Removals:
        self.total_cost = self.cost_left = float(cost_of(pieces.sizes).sum()) or 1.0
        self._refresh_workers()
        if self.method.by_current:
            check_inverses_fit(self.network, self.method, pieces, self.budget)
        self._schedule(pieces)
        while self.running or self.oversized:
            if self.oversized:
                self._shard(self.oversized.pop())
            else:
                self.a_task_ended.wait(_SECONDS_BETWEEN_REPORTS)
                self.a_task_ended.clear()
            self._collect()
        return self._removals()

    def _refresh_workers(self) -> None:
        self.workers = find_workers(self.client, self.resources.max_memory, self._report)

    def _collect(self) -> None:
        """Record the results of the tasks that have ended, and schedule what they left."""
        if self.client.status != "running":
            raise scheduler_lost()
        done = [future for future in self.running if future.done()]
        for future in done:
            removals = future.result()
            future.release()
            edges, cost = self.running.pop(future)
            self._record(edges, removals)
            self._schedule_rest(edges, removals.edges, cost)
        if not done:
            self._refresh_workers()  # all may have left, or one with another version joined
        self._report()

    def _record(self, edges: Ints, removals: Removals) -> None:
        self.parts.append(Removals(edges[removals.edges], removals.scores))
        self.removed += len(removals.edges)

    def _schedule_rest(self, edges: Ints, removed: Ints, cost_before: float) -> None:
        self.cost_left -= cost_before
        if len(removed) < len(edges):
            rest = pieces_after(self.network.part(edges), removed)
            self.cost_left += cost_of(rest.sizes).sum()
            self._schedule(Pieces(edges[rest.edges], rest.bounds))

    def _schedule(self, pieces: Pieces) -> None:
        """Submit pieces as tasks, except those that are oversized or no longer needed."""
        pieces = pieces.select(np.flatnonzero(self._are_needed(pieces.edges[pieces.bounds[:-1]])))
        threads = sum(worker.threads for worker in self.workers)
        batches = list(_batches(pieces, threads * _TASKS_PER_THREAD))
        for batch in batches:
            needs = self._memory_needed(batch)
            can_shard = len(self.workers) > 1 and not self.method.sample
            if needs > self.budget and can_shard:
                self._set_oversized_aside(batch)
            else:
                self._submit(batch, needs, threads // (len(self.running) + len(batches)))

    def _set_oversized_aside(self, batch: Pieces) -> None:
        if len(batch.sizes) == 1:
            self.oversized.append(np.sort(batch.edges))
        else:
            for piece in range(len(batch.sizes)):
                self._schedule(batch.select(np.array([piece])))

    def _memory_needed(self, batch: Pieces) -> int:
        """Return the most memory that any of the pieces needs, and at least a thread's part."""
        worker_share = self.budget // max(worker.threads for worker in self.workers)
        needs = worker_share
        for piece in np.argsort(-batch.sizes):
            if plan_for_any(self.network, self.method, int(batch.sizes[piece])).bytes <= needs:
                break
            needs = max(
                needs, plan_for_edges(self.network, self.method, batch.edges_of(piece)).bytes
            )
        return needs

    def _submit(self, batch: Pieces, needs: int, threads: int) -> None:
        edges, cost = np.sort(batch.edges), float(cost_of(batch.sizes).sum())
        stop_after = self.method.stop_after and self.method.stop_after + len(batch.sizes) - 1
        most_threads = self.resources.threads or min(worker.threads for worker in self.workers)
        future = self.client.submit(
            divide_for_a_while,
            self.network.part(edges),
            replace(self.method, stop_after=stop_after),
            max(1, min(threads, most_threads)),
            min(needs, self.budget),
            self.budget,
            pure=False,
            priority=int(math.log2(cost)),
        )
        self.running[future] = edges, cost
        future.add_done_callback(lambda _: self.a_task_ended.set())

    def _shard(self, edges: Ints) -> None:
        """Divide an oversized piece on all workers together, for as long as that is necessary."""
        self._refresh_workers()
        part, removed = self.network.part(edges), list[int]()
        table_bytes = shard_plan(part, len(self.workers), threads=1, has_tables=True).bytes
        has_tables = table_bytes <= self.budget
        self._say_sharded(part.nodes, table_bytes, has_tables)
        with closing(divide_sharded(self.client, self.workers, part, has_tables)) as removals:
            for removal in removals:
                self._record(edges, removal)
                removed.append(int(removal.edges[0]))
                self._report()
                if len(removed) % _REMOVALS_BETWEEN_CHECKS == 0 and self._can_stop_sharding(
                    edges, part, removed
                ):
                    break
        self._schedule_rest(edges, np.array(removed, np.int64), cost_of(len(edges)))

    def _can_stop_sharding(self, edges: Ints, part: Network, removed: list[int]) -> bool:
        """Return whether a sharded piece now fits one worker, has halved, or is not needed."""
        rest = pieces_after(part, np.array(removed))
        if not len(rest.edges):
            return True
        largest = rest.edges_of(int(rest.sizes.argmax()))
        return (
            2 * len(largest) < len(rest.edges)
            or plan_for_edges(part, self.method, largest).bytes <= self.budget
            or not self._are_needed(edges[largest[:1]])[0]
        )

    def _say_sharded(self, nodes: int, table_bytes: int, has_tables: bool) -> None:
        if self.has_said_sharded:
            return
        self.has_said_sharded = True
        sizes = f"{nodes:,}", len(self.workers), format_size(table_bytes)
        if has_tables:
            logger.info("A piece of %s nodes is shared by %d workers, %s each.", *sizes)
        else:
            logger.warning(
                "A piece of %s nodes is too large for %d workers: each would need %s. Until it "
                "fits, they score it afresh after every removal: the same result, far more slowly.",
                *sizes,
            )

    def _are_needed(self, edges: Ints) -> Any:
        if not self.method.stop_after or self.method.no_recalculate:
            return np.ones(len(edges), np.bool_)
        return edges_still_needed(self.network, self._removals(), self.method.stop_after)[edges]

    def _removals(self) -> Removals:
        self.parts = [joined(self.parts)]
        return self.parts[0]

    def _report(self) -> None:
        if self.on_progress is not None and time.monotonic() >= self.next_report:
            self.next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            fraction = max(1 - self.cost_left / self.total_cost, self.removed / self.network.edges)
            self.on_progress(
                Progress(self.removed, self.network.edges, min(fraction, 1.0), self._removals)
            )


def _batches(pieces: Pieces, count: int) -> Iterator[Pieces]:
    """Yield about ``count`` batches of similar cost, starting with the costliest pieces."""
    order = np.argsort(-pieces.sizes, kind="stable")
    costs = cost_of(pieces.sizes[order])
    if len(order):
        numbers = (np.cumsum(costs) - costs) // (costs.sum() / count)
        for batch in np.split(order, np.flatnonzero(np.diff(numbers)) + 1):
            yield pieces.select(batch)

"""Splits the pieces of an approximate division on a cluster.

Most pieces are sent to a worker whole, as tasks. A *giant*, which is too much work for one thread,
stays with the client, and only its searches are sent out. In each round, every worker gets the
piece's edges and some of the sources, and returns the flow from those.
"""

import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from typing import Any

import dask
import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.cluster.connection import Worker, find_workers, scheduler_lost
from gn_graphdb.engine.cluster.tasks import cancellation_check
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.tally import RoundTally
from gn_graphdb.engine.rounds.scoring import Links, added, deal, flow_from
from gn_graphdb.engine.rounds.splitting import Split, Splitter
from gn_graphdb.engine.rounds.work import LargePiece

_TASKS_PER_THREAD = 2
_SECONDS_BETWEEN_CHECKS = 0.2
# Dask warns of large arguments and suggests scattering them. But the scheduler keeps arguments, so
# the task of a lost worker can run again, whereas scattered data would be lost with that worker.
_NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1PB"}


class ClusterRunner:
    """Splits pieces in rounds, on the workers of a Dask client."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._workers: list[Worker] = []
        self._running: set[Any] = set()
        self._a_task_ended = threading.Event()

    def split(
        self, pieces: list[LargePiece], on_wait: Callable[[], None]
    ) -> Generator[tuple[LargePiece, Split], None, None]:
        """Yield each piece with its split."""
        self._workers = find_workers(self._client, None, on_wait)
        threads = max(2, sum(worker.threads for worker in self._workers))
        fair_share = sum(len(piece.edges) for piece in pieces) / threads
        giants = sum(len(each.edges) > max(fair_share, tuning.EDGES_FOR_WORKERS) for each in pieces)
        try:
            batches = {
                self._submit(_split_all, [_portable(piece) for piece in batch]): batch
                for batch in _batches(pieces[giants:], threads * _TASKS_PER_THREAD)
            }
            for piece in pieces[:giants]:
                yield piece, piece.split(partial(self._flow_from, on_wait))
            for future, results in self._results(list(batches), on_wait):
                yield from zip(batches[future], results, strict=True)
        finally:
            if self._running and self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(self._running))

    def _flow_from(self, on_wait: Callable[[], None], links: Links, sources: Indices) -> RoundTally:
        self._workers = find_workers(self._client, None, on_wait)
        most = max(worker.threads for worker in self._workers)
        addresses = [w.address for turn in range(most) for w in self._workers if turn < w.threads]
        # As the result of a task, the links pass through the scheduler only once. The workers then
        # copy them from each other.
        remote_links = self._submit(_identity, links)
        # Make at least two tasks, so that an adaptive cluster sees a use for a second worker.
        subsets = zip(deal(links, sources, max(2, len(addresses))), addresses * 2, strict=False)
        futures = [
            self._submit(_search, remote_links, subset, workers=[address], allow_other_workers=True)
            for subset, address in subsets
        ]
        tally = added(tally for _, tally in self._results(futures, on_wait))
        self._release(remote_links)
        return tally

    def _submit(self, *call: Any, **options: Any) -> Any:
        with dask.config.set(_NO_SIZE_WARNING):
            future = self._client.submit(*call, pure=False, **options)
        self._running.add(future)
        future.add_done_callback(lambda _: self._a_task_ended.set())
        return future

    def _release(self, future: Any) -> None:
        self._running.discard(future)
        future.release()

    def _results(
        self, futures: list[Any], on_wait: Callable[[], None]
    ) -> Generator[tuple[Any, Any], None, None]:
        """Yield futures with their results as they end."""
        waiting = set(futures)
        while waiting:
            has_news = self._a_task_ended.wait(_SECONDS_BETWEEN_CHECKS)
            self._a_task_ended.clear()
            if self._client.status != "running":
                raise scheduler_lost()
            for future in [each for each in waiting if each.done()]:
                result = future.result()
                waiting.remove(future)
                self._release(future)
                yield future, result
            if waiting and not has_news:  # all may have left, or one with another version joined
                self._workers = find_workers(self._client, None, on_wait)
            on_wait()


def _batches(pieces: list[LargePiece], count: int) -> list[list[LargePiece]]:
    """Return about ``count`` batches of consecutive pieces, with similar numbers of edges."""
    sizes = np.array([len(piece.edges) for piece in pieces])
    batches: dict[int, list[LargePiece]] = {}
    for piece, before in zip(pieces, (np.cumsum(sizes) - sizes).tolist(), strict=True):
        batches.setdefault(before * count // sizes.sum(), []).append(piece)
    return list(batches.values())


def _portable(piece: LargePiece) -> tuple[Network, int | None, list[Removals]]:
    """Return what a worker needs to split a piece, without the rest of the network."""
    return piece.network.part(piece.edges), piece.sample, piece.rounds


def _split_all(pieces: list[tuple[Network, int | None, list[Removals]]]) -> list[Split]:
    search = partial(flow_from, check=cancellation_check())
    return [Splitter(part, sample, list(rounds)).run(search) for part, sample, rounds in pieces]


def _identity(links: Links) -> Links:
    return links


def _search(links: Links, sources: Indices) -> RoundTally:
    return flow_from(links, sources, cancellation_check())

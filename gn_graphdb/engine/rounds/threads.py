"""Splits pieces on this machine's threads.

A thread takes the largest piece that is waiting. When none is, it searches from some of the sources
of another thread's round.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, Future
from functools import partial
from typing import Any

from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.tally import RoundTally
from gn_graphdb.engine.rounds.scoring import Links, added, deal, flow_from, search_bytes
from gn_graphdb.engine.rounds.splitting import Split
from gn_graphdb.engine.rounds.work import LargePiece

_SECONDS_BETWEEN_LOOKS = 0.1


class ThreadRunner:
    """A pool of threads. ``budget`` is the bytes that one round's searches may take at once."""

    def __init__(self, threads: int, budget: int) -> None:
        self._threads, self._budget = threads, budget
        self._changed = threading.Condition()
        self._waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._idle = 0
        self._is_over = False

    def split(
        self, pieces: list[LargePiece], on_wait: Callable[[], None]
    ) -> Generator[tuple[LargePiece, Split], None, None]:
        """Yield each piece with its split. The caller runs no kernel, so Ctrl-C can reach it."""
        futures: list[Future[Split]] = [Future() for _ in pieces]
        work = [partial(piece.split, self._flow_from) for piece in pieces]
        self._waiting, self._is_over = deque(zip(futures, work, strict=True)), False
        threads = [threading.Thread(target=self._work, daemon=True) for _ in range(self._threads)]
        try:
            for thread in threads:
                thread.start()
            for piece, future in zip(pieces, futures, strict=True):
                while not _has_ended(future):
                    on_wait()
                yield piece, future.result()
        finally:
            self._stop(threads)

    def _stop(self, threads: list[threading.Thread]) -> None:
        with self._changed:
            self._is_over = True
            self._changed.notify_all()
        deadline = time.monotonic() + 0.5  # a search under way, or compiling, cannot be halted
        for thread in threads:
            if thread.is_alive():
                thread.join(max(0.0, deadline - time.monotonic()))

    def _work(self) -> None:
        while True:
            with self._changed:
                self._idle += 1
                self._changed.wait_for(lambda: self._waiting or self._is_over)
                self._idle -= 1
                if self._is_over:
                    return
                future, work = self._waiting.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except BaseException as failure:
                    future.set_exception(failure)
            del future, work  # an idle thread must not keep a round's arrays

    def _flow_from(self, links: Links, sources: Indices) -> RoundTally:
        """Run one round's searches, and offer some of the sources to the threads that are idle."""
        threads = 1
        if len(links.tails) >= tuning.EDGES_FOR_THREADS:
            fitting = self._budget // search_bytes(links.nodes, len(links.tails))
            threads = max(1, min(1 + self._idle, fitting))
        own, *others = (
            partial(flow_from, links, subset, self._check)
            for subset in deal(links, sources, threads)
        )
        offered: list[tuple[Future[Any], Callable[[], Any]]] = [(Future(), each) for each in others]
        if offered:
            with self._changed:
                self._waiting.extendleft(offered)
                self._changed.notify(len(offered))
        tallies = [own()]
        # Work that no other thread has started is taken back, and done here.
        tallies += [work() if future.cancel() else future.result() for future, work in offered]
        return added(tallies)

    def _check(self) -> None:
        if self._is_over:
            raise CancelledError


def _has_ended(future: Future[Any]) -> bool:
    try:
        future.exception(_SECONDS_BETWEEN_LOOKS)
    except TimeoutError:
        return False
    return True

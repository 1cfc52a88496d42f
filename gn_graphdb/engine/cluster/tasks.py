"""The task in which a worker divides pieces that fit its memory."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from distributed import get_worker

from gn_graphdb.common.arrays import Removals
from gn_graphdb.common.progress import Progress
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.local import LocalDivision
from gn_graphdb.engine.network import Network, pieces_after

_SECONDS_PER_TASK = 2.0
# The next task has to fill its tables again. To make that worth while, a task runs at least this
# many times as long as its own tables took to fill.
_OPENINGS_PER_TASK = 10

_memory_changed = threading.Condition()
_memory_in_use = 0


class _TimeUpError(Exception):
    def __init__(self, removals: Removals) -> None:
        self.removals = removals


def divide_for_a_while(
    network: Network, method: Method, threads: int, memory: int, budget: int
) -> Removals:
    """Return some or all of a network's removals, using ``memory`` of the worker's ``budget``.

    The task returns early so that the pieces which have split off can go to other workers. That
    also limits the work that is lost if this worker dies.
    """
    end_if_cancelled = cancellation_check()
    with _reserved(memory, budget, end_if_cancelled):
        start = time.monotonic()
        deadline = start + _SECONDS_PER_TASK

        def watch(progress: Progress) -> None:
            nonlocal deadline
            end_if_cancelled()
            now = time.monotonic()
            if not progress.removed:
                deadline = max(deadline, now + _OPENINGS_PER_TASK * (now - start))
            elif now > deadline:
                raise _TimeUpError(progress.removals())

        division = LocalDivision(network, method, threads, memory)
        try:
            return division.run(
                pieces_after(network, Removals.none().edges), Removals.none(), watch
            )
        except _TimeUpError as time_up:
            return time_up.removals


def cancellation_check() -> Callable[[], None]:
    """Return a function that raises once the task on this thread has been cancelled.

    Dask cannot stop a running task. It only marks the task as cancelled, also when the client has
    died, and has no public way to read that mark. If the private way used here stops working, a
    cancelled task simply runs to its end.
    """
    worker: Any = get_worker()
    try:
        task = worker.state.tasks[worker.get_current_task()]
    except (AttributeError, KeyError):
        task = None

    def end_if_cancelled() -> None:
        if getattr(task, "state", None) == "cancelled":
            raise CancelledError

    return end_if_cancelled


@contextmanager
def _reserved(memory: int, budget: int, on_wait: Callable[[], None]) -> Iterator[None]:
    """Wait until the tasks of this process leave room for ``memory``."""
    global _memory_in_use
    with _memory_changed:
        while _memory_in_use and _memory_in_use + memory > budget:
            _memory_changed.wait(0.2)
            on_wait()
        _memory_in_use += memory
    try:
        yield
    finally:
        with _memory_changed:
            _memory_in_use -= memory
            _memory_changed.notify_all()

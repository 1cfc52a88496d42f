"""Tells the user that kernels are being compiled, and shows how far that has come."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from numba.core import event

from gn_graphdb.common.arrays import Removals
from gn_graphdb.common.progress import Progress, progress_listener
from gn_graphdb.engine.machine_speed import slowness

logger = logging.getLogger(__name__)

# How long one variant takes to compile on the reference machine of ``machine_speed``.
_SECONDS_ALONE, _SECONDS_ON_TWO_CORES = 32, 23


class _Watcher(event.Listener):  # type: ignore[misc]
    """Logs one line when Numba starts to compile a package of our kernels."""

    def __init__(self) -> None:
        self.is_kept: Callable[[], bool] = lambda: True
        self.announced: set[str] = set()

    def on_start(self, compiling: Any) -> None:
        package, _, rest = compiling.data["dispatcher"].__module__.partition(".engine.")
        part = rest.partition(".")[0]
        if package == "gn_graphdb" and part not in self.announced:
            self.announced.add(part)
            what = {"rounds": "--approximate", "refining": "--refine"}.get(part, "the engine")
            logger.info("Compiling %s for this machine, %s.", what, self.how_often())

    def on_end(self, compiling: Any) -> None:
        pass

    def how_often(self) -> str:
        return "once" if self.is_kept() else "as on every run, since no folder can be written"


_watcher = _Watcher()


def listen(is_kept: Callable[[], bool]) -> None:
    """Start watching Numba. ``is_kept`` says whether compiled kernels can be saved."""
    _watcher.is_kept = is_kept
    event.register("numba:compile", _watcher)


def show_until(done: Future[None], *, alone: bool) -> None:
    """Wait for a variant to be compiled, and report the time spent as a fraction of that expected.

    ``alone`` says that no second process is helping.
    """
    expected = (_SECONDS_ALONE if alone else _SECONDS_ON_TWO_CORES) * slowness()
    _watcher.announced.add("kernels")
    logger.info(
        "Compiling the engine for this machine, %s. That takes roughly %d seconds.",
        *(_watcher.how_often(), 5 * max(1, round(expected / 5))),
    )
    listener, start = progress_listener(), time.monotonic()
    while not wait([done], timeout=0.2).done:
        if listener is not None:
            fraction = min((time.monotonic() - start) / expected, 0.99)
            listener(Progress(0, 0, fraction, Removals.none, is_compiling=True))
    done.result()

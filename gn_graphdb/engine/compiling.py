"""Says why a first run is slow. Loading kernels from the cache is no such event."""

import logging
from collections.abc import Callable
from typing import Any

from numba.core import event

logger = logging.getLogger(__name__)


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self, is_kept: Callable[[], bool]) -> None:
        self._is_kept = is_kept
        self._has_spoken = False

    def on_start(self, compiling: Any) -> None:
        if not self._has_spoken and compiling.data["dispatcher"].__module__.startswith(__package__):
            self._has_spoken = True
            logger.info(
                "Compiling the engine for this machine. It takes about 20 seconds, %s.",
                "once" if self._is_kept() else "on every run, since no folder can be written",
            )

    def on_end(self, compiling: Any) -> None:
        pass


def listen(is_kept: Callable[[], bool]) -> None:
    """Start watching Numba. ``is_kept`` says whether compiled kernels can be saved."""
    event.register("numba:compile", _Notice(is_kept))

"""How a long division reports on itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gn_graphdb.common.arrays import Removals


@dataclass(frozen=True)
class Progress:
    """A moment of a division."""

    removed: int
    edges: int
    fraction: float
    """The estimated share of the work done, from 0 to 1. Early removals cost the most."""
    removals: Callable[[], "Removals"]
    """Returns the removals so far, in a form from which a division can resume."""
    is_compiling: bool = False
    """The division waits for its kernels, and ``fraction`` is of the time they should take."""


OnProgress = Callable[[Progress], None]
"""Called on the caller's thread a few times a second. An exception from it ends the division."""

_listener: ContextVar[OnProgress | None] = ContextVar("progress_listener", default=None)


def progress_listener() -> OnProgress | None:
    """Return who shows progress, if anyone does."""
    return _listener.get()


@contextmanager
def reporting_to(listener: OnProgress) -> Iterator[None]:
    """Have the public functions called in this block report to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

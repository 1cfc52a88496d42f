"""How a long division reports on itself."""

from collections.abc import Callable
from dataclasses import dataclass

from gn_graphdb.arrays import Removals


@dataclass(frozen=True)
class Progress:
    """A moment of a division."""

    removed: int
    edges: int
    fraction: float
    """The estimated share of the work done, from 0 to 1. Early removals cost the most."""
    removals: Callable[[], Removals]
    """Returns the removals so far, in a form from which a division can resume."""


OnProgress = Callable[[Progress], None]
"""Called on the caller's thread a few times a second. An exception from it ends the division."""

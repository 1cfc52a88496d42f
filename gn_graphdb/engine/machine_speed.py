"""Compares this machine's speed with that of the one on which the forecasts were fitted."""

import time
from functools import cache

import numpy as np

_REFERENCE_SECONDS = 0.0023
_CELLS = 1 << 17


@cache
def slowness() -> float:
    """Return how many times longer work takes here than on the reference machine.

    It times a few milliseconds of work like the engine's: scattered reads and additions in a table.
    """
    positions = np.random.default_rng(0).integers(0, _CELLS, 4 * _CELLS)
    table = np.ones(_CELLS)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        np.bincount(positions, table[positions], _CELLS)
        times.append(time.perf_counter() - start)
    return min(max(min(times) / _REFERENCE_SECONDS, 0.1), 10.0)

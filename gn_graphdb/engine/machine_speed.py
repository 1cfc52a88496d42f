"""How this machine compares with the one on which the forecasts of time were fitted."""

import time
from functools import cache

import numpy as np

_REFERENCE_SECONDS = 0.0023
_CELLS = 1 << 17


@cache
def slowness() -> float:
    """Return the factor by which times here exceed the forecasts', from a few milliseconds' work.

    The work is like the engine's: reading and adding at scattered places of a table.
    """
    places = np.random.default_rng(0).integers(0, _CELLS, 4 * _CELLS)
    table = np.ones(_CELLS)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        np.bincount(places, table[places], _CELLS)
        times.append(time.perf_counter() - start)
    return min(max(min(times) / _REFERENCE_SECONDS, 0.1), 10.0)

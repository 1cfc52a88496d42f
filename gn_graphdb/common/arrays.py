"""The array types that cross package borders."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


class Removals(NamedTuple):
    """Indices of a graph's edges in the order they go, and the scores that chose them."""

    edges: Ints
    scores: Floats

    @classmethod
    def none(cls) -> "Removals":
        """Return the empty sequence."""
        return cls(np.empty(0, np.int64), np.empty(0))

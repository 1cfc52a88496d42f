"""What the searches of a round add up for each edge."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.compiler import inline

UNITS = 4096.0  # a flow of 1 is counted as this many whole units


class RoundTally(NamedTuple):
    """The flow over each edge."""

    total: Ints
    """In ``UNITS``. A sum of integers is the same however the sources are divided among threads."""
    largest: NDArray[np.float32]
    """The most flow that any one source sent. It is not in ``UNITS``."""


@inline
def add_flow(tally: RoundTally, edge: int, total: Any, largest: Any) -> None:
    tally.total[edge] += np.int64(np.float64(total) * UNITS)
    tally.largest[edge] = max(tally.largest[edge], np.float32(largest))

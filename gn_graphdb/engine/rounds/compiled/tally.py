"""What the searches of a round add up for each edge."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.engine.kernels.compiler import inline

UNITS = 4096.0  # in a flow of 1


class RoundTally(NamedTuple):
    """Flows in whole ``UNITS``. Integers add up alike however the sources are dealt out."""

    total: Ints
    largest: NDArray[np.float32]
    """The most that any one source sent."""


@inline
def add_flow(tally: RoundTally, edge: int, total: Any, largest: Any) -> None:
    tally.total[edge] += np.int64(np.float64(total) * UNITS)
    tally.largest[edge] = max(tally.largest[edge], np.float32(largest))

"""Vectors of 32-bit floats, with one lane for each of the sources that are searched together."""

import numpy as np

from gn_graphdb.engine.kernels import vectors
from gn_graphdb.engine.kernels.compiler import inline

LANES = vectors.WIDTHS["float32"]


@inline
def repeat(value: float) -> vectors.Vector:
    """Return a vector with the same value in all ``LANES`` lanes."""
    return vectors.repeat(np.float32(value))

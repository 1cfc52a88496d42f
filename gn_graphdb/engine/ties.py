"""When two scores, or two path lengths, count as equal. Every way of dividing shares this."""

import numpy as np

from gn_graphdb.common.arrays import Floats

TIE = 1e-9
LENGTH_TIE = 1e-12

_DIGITS = 12


def rounded(scores: Floats) -> Floats:
    """Drop the last digits, which depend on the order of additions. Rounding twice is harmless."""
    shift = _DIGITS - 1 - np.floor(np.log10(np.where(scores > 0, scores, 1.0)))
    up, down = 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)
    return np.asarray(np.round(scores * up / down) / up * down)

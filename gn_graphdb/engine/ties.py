"""When two scores, or two path lengths, count as equal. Every engine uses these same rules."""

import numpy as np

from gn_graphdb.common.arrays import Floats

TIE = 1e-9  # scores within this fraction of the highest tie with it
LENGTH_TIE = 1e-12  # path lengths within this fraction of each other are equal

_DIGITS = 12


def rounded(scores: Floats) -> Floats:
    """Round scores to 12 significant digits, since later ones depend on the order of additions.

    Rounding a second time changes nothing.
    """
    decimals = _DIGITS - 1 - np.floor(np.log10(np.where(scores > 0, scores, 1.0)))
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    return np.asarray(np.round(scores * up / down) / up * down)

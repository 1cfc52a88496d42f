"""Scores of how well two groupings of the same nodes agree."""

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.answers import Agreement


def agreement(job: str, attribute: str, communities: Ints, values: Ints) -> Agreement:
    """Score each node's community against its value. Both may be numbered in any way.

    >>> scores = agreement("job", "club", np.array([5, 5, 5, 9]), np.array([0, 0, 1, 1]))
    >>> scores.purity, scores.recall, scores.ari
    (0.75, 0.5, 0.0)
    """
    _, rows, sizes = np.unique(communities, return_inverse=True, return_counts=True)
    _, columns, totals = np.unique(values, return_inverse=True, return_counts=True)
    cells, overlaps = np.unique(rows * len(totals) + columns, return_counts=True)
    commonest = np.zeros(len(sizes), np.int64)
    np.maximum.at(commonest, cells // len(totals), overlaps)

    entropies = _entropy(sizes) + _entropy(totals)
    information = max(entropies - _entropy(overlaps), 0.0)
    # These are Python's integers, whose products cannot overflow.
    both, together, alike = _pairs(overlaps), _pairs(sizes), _pairs(totals)
    pairs = len(rows) * (len(rows) - 1) // 2
    above_chance = 2 * (both * pairs - together * alike)
    most_above_chance = (together + alike) * pairs - 2 * together * alike
    return Agreement(
        job=job,
        attribute=attribute,
        nodes=len(rows),
        communities=len(sizes),
        values=len(totals),
        nmi=round(2 * information / entropies, 14) if entropies else 1.0,
        ari=above_chance / most_above_chance if most_above_chance else 1.0,
        purity=int(commonest.sum()) / len(rows),
        precision=both / together if together else None,
        recall=both / alike if alike else None,
        f1=2 * both / (together + alike) if together + alike else None,
    )


def _entropy(counts: Ints) -> float:
    shares = counts / counts.sum()
    return float(-(shares * np.log(shares)).sum())


def _pairs(counts: Ints) -> int:
    return int((counts * (counts - 1) // 2).sum())

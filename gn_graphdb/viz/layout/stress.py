"""Places points so that their distances match wanted ones. A point is a complex number."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from gn_graphdb.common.arrays import Floats, Ints

Points = NDArray[np.complex128]

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_MOST_ROUNDS = 80


def path_lengths(count: int, tails: Ints, heads: Ints, lengths: Floats) -> Floats:
    """Return all shortest distances; points that no path joins count as the farthest that are."""
    ends = tails.astype(np.int32), heads.astype(np.int32)
    distances = shortest_path(csr_array((lengths, ends), shape=(count, count)), directed=False)
    joined = np.isfinite(distances)
    return np.where(joined, distances, max(distances[joined].max(), 1))


def embed(wanted: Floats) -> Points:
    """Return points by stress majorisation (Gansner, Koren and North, 2004), lying flat."""
    count = len(wanted)
    if count < 3:
        return np.asarray(np.linspace(-0.5, 0.5, count) * wanted[0, -1], np.complex128)
    # Single precision halves the memory traffic, and is far finer than a picture.
    inverse = np.divide(1, wanted, out=np.zeros_like(wanted), where=wanted > 0).astype(np.float32)
    solve = np.linalg.inv(np.diag((inverse**2).sum(1)) - inverse**2 + 1 / count).astype(np.float32)
    start = _classical_scaling(wanted)
    xy = np.column_stack((start.real, start.imag)).astype(np.float32)
    for _ in range(_MOST_ROUNDS):
        x, y = xy.T
        pull = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-9)
        before, xy = xy, solve @ (pull.sum(1)[:, None] * xy - pull @ xy)
        if np.abs(xy - before).max() < 2e-3:
            break
    return lay_flat(xy[:, 0] + 1j * xy[:, 1].astype(np.float64))


def _classical_scaling(wanted: Floats) -> Points:
    """Return a start from distances to a few pivots (Brandes and Pich, 2006)."""
    squares = wanted[:, :: max(1, len(wanted) // 50)] ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    axes, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    x, y = (axes[:, :2] * np.sqrt(spreads[:2]) * np.where(axes[0, :2] > 0, -1, 1)).T
    points = (x + 1j * y) * wanted.mean() / (1.4 * np.hypot(x, y).mean())
    # Twins would start on one spot, and never part.
    return np.asarray(points + 0.1 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(wanted))))


def lay_flat(points: Points) -> Points:
    """Centre points and turn their long axis level."""
    points = points - points.mean()
    return np.asarray(points * np.exp(-0.5j * np.angle((points**2).sum())))


def spread(points: Points, groups: Ints, margin: float, rounds: int = 60) -> Points:
    """Push points until they are a unit apart, or ``margin`` apart if their groups differ."""
    count = len(points)
    for _ in range(rounds):
        tree = KDTree(np.column_stack((points.real, points.imag)))
        ones, others = tree.query_pairs(margin, output_type="ndarray").T
        between = points[ones] - points[others] + 1e-9
        overlap = np.where(groups[ones] == groups[others], 1, margin) - np.abs(between)
        if not (overlap > 0.05).any():
            break
        push = between / np.abs(between) * np.maximum(overlap, 0) / 2
        moves = np.zeros(count, np.complex128)
        np.add.at(moves, ones, push)
        np.subtract.at(moves, others, push)
        points = points + moves / np.maximum(np.abs(moves) / 0.6, 1)
    return points

"""Fits shapes together: discs that are tied to each other, and shapes that are not."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.ndimage import maximum_filter

from gn_graphdb.common.arrays import Bools, Floats
from gn_graphdb.viz.layout.stress import Points, embed, lay_flat, path_lengths

ASPECT = 1.45

_CELLS_ACROSS = 240


def gather_discs(radii: Floats, ties: Floats) -> Points:
    """Return centres for discs that do not overlap, with strongly tied ones side by side."""
    count = len(radii)
    touching = radii[:, None] + radii
    np.fill_diagonal(touching, 0)
    if count < 3:
        return embed(touching)
    tails, heads = np.nonzero(np.triu(ties, 1))
    lengths = touching[tails, heads] * (1 + 1 / np.sqrt(ties[tails, heads]))
    centres = embed(np.maximum(path_lengths(count, tails, heads, lengths), touching))
    yielding = radii**2 / (radii[:, None] ** 2 + radii**2)
    # Squeezing towards the middle, ever more gently, closes the gaps that long paths leave.
    for squeeze in np.append(np.linspace(0.03, 0, 160), np.zeros(60)):
        level = np.clip(ASPECT * np.ptp(centres.imag) / (np.ptp(centres.real) + 1e-9), 0.4, 2.5)
        centres = centres - squeeze * (centres.real / level**2 + 1j * centres.imag * level**2) / 2
        between = centres[:, None] - centres
        apart = np.abs(between) + 1e-9
        pushes = between * (np.maximum(touching - apart, 0) * yielding / apart)
        centres = centres + 0.8 * pushes.sum(1)
    return lay_flat(centres)


def pack(shapes: Sequence[Points], radii: Sequence[Floats]) -> Points:
    """Return a shift for each shape, a set of discs, that packs all into about ASPECT to one.

    The largest goes first, and the others fill a grid in reading order, its corners included.
    """
    if len(shapes) == 1:
        return np.zeros(1, np.complex128)
    pairs = list(zip(shapes, radii, strict=True))
    lows = np.array([complex((s.real - r).min(), (s.imag - r).min()) for s, r in pairs])
    sizes = np.array([complex((s.real + r).max(), (s.imag + r).max()) for s, r in pairs]) - lows
    areas = sizes.real * sizes.imag
    cell = min(np.sqrt(areas.sum()) / _CELLS_ACROSS, sizes.real.min() / 2)
    columns, rows = (np.ceil(side / cell - 1e-9).astype(int) for side in (sizes.real, sizes.imag))
    largest = int(areas.argmax())
    others = [index for index in np.lexsort((-columns, -rows)).tolist() if index != largest]

    def attempt(width: int) -> tuple[float, Points]:
        taken = _outline((shapes[largest] - lows[largest]) / cell, radii[largest] / cell, width)
        corners = np.zeros(len(shapes), np.complex128)
        for (tall, wide), alike in groupby(others, lambda index: (rows[index], columns[index])):
            indices = list(alike)
            corners[indices], taken = _place_boxes(taken, tall, wide, len(indices))
        return max(width, ASPECT * len(taken)), corners

    usual = np.sqrt(ASPECT * (columns * rows).sum())
    widths = np.unique(np.maximum(usual * np.array([0.8, 0.9, 1, 1.1]), columns.max()).astype(int))
    _, corners = min(map(attempt, widths.tolist()), key=lambda result: result[0])
    return np.asarray(corners * cell - lows)


def _outline(points: Points, radii: Floats, width: int) -> Bools:
    """Return the grid cells within a polygon drawn around the discs."""
    height = int((points.imag + radii).max()) + 1
    cells = np.arange(width) + 0.5 + 1j * (np.arange(height)[:, None] + 0.5)
    inside = np.ones(cells.shape, np.bool_)
    for turn in np.exp(2j * np.pi * np.arange(24) / 24):
        inside &= (cells * turn).real <= ((points * turn).real + radii).max() + 0.75
    return inside


def _place_boxes(taken: Bools, tall: int, wide: int, count: int) -> tuple[list[complex], Bools]:
    """Return the first free corners for boxes of one size, and the grid with them in it."""
    width = taken.shape[1]
    taken = np.pad(taken, ((0, tall * (count // (width // wide) + 1)), (0, 0)))
    origin = -(tall // 2), -(wide // 2)
    blocked = maximum_filter(taken, (tall, wide), mode="constant", cval=True, origin=origin)
    corners = []
    first = 0
    for _ in range(count):
        first += int(blocked.ravel()[first:].argmin())
        row, column = divmod(first, width)
        taken[row : row + tall, column : column + wide] = True
        blocked[row : row + tall, max(column - wide + 1, 0) : column + wide] = True
        corners.append(complex(column, row))
    return corners, taken[: np.flatnonzero(taken.any(1))[-1] + 1]

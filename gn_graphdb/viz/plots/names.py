"""Writes names beside discs, the most important first."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patheffects import withStroke

from gn_graphdb.common.arrays import Floats
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.sheet import MARGIN, MUTED, WIDTH, Sheet

_SIZE = 7.5
_SIDES = np.array([1, -1, 1j, -1j, 0.7 + 0.7j, 0.7 - 0.7j, -0.7 + 0.7j, -0.7 - 0.7j])
# How far from its disc a name may stand. At any but the first, a line leads to it.
_GAPS = (1, 10, 20)


def write_names(
    sheet: Sheet, centres: Points, radii: Floats, names: Sequence[tuple[int, str]]
) -> int:
    """Place the name of each disc in turn, and return how many found no room.

    No name covers another, and one covers a disc only if it must. The first name without room ends
    the list, so that a less important disc is never named while a more important one is not.
    """
    boxes, box_reaches = np.empty(0, np.complex128), np.empty(0, np.complex128)
    halo = [withStroke(linewidth=2.2, foreground="white")]
    sides, gaps = np.tile(_SIDES, len(_GAPS)), np.repeat(_GAPS, len(_SIDES))
    lowest = sheet.top - _SIZE
    for written, (disc, name) in enumerate(names):
        reach = complex(sheet.width_of(name, _SIZE) / 2 + 1, _SIZE / 2 + 0.5)
        anchors = centres[disc] + sides * (radii[disc] + gaps)
        spots = anchors + np.sign(sides.real) * reach.real + 1j * np.sign(sides.imag) * reach.imag
        is_free = (np.abs(spots.real - WIDTH / 2) + reach.real < (WIDTH - MARGIN) / 2) & (
            _distances(boxes, spots, box_reaches + reach) > 0.5
        ).all(1)
        is_free &= (spots.imag > sheet.heading_bottom + reach.imag) & (spots.imag < lowest)
        if not is_free.any():
            return len(names) - written
        clearances = np.delete(_distances(centres, spots, reach) - radii, disc, axis=1)
        # The spot farthest from other discs leaves least doubt about whose name it is.
        room = clearances.min(1, initial=8)
        best = np.lexsort((-room, gaps, (clearances < 0).sum(1), ~is_free))[0]
        if gaps[best] > _GAPS[0]:
            ends = centres[disc : disc + 1], anchors[best : best + 1]
            sheet.lines(*ends, colors=MUTED, linewidths=0.5, linestyles=":", zorder=4)
        boxes, box_reaches = np.append(boxes, spots[best]), np.append(box_reaches, reach)
        sheet.write(spots[best], name, _SIZE, ha="center", path_effects=halo)
    return 0


def _distances(points: Points, middles: Points, reach: Points | complex) -> Floats:
    """Return how far points are outside boxes, with a row for each box."""
    across = np.maximum(np.abs(points.real - middles.real[:, None]) - reach.real, 0)
    down = np.maximum(np.abs(points.imag - middles.imag[:, None]) - reach.imag, 0)
    return np.asarray(np.hypot(across, down))

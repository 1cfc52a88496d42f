"""Writes names beside discs wherever they cover no disc and no other name."""

from collections.abc import Iterable

import numpy as np
from matplotlib.patheffects import withStroke

from gn_graphdb.common.arrays import Floats
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.sheet import MARGIN, WIDTH, Sheet

_SIZE = 7.5
_SIDES = (1, -1, 1j, -1j, 0.7 + 0.7j, 0.7 - 0.7j, -0.7 + 0.7j, -0.7 - 0.7j)


def write_names(
    sheet: Sheet, centres: Points, radii: Floats, names: Iterable[tuple[int, str]]
) -> int:
    """Place the name of each disc in turn, and return how many found no room."""
    boxes, box_reaches = np.empty(0, np.complex128), np.empty(0, np.complex128)
    halo = [withStroke(linewidth=2.2, foreground="white")]
    left_out = 0
    for disc, name in names:
        reach = complex(sheet.width_of(name, _SIZE) / 2 + 1, _SIZE / 2 + 0.5)
        spots = [
            centres[disc]
            + side * (radii[disc] + 1)
            + complex(np.sign(side.real) * reach.real, np.sign(side.imag) * reach.imag)
            for side in _SIDES
        ]
        free = [
            (room, spot)
            for spot in spots
            if abs(spot.real - WIDTH / 2) + reach.real < (WIDTH - MARGIN) / 2
            and (_distances(boxes, spot, box_reaches + reach) > 0.5).all()
            and (room := _room(np.delete(_distances(centres, spot, reach) - radii, disc))) > 0
        ]
        if not free:
            left_out += 1
            continue
        # The spot farthest from other discs leaves least doubt about whose name it is.
        spot = max(free, key=lambda option: option[0])[1]
        boxes, box_reaches = np.append(boxes, spot), np.append(box_reaches, reach)
        sheet.write(spot, name, _SIZE, ha="center", path_effects=halo)
    return left_out


def _room(gaps: Floats) -> float:
    return float(gaps.min(initial=8))


def _distances(points: Points, middle: complex, reach: Points | complex) -> Floats:
    """Return how far points are outside a box."""
    across = np.maximum(np.abs(points.real - middle.real) - reach.real, 0)
    down = np.maximum(np.abs(points.imag - middle.imag) - reach.imag, 0)
    return np.asarray(np.hypot(across, down))

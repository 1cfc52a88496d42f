"""The page that every plot is drawn on: a heading, the drawing, and notes below it.

Everything is measured in typographic points from the top left, and written as x + yj.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import TextToPath

from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz import wording
from gn_graphdb.viz.labels import shortened
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.lettering import Lettering
from gn_graphdb.viz.scene import Scene

INK = "#1f2933"
MUTED = "#5f6b7a"
FAINT = "#e4e7eb"
WIDTH = 720
MARGIN = 24

_LINE = 12.5
_LETTERS_A_LINE = 140


class Sheet:
    """A figure that grows downwards. ``top`` is where the next part goes."""

    def __init__(self, scene: Scene, heading: str | None = None) -> None:
        self.figure = Figure(facecolor="white")
        self.lettering = Lettering()
        self._measurer = TextToPath()
        self.page = self.figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        self.top = 0.0
        self._charts: list[tuple[Axes, complex, complex]] = []
        self._notes: list[str] = []
        self._head(scene, heading)
        self.heading_bottom = self.top - 10

    def write(self, at: complex, text: str, size: float = 8.5, **style: Any) -> Text:
        style = {"color": INK, "va": "center_baseline", "zorder": 5, **style}
        families = self.lettering.families
        return self.page.text(at.real, at.imag, text, size=size, family=families, **style)

    def width_of(self, text: str, size: float = 8.5) -> float:
        font = FontProperties(family=self.lettering.families, size=size)
        return 1.04 * self._measurer.get_text_width_height_descent(text, font, ismath=False)[0]

    def fitted(self, text: str, room: float, size: float = 8.5) -> str:
        """Return users' text to draw, without its middle if it is wider than the room."""
        longest = min(len(text), _LETTERS_A_LINE)
        while True:
            label = self.lettering.label(shortened([text], longest)[0])
            if longest <= 4 or (width := self.width_of(label, size)) <= room:
                return label
            longest = max(min(longest - 1, int(longest * room / width) + 1), 4)

    def lines(self, starts: Points, ends: Points, **style: Any) -> None:
        segments = np.stack((_pairs(starts), _pairs(ends)), axis=1)
        self.page.add_collection(LineCollection(list(segments), **style), autolim=False)

    def discs(self, centres: Points, radii: Floats, colours: Sequence[str], rim: float) -> None:
        discs = EllipseCollection(
            2 * radii,
            2 * radii,
            0,
            units="xy",
            offsets=_pairs(centres),
            offset_transform=self.page.transData,
            facecolors=colours,
            edgecolors="white",
            linewidths=rim,
            zorder=3,
        )
        self.page.add_collection(discs, autolim=False)

    def chart(self, left: float, right: float, height: float) -> Axes:
        """Add axes for data below what is there."""
        axes = self.figure.add_axes((0, 0, 1, 1), facecolor="none")
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(MUTED)
        axes.tick_params(colors=MUTED, labelsize=8.5)
        axes.tick_params(axis="y", length=0)
        self._charts.append((axes, complex(left, self.top), complex(right - left, height)))
        self.top += height
        return axes

    def note(self, sentence: str) -> None:
        self._notes.append(sentence)

    def finish(self) -> Figure:
        """Write the notes, and give the figure its size."""
        self._paragraph(" ".join(self._notes))
        height = self.top + MARGIN / 2
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        self.page.set(xlim=(0, WIDTH), ylim=(height, 0))
        for axes, corner, size in self._charts:
            bottom = 1 - (corner.imag + size.imag) / height
            axes.set_position((corner.real / WIDTH, bottom, size.real / WIDTH, size.imag / height))
        self.lettering.warn_of_missing()
        return self.figure

    def _head(self, scene: Scene, heading: str | None) -> None:
        shown = scene.shown
        job = scene.caption.job
        name = "" if job is None else f"{self.fitted(job, 280, 14)}: "
        if heading is None:
            title = (
                f"{name}{counted(shown.communities, 'community')}, "
                f"Q = {shown.modularity:.3f} ± {shown.modularity_error:.3f}"
            )
        else:
            title = name + self.fitted(heading, WIDTH - 2 * MARGIN - 150, 12)
        size = 14 * min(1, (WIDTH - 2 * MARGIN) / self.width_of(title, 14))
        self.write(complex(MARGIN, MARGIN), title, size)
        self.top = MARGIN + 12
        self._paragraph(self.lettering.label(" · ".join(wording.facts(scene))))
        self._paragraph(wording.subject(scene) or "")
        self.top += 10

    def _paragraph(self, text: str) -> None:
        for line in textwrap.wrap(text, _LETTERS_A_LINE):
            self.write(complex(MARGIN, self.top + _LINE / 2), line, color=MUTED)
            self.top += _LINE


def note_grey(sheet: Sheet, scene: Scene, drawn: int | None = None) -> None:
    """Say what is grey, and what is left out if only so many communities are drawn."""
    shown = scene.shown
    singles = counted(shown.communities - scene.grouped, "single node")
    has_singles = scene.grouped < shown.communities
    if drawn is not None and drawn < shown.communities:
        left_out = [singles] if has_singles else []
        if len(smaller := shown.sizes[drawn : scene.grouped]):
            members = counted(smaller.sum(), "node")
            left_out.insert(0, f"{counted(len(smaller), 'smaller community')} with {members}")
        sheet.note(f"Not drawn: {', and '.join(left_out)}.")
    if count := int((shown.ids[:drawn] == NO_LABEL).sum()):
        small = f"{counted(count, 'community')} of under {scene.caption.min_size:,} nodes"
        members = counted(shown.sizes[:drawn][shown.ids[:drawn] == NO_LABEL].sum(), "node")
        sheet.note(f"Grey: {small}, which leaves {members} without a label.")
    elif has_singles and drawn is None:
        sheet.note(f"Grey: {singles}.")


def fit(points: Points, radii: Floats, box: complex, most: float) -> tuple[Points, float, float]:
    """Scale discs into a box's width, centred. Return their centres, the scale and the height."""
    low = complex((points.real - radii).min(), (points.imag - radii).min())
    size = complex((points.real + radii).max(), (points.imag + radii).max()) - low
    scale = min(box.real / size.real, box.imag / size.imag, most)
    return (points - low) * scale + (box.real - size.real * scale) / 2, scale, size.imag * scale


def _pairs(points: Points) -> Floats:
    return np.column_stack((points.real, points.imag))

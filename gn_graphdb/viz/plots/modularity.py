"""Modularity against the number of communities."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Levels
from gn_graphdb.communities.modularity import jackknife_error
from gn_graphdb.viz.plots.sheet import FAINT, INK, MARGIN, MUTED, WIDTH, Sheet
from gn_graphdb.viz.scene import Scene

LEFT = MARGIN + 44
CUT_STYLE: dict[str, Any] = {"color": INK, "linewidth": 0.9, "linestyle": (0, (4, 3))}

_PUBLISHED = "#0b5fa5"
_MOST_ERROR_BARS = 45
_FEWEST_ERROR_BARS = 6
_MOST_POINTS = 5000
# Each bar takes a pass over the edges, so a large graph gets fewer.
_EDGES_FOR_ALL_BARS = 30_000_000


def draw_modularity(sheet: Sheet, scene: Scene) -> None:
    shown, divided = scene.shown, scene.shown.dendrogram.graph
    sheet.top += 14
    axes = sheet.chart(LEFT, WIDTH - MARGIN, 290)
    affordable = _EDGES_FOR_ALL_BARS // max(divided.edge_count, 1)
    bars = min(max(affordable, _FEWEST_ERROR_BARS), _MOST_ERROR_BARS)
    measured = _spread_of_levels(shown.levels, scene.level, bars)
    errors = [
        jackknife_error(divided, shown.dendrogram.labels(level), shown.resolution)
        for level in measured.tolist()
    ]
    heights = shown.levels.modularity[measured - shown.dendrogram.first_level]
    axes.errorbar(measured, heights, errors, fmt="o", ms=2.5, color=INK, ecolor="#9aa5b1", lw=1)
    draw_curve(axes, scene)
    axes.locator_params(axis="y", nbins=9)
    axes.set_xlabel("Number of communities", color=MUTED, size=9)
    sheet.top += 42
    which = "" if len(measured) == len(shown.levels.communities) else f", at {len(measured)} levels"
    sheet.note(
        "Modularity is the share of edges inside communities, less the share that chance would "
        "put there."
    )
    sheet.note(f"Bars: the jackknife's standard error{which}. The longest is ± {max(errors):.2g}.")


def draw_curve(axes: Axes, scene: Scene) -> None:
    """Draw the curve on a logarithmic axis of levels, and mark its peak and the cut."""
    levels, level = scene.shown.levels, scene.level
    drawn = _spread_of_levels(levels, level, _MOST_POINTS)
    heights = levels.modularity[drawn - levels.communities[0]]
    axes.plot(drawn, heights, color=INK, linewidth=1.4)
    axes.fill_between(drawn, heights, color=INK, alpha=0.05, linewidth=0)
    scale_by_level(axes, levels)
    axes.margins(y=0.08)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="y", color=FAINT, linewidth=0.7)
    axes.set_axisbelow(True)
    axes.set_ylabel("Modularity Q", color=MUTED, size=9)
    axes.axvline(level, **CUT_STYLE)
    peak = levels.best, levels.modularity_at(levels.best)
    axes.plot(*peak, "o", ms=7, mfc="white", mec=INK, mew=1.6, zorder=4)
    if level == levels.best:
        _caption(axes, level, f"cut at the peak: {level:,}", "center")
    else:
        sides = ("right", "left") if level < levels.best else ("left", "right")
        _caption(axes, level, f" cut: {level:,} ", sides[0])
        _caption(axes, levels.best, f" peak: {levels.best:,} ", sides[1])
        axes.axvline(levels.best, color=MUTED, linewidth=0.6, linestyle=":")
    if not scene.shown.is_level:
        _mark_published(axes, scene)


def _mark_published(axes: Axes, scene: Scene) -> None:
    """Draw a line at the modularity of a partition that has no place on the curve."""
    height = scene.shown.modularity
    axes.axhline(height, color=_PUBLISHED, linewidth=1.1)
    axes.annotate(
        f"{f'tier {scene.tier}' if scene.tier else 'published'}: Q = {height:.3f}",
        (1, height),
        (0, -3),
        axes.get_yaxis_transform(),
        "offset points",
        ha="right",
        va="top",
        size=8.5,
        color=_PUBLISHED,
    )


def scale_by_level(axes: Axes, levels: Levels) -> None:
    first, last = int(levels.communities[0]), int(levels.communities[-1])
    axes.set_xscale("log")
    room = 0.025 * math.log((last + 1) / first)
    axes.set_xlim(first / math.exp(room), (last + 0.5) * math.exp(room / 3))
    ticks = _round_levels(first, last)
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _caption(axes: Axes, level: int, text: str, side: str) -> None:
    at = axes.get_xaxis_transform()
    axes.text(level, 1.02, text, transform=at, ha=side, va="bottom", size=8.5, color=INK)


def _round_levels(first: int, last: int) -> list[int]:
    """Return both ends and round numbers between them, far enough apart to be read."""
    least = max(0.065, 0.02 * len(str(last))) * math.log((last + 1) / first)
    ticks = [first, last]
    powers = [10**power for power in range(len(str(last)))]
    evenly = [int(tick) for tick in MaxNLocator(8, integer=True).tick_values(first, last + 1)]
    for tick in [lead * power for lead in (1, 5, 2, 3) for power in powers] + evenly:
        if first < tick < last and all(abs(math.log(tick / other)) > least for other in ticks):
            ticks.append(tick)
    return sorted(set(ticks))


def _spread_of_levels(levels: Levels, cut: int, count: int) -> Ints:
    """Return every level if they are few, else the cut, the peak and an even spread of others."""
    if len(levels.communities) <= count:
        return levels.communities
    first, last = levels.communities[[0, -1]]
    spaced = np.geomspace(first, last, count).round().astype(np.int64)
    return np.union1d(spaced, [cut, levels.best])

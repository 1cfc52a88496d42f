"""The tree of splits, under the modularity curve and on the same axis."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.plots.modularity import CUT_STYLE, LEFT, draw_curve, scale_by_level
from gn_graphdb.viz.plots.sheet import MARGIN, MUTED, WIDTH, Sheet, note_grey
from gn_graphdb.viz.scene import Scene

_MOST_LEAVES = 120
_MOST_COMMUNITY_ROWS = 48
_MOST_RIBBON_STEPS = 1000
_LABEL_SIZE = 7.5


class _Rows(NamedTuple):
    """The tree's tips in leaf order: nodes, or whole communities where nodes are too many."""

    starts: Ints
    """The position of each node, or of a member of each community."""
    labels: Ints
    names: list[str]
    pitch: float


def draw_dendrogram(sheet: Sheet, scene: Scene) -> None:
    shown = scene.shown
    by_node = shown.graph.node_count <= _MOST_LEAVES
    rows = _node_rows(sheet, scene) if by_node else _community_rows(sheet, scene)
    names_width = max(sheet.width_of(name, _LABEL_SIZE) for name in rows.names)
    ids_width = sheet.width_of(str(shown.ids.max())) + 6
    right = WIDTH - MARGIN - names_width - ids_width - 16

    sheet.top += 14
    draw_curve(sheet.chart(LEFT, right, 100), scene)
    sheet.top += 22
    top = sheet.top
    axes = sheet.chart(LEFT, right, rows.pitch * (len(rows.starts) + 0.5))
    scale_by_level(axes, shown.levels)
    axes.set(ylim=(len(rows.starts), -0.5), yticks=[])
    axes.set_xlabel("Number of communities", color=MUTED, size=9)
    axes.axvline(shown.level, **CUT_STYLE)
    _draw_tree(axes, scene, rows)
    if shown.is_level and not by_node:
        _draw_ribbons(axes, scene, rows)
    for row, name in enumerate(rows.names):
        sheet.write(complex(right + 4, top + (row + 0.5) * rows.pitch), name, _LABEL_SIZE)
    _draw_brackets(sheet, scene, rows, complex(right + names_width + 12, top))
    sheet.top += 42
    sheet.note("Numbers at the right edge are community ids.")
    note_grey(sheet, scene, None if by_node else len(rows.labels))


def _node_rows(sheet: Sheet, scene: Scene) -> _Rows:
    shown = scene.shown
    nodes = shown.dendrogram.leaves
    names = [sheet.lettering.label(shown.graph.keys[node]) for node in nodes]
    pitch = float(np.clip(340 / len(nodes), 9, 22))
    return _Rows(np.arange(len(nodes)), shown.labels[nodes], names, pitch)


def _community_rows(sheet: Sheet, scene: Scene) -> _Rows:
    shown = scene.shown
    sizeable = int((shown.sizes * 20 >= shown.sizes[0]).sum())
    count = min(scene.grouped, np.clip(sizeable, 16, _MOST_COMMUNITY_ROWS))
    hubs = scene.hubs(shown)[:count]
    starts = scene.starts[:count] if shown.is_level else shown.dendrogram.positions[hubs]
    labels = np.argsort(starts)
    names = [
        f"{counted(shown.sizes[label], 'node')} "
        f"around {sheet.lettering.label(shown.graph.keys[hubs[label]], longest=18)}"
        for label in labels
    ]
    sheet.note("Each row is a community, around its best-connected member.")
    if shown.is_level:
        sheet.note("Its band thins as later splits break parts off.")
    else:
        sheet.note("The tree shows where the hierarchy parts those members.")
    return _Rows(starts[labels], labels, names, float(np.clip(400 / len(labels), 11, 40)))


def _draw_tree(axes: Axes, scene: Scene, rows: _Rows) -> None:
    """Join neighbouring rows, latest split first.

    Branches take colour where they pass the cut. If the communities are no level, only tips do.
    """
    dendrogram, level = scene.shown.dendrogram, scene.shown.level
    left, right = axes.get_xlim()
    parted = dendrogram.parting_levels(rows.starts[:-1], rows.starts[1:])
    # The branch that starts at each row: where its free end is, and the row it stops before.
    ends = {row: (right, float(row), row + 1) for row in range(len(rows.starts))}
    first_rows = {row + 1: row for row in ends}
    lines: list[tuple[list[tuple[float, float]], str]] = []

    def colour_of(row: int) -> str:
        return str(scene.colours[rows.labels[row]])

    def extend(row: int, to: float) -> tuple[float, int]:
        x, y, stop = ends.pop(row)
        if not scene.shown.is_level:
            lines.append(([(to, y), (x, y)], colour_of(row) if stop == row + 1 else MUTED))
            return y, stop
        if x > level:
            lines.append(([(max(to, level), y), (x, y)], colour_of(row)))
        if to < level:
            lines.append(([(to, y), (min(x, level), y)], MUTED))
        return y, stop

    for gap in np.argsort(-parted, kind="stable").tolist():
        if parted[gap] == dendrogram.first_level:
            break
        # A split is drawn half a level early, so that the cut at K crosses K branches.
        x = min(parted[gap], dendrogram.last_level + 1) - 0.5
        first = first_rows[gap + 1]
        (upper, _), (lower, stop) = extend(first, x), extend(gap + 1, x)
        colour = colour_of(first) if x > level and scene.shown.is_level else MUTED
        lines.append(([(x, upper), (x, lower)], colour))
        undivided = parted[gap] > dendrogram.last_level
        ends[first] = x, (first + stop - 1) / 2 if undivided else (upper + lower) / 2, stop
        first_rows[stop] = first
    for root in list(ends):
        extend(root, left)
    segments, colours = zip(*lines, strict=True)
    tree = LineCollection(segments, colors=colours, linewidths=1.3, capstyle="projecting")
    axes.add_collection(tree, autolim=False)


def _draw_ribbons(axes: Axes, scene: Scene, rows: _Rows) -> None:
    """Show each community's main body shrinking from the cut onwards."""
    shown = scene.shown
    starts, middles, _ = shown.dendrogram.splits.T
    made = shown.levels.communities[1:]
    for row, (start, label) in enumerate(zip(rows.starts, rows.labels, strict=True)):
        later = np.flatnonzero((starts == start) & (made > shown.communities))
        later = later[:: len(later) // _MOST_RIBBON_STEPS + 1]
        levels = [shown.communities, *(made[later] - 0.5), axes.get_xlim()[1]]
        sizes = np.append(shown.sizes[label], middles[later] - start)
        half = 0.46 * np.append(sizes, sizes[-1]) / shown.sizes[0]
        colour = scene.colours[label]
        axes.fill_between(levels, row - half, row + half, step="post", color=colour, linewidth=0)


def _draw_brackets(sheet: Sheet, scene: Scene, rows: _Rows, corner: complex) -> None:
    """Mark each run of rows of one community. A refined community may have several."""
    firsts = np.flatnonzero(np.diff(rows.labels, prepend=-1))
    counts = np.diff(firsts, append=len(rows.labels))
    by_label = np.argsort(rows.labels[firsts], kind="stable")
    labels, firsts, counts = rows.labels[firsts[by_label]], firsts[by_label], counts[by_label]
    tops = corner + 1j * (firsts * rows.pitch + 1)
    bottoms = corner + 1j * ((firsts + counts) * rows.pitch - 1)
    sheet.lines(tops, bottoms, colors=[scene.colours[label] for label in labels], linewidths=5)
    for label, middle in zip(labels, (tops + bottoms) / 2, strict=True):
        if label < scene.grouped and (community := scene.shown.ids[label]) != NO_LABEL:
            sheet.write(middle + 6, str(community), _LABEL_SIZE, weight="bold")

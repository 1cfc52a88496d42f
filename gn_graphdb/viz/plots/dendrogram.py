"""The tree of splits, under the modularity curve and on the same axis."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.errors import InputError
from gn_graphdb.viz.colours import GREY
from gn_graphdb.viz.plots.modularity import CUT_STYLE, LEFT, draw_curve, scale_by_level
from gn_graphdb.viz.plots.sheet import MARGIN, MUTED, WIDTH, Sheet, note_grey
from gn_graphdb.viz.scene import Scene, best_connected

_MOST_LEAVES = 120
_MOST_COMMUNITY_ROWS = 48
_MOST_RIBBON_STEPS = 1000
_LABEL_SIZE = 7.5


class _Rows(NamedTuple):
    """The tree's tips in leaf order: nodes, or whole communities where nodes are too many."""

    starts: Ints
    """The position of each node, or of a member of each community."""
    labels: Ints
    """Each row's community, or -1 for a node that has gone since the graph was divided."""
    names: list[str]
    pitch: float


def draw_dendrogram(sheet: Sheet, scene: Scene) -> None:
    shown = scene.shown
    by_node = shown.dendrogram.graph.node_count <= _MOST_LEAVES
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
    axes.axvline(scene.level, **CUT_STYLE)
    _draw_tree(axes, scene, rows)
    if shown.is_level and not by_node:
        _draw_ribbons(axes, scene, rows)
    for row, name in enumerate(rows.names):
        sheet.write(complex(right + 4, top + (row + 0.5) * rows.pitch), name, _LABEL_SIZE)
    _draw_brackets(sheet, scene, rows, complex(right + names_width + 12, top))
    sheet.top += 42
    sheet.note("Numbers at the right edge are community ids.")
    note_grey(sheet, scene, None if by_node else _rows_wanted(scene))
    if newer := int((scene.positions < 0).sum()):
        sheet.note(f"Newer than the tree, and not in it: {counted(newer, 'node')}.")


def _node_rows(sheet: Sheet, scene: Scene) -> _Rows:
    shown = scene.shown
    nodes = shown.dendrogram.leaves
    divided = scene.at(scene.level) if shown.is_carried else scene
    names = list(map(sheet.lettering.label, divided.short_labels(nodes)))
    labels = np.full(len(nodes) + 1, -1)
    labels[scene.positions] = shown.labels
    if gone := int((labels[:-1] < 0).sum()):
        sheet.note(f"Gone since, and without a community: {counted(gone, 'node')}.")
    pitch = float(np.clip(340 / len(nodes), 9, 22))
    return _Rows(np.arange(len(nodes)), labels[:-1], names, pitch)


def _rows_wanted(scene: Scene) -> int:
    sizeable = int((scene.shown.sizes * 20 >= scene.shown.sizes[0]).sum())
    return min(scene.grouped, max(16, min(sizeable, _MOST_COMMUNITY_ROWS)))


def _community_rows(sheet: Sheet, scene: Scene) -> _Rows:
    shown, count = scene.shown, _rows_wanted(scene)
    # A community stands where its best-connected member does, of those that the tree has.
    ranked = best_connected(shown)
    ranked = ranked[(scene.positions[ranked] >= 0) & (shown.labels[ranked] < count)]
    if not len(ranked):
        raise InputError(
            "The largest communities are all newer than the hierarchy, so the tree has no place "
            "for them. Draw a level with --communities, or divide again with `run --force`."
        )
    labels, firsts = np.unique(shown.labels[ranked], return_index=True)
    if len(labels) < count:
        sheet.note(f"Not drawn: {counted(count - len(labels), 'community')} of new nodes only.")
    starts = scene.starts[labels] if shown.is_level else scene.positions[ranked[firsts]]
    labels, starts = labels[np.argsort(starts)], np.sort(starts)
    names = []
    for label, hub in zip(labels.tolist(), scene.short_labels(scene.hubs[labels]), strict=True):
        title = scene.title(label)
        rest = f": {sheet.fitted(title, 200)}" if title else f" around {sheet.lettering.label(hub)}"
        names.append(counted(shown.sizes[label], "node") + rest)
    sheet.note("Each row is a community, placed by its best-connected member.")
    if shown.is_level:
        sheet.note("Its band thins as later splits break parts off.")
    else:
        sheet.note("The tree shows where the hierarchy parts those members.")
    return _Rows(starts, labels, names, float(np.clip(400 / len(labels), 11, 40)))


def _draw_tree(axes: Axes, scene: Scene, rows: _Rows) -> None:
    """Join neighbouring rows, latest split first.

    Branches take colour where they pass the cut. If the communities are no level, only tips do.
    """
    dendrogram, level = scene.shown.dendrogram, scene.level
    left, right = axes.get_xlim()
    parted = dendrogram.parting_levels(rows.starts[:-1], rows.starts[1:])
    # The branch that starts at each row: where its free end is, and the row it stops before.
    ends = {row: (right, float(row), row + 1) for row in range(len(rows.starts))}
    first_rows = {row + 1: row for row in ends}
    lines: list[tuple[list[tuple[float, float]], str]] = []

    def colour_of(row: int) -> str:
        return GREY if rows.labels[row] < 0 else str(scene.colours[rows.labels[row]])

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
    firsts = np.flatnonzero(np.diff(rows.labels, prepend=-2))
    counts = np.diff(firsts, append=len(rows.labels))
    by_label = np.argsort(rows.labels[firsts], kind="stable")
    by_label = by_label[rows.labels[firsts[by_label]] >= 0]
    labels, firsts, counts = rows.labels[firsts[by_label]], firsts[by_label], counts[by_label]
    tops = corner + 1j * (firsts * rows.pitch + 1)
    bottoms = corner + 1j * ((firsts + counts) * rows.pitch - 1)
    sheet.lines(tops, bottoms, colors=[scene.colours[label] for label in labels], linewidths=5)
    for label, middle in zip(labels, (tops + bottoms) / 2, strict=True):
        if label < scene.grouped and (community := scene.shown.ids[label]) != NO_LABEL:
            sheet.write(middle + 6, str(community), _LABEL_SIZE, weight="bold")

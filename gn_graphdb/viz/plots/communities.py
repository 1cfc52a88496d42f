"""The graph of communities: a disc's area is its members, a line's width the edges between two."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.phrases import counted
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.colours import ink_on
from gn_graphdb.viz.layout.packing import gather_discs, pack
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.legend import draw_legend, has_titles
from gn_graphdb.viz.plots.names import write_names
from gn_graphdb.viz.plots.sheet import MARGIN, WIDTH, Sheet, fit, note_grey
from gn_graphdb.viz.scene import Scene

_MOST_COMMUNITIES = 60
_MOST_LINES = 160
# Widths, in points. Many lines that are all wide would hide each other.
_WIDEST_LINE = 10
_ALL_LINES = 300


def draw_communities(sheet: Sheet, scene: Scene) -> None:
    shown = scene.shown
    count = min(scene.grouped, _MOST_COMMUNITIES)
    ties = _ties(scene, count)
    radii = np.sqrt(shown.sizes[:count])
    box = complex(WIDTH - 2 * MARGIN - 30, 340 if count < 8 else 520)
    centres = _arrange(radii * 1.15 + radii.mean() * 0.75, ties)
    centres, scale, height = fit(centres, radii, box, most=70 / radii[0])
    centres += complex(MARGIN + 15, sheet.top + 12)
    radii *= scale
    sheet.top += height + 32

    sheet.note("Each disc gives a community's id, and its area follows its number of nodes.")
    _draw_ties(sheet, centres, ties)
    sheet.discs(centres, radii, scene.colours[:count], rim=1.2)
    _write_labels(sheet, scene, centres, radii)
    if has_titles(scene):
        draw_legend(sheet, scene)
    note_grey(sheet, scene, count)


def _ties(scene: Scene, count: int) -> Floats:
    """Return the number of edges between each two of the largest communities."""
    graph, labels = scene.shown.graph, scene.shown.labels
    tails, heads = labels[graph.sources], labels[graph.targets]
    wanted = (tails != heads) & (tails < count) & (heads < count)
    ties = np.zeros((count, count))
    np.add.at(ties, (tails[wanted], heads[wanted]), 1)
    return ties + ties.T


def _arrange(radii: Floats, ties: Floats) -> Points:
    count, components = connected_components(ties, directed=False)
    groups = [np.flatnonzero(components == component) for component in range(count)]
    shapes = [gather_discs(radii[group], ties[np.ix_(group, group)]) for group in groups]
    shifts = pack(shapes, [radii[group] for group in groups])
    centres = np.empty(len(radii), np.complex128)
    for group, shape, shift in zip(groups, shapes, shifts, strict=True):
        centres[group] = shape + shift
    return centres


def _draw_ties(sheet: Sheet, centres: Points, ties: Floats) -> None:
    tails, heads = np.nonzero(np.triu(ties))
    if not len(tails):
        return
    if len(tails) > _MOST_LINES:
        sheet.note(f"Of {len(tails):,} lines, the {_MOST_LINES} widest are drawn.")
        widest = np.argsort(-ties[tails, heads], kind="stable")[:_MOST_LINES]
        tails, heads = tails[widest], heads[widest]
    counts = ties[tails, heads]
    widths = np.maximum(
        counts * min(_WIDEST_LINE / counts.max(), _ALL_LINES / counts.sum(), 1.5), 0.5
    )
    sheet.lines(centres[tails], centres[heads], colors="#7b8794", linewidths=widths, alpha=0.5)
    sheet.note(f"The widest line stands for {counted(int(ties.max()), 'edge')}.")


def _write_labels(sheet: Sheet, scene: Scene, centres: Points, radii: Floats) -> None:
    shown = scene.shown
    outside = []
    for label, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        if shown.ids[label] == NO_LABEL:
            continue
        name, members = str(shown.ids[label]), counted(shown.sizes[label], "node")
        style = {"ha": "center", "color": ink_on(scene.colours[label])}
        if sheet.width_of(members, 7.5) < 1.6 * radius:
            size = min(16, radius / 2)
            sheet.write(centre - 0.4j * size, name, size, weight="bold", **style)
            sheet.write(centre + 0.8j * size, members, max(7, 0.55 * size), **style)
        elif radius > 6 and sheet.width_of(name) < 1.6 * radius:
            sheet.write(centre, name, 8.5, weight="bold", **style)
        else:
            outside.append((label, name))
    write_names(sheet, centres, radii, outside)

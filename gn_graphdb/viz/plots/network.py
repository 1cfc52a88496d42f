"""The network, coloured by community."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.viz.colours import FILLS, ink_on
from gn_graphdb.viz.layout.nearness import edges_to_draw
from gn_graphdb.viz.layout.stress import Points
from gn_graphdb.viz.plots.legend import draw_legend, has_titles, labelled, write_ids
from gn_graphdb.viz.plots.names import write_names
from gn_graphdb.viz.plots.sheet import INK, MARGIN, MUTED, WIDTH, Sheet, fit, note_grey
from gn_graphdb.viz.scene import Scene

_MOST_NAMED_NODES = 150
_NAMES_IN_A_LARGE_EXCERPT = 25
_MOST_ARROWS = 500
_MOST_EDGES = 30_000
_MOST_BADGES = 60


def draw_network(sheet: Sheet, scene: Scene, centre: int | None = None) -> None:
    """Draw the nodes and edges, with a ring around the node ``centre``."""
    shown = scene.shown
    everywhere = scene.points.copy()
    nodes = np.flatnonzero(~np.isnan(everywhere))
    is_small = shown.graph.node_count <= _MOST_NAMED_NODES
    keys = scene.short_labels(nodes) if is_small else []
    names_inside = is_small and all(
        len(key) <= 3 and key.isascii() and key.isalnum() for key in keys
    )
    inset = 40 if (is_small or scene.is_excerpt) and not names_inside else 0
    box = complex(WIDTH - 2 * (MARGIN + inset), 440 if len(nodes) < 60 else 600)
    placed, unit, height = fit(everywhere[nodes], np.full(len(nodes), 0.6), box, most=48)
    everywhere[nodes] = placed + complex(MARGIN + inset, sheet.top + 6)
    sheet.top += height + 22

    prominence = np.sqrt(scene.degrees / scene.degrees[nodes].max(initial=1))
    if names_inside:
        radii = min(unit, 30) * (0.4 + 0.09 * prominence)
    elif is_small:
        usual = np.median(prominence[prominence > 0]) if prominence.any() else 1
        radii = min(unit, 24) * (0.24 * prominence / usual).clip(0.17, 0.46)
    else:
        least = np.clip(
            0.47 - unit / 40, 0.27, 0.42
        )  # tiny dots need all their room to show colour
        radii = unit * (least + (0.49 - least) * prominence)
    colours = np.array(FILLS)[scene.fills[shown.labels[nodes]]]
    if shown.graph.edge_count:
        _draw_edges(sheet, scene, everywhere, radii, unit)
    sheet.discs(everywhere[nodes], radii[nodes], colours.tolist(), min(0.8, unit / 18))
    if names_inside:
        for key, point, radius, colour in zip(keys, everywhere, radii, colours, strict=True):
            size = min(10, radius * (1.15 if len(key) < 3 else 0.92))
            sheet.write(point, key, size, ha="center", color=ink_on(colour))
    elif is_small or scene.is_excerpt:
        _name_nodes(sheet, scene, everywhere, radii, centre)
    else:
        _draw_badges(sheet, scene, everywhere, unit)
    if centre is not None and centre in nodes:
        place = everywhere[centre].real, everywhere[centre].imag
        ring = Circle(place, radii[centre] + 1, fill=False, color=INK, linewidth=1.6, zorder=4)
        sheet.page.add_artist(ring)
    if is_small or scene.is_excerpt or has_titles(scene):
        draw_legend(sheet, scene)
    if len(nodes) < len(everywhere):
        sheet.note(_drawn_part(scene, nodes))
    last_drawn = int(shown.labels[nodes].max())
    note_grey(sheet, scene, None if last_drawn >= scene.grouped else last_drawn + 1)


def _drawn_part(scene: Scene, nodes: Ints) -> str:
    labels, drawn = np.unique(scene.shown.labels[nodes], return_counts=True)
    if (drawn == scene.shown.sizes[labels]).all():
        return f"Only the largest communities are drawn: {counted(len(nodes), 'node')}."
    members = counted(scene.shown.sizes[labels].sum(), "node")
    return (
        f"Drawn: the best-connected {len(nodes):,} of the {members} "
        f"in {counted(len(labels), 'community')}."
    )


def _draw_edges(sheet: Sheet, scene: Scene, points: Points, radii: Floats, unit: float) -> None:
    shown, graph = scene.shown, scene.shown.graph
    is_drawn = ~np.isnan(points)
    edges = edges_to_draw(points, graph.sources, graph.targets, _MOST_EDGES)
    if len(edges) < (is_drawn[graph.sources] & is_drawn[graph.targets]).sum():
        sheet.note(f"{len(edges):,} edges are drawn: each node's shortest, and an even sample.")
    widths = np.full(graph.edge_count, np.clip(unit / 20 + 0.2, 0.3, 0.85))
    if np.ptp(graph.strengths) > 0:
        widths *= 0.3 + 3 * (graph.strengths / graph.strengths.max()) ** 0.8
        sheet.note("Wider edges are stronger.")
    inside = shown.labels[graph.sources[edges]] == shown.labels[graph.targets[edges]]
    own_colours = np.array(FILLS)[scene.fills[shown.labels[graph.sources[edges[inside]]]]].tolist()
    # Long edges cross everything, so the more there are, the fainter each must be.
    faint = float(np.clip((9 if unit < 10 else 3) / np.sqrt((~inside).sum() + 1), 0.06, 0.45))
    layers = (edges[~inside], MUTED, faint), (edges[inside], own_colours, min(0.6, unit / 8))
    for some, colours, alpha in layers:
        starts, ends = points[graph.sources[some]], points[graph.targets[some]]
        sheet.lines(starts, ends, colors=colours, linewidths=widths[some], alpha=alpha, zorder=1)
    if graph.directed and graph.edge_count <= _MOST_ARROWS:
        _draw_arrowheads(sheet, points[graph.sources], points[graph.targets], radii[graph.targets])
    elif graph.directed:
        sheet.note("Edges are too many to show their direction.")


def _draw_arrowheads(sheet: Sheet, starts: Points, ends: Points, radii: Floats) -> None:
    heading = (ends - starts) / np.abs(ends - starts)
    length = np.clip(radii.mean() * 0.8, 2.5, 7)
    shape = np.array([0, -1 + 0.35j, -1 - 0.35j]) * length
    corners = (ends - heading * radii)[:, None] + heading[:, None] * shape
    outlines = list(np.stack((corners.real, corners.imag), axis=2))
    sheet.page.add_collection(PolyCollection(outlines, color=MUTED, lw=0, zorder=2), autolim=False)


def _name_nodes(
    sheet: Sheet, scene: Scene, points: Points, radii: Floats, centre: int | None
) -> None:
    is_drawn = ~np.isnan(points)
    ranked = scene.by_degree[is_drawn[scene.by_degree]]
    ranked = ranked[np.argsort(ranked != centre, kind="stable")]
    named = ranked if len(ranked) <= _MOST_NAMED_NODES else ranked[:_NAMES_IN_A_LARGE_EXCERPT]
    names = list(enumerate(map(sheet.lettering.label, scene.short_labels(named))))
    written = len(names) - write_names(sheet, points[ranked], radii[ranked], names)
    if written < len(ranked):
        sheet.note(f"There is room to name the {counted(written, 'node')} with most edges.")


def _draw_badges(sheet: Sheet, scene: Scene, points: Points, unit: float) -> None:
    """Write ids on the communities that are large enough not to vanish under one."""
    shown = scene.shown
    least = 450 / unit**2
    spots: dict[int, complex] = {}
    labels, points = shown.labels[~np.isnan(points)], points[~np.isnan(points)]
    for label in labelled(scene, _MOST_BADGES).tolist():
        members = points[labels == label]
        if len(members) >= least:
            spot = members[np.abs(members - members.mean()).argmin()]
            if all(abs(spot - other) > 20 for other in spots.values()):
                spots[label] = spot
    if spots:
        write_ids(sheet, scene, np.array(list(spots)), np.array(list(spots.values())))
        sheet.note("Numbers are the ids of the larger communities.")
    sheet.note("Grey edges join communities.")

"""One graph as the report's scripts get it: whole, or as an overview if it is too large for them.

The page knows a node by its place among those that it holds. They are in leaf order if the graph
has levels, and with the whole graph the page works out any level itself. An overview holds the
drawn nodes and a few more, and comes with the figures of some levels, which are those of the whole.
"""

from collections.abc import Sequence

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.attributes import attribute_data
from gn_graphdb.viz.layout.nearness import edges_to_draw
from gn_graphdb.viz.scene import Scene, inner_degrees

# What an overview has.
_LISTED_COMMUNITIES = 300
_FIRST_BRIDGES = 1000
_DRAWN_EDGES = 38_000

Data = dict[str, object]
View = tuple[int | None, int]
"""A level, or None and a tier."""


def whole_graph(scene: Scene, views: Sequence[View]) -> Data:
    """Return all of the scene's graph, with the figures of the views that are no level."""
    shown = scene.shown
    nodes, edges = _in_leaf_order(scene), _in_removal_order(scene)
    strengths = shown.graph.strengths[edges]
    data = _network(scene, nodes, edges) | {
        "isOverview": False,
        "strengths": strengths.tolist() if len(edges) and np.ptp(strengths) else None,
        "given": {_name(view): _given(scene.at(*view), nodes) for view in views if view[0] is None},
    }
    if shown.is_carried:
        return data
    return data | {
        "boundaries": shown.dendrogram.boundaries.tolist(),
        "colours": scene.level_colours(shown.dendrogram.last_level).tolist(),
        "ids": _ids(scene.published.ids) if scene.published.is_level else None,
    }


def overview(scene: Scene, views: Sequence[View]) -> Data:
    """Return some of the scene's graph, with the figures of each view."""
    graph, labels = scene.shown.graph, scene.shown.labels
    in_order, is_held = _in_removal_order(scene), ~np.isnan(scene.points)
    tails, heads = graph.sources[in_order], graph.targets[in_order]
    places = np.union1d(
        edges_to_draw(scene.points, tails, heads, _DRAWN_EDGES),
        np.flatnonzero(labels[tails] != labels[heads])[:_FIRST_BRIDGES],
    )
    is_held[tails[places]] = is_held[heads[places]] = True
    # A view takes as much memory as the graph has nodes, so each is made twice and never kept.
    for view in views:
        is_held[scene.at(*view).hubs[:_LISTED_COMMUNITIES]] = True
    if levels := [level for level, _ in views if level is not None]:
        scene.level_colours(max(levels))
    nodes = _in_leaf_order(scene)
    nodes = nodes[is_held[nodes]]
    given = {_name(view): _given(scene.at(*view), nodes, is_overview=True) for view in views}
    return _network(scene, nodes, in_order[places]) | {"isOverview": True, "given": given}


def _name(view: View) -> str:
    level, tier = view
    return f"tier {tier}" if level is None else f"level {level}"


def _in_leaf_order(scene: Scene) -> Ints:
    return np.argsort(scene.positions, kind="stable")


def _in_removal_order(scene: Scene) -> Ints:
    """Return the edges as they went, then those left in place, then those that are newer."""
    steps, change = scene.shown.steps, scene.shown.since_division
    is_new = np.zeros(len(steps), np.bool_) if change is None else change.earlier_edges < 0
    return np.lexsort((steps, steps == 0, is_new))


def _network(scene: Scene, nodes: Ints, edges: Ints) -> Data:
    shown, graph, change = scene.shown, scene.shown.graph, scene.shown.since_division
    numbers = np.empty(graph.node_count, np.int64)
    numbers[nodes] = np.arange(len(nodes))
    steps = shown.steps[edges]
    steps = steps[steps > 0]
    scores = shown.dendrogram.removals.scores[steps - 1]
    if scene.job_steps is not None:
        steps = scene.job_steps[steps - 1]
    keys = [visible(graph.keys[node]) for node in nodes.tolist()]
    names = [visible(name) if name else None for name in scene.names(nodes)]
    # A short label is sent only where it is needed, on the map, and is not the name or the key.
    drawn = np.flatnonzero(~np.isnan(scene.points[nodes]))
    short = zip(drawn.tolist(), scene.short_labels(nodes[drawn]), strict=True)
    attributes, described = scene.descriptions.attributes.items(), scene.described(nodes)
    return {
        "nodeCount": graph.node_count,
        "keys": keys,
        "names": names if any(names) else None,
        "shortLabels": {at: label for at, label in short if label != (names[at] or keys[at])},
        "attributes": [attribute_data(name, values, described) for name, values in attributes],
        "ranks": nodes.argsort().argsort().tolist(),
        "degrees": scene.degrees[nodes].tolist(),
        "x": _coordinates(scene.points[nodes].real),
        "y": _coordinates(scene.points[nodes].imag),
        "sources": numbers[graph.sources[edges]].tolist(),
        "targets": numbers[graph.targets[edges]].tolist(),
        "steps": None if np.array_equal(steps, np.arange(len(steps)) + 1) else steps.tolist(),
        # The page shows three digits of a small score, and every whole digit of a large one.
        "betweenness": [round(s) if s >= 100 else float(f"{s:.6g}") for s in scores.tolist()],
        "firstNewEdge": len(edges)
        if change is None
        else int((change.earlier_edges[edges] >= 0).sum()),
    }


def _given(scene: Scene, nodes: Ints, *, is_overview: bool = False) -> Data:
    """Return the figures of the communities that have a node on the page, largest first."""
    shown = scene.shown
    figures = shown.figures
    labels, of_nodes = np.unique(shown.labels[nodes], return_inverse=True)
    return {
        "communities": shown.communities,
        "modularity": shown.modularity,
        "bridgeCount": int(figures.external_edges.sum()) // 2,
        "singles": shown.communities - scene.grouped,
        "listed": min(len(labels), _LISTED_COMMUNITIES) if is_overview else len(labels),
        "of": of_nodes.tolist(),
        "innerDegrees": inner_degrees(shown)[nodes].tolist() if is_overview else None,
        "ids": _ids(shown.ids[labels]),
        "colours": scene.fills[labels].tolist(),
        "sizes": figures.size[labels].tolist(),
        "inside": figures.internal_edges[labels].tolist(),
        "outside": figures.external_edges[labels].tolist(),
        "shares": figures.modularity[labels].round(6).tolist(),
        "conductances": figures.conductance[labels].round(5).tolist(),
    }


def _ids(ids: Ints) -> list[int | None]:
    return [None if each == NO_LABEL else each for each in ids.tolist()]


def _coordinates(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.round(2).tolist()]

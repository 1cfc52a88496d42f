"""What the report's scripts get: the whole run, or an overview of one too large for a browser.

The page knows a node by its place among those that it holds, which are in leaf order. With the
whole run it works out any level itself. An overview holds the drawn nodes and a few more, and
comes with the figures of some levels, which are those of the whole graph.
"""

from dataclasses import replace

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.diff import Comparison, Labelling
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.colours import FILLS, ink_on, position_colours
from gn_graphdb.viz.scene import EarlierRun, Scene

MOST_NODES_AND_EDGES = 500_000

_MOST_CHANGES_OF_A_KIND = 1000
# What an overview has.
_LEVELS = 8
_LISTED_COMMUNITIES = 300
_FIRST_BRIDGES = 1000
_DRAWN_EDGES = 38_000
_CURVE_POINTS = 3000

Data = dict[str, object]


def page_data(scene: Scene, earlier: EarlierRun | None) -> Data:
    graph = scene.published.graph
    is_whole = graph.node_count + graph.edge_count <= MOST_NODES_AND_EDGES
    contents = _whole_run(scene) if is_whole else _overview(scene)
    return _run(scene) | contents | {"changes": _changes(scene, earlier)}


def _run(scene: Scene) -> Data:
    published = scene.published
    levels = published.levels
    return {
        "nodeCount": published.graph.node_count,
        "firstLevel": published.dendrogram.first_level,
        "lastLevel": published.dendrogram.last_level,
        "openingLevel": scene.communities,
        "best": {"level": levels.best, "modularity": levels.modularity_at(levels.best)},
        "published": {
            "level": published.level,
            "origin": None if published.is_level else scene.origin,
            "communities": published.communities,
            "modularity": published.modularity,
            "modularityError": published.modularity_error,
            "hasUnlabelled": bool((published.ids == NO_LABEL).any()),
        },
        "resolution": published.resolution,
        "directed": published.graph.directed,
        "minSize": scene.caption.min_size,
        "fills": FILLS,
        "inks": [ink_on(fill) for fill in FILLS],
    }


def _whole_run(scene: Scene) -> Data:
    published = scene.published
    dendrogram, levels = published.dendrogram, published.levels
    nodes, edges = dendrogram.leaves, _in_removal_order(scene)
    strengths = published.graph.strengths[edges]
    return _network(scene, nodes, edges, np.arange(len(edges))) | {
        "steps": None,
        "strengths": strengths.tolist() if np.ptp(strengths) else None,
        "boundaries": dendrogram.boundaries.tolist(),
        "colours": position_colours(published, dendrogram.last_level).tolist(),
        "ids": _ids(published.ids) if published.is_level else None,
        "peaks": levels.communities[levels.is_peak].tolist(),
        "curve": {"levels": None, "modularity": levels.modularity.round(8).tolist()},
        "offeredLevels": None,
        "given": {} if published.is_level else {"published": _given(_at(scene, None), nodes)},
    }


def _overview(scene: Scene) -> Data:
    published = scene.published
    graph, levels = published.graph, published.levels
    offered = _offered_levels(scene)
    wanted = [*offered, *([] if published.is_level else [None])]
    in_order, is_held = _in_removal_order(scene), ~np.isnan(scene.points)
    tails, heads = graph.sources[in_order], graph.targets[in_order]
    places = _places_of_edges(is_held[tails] & is_held[heads], published.labels, tails, heads)
    is_held[tails[places]] = is_held[heads[places]] = True
    # A level takes as much memory as the graph has nodes, so each is made twice and never kept.
    for level in wanted:
        is_held[scene.hubs(_at(scene, level).shown)[:_LISTED_COMMUNITIES]] = True
    nodes = published.dendrogram.leaves[is_held[published.dendrogram.leaves]]
    on_curve = np.union1d(
        _spaced(levels.communities[0], levels.communities[-1], _CURVE_POINTS), offered
    )
    modularity = levels.modularity[on_curve - levels.communities[0]]
    coloured = replace(scene, level_colours=position_colours(published, offered[-1]))
    return _network(scene, nodes, in_order[places], places) | {
        "peaks": [levels.best],
        "curve": {"levels": on_curve.tolist(), "modularity": modularity.round(5).tolist()},
        "offeredLevels": offered,
        "given": {
            str(level or "published"): _given(_at(coloured, level), nodes, _LISTED_COMMUNITIES)
            for level in wanted
        },
    }


def _at(scene: Scene, level: int | None) -> Scene:
    return scene if level == scene.communities else replace(scene, communities=level)


def _offered_levels(scene: Scene) -> list[int]:
    """Return the levels that matter, and a spread from the first to somewhat past the best."""
    published = scene.published
    first, best = published.dendrogram.first_level, published.levels.best
    last = min(published.dendrogram.last_level, max(4 * best, first + _LEVELS))
    named = best, published.level, scene.communities or best
    return sorted({*named, *_spaced(first, last, _LEVELS).tolist()})


def _spaced(first: int, last: int, count: int) -> Ints:
    return np.geomspace(first, last, count).round().astype(np.int64)


def _in_removal_order(scene: Scene) -> Ints:
    """Return the edges as they went, followed by those that ``--stop-after`` left in place."""
    removed = scene.published.dendrogram.removals.edges
    is_left = np.ones(scene.published.graph.edge_count, np.bool_)
    is_left[removed] = False
    return np.append(removed, np.flatnonzero(is_left))


def _places_of_edges(is_drawn: Bools, labels: Ints, tails: Ints, heads: Ints) -> Ints:
    """Return an even sample of the edges between drawn nodes, and the earliest bridges."""
    drawn = np.flatnonzero(is_drawn)
    bridges = np.flatnonzero(labels[tails] != labels[heads])[:_FIRST_BRIDGES]
    return np.union1d(drawn[:: len(drawn) // _DRAWN_EDGES + 1], bridges)


def _network(scene: Scene, nodes: Ints, edges: Ints, places: Ints) -> Data:
    """Return the nodes and edges of the page. ``places`` are the edges' in removal order."""
    graph, scores = scene.published.graph, scene.published.dendrogram.removals.scores
    numbers = np.empty(graph.node_count, np.int64)
    numbers[nodes] = np.arange(len(nodes))
    removed = places[places < len(scores)]
    return {
        "keys": [visible(graph.keys[node]) for node in nodes.tolist()],
        "ranks": nodes.argsort().argsort().tolist(),
        "degrees": scene.degrees[nodes].tolist(),
        "x": _coordinates(scene.points[nodes].real),
        "y": _coordinates(scene.points[nodes].imag),
        "sources": numbers[graph.sources[edges]].tolist(),
        "targets": numbers[graph.targets[edges]].tolist(),
        "steps": (removed + 1).tolist(),
        "betweenness": [float(f"{score:.8g}") for score in scores[removed].tolist()],
    }


def _given(scene: Scene, nodes: Ints, most_listed: int | None = None) -> Data:
    """Return the figures of the communities that have a node on the page, largest first."""
    shown = scene.shown
    figures = shown.figures
    labels, of_nodes = np.unique(shown.labels[nodes], return_inverse=True)
    return {
        "communities": shown.communities,
        "modularity": shown.modularity,
        "bridgeCount": int(figures.external_edges.sum()) // 2,
        "singles": shown.communities - scene.grouped,
        "listed": min(len(labels), most_listed or len(labels)),
        "of": of_nodes.tolist(),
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


def _changes(scene: Scene, earlier: EarlierRun | None) -> Data | None:
    if earlier is None:
        return None
    comparison = Comparison(
        Labelling(earlier.keys, earlier.node_ids), Labelling.of(scene.published)
    )
    return {
        "run": earlier.record.run,
        "communities": earlier.record.communities,
        "modularity": earlier.record.modularity,
        "counts": comparison.counts,
        "listed": [
            [each.change, each.node and visible(each.node), each.before, each.after, each.nodes]
            for each in comparison.changes(_MOST_CHANGES_OF_A_KIND)
        ],
    }

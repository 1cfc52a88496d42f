"""What the report's scripts get: the run, its graph, its communities' profiles and its changes.

A run that carried its communities over has a second graph, ``divided``, which its levels are of.
"""

from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.diff import Comparison, Labelling
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.graph import Graph
from gn_graphdb.viz import wording
from gn_graphdb.viz.colours import DARK_FILLS, FILLS, SCALE, ink_on
from gn_graphdb.viz.page_graph import Data, View, overview, whole_graph
from gn_graphdb.viz.scene import EarlierRun, Scene

MOST_NODES_AND_EDGES = 500_000

_MOST_CHANGES_OF_A_KIND = 1000
_MOST_SENTENCES = 5
# What an overview has.
_LEVELS = 8
_CURVE_POINTS = 3000


def page_data(scene: Scene, earlier: EarlierRun | None) -> Data:
    published, present = scene.published, scene.at()
    size = _size(published.graph)
    # The present graph has the first claim on the page's room.
    with_divided = size + (_size(published.dendrogram.graph) if published.is_carried else 0)
    offered = None if with_divided <= MOST_NODES_AND_EDGES else _offered_levels(scene)
    levels: list[View] = [(level, 0) for level in offered or []]
    first_tier = 1 if published.is_level else 0
    tiers: list[View] = [(None, tier) for tier in range(first_tier, max(len(scene.tiers), 1))]

    pack = whole_graph if size <= MOST_NODES_AND_EDGES else overview
    graph, divided = pack(present, tiers if published.is_carried else tiers + levels), None
    if published.is_carried:
        pack = whole_graph if offered is None else overview
        divided = pack(scene.at(published.levels.best), levels)
    return {
        **_run(scene),
        **_curve(scene, offered),
        **graph,
        "divided": divided,
        "profiles": _profiles(scene, graph),
        "changes": _changes(present, earlier),
    }


def _size(graph: Graph) -> int:
    return graph.node_count + graph.edge_count


def _run(scene: Scene) -> Data:
    published = scene.published
    themes = {"light": FILLS + SCALE, "dark": DARK_FILLS + SCALE}
    return {
        "openingLevel": scene.communities,
        "openingTier": scene.tier,
        "lastTier": max(len(scene.tiers) - 1, 0),
        "published": {
            "level": published.level,
            "origin": None if published.is_level else wording.origin(scene),
            "communities": published.communities,
            "modularity": published.modularity,
            "modularityError": published.modularity_error,
            "unlabelledNodes": int((published.node_ids == NO_LABEL).sum()),
        },
        "resolution": published.resolution,
        "directed": published.graph.directed,
        "minSize": scene.caption.min_size,
        "grey": len(FILLS) - 1,
        "themes": {
            name: {"fills": fills, "inks": [ink_on(fill) for fill in fills]}
            for name, fills in themes.items()
        },
    }


def _curve(scene: Scene, offered: list[int] | None) -> Data:
    levels = scene.published.levels
    first, last = levels.communities[[0, -1]].tolist()
    curve: Data = {"levels": None, "modularity": levels.modularity.round(8).tolist()}
    if offered is not None:
        drawn = np.union1d(_spaced(first, last, _CURVE_POINTS), offered)
        heights = levels.modularity[drawn - first].round(5)
        curve = {"levels": drawn.tolist(), "modularity": heights.tolist()}
    return {
        "firstLevel": first,
        "lastLevel": last,
        "offeredLevels": offered,
        "best": {"level": levels.best, "modularity": levels.modularity_at(levels.best)},
        "peaks": [levels.best] if offered else levels.communities[levels.is_peak].tolist(),
        "curve": curve,
        "dividedRun": scene.caption.divided_run,
    }


def _offered_levels(scene: Scene) -> list[int]:
    """Return the levels that matter, and a spread from the first to somewhat past the best."""
    published = scene.published
    first, best = published.dendrogram.first_level, published.levels.best
    last = min(published.dendrogram.last_level, max(4 * best, first + _LEVELS))
    named = best, scene.starting_level, scene.communities or best
    return sorted({*named, *_spaced(first, last, _LEVELS).tolist()})


def _spaced(first: int, last: int, count: int) -> Ints:
    return np.geomspace(first, last, count).round().astype(np.int64)


def _profiles(scene: Scene, graph: dict[str, Any]) -> dict[int, list[str]]:
    """Return, by id, the title and then the profile of each published community on the page."""
    published = f"level {scene.published.level}" if scene.published.is_level else None
    ids = set(graph.get("ids") or ())
    for name, given in graph["given"].items():
        if name == published or name.startswith("tier"):
            ids.update(given["ids"])
    titles, sentences = scene.profiles.titles, scene.profiles.sentences
    return {
        each: [visible(text) for text in (titles[each], *sentences(each, _MOST_SENTENCES))]
        for each in sorted(ids - {None})
        if each in titles
    }


def _changes(scene: Scene, earlier: EarlierRun | None) -> Data | None:
    if earlier is None:
        return None
    comparison = Comparison(
        Labelling(earlier.keys, earlier.node_ids), Labelling.of(scene.published)
    )
    names = scene.descriptions.names

    def key_and_name(key: str | None) -> tuple[str | None, str | None]:
        node = None if names is None or key is None else scene.published.graph.index.get(key)
        name = None if names is None or node is None else names[node]
        return key and visible(key), name and visible(name)

    return {
        "run": earlier.run,
        "communities": earlier.communities,
        "modularity": earlier.modularity,
        "counts": comparison.counts,
        "listed": [
            [each.change, *key_and_name(each.node), each.before, each.after, each.nodes]
            for each in comparison.changes(_MOST_CHANGES_OF_A_KIND)
        ],
    }

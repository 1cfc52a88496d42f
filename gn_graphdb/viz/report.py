"""One HTML file that holds a whole run, and can ask the network for nothing."""

import base64
import hashlib
import html
import json
import logging
from collections import Counter
from importlib.resources import files
from string import Template

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.diff import Labelling, compare
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.viz.colours import GREY, PALETTE, ink_on, position_colours
from gn_graphdb.viz.layout.network import lay_out
from gn_graphdb.viz.scene import EarlierRun, Scene

logger = logging.getLogger(__name__)

_SCRIPTS = (
    "dom",
    "hierarchy",
    "curve",
    "camera",
    "map",
    "table",
    "details",
    "search",
    "changes",
    "main",
)
_MOST_CHANGES_OF_A_KIND = 1000
_LARGEST_TO_MAIL = 10_000_000


def render_report(scene: Scene, previous: EarlierRun | None) -> bytes:
    style = _asset("report.css")
    script = '"use strict";\n' + "".join(_asset(f"{name}.js") for name in _SCRIPTS)
    run = _run(scene) | _nodes(scene) | _edges(scene) | {"changes": _changes(scene, previous)}
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    page = Template(_asset("report.html")).substitute(
        job=html.escape(visible(scene.caption.job or "")),
        facts=html.escape(" · ".join(scene.facts)),
        finished=f"{scene.caption.finished_at:%Y-%m-%d %H:%M} UTC",
        policy=policy,
        style=style,
        script=script,
        # Without "<" no key can end the element that holds it.
        run=json.dumps(run, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    content = page.encode()
    if len(content) > _LARGEST_TO_MAIL:
        logger.warning("The report is %.0f MB, which may be too large to mail.", len(content) / 1e6)
    return content


def _asset(name: str) -> str:
    return files("gn_graphdb.viz").joinpath("assets", name).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _run(scene: Scene) -> dict[str, object]:
    published = scene.published
    levels = published.levels
    fills = (*PALETTE, GREY)
    return {
        "firstLevel": published.dendrogram.first_level,
        "lastLevel": published.dendrogram.last_level,
        "publishedLevel": published.communities,
        "openingLevel": scene.shown.communities,
        "bestLevel": levels.best,
        "peaks": levels.communities[levels.is_peak].tolist(),
        "modularity": levels.modularity.round(8).tolist(),
        "modularityError": published.modularity_error,
        "resolution": published.resolution,
        "directed": published.graph.directed,
        "minSize": scene.caption.min_size,
        "ids": [None if each == NO_LABEL else each for each in published.ids.tolist()],
        "fills": fills,
        "inks": [ink_on(fill) for fill in fills],
    }


def _nodes(scene: Scene) -> dict[str, object]:
    """Return lists in leaf order: the page knows a node by its position."""
    dendrogram = scene.published.dendrogram
    nodes = np.argsort(dendrogram.positions)
    points = lay_out(dendrogram, scene.published.levels.best)[nodes]
    return {
        "keys": [visible(dendrogram.graph.keys[node]) for node in nodes.tolist()],
        "ranks": nodes.tolist(),
        "boundaries": dendrogram.boundaries.tolist(),
        "colours": position_colours(scene.published, dendrogram.last_level).tolist(),
        "x": _coordinates(points.real),
        "y": _coordinates(points.imag),
    }


def _coordinates(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.round(2).tolist()]


def _edges(scene: Scene) -> dict[str, object]:
    """Return lists in removal order, followed by the edges that ``--stop-after`` left in place."""
    dendrogram, graph = scene.published.dendrogram, scene.published.graph
    removals = dendrogram.removals
    edges = np.append(removals.edges, np.setdiff1d(np.arange(graph.edge_count), removals.edges))
    strengths = graph.strengths[edges]
    return {
        "sources": dendrogram.positions[graph.sources[edges]].tolist(),
        "targets": dendrogram.positions[graph.targets[edges]].tolist(),
        "cutLevels": dendrogram.cut_levels[edges].tolist(),
        "strengths": strengths.tolist() if np.ptp(strengths) else None,
        "betweenness": [float(f"{score:.8g}") for score in removals.scores.tolist()],
    }


def _changes(scene: Scene, previous: EarlierRun | None) -> dict[str, object] | None:
    if previous is None:
        return None
    counts: Counter[str] = Counter()
    listed = []
    for each in compare(Labelling(*previous[1:]), Labelling.of(scene.published)):
        counts[each.change] += 1
        if counts[each.change] <= _MOST_CHANGES_OF_A_KIND:
            node = each.node and visible(each.node)
            listed.append([each.change, node, each.before, each.after, each.nodes])
    return {
        "run": previous.record.run,
        "communities": previous.record.communities,
        "modularity": previous.record.modularity,
        "counts": counts,
        "listed": listed,
    }

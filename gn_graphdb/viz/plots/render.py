"""From a scene to the bytes of a PNG, SVG or PDF file."""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure

from gn_graphdb.viz import wording
from gn_graphdb.viz.plots.communities import draw_communities
from gn_graphdb.viz.plots.dendrogram import draw_dendrogram
from gn_graphdb.viz.plots.modularity import draw_modularity
from gn_graphdb.viz.plots.network import draw_network
from gn_graphdb.viz.plots.sheet import Sheet
from gn_graphdb.viz.scene import Scene
from gn_graphdb.viz.selecting import Excerpt

_PAINTERS: dict[str, Callable[[Sheet, Scene], None]] = {
    "dendrogram": draw_dendrogram,
    "modularity": draw_modularity,
    "network": draw_network,
    "communities": draw_communities,
}
# A user's own matplotlibrc could send keys to TeX. The salt and no dates make files repeatable.
_STYLE: list[str | dict[str, Any]] = [
    "default",
    {"text.parse_math": False, "svg.hashsalt": "gn-graphdb"},
]
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(kind: str, scene: Scene) -> Figure:
    with style.context(_STYLE):
        sheet = Sheet(scene)
        _PAINTERS[kind](sheet, scene)
        if scene.is_older or kind in ("dendrogram", "modularity"):
            sheet.note(wording.hierarchy_age(scene) or "")
        return sheet.finish()


def draw_excerpt(scene: Scene, excerpt: Excerpt) -> Figure:
    """Draw a part of the scene's network."""
    with style.context(_STYLE):
        sheet = Sheet(scene, excerpt.heading)
        sheet.note(excerpt.remark)
        draw_network(sheet, excerpt.scene, excerpt.centre)
        if scene.is_older:
            sheet.note(wording.hierarchy_age(scene) or "")
        return sheet.finish()


def encode(figure: Figure, file_format: str) -> bytes:
    content = BytesIO()
    with style.context(_STYLE):
        figure.savefig(content, format=file_format, dpi=160, metadata=_NO_DATE[file_format])
    return content.getvalue()

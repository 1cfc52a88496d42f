"""From a partition to a picture or a file: what the ``plot`` and ``report`` commands do."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.output_file import check_output, write_whole
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.viz.caption import Caption
from gn_graphdb.viz.scene import EarlierRun, Scene
from gn_graphdb.viz.selecting import around_node, one_community

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Caption",
    "Focus",
    "PlotKind",
    "check_plot",
    "check_report",
    "draw_plot",
    "draw_scene",
    "write_report",
]

PlotKind = Literal["dendrogram", "modularity", "network", "communities"]


@dataclass(frozen=True)
class Focus:
    """The part of the network to draw: one community, one node's surroundings, or else all."""

    community: int | None = None
    node: str | None = None
    hops: int | None = None


_WHOLE = Focus()


def check_plot(kind: str, output: Path | None, focus: Focus = _WHOLE) -> None:
    """Refuse a plot that cannot be made, before a run is loaded for it."""
    if kind not in (kinds := get_args(PlotKind)):
        raise InputError(f"There is no plot {kind!r}. {suggest(str(kind), kinds, 'plots')}")
    if focus != _WHOLE and kind != "network":
        raise InputError("Only the plot 'network' can show one community or one node.")
    if focus.community is not None and focus.node is not None:
        raise InputError("Give --community or --node, but not both.")
    if focus.hops is not None and focus.node is None:
        raise InputError("--hops says how far to go from a node, so it needs --node.")
    if focus.hops is not None and focus.hops < 1:
        raise InputError(f"--hops must be at least 1, not {focus.hops}.")
    if output is not None:
        check_output(output, (".png", ".svg", ".pdf"))
    require_extra("plot", "matplotlib", "Plotting")


def check_report(output: Path) -> None:
    """Refuse a report that cannot be written, before a run is loaded for it."""
    check_output(output, (".html", ".htm"))


def draw_plot(
    kind: str,
    partition: Partition,
    caption: Caption,
    output: Path | None = None,
    communities: int | None = None,
) -> "Figure":
    """Draw the partition, or its hierarchy's level with so many communities, and save it."""
    check_plot(kind, output)
    return draw_scene(kind, Scene(caption, partition, communities), output)


def draw_scene(kind: str, scene: Scene, output: Path | None, focus: Focus = _WHOLE) -> "Figure":
    """Draw a plot that ``check_plot`` has passed, and save it."""
    from gn_graphdb.viz.plots.render import draw, draw_excerpt, encode

    if focus.community is not None:
        figure = draw_excerpt(scene, one_community(scene, focus.community))
    elif focus.node is not None:
        figure = draw_excerpt(scene, around_node(scene, focus.node, focus.hops or 1))
    else:
        figure = draw(kind, scene)
    if output is not None:
        write_whole(output, [encode(figure, output.suffix[1:].lower())])
    return figure


def write_report(scene: Scene, output: Path, earlier: EarlierRun | None = None) -> None:
    """Write the page, which opens at the communities that the scene shows."""
    from gn_graphdb.viz.report import render_report

    write_whole(output, [render_report(scene, earlier)])

"""From a partition to a picture or a file: what the ``plot`` and ``report`` commands do."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.output_file import check_output, write_whole
from gn_graphdb.communities.publication import Partition
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.viz.scene import Caption, EarlierRun, Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "Caption",
    "EarlierRun",
    "PlotKind",
    "check_plot",
    "check_report",
    "draw_plot",
    "write_report",
]

PlotKind = Literal["dendrogram", "modularity", "network", "communities"]


def check_plot(kind: str, output: Path | None) -> None:
    """Refuse a plot that cannot be made, before a run is loaded for it."""
    if kind not in (kinds := get_args(PlotKind)):
        raise InputError(f"There is no plot {kind!r}. {suggest(str(kind), kinds, 'plots')}")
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
    from gn_graphdb.viz.plots.render import draw, encode

    figure = draw(kind, Scene(caption, partition, communities))
    if output is not None:
        write_whole(output, [encode(figure, output.suffix[1:].lower())])
    return figure


def write_report(
    partition: Partition,
    caption: Caption,
    output: Path,
    communities: int | None = None,
    earlier: EarlierRun | None = None,
) -> None:
    """Write the page. It opens at the partition, or at the level with so many communities."""
    check_report(output)
    from gn_graphdb.viz.report import render_report

    write_whole(output, [render_report(Scene(caption, partition, communities), earlier)])

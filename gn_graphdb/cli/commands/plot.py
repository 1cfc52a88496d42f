"""``plot`` and ``report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from gn_graphdb.cli.options import (
    CommunitiesOption,
    JobOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
)
from gn_graphdb.cli.output import say

if TYPE_CHECKING:
    from gn_graphdb.viz.pictures import PlotKind

_PLOT_EXAMPLES = """Examples:
  gn-graphdb plot network -o network.png
  gn-graphdb plot dendrogram -o tree.pdf --communities 2"""

REPORT_EXAMPLES = """Examples:
  gn-graphdb report -o report.html
  gn-graphdb report -o friends.html --job friends --store postgresql://localhost/shop"""

_PLOTS: "dict[PlotKind, str]" = {
    "dendrogram": "The tree of splits beside the modularity curve, with the cut marked.",
    "modularity": "Modularity at each level, with error bars.",
    "network": "The network, coloured by community.",
    "communities": "The graph of communities: discs by members, lines by edges between them.",
}

app = Typer(
    help="Draw a stored run as PNG, SVG or PDF. Needs the 'plot' extra.",
    epilog=_PLOT_EXAMPLES,
    no_args_is_help=True,
)


def _add_plot(kind: "PlotKind") -> None:
    @app.command(
        kind, help=_PLOTS[kind], epilog=f"Example:\n  gn-graphdb plot {kind} -o {kind}.png"
    )
    def plot(
        output: Annotated[
            Path,
            Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file to write."),
        ],
        store: StoreOption = None,
        store_schema: StoreSchemaOption = None,
        job: JobOption = None,
        run: RunOption = None,
        communities: CommunitiesOption = None,
    ) -> None:
        from gn_graphdb.api.results import open_results

        with open_results(store, job=job, run=run, store_schema=store_schema) as results:
            results.plot(kind, output, communities=communities)
        say(f"Wrote {output}.")


for _kind in _PLOTS:
    _add_plot(_kind)


def report(
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ],
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    job: JobOption = None,
    run: RunOption = None,
    communities: CommunitiesOption = None,
) -> None:
    """Write one offline HTML file in which to explore a stored run."""
    from gn_graphdb.api.results import open_results

    with open_results(store, job=job, run=run, store_schema=store_schema) as results:
        results.report(output, communities=communities)
    say(f"Wrote {output}.")

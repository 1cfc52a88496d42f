"""``plot`` and ``report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from gn_graphdb.cli.options import (
    AsOfOption,
    CommunitiesOption,
    JobOption,
    RunOption,
    StoreOption,
    StoreSchemaOption,
    TenantOption,
    TierOption,
)
from gn_graphdb.cli.output import say

if TYPE_CHECKING:
    from gn_graphdb.viz.pictures import PlotKind

_PLOT_EXAMPLES = """Examples:
  gn-graphdb plot network -o network.png
  gn-graphdb plot network -o one.png --community 0
  gn-graphdb plot dendrogram -o tree.pdf --communities 2"""

_NETWORK_EXAMPLES = """Examples:
  gn-graphdb plot network -o network.png
  gn-graphdb plot network -o one.png --community 0
  gn-graphdb plot network -o near.png --node 33 --hops 2"""

REPORT_EXAMPLES = """Examples:
  gn-graphdb report -o report.html
  gn-graphdb report -o friends.html --job friends --store postgresql://localhost/shop"""

_PLOTS: "dict[PlotKind, str]" = {
    "dendrogram": "The tree of splits beside the modularity curve, with the cut marked.",
    "modularity": "Modularity at each level, with error bars.",
    "communities": "The graph of communities: discs by members, lines by edges between them.",
}

_PictureOption = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file to write.")
]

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
        output: _PictureOption,
        store: StoreOption = None,
        store_schema: StoreSchemaOption = None,
        job: JobOption = None,
        run: RunOption = None,
        as_of: AsOfOption = None,
        tenant: TenantOption = None,
        tier: TierOption = None,
        communities: CommunitiesOption = None,
    ) -> None:
        from gn_graphdb.api.results import open_results

        with open_results(
            store,
            job=job,
            run=run,
            store_schema=store_schema,
            as_of=as_of,
            tenant=tenant,
            tier=tier,
        ) as results:
            results.plot(kind, output, communities=communities)
        say(f"Wrote {output}.")


for _kind in _PLOTS:
    _add_plot(_kind)


@app.command(epilog=_NETWORK_EXAMPLES)
def network(
    output: _PictureOption,
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    job: JobOption = None,
    run: RunOption = None,
    as_of: AsOfOption = None,
    tenant: TenantOption = None,
    tier: TierOption = None,
    communities: CommunitiesOption = None,
    community: Annotated[
        int | None, Option("--community", metavar="ID", help="Only this community, of any tier.")
    ] = None,
    node: Annotated[
        str | None,
        Option("--node", metavar="KEY", help="Only the surroundings of this node, by key or name."),
    ] = None,
    hops: Annotated[
        int | None,
        Option("--hops", metavar="N", help="How many edges away from --node to go. Default: 1."),
    ] = None,
) -> None:
    """The network, coloured by community: all of it, one community, or one node's surroundings."""
    from gn_graphdb.api.results import open_results

    with open_results(
        store, job=job, run=run, store_schema=store_schema, as_of=as_of, tenant=tenant, tier=tier
    ) as results:
        results.plot(
            "network", output, communities=communities, community=community, node=node, hops=hops
        )
    say(f"Wrote {output}.")


def report(
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ],
    store: StoreOption = None,
    store_schema: StoreSchemaOption = None,
    job: JobOption = None,
    run: RunOption = None,
    as_of: AsOfOption = None,
    tenant: TenantOption = None,
    tier: TierOption = None,
    communities: CommunitiesOption = None,
) -> None:
    """Write one offline HTML file in which to explore a stored run."""
    from gn_graphdb.api.results import open_results

    with open_results(
        store, job=job, run=run, store_schema=store_schema, as_of=as_of, tenant=tenant, tier=tier
    ) as results:
        results.report(output, communities=communities)
    say(f"Wrote {output}.")

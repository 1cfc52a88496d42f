"""``inspect``: the graphs that a database holds."""

from typing import Annotated

from typer import Argument, Option

from gn_graphdb.api import inspection
from gn_graphdb.api.sources import capabilities_of
from gn_graphdb.cli.options import FormatOption
from gn_graphdb.cli.output import OutputFormat, print_records, say
from gn_graphdb.common.phrases import counted, visible
from gn_graphdb.config.fields import SETTINGS
from gn_graphdb.config.location import without_password

EXAMPLES = """Examples:
  gn-graphdb inspect shop.db
  gn-graphdb inspect postgresql://localhost/shop --format json
  gn-graphdb inspect neo4j://localhost --catalogue-only"""

_SOURCE_HELP = (
    "A SQLite or DuckDB file, a database URL, or a neo4j:// or bolt:// URL. Default: NEO4J_URI."
)
_CATALOGUE_HELP = "Draw no samples. The order is then a guess, and a command may fail."
_DEFAULT_GRAPHS = 20
_LIMIT_HELP = f"Most graphs to list; 0 for all. Default: {_DEFAULT_GRAPHS} in a table, else all."


def inspect(
    source: Annotated[str | None, Argument(metavar="SOURCE", help=_SOURCE_HELP)] = None,
    database: Annotated[
        str | None, Option("--database", metavar="NAME", help=SETTINGS["database"].help)
    ] = None,
    option: Annotated[
        list[str] | None, Option("--option", metavar="NAME=VALUE", help=SETTINGS["option"].help)
    ] = None,
    catalogue_only: Annotated[bool, Option("--catalogue-only", help=_CATALOGUE_HELP)] = False,
    format: FormatOption = OutputFormat.TABLE,
    limit: Annotated[int | None, Option("--limit", metavar="N", min=0, help=_LIMIT_HELP)] = None,
) -> None:
    """List the graphs that a database holds, with the run command for each.

    It judges each by a small sample of its rows, lists the best first, and writes nothing.
    """
    graphs = inspection.inspect(
        source, database=database, option=option or (), catalogue_only=catalogue_only
    )
    if limit is None and format is OutputFormat.TABLE:
        limit = _DEFAULT_GRAPHS
    shown = graphs[: limit or None]
    has_samples = any(graph.basis != "catalogue" for graph in graphs)
    if format is OutputFormat.TABLE:
        for number, graph in enumerate(shown, start=1):
            mark = " (not sampled)" if graph.basis == "catalogue" and has_samples else ""
            print(visible(f"{number}. {graph.description}{_sizes(graph)}{mark}"))
            print(f"   {visible(graph.command)}\n", flush=True)
    else:
        print_records(shown, inspection.FoundGraph, format)
    if not graphs:
        say(
            "Found no graph: no foreign keys, column names or relationships point to one that has "
            "more to show than its components. "
            "Select one yourself with the flags that `gn-graphdb run --help` lists."
        )
        return
    if len(shown) < len(graphs):
        say(f"These are the first {len(shown)} of {len(graphs):,} graphs. --limit 0 lists all.")
    if format is OutputFormat.TABLE:
        say("Sizes are rough. Add --dry-run to a command to try it without writing anything.")
    if source is not None and without_password(source) != source:
        say(f"The commands leave out the password. {_password_advice(source)}")


def _sizes(graph: inspection.FoundGraph) -> str:
    nodes = [] if graph.nodes is None else [counted(graph.nodes, "node")]
    edges = [] if graph.edges is None else [_edges(graph.edges, graph.basis == "all rows")]
    sizes = " and ".join(nodes + edges)
    if graph.rows is not None and graph.rows != graph.edges:
        sizes += f"{', from ' if sizes else ''}{counted(graph.rows, 'row')}"
    return f": {sizes}" if sizes else ""


def _edges(count: int, is_counted: bool) -> str:
    """Return a count of edges. An estimate keeps only two digits."""
    if is_counted:
        return counted(count, "edge")
    return f"about {counted(int(float(f'{count:.2g}')), 'edge')}"


def _password_advice(source: str) -> str:
    if variable := capabilities_of(source).password_variable:
        return f"Set {variable} before you run one."
    return "Put it back into the URL before you run one."

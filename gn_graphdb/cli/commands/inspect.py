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
  gn-graphdb inspect neo4j://localhost"""

_SOURCE_HELP = (
    "A SQLite or DuckDB file, a database URL, or a neo4j:// or bolt:// URL. Default: NEO4J_URI."
)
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
    format: FormatOption = OutputFormat.TABLE,
    limit: Annotated[int | None, Option("--limit", metavar="N", min=0, help=_LIMIT_HELP)] = None,
) -> None:
    """List the graphs that a database holds, with the run command for each.

    It reads only the catalogue and cheap statistics, and writes nothing.
    """
    graphs = inspection.inspect(source, database=database, option=option or ())
    if limit is None and format is OutputFormat.TABLE:
        limit = _DEFAULT_GRAPHS
    shown = graphs[: limit or None]
    if format is OutputFormat.TABLE:
        for number, graph in enumerate(shown, start=1):
            print(visible(f"{number}. {graph.description}{_sizes(graph)}"))
            print(f"   {visible(graph.command)}\n", flush=True)
    else:
        print_records(shown, inspection.FoundGraph, format)
    if not graphs:
        say(
            "Found no graph: no foreign keys, column names or relationships point to one. "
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
    read = "membership" if "through" in graph.settings else "link"
    counts = ((graph.nodes, "node"), (graph.rows, read))
    known = [counted(count, noun) for count, noun in counts if count is not None]
    return f": {', '.join(known)}" if known else ""


def _password_advice(source: str) -> str:
    if variable := capabilities_of(source).password_variable:
        return f"Set {variable} before you run one."
    return "Put it back into the URL before you run one."

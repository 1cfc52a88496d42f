"""``load``."""

from typing import Annotated, Any

from typer import Argument, Option

from gn_graphdb.cli import options, wording
from gn_graphdb.cli.job_flags import with_flags
from gn_graphdb.cli.output import OutputFormat, print_lines, print_record, say
from gn_graphdb.common.phrases import counted

EXAMPLES = """Examples:
  gn-graphdb load friends.csv trial.db
  gn-graphdb load friends.csv postgresql://localhost/shop --table friends --weight calls
  gn-graphdb load dolphins.gml neo4j://localhost --label Dolphin --type SWIMS_WITH"""

_WHERE = "Where the graph goes"
_READING = (
    "input_format delimiter encoding header sheet source_column target_column two_mode node_key "
    "through max_group discount_groups weight weight_as default_weight merge min_weight "
    "count_parallel directed skip_nulls join_keys max_edges"
)


@with_flags(_READING.split())
def load(
    file: Annotated[str, Argument(metavar="FILE", help="A graph file; - is standard input.")],
    url: Annotated[
        str,
        Argument(
            metavar="URL",
            help="A database URL, a neo4j:// URL, or a SQLite or DuckDB file, which may be new.",
        ),
    ],
    table: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="SQL table for the edges; the nodes go in NAME_nodes. Default: the file's name.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    label: Annotated[
        str | None,
        Option(
            "--label", metavar="LABEL", help="Neo4j label. Default: Node.", rich_help_panel=_WHERE
        ),
    ] = None,
    type: Annotated[
        str | None,
        Option(
            "--type",
            metavar="TYPE",
            help="Neo4j relationship type. Default: LINKS.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    database: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Neo4j database. Default: NEO4J_DATABASE, else the user's home database.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        Option(
            "--option",
            metavar="NAME=VALUE",
            help="An option of the database's own connector, if that comes from another package.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    replace: Annotated[
        bool,
        Option(
            "--replace",
            help="First drop the two tables, or delete every node with the label.",
            rich_help_panel=_WHERE,
        ),
    ] = False,
    *,
    format: options.FormatOption = OutputFormat.TABLE,
    **settings: Any,
) -> None:
    """Put a file's graph into SQL tables or Neo4j, to try the database path on it.

    It reads the file as run does, and overwrites nothing without --replace.
    """
    from gn_graphdb.api.jobs import load as load_graph

    destination: dict[str, Any] = {"table": table, "label": label, "type": type}
    destination |= {"database": database, "option": option or ()}
    loaded = load_graph(file, url, **destination, replace=replace, **settings)
    if format is not OutputFormat.TABLE:
        print_record(loaded, format)
        return
    size = f"{counted(loaded.nodes, 'node')} and {counted(loaded.edges, 'edge')}"
    lines = [("Loaded", f"{size} into {loaded.url}"), *(("Chose", note) for note in loaded.notes)]
    print_lines([*lines, *wording.describe_tidying(loaded)])
    lead = "Next, try:" if loaded.url == url else "Next, with the password in its place, try:"
    say(f"\n{lead}\n  {wording.command_line(['run', loaded.url, *loaded.run_flags])}")

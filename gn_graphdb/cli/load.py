"""``load``."""

from typing import Annotated

from typer import Argument, Option

from gn_graphdb.cli import options, wording
from gn_graphdb.cli.output import OutputFormat, print_lines, print_record, say
from gn_graphdb.job import Job
from gn_graphdb.phrases import counted
from gn_graphdb.settings import DEFAULT_MAX_EDGES, WeightAs

EXAMPLES = """Examples:
  gn-graphdb load friends.csv trial.db
  gn-graphdb load friends.csv postgresql://localhost/shop --table friends --weight calls
  gn-graphdb load dolphins.gml neo4j://localhost --label Dolphin --type SWIMS_WITH"""

_WHERE = "Where the graph goes"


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
    replace: Annotated[
        bool,
        Option(
            "--replace",
            help="First drop the two tables, or delete every node with the label.",
            rich_help_panel=_WHERE,
        ),
    ] = False,
    input_format: options.InputFormatOption = None,
    delimiter: options.DelimiterOption = None,
    encoding: options.EncodingOption = None,
    header: options.HeaderOption = None,
    sheet: options.SheetOption = None,
    node_key: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="In GML, GraphML, GEXF or Pajek: id, or the attribute that identifies a node.",
            rich_help_panel=options.FILE_PANEL,
        ),
    ] = None,
    source_column: options.SourceColumnOption = None,
    target_column: options.TargetColumnOption = None,
    two_mode: options.TwoModeOption = False,
    weight: options.WeightOption = None,
    weight_as: Annotated[
        WeightAs,
        Option(
            metavar="MEANING",
            help="strength (repeated rows add up) or length (the shortest counts).",
            rich_help_panel=options.GRAPH_PANEL,
        ),
    ] = "strength",
    default_weight: options.DefaultWeightOption = None,
    count_parallel: options.CountParallelOption = False,
    directed: options.DirectedOption = False,
    skip_nulls: options.SkipNullsOption = False,
    max_edges: options.MaxEdgesOption = DEFAULT_MAX_EDGES,
    format: options.FormatOption = OutputFormat.TABLE,
) -> None:
    """Put a file's graph into SQL tables or Neo4j, to try the database path on it.

    It reads the file as run does, and overwrites nothing without --replace.
    """
    settings = {name: value for name, value in locals().items() if name in Job.model_fields}
    for name in ("table", "label", "type", "database"):  # these describe the destination
        del settings[name]
    job = Job.from_settings(settings | {"source": file})
    from gn_graphdb.loading import Destination, load_file

    loaded = load_file(job, Destination(url, table, label, type, database), replace=replace)
    if format is not OutputFormat.TABLE:
        print_record(loaded, format)
        return
    size = f"{counted(loaded.nodes, 'node')} and {counted(loaded.edges, 'edge')}"
    lines = [("Loaded", f"{size} into {loaded.url}"), *(("Chose", note) for note in loaded.notes)]
    print_lines([*lines, *wording.describe_tidying(loaded)])
    lead = "Next, try:" if loaded.url == url else "Next, with the password in its place, try:"
    say(f"\n{lead}\n  {wording.command_line(['run', loaded.url, *loaded.run_flags])}")

"""Options that several commands share, so that each has one name and one help text."""

from typing import Annotated

from typer import Option

from gn_graphdb.cli.logs import LogFormat, set_log_format
from gn_graphdb.cli.output import DEFAULT_TABLE_ROWS, OutputFormat

FILE_PANEL = "Reading a file"
COLUMNS_PANEL = "Columns (files and SQL)"
GRAPH_PANEL = "From rows to a graph"

StoreOption = Annotated[
    str | None,
    Option(
        "--store",
        metavar="URL",
        help="Database URL or SQLite file with the results. Default: GN_STORE, else gn-graphdb.db.",
    ),
]
JobOption = Annotated[
    str | None,
    Option("--job", metavar="NAME", help="Which job, if the store has several."),
]
RunOption = Annotated[
    int | None,
    Option("--run", metavar="RUN", help="An earlier run's number. Default: the current run."),
]
CommunitiesOption = Annotated[
    int | None,
    Option(
        "--communities",
        metavar="K",
        help="Use the level with K communities, not the published one.",
    ),
]
FormatOption = Annotated[
    OutputFormat, Option("--format", metavar="FORMAT", help="table, json or csv.")
]
LogFormatOption = Annotated[
    LogFormat,
    Option(
        "--log-format",
        metavar="FORMAT",
        help="text or json, for the lines on stderr.",
        callback=set_log_format,
        is_eager=True,
    ),
]
LimitOption = Annotated[
    int | None,
    Option(
        "--limit",
        metavar="N",
        min=0,
        help=f"Most rows to print; 0 for all. Default: {DEFAULT_TABLE_ROWS} in a table, else all.",
    ),
]

InputFormatOption = Annotated[
    str | None,
    Option(
        "--input-format",
        metavar="NAME",
        help="The file's format, where its name does not tell.",
        rich_help_panel=FILE_PANEL,
    ),
]
DelimiterOption = Annotated[
    str | None,
    Option(
        "--delimiter",
        metavar="CHAR",
        help="What separates the columns. Default: guessed.",
        rich_help_panel=FILE_PANEL,
    ),
]
EncodingOption = Annotated[
    str | None,
    Option(
        "--encoding",
        metavar="NAME",
        help="Such as utf-8 or cp1252. Default: guessed.",
        rich_help_panel=FILE_PANEL,
    ),
]
HeaderOption = Annotated[
    bool | None,
    Option(
        "--header/--no-header",
        help="Whether the first row names the columns. Default: guessed.",
        show_default=False,
        rich_help_panel=FILE_PANEL,
    ),
]
SheetOption = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="Sheet of an xlsx file.", rich_help_panel=FILE_PANEL),
]
SourceColumnOption = Annotated[
    str | None,
    Option(
        "--source-column",
        metavar="NAME",
        help="One end of each edge. Usual names (source, src, from...) are found unaided.",
        rich_help_panel=COLUMNS_PANEL,
    ),
]
TargetColumnOption = Annotated[
    str | None,
    Option("--target-column", metavar="NAME", help="The other end.", rich_help_panel=COLUMNS_PANEL),
]
TwoModeOption = Annotated[
    bool,
    Option(
        "--two-mode",
        help="The columns hold different kinds of node, so keys become column:value.",
        rich_help_panel=COLUMNS_PANEL,
    ),
]
WeightOption = Annotated[
    str | None,
    Option(
        "--weight",
        metavar="NAME",
        help="Column or property with the weights. Default: unweighted.",
        rich_help_panel=GRAPH_PANEL,
    ),
]
DefaultWeightOption = Annotated[
    float | None,
    Option(
        "--default-weight",
        metavar="X",
        help="Weight of edges that have none.",
        rich_help_panel=GRAPH_PANEL,
    ),
]
CountParallelOption = Annotated[
    bool,
    Option(
        "--count-parallel",
        help="Make the number of rows between two nodes the strength.",
        rich_help_panel=GRAPH_PANEL,
    ),
]
DirectedOption = Annotated[
    bool, Option("--directed", help="Keep the edges' direction.", rich_help_panel=GRAPH_PANEL)
]
SkipNullsOption = Annotated[
    bool,
    Option(
        "--skip-nulls",
        help="Skip rows with an empty end instead of refusing them.",
        rich_help_panel=GRAPH_PANEL,
    ),
]
MaxEdgesOption = Annotated[
    int,
    Option(
        "--max-edges",
        metavar="N",
        help="Refuse a larger selection while reading it.",
        rich_help_panel=GRAPH_PANEL,
    ),
]

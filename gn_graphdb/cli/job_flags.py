"""A flag for every field of ``Job``, written once for the commands that take a whole job."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from gn_graphdb.cli import options
from gn_graphdb.job import Job, flag_name
from gn_graphdb.settings import Measure, WeightAs

_SQL = "Reading a SQL database"
_NEO4J = "Reading Neo4j"
_BOTH = "Reading SQL or Neo4j"
_METHOD = "Method"
_LEVEL = "Which level is published"
_RESULTS = "Where results go"
_RESOURCES = "Resources (none changes a result)"


def _flag(name: str, kind: Any, metavar: str | None, panel: str, text: str) -> tuple[str, Any]:
    option = Option(flag_name(name), metavar=metavar, help=text, rich_help_panel=panel)
    return name, Annotated[kind, option]


_SOURCE_HELP = (
    "A graph file (- is standard input), a SQLite or DuckDB file, a database URL, or a "
    "neo4j:// or bolt:// URL. Default: NEO4J_URI."
)

# In the order that help shows them.
# fmt: off
_FLAGS: dict[str, Any] = dict([
    ("source", Annotated[str | None, Argument(metavar="SOURCE", help=_SOURCE_HELP)]),

    ("input_format", options.InputFormatOption),
    ("delimiter", options.DelimiterOption),
    ("encoding", options.EncodingOption),
    ("header", options.HeaderOption),
    ("sheet", options.SheetOption),

    _flag("table", str | None, "NAME", _SQL,
          "Table or view with one edge a row; schema.table works too."),
    _flag("where", str | None, "SQL", _SQL, "Condition that the table's rows must meet."),
    _flag("node_table", str | None, "NAME", _SQL,
          "Table with one node a row, so that nodes without edges count too."),

    ("source_column", options.SourceColumnOption),
    ("target_column", options.TargetColumnOption),
    ("two_mode", options.TwoModeOption),

    _flag("label", list[str] | None, "LABEL", _NEO4J, "Label of the nodes. Repeatable."),
    _flag("type", list[str] | None, "TYPE", _NEO4J, "Type of the relationships. Repeatable."),
    _flag("database", str | None, "NAME", _NEO4J,
          "Default: NEO4J_DATABASE, else the user's home database."),

    _flag("query", str | None, "TEXT", _BOTH,
          "Read-only SQL or Cypher that returns source, target and perhaps weight."),

    _flag("node_key", list[str] | None, "NAME", options.GRAPH_PANEL,
          "What identifies a node: a column of --node-table, a Neo4j property (LABEL.PROPERTY, "
          "repeated, for several labels), or a node attribute in a file."),
    ("weight", options.WeightOption),
    _flag("weight_as", WeightAs, "KIND", options.GRAPH_PANEL,
          "strength (more is closer) or length (more is farther)."),
    ("default_weight", options.DefaultWeightOption),
    ("count_parallel", options.CountParallelOption),
    ("directed", options.DirectedOption),
    ("skip_nulls", options.SkipNullsOption),
    ("max_edges", options.MaxEdgesOption),

    _flag("measure", Measure, "NAME", _METHOD,
          "shortest-path, or current-flow, which is also called random-walk."),
    _flag("no_recalculate", bool, None, _METHOD,
          "Score the edges once only: the paper's control, fast and poor."),
    _flag("sample", int | None, "N", _METHOD, "Approximate the scores from N source nodes."),
    _flag("seed", int, "S", _METHOD, "Seed of --sample."),
    _flag("stop_after", int | None, "K", _METHOD, "Stop dividing at K communities."),

    _flag("communities", int | None, "K", _LEVEL,
          "The level with K communities. Default: the one with the highest modularity."),
    _flag("resolution", float, "G", _LEVEL,
          "Above 1 favours smaller communities, below 1 larger ones."),
    _flag("min_size", int, "N", _LEVEL, "Smaller communities get no label."),

    _flag("job", str | None, "NAME", _RESULTS,
          "Name of the results. Default: from the file, table, or labels and types."),
    _flag("store", str | None, "URL", _RESULTS,
          "Database URL or SQLite file for the results. Default: GN_STORE, else the source if "
          "it is SQL, else gn-graphdb.db."),
    _flag("write_column", str | None, "NAME", _RESULTS,
          "SQL: put each node's community into this column of --node-table."),
    _flag("prefix", str, "TEXT", _RESULTS, "Neo4j: start of the property names."),
    _flag("community_nodes", bool, None, _RESULTS, "Neo4j: add a node for each community."),
    _flag("no_write_back", bool, None, _RESULTS, "Fill the store, but leave your own data alone."),
    _flag("keep", int, "N", _RESULTS, "How many runs of the job the store keeps."),
    _flag("dry_run", bool, None, _RESULTS, "Compute and print, but write nothing."),
    _flag("force", bool, None, _RESULTS,
          "Recompute although nothing changed, or reuse a job's name for another source."),

    _flag("threads", int | None, "N", _RESOURCES, "Default: the cores this process may use."),
    _flag("max_memory", str | None, "SIZE", _RESOURCES,
          "Budget for the pair tables, such as 4GB. Default: from the free memory."),
    _flag("scheduler", str | None, "ADDRESS", _RESOURCES, "Divide on this Dask cluster."),
])
# fmt: on


def with_job_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Make Typer fill the command's ``**settings`` from the flags, with ``Job``'s defaults."""
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.kind is each.KEYWORD_ONLY]
    flags = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=_default(name), annotation=annotation
        )
        for name, annotation in _FLAGS.items()
    ]
    command.__signature__ = signature.replace(parameters=flags + own)  # type: ignore[attr-defined]
    return command


def _default(name: str) -> object:
    field = Job.model_fields[name]
    return None if field.is_required() or field.default == () else field.default

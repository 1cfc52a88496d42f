"""Options that several commands share, so that each has one name and one help text."""

from typing import Annotated

from typer import Option

from gn_graphdb.cli.logs import LogFormat, set_log_format
from gn_graphdb.cli.output import DEFAULT_TABLE_ROWS, OutputFormat
from gn_graphdb.config.fields import SETTINGS

StoreOption = Annotated[
    str | None,
    Option(
        "--store",
        metavar="URL",
        help="Database URL or SQLite file with the results. Default: GN_STORE, else gn-graphdb.db.",
    ),
]
StoreSchemaOption = Annotated[
    str | None, Option("--store-schema", metavar="NAME", help=SETTINGS["store_schema"].help)
]
JobOption = Annotated[
    str | None,
    Option("--job", metavar="NAME", help="Which job, if the store has several."),
]
RunOption = Annotated[
    int | None,
    Option("--run", metavar="RUN", help="An earlier run's number. Default: the current run."),
]
AsOfOption = Annotated[
    str | None,
    Option(
        "--as-of",
        metavar="TIME",
        help="The run that was current then, such as 2026-03-03 (the end of that day) or "
        "2026-03-03T14:00+01:00. Without a zone, it is UTC.",
    ),
]
TenantOption = Annotated[
    str | None, Option("--tenant", metavar="VALUE", help="Only this tenant, of a run with tenants.")
]
TierOption = Annotated[
    int | None,
    Option("--tier", metavar="N", help="The communities of this tier, of a run with --tiers."),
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
YesOption = Annotated[bool, Option("--yes", "-y", help="On a terminal, do not ask first.")]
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

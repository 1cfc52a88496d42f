"""The commands, in the order that help lists them."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup, TyperOption

from gn_graphdb import __version__
from gn_graphdb.cli.repeats import warn_of_repeats

_EXAMPLES = """Try it on a file:
  gn-graphdb run edges.csv
  gn-graphdb query communities

Every command has --help, such as: gn-graphdb run --help"""

_RUN_EXAMPLES = r"""Examples:
  gn-graphdb run edges.csv
  gn-graphdb run edges.csv --weight calls --communities 5 --dry-run
  gn-graphdb run neo4j://localhost --label Person --type KNOWS --node-key name
  gn-graphdb run postgresql://localhost/shop --table follows \
      --node-table users --node-key id --write-column community"""

_ESTIMATE_EXAMPLES = """Examples:
  gn-graphdb estimate edges.csv
  gn-graphdb estimate postgresql://localhost/shop --table follows --threads 4"""

_REFRESH_EXAMPLES = r"""A job file, gn-graphdb.toml:
  \[jobs.friends]
  source = "postgresql://app:${SHOP_PASSWORD}@localhost/shop"
  table = "follows"

Examples:
  gn-graphdb refresh
  gn-graphdb refresh friends --dry-run
  gn-graphdb refresh --every 15m --log-format json"""

_FIND = "Find communities"
_EXPLORE = "Explore results"
_STORE = "Look after the store"


def _add_queries(app: typer.Typer) -> None:
    from gn_graphdb.cli.commands import query

    app.add_typer(query.app, name="query", rich_help_panel=_EXPLORE)


def _add_all(app: typer.Typer) -> None:
    from gn_graphdb.cli.commands import db, export, inspect, load, plot, refresh, run, runs, warmup

    app.command(epilog=inspect.EXAMPLES, rich_help_panel=_FIND)(inspect.inspect)
    app.command(epilog=_RUN_EXAMPLES, rich_help_panel=_FIND)(run.run)
    app.command(epilog=_ESTIMATE_EXAMPLES, rich_help_panel=_FIND)(run.estimate)
    app.command(epilog=_REFRESH_EXAMPLES, rich_help_panel=_FIND)(refresh.refresh)
    _add_queries(app)
    app.add_typer(plot.app, name="plot", rich_help_panel=_EXPLORE)
    app.command(epilog=plot.REPORT_EXAMPLES, rich_help_panel=_EXPLORE)(plot.report)
    app.command(epilog=export.EXAMPLES, rich_help_panel=_EXPLORE)(export.export)
    app.command(epilog=load.EXAMPLES, rich_help_panel=_FIND)(load.load)
    app.command(epilog=warmup.EXAMPLES, rich_help_panel=_FIND)(warmup.warmup)
    app.add_typer(runs.app, name="runs", rich_help_panel=_STORE)
    app.add_typer(db.app, name="db", rich_help_panel=_STORE)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gn-graphdb {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Exact Girvan-Newman community detection for Neo4j, SQL databases and graph files."""


def build_command(arguments: Sequence[str] = ()) -> TyperGroup:
    """Return the root command. A query is mostly start-up, so it gets no other command."""
    app = typer.Typer(no_args_is_help=True, epilog=_EXAMPLES)
    app.callback()(_root)
    (_add_queries if arguments and arguments[0] == "query" else _add_all)(app)
    root = typer.main.get_command(app)
    assert isinstance(root, TyperGroup)
    for path, command in walk(root):
        if not isinstance(command, TyperGroup) and tuple(arguments[: len(path)]) == path:
            warn_of_repeats(command, arguments[len(path) :])
        for option in command.get_params(typer.Context(command)):
            if isinstance(option, TyperOption) and option.is_flag:
                option.metavar = ""  # Typer shows <bool>, as if a switch took a value
    return root


def walk(command: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield a command and all below it, each with the words that lead to it."""
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from walk(child, (*path, name))

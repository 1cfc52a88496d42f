"""The ``gn-graphdb`` command: parse, call the library, print."""

import sys
from collections.abc import Sequence

import typer

from gn_graphdb.cli.app import app
from gn_graphdb.cli.output import say
from gn_graphdb.errors import GnError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        command = typer.main.get_command(app)
        return command.main(arguments, "gn-graphdb", standalone_mode=False) or 0
    except (GnError, typer.TyperException) as error:
        say(f"Error: {error}")
        return error.exit_code

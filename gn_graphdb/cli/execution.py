"""One invocation, from setting up the streams to the exit code."""

import io
import logging
import os
import sys
from collections.abc import Sequence

from gn_graphdb.api.keywords import keeping_flags
from gn_graphdb.cli.app import build_command
from gn_graphdb.cli.failures import report_failure
from gn_graphdb.cli.interrupts import EXIT_INTERRUPTED, raise_if_interrupted
from gn_graphdb.cli.logs import logging_to_stderr

logger = logging.getLogger(__name__)


def execute(arguments: Sequence[str]) -> int:
    """Run the command line and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # spell out what a console cannot show
    with logging_to_stderr(arguments), keeping_flags():
        try:
            code = _dispatch(arguments)
        except KeyboardInterrupt:
            code = EXIT_INTERRUPTED
        if code == EXIT_INTERRUPTED:
            logger.info("Interrupted.")
    _drop_unwritable_output()
    return code


def _dispatch(arguments: Sequence[str]) -> int:
    try:
        code = build_command(arguments).main(arguments, "gn-graphdb", standalone_mode=False)
        return code or 0
    except SystemExit as stop:
        # Typer and Rich exit with 1 when the reader, such as `head`, has seen enough.
        return 0 if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except Exception as error:
        raise_if_interrupted()
        return report_failure(error)


def _drop_unwritable_output() -> None:
    """Python flushes once more as it exits, and would complain and change the exit code."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

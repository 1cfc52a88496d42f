"""The one place where an exception becomes a message and an exit code."""

import errno
import logging
from typing import Any

import typer

from gn_graphdb.errors import GnError, InputError

logger = logging.getLogger(__name__)

EXIT_BUG = 1

# The root of the usage errors is Click's or Typer's own, depending on Typer's version.
_USAGE_ERROR = next(each for each in typer.BadParameter.__mro__ if Exception in each.__bases__)


def report_failure(error: Exception) -> int:
    """Log what went wrong, with a traceback only for a bug, and return the exit code."""
    match error:
        case GnError():
            logger.error("%s", error)
            return error.exit_code
        case _ if isinstance(error, _USAGE_ERROR):
            _report_usage(error)
        case typer.Abort(__cause__=EOFError() as cause):  # Typer takes any EOFError for a refusal
            return report_failure(cause)
        case typer.Abort():
            logger.error("Not confirmed, so nothing was changed.")
        case MemoryError():
            logger.error("Out of memory. Lower --max-memory, or select a smaller graph.")
        case OSError(errno=errno.ENOSPC):
            logger.error("The disk is full. Make room and try again.")
        case _:
            logger.error(
                "This is a bug in gn-graphdb. Please report it with the traceback.", exc_info=error
            )
            return EXIT_BUG
    return InputError.exit_code


def _report_usage(error: Any) -> None:
    # No message means no arguments, for which Typer has printed the help.
    if message := error.format_message().strip():
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "gn-graphdb"
        logger.error("%s\nTry '%s --help'.", message, command)

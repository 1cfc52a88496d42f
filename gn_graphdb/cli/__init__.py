"""The ``gn-graphdb`` command: parse, call the library, print."""

import sys
from collections.abc import Sequence

from gn_graphdb.cli.interrupts import EXIT_INTERRUPTED, exit_if_interrupted, interruptible


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        with interruptible():
            # Imported here so that a Ctrl-C during start-up gives no traceback.
            from gn_graphdb.cli.execution import execute

            code = execute(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        code = EXIT_INTERRUPTED
    if arguments is None:  # the process is ours, and its output has been flushed
        exit_if_interrupted(code)
    return code

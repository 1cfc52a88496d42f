"""The ``gn-graphdb`` command: parse, call the library, print."""

import gc
import sys
from collections.abc import Sequence

from gn_graphdb.cli.interrupts import EXIT_INTERRUPTED, exit_if_interrupted, interruptible

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    if arguments is None:  # the process is ours; imports and large reads make little garbage
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with interruptible():
            # Imported here so that a Ctrl-C during start-up gives no traceback.
            from gn_graphdb.cli.execution import execute

            code = execute(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        code = EXIT_INTERRUPTED
    if arguments is None:  # the process is ours, and its output has been flushed
        exit_if_interrupted(code)
        gc.freeze()  # or Python would trace every object once more as it exits
    return code

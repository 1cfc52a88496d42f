"""The command as a real process."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

COMMAND = [sys.executable, "-m", "gn_graphdb"]
PATIENCE = 180


def path_with_scripts():
    """Return a PATH on which ``gn-graphdb`` and ``python`` are those under test."""
    return os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def finished(command, **environment):
    return subprocess.run(
        command, capture_output=True, env=os.environ | environment, timeout=PATIENCE
    )


@contextmanager
def started(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, wanted):
    """Return the lines up to the first that holds ``wanted``."""
    lines = []
    for line in stream:
        lines.append(line)
        if wanted in line:
            return lines
    raise AssertionError(f"{wanted!r} never came: {lines}")

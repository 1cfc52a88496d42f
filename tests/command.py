"""Running ``gn-graphdb`` in the test's own process."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from gn_graphdb.cli import main
from gn_graphdb.cli.interrupts import raise_if_interrupted


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, f"exit {self.code} and no data: {self.err}"
        return json.loads(self.out)


def run_command(*arguments, input=None):
    """Run the command on arguments of any type; ``input`` is standard input, text or bytes."""
    given = input.encode() if isinstance(input, str) else input or b""
    stdin, out, err = (
        io.TextIOWrapper(io.BufferedRandom(io.BytesIO(data)), "utf-8", newline="")
        for data in (given, b"", b"")
    )
    with patch.object(sys, "stdin", stdin), redirect_stdout(out), redirect_stderr(err):
        code = main([str(argument) for argument in arguments])
    raise_if_interrupted()  # a real Ctrl-C is meant for pytest
    out.seek(0)
    err.seek(0)
    return Outcome(code, out.read(), err.read())


@pytest.fixture(scope="session")
def cli():
    return run_command

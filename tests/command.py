"""Running ``gn-graphdb`` in the test's own process."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from unittest.mock import patch

import pytest

from gn_graphdb.cli import execution, main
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


@pytest.fixture(scope="session", autouse=True)
def commands_built_once():
    """Reuse the tree of commands, which takes Typer longer to build than most take to run."""
    build, cached = execution.build_command, cache(execution.build_command)

    def build_once(words):
        """The tree depends on the first word, and on the flags that are repeated."""
        flags = [word.partition("=")[0] for word in words if word.startswith("-")]
        return cached(tuple(words[:1])) if len(set(flags)) == len(flags) else build(words)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(execution, "build_command", build_once)
        yield

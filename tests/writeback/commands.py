"""The command line, pointed at a shop of ``databases.py``."""

import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

from gn_graphdb.cli import main
from tests.command import Outcome, run_command
from tests.store.support import barbell

HALVES = {row: row // 4 for row in range(8)}
OWN = {row: 100 + row for row in range(8)}
EMPTY = dict.fromkeys(range(8))


def stock(shop, values=OWN, links=None):
    """Fill the shop with people who have these values. Unless told, they form ``HALVES``."""
    shop.fill(values, links or barbell(0))
    shop.write("a", values)
    return shop


def shown(shop, place="a"):
    return shop.values()[place]


def run_arguments(shop, *flags, place="a", job="job", **changed):
    settings = shop.settings(place) | {"job": job} | changed
    named = (f"--{name.replace('_', '-')}={value}" for name, value in settings.items() if value)
    return ["run", shop.source, *named, *flags, "--format", "json"]


def runs_arguments(shop, command, *flags, job="job"):
    reach = ["--store", shop.store, "--job", job, "--source", shop.source]
    return ["runs", command, *reach, *flags, "--format", "json"]


def run(shop, *flags, **settings):
    return succeed(*run_arguments(shop, *flags, **settings))


def runs(shop, command, *flags, job="job"):
    return succeed(*runs_arguments(shop, command, *flags, job=job))


def succeed(*arguments):
    outcome = run_command(*arguments)
    assert outcome.code == 0, outcome.err
    return outcome


def saved(outcome):
    return (outcome.json["write_back"] or {"saved": 0})["saved"]


class _Terminal(io.StringIO):
    def isatty(self):
        return True


def on_a_terminal(arguments, answer):
    """Run the command for a person who answers each question with what ``answer`` returns."""
    keyboard, out, err = _Terminal(), io.StringIO(), _Terminal()
    keyboard.readline = lambda *_: f"{answer()}\n"
    with (
        patch.object(sys, "stdin", keyboard),
        patch.dict(os.environ, TERM="dumb"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        code = main(list(map(str, arguments)))
    return Outcome(code, out.getvalue(), err.getvalue())

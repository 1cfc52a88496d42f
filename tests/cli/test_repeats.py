"""A flag that takes one value says so when it is given several."""

import json
import sqlite3
from contextlib import closing

import pytest


@pytest.fixture(autouse=True)
def database():
    with closing(sqlite3.connect("shop.db")) as shop:
        shop.executescript(
            "CREATE TABLE calls (source, target); INSERT INTO calls VALUES (1, 2), (2, 3), (3, 4)"
        )


def test_the_ignored_values_are_named(cli):
    flags = ["--table", "old", "--table=calls", "--where", "source = 1", "--where", "source > 1"]
    done = cli("run", "shop.db", *flags, "--format", "json", "--log-format", "json")
    assert done.json["edges"] == 2
    lines = map(json.loads, done.err.splitlines())
    assert [line["message"] for line in lines if line["level"] == "warning"] == [
        "--table takes one value, so only the last counts: 'calls'. Ignored: 'old'.",
        "--where takes one value, so only the last counts: 'source > 1'. Ignored: 'source = 1'.",
    ]


def test_any_command_warns_and_shows_no_password(cli):
    cli("run", "shop.db", "--table", "calls")
    stores = ["--store", "postgresql://ann:se\\cret@localhost/old", "--store", "shop.db"]
    done = cli("query", "communities", *stores)
    assert done.code == 0
    assert "Ignored: 'postgresql://ann:" in done.err
    assert "cret" not in done.err


def test_what_loses_nothing_gets_no_warning(cli):
    flags = ["--table", "calls", "--table", "calls", "--job", "--table", "--refine", "--refine"]
    done = cli("run", "shop.db", *flags, "--join-keys", "case", "--join-keys", "padding")
    assert done.code == 0
    assert "Warning" not in done.err

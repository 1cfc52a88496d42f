"""A shop whose people have ages of their own, and commands that label them."""

from tests.command import run_command
from tests.servers.sql import run_sql
from tests.store.support import barbell, create_tables

PEOPLE = ("--table", "edges", "--node-table", "people")
HALVES = {node: node // 4 for node in range(8)}
EMPTY = dict.fromkeys(range(8))
# The first equals its label, the second another label, and the last is unknown.
AGES = {0: 0, 1: 1, 2: 32, 3: 33, 4: -34, 5: 35, 6: 36, 7: None}


def create_shop(url="shop.db", **columns):
    create_tables(url, barbell(0))
    for column, values in (columns or {"age": AGES}).items():
        run_sql(url, f"ALTER TABLE people ADD COLUMN {column} INTEGER")
        fill(url, column, values)
    return url


def fill(url, column, values):
    cases = " ".join(f"WHEN {row} THEN {'NULL' if v is None else v}" for row, v in values.items())
    run_sql(url, f"UPDATE people SET {column} = CASE id {cases} ELSE {column} END")


def succeed(*arguments):
    outcome = run_command(*arguments, "--format", "json")
    assert outcome.code == 0, outcome.err
    return outcome


def label(url, column, *more):
    return succeed("run", url, *PEOPLE, "--write-column", column, *more)

"""Whatever a user and a job do in turn, every value that the user had in place can be got back.

``GN_TEST_SEQUENCES`` sets how many sequences each test plays, and ``GN_TEST_FIRST_SEED`` where they
start. A sequence that fails is shortened, and printed in the form that ``KNOWN`` takes.
"""

import itertools
import os
import zlib

import pytest

import gn_graphdb
from tests.writeback.player import Player
from tests.writeback.sequences import draw_sequence

STEPS = 14
RUN = ("run", {"place": "a", "selection": "all"})
OWN = ("write", "a", {row: row % 3 for row in range(11)})
KNOWN = {
    "a merge by hand": [OWN, RUN, ("merge", "a", 0, 1), RUN, ("restore",)],
    "a backup of the labels": [OWN, RUN, ("restore",), ("restore_backup", "a", 1), RUN],
    "one run that writes three times": [
        *(OWN, RUN, ("write", "a", {0: 7}), RUN, ("write", "a", {0: 8}), RUN, ("prune",)),
        *[("restore_run", 0)] * 3,
    ],
    "a repair whose run is pruned": [
        *(RUN, ("write", "a", {0: 7}), RUN),
        *[("run", RUN[1] | {"force": True, "keep": 1})] * 3,
    ],
    "an emptied cell that leaves the selection": [
        *(RUN, ("write", "a", {9: None}), ("run", RUN[1] | {"selection": "early"})),
        ("restore_run", 0),
    ],
    "a cell that a run which saves others leaves alone": [
        *(OWN, RUN, ("write", "a", {0: 7, 1: 7}), ("run", RUN[1] | {"force": True})),
        *(("write", "a", dict.fromkeys(range(2, 11), 7)), ("restore_run", 0)),
    ],
    "a value that restoring a run replaces": [OWN, RUN, ("write", "a", {0: 7}), ("restore_run", 0)],
}
_job_names = (f"job{number}" for number in itertools.count())


def failure_of(shop, steps):
    try:
        Player(shop, next(_job_names)).play(steps)
    except Exception as error:
        return error
    return None


def shortened(fresh_shop, steps, failure):
    """Leave out steps for as long as the sequence still fails."""
    for at in reversed(range(len(steps))):
        fewer = steps[:at] + steps[at + 1 :]
        if type(found := failure_of(fresh_shop(), fewer)) is type(failure):
            steps, failure = fewer, found
    return steps, failure


def play_sequences(shop, name, usual_count):
    def fresh_shop():
        gn_graphdb.drop_store(shop.store)
        gn_graphdb.upgrade_store(shop.store)
        return shop

    gn_graphdb.upgrade_store(shop.store)
    # Each test has other seeds, so that together they try more.
    first = int(os.environ.get("GN_TEST_FIRST_SEED", zlib.crc32(name.encode())))
    for seed in range(first, first + int(os.environ.get("GN_TEST_SEQUENCES", usual_count))):
        steps = draw_sequence(seed, STEPS)
        if failure := failure_of(shop, steps):
            steps, failure = shortened(fresh_shop, steps, failure)
            listed = "".join(f"    {step},\n" for step in steps)
            raise AssertionError(f"Seed {seed}: {failure}\n{listed}") from failure


def test_no_sequence_loses_a_value_in_sql(sql_shop, request, is_quick):
    is_many = sql_shop.source.startswith("sqlite") and not is_quick
    play_sequences(sql_shop, request.node.name, 8 if is_many else 1)


def test_no_sequence_loses_a_value_in_neo4j(neo4j_shop, request):
    play_sequences(neo4j_shop, request.node.name, 2)


@pytest.mark.parametrize("steps", KNOWN.values(), ids=KNOWN)
def test_a_known_sequence_loses_no_value(sqlite_shop, steps):
    gn_graphdb.upgrade_store(sqlite_shop.store)
    Player(sqlite_shop, "known").play(steps)

"""A command is killed between any two commits, and no value is lost or taken for the user's."""

import itertools
import os
from contextlib import suppress
from pathlib import Path

import pytest

import gn_graphdb
from tests.store import children
from tests.store.support import barbell
from tests.writeback.databases import PLACES, rows_of_jobs
from tests.writeback.moments import before_each_commit, die_before_commit

# Row 0 of each place already holds the label that it will get.
OWN = {
    "a": {0: 0, 1: 101, 2: None, 3: 103, 4: 104, 5: 105, 6: None, 7: 107},
    "b": {0: 0, 1: None, 2: 202, 3: 203, 4: 204, 5: None, 6: 206, 7: 207},
}
EDITED = OWN | {"a": OWN["a"] | {2: 302, 7: 307}}
COMMANDS = ("run", "refresh", "rollback", "move", "restore", "restore a run", "remove")


def run_keywords(shop, place="a", **more):
    return {"source": shop.source, "job": "job", **shop.settings(place), **more}


def reach(shop):
    return {"store": shop.store, "job": "job", "source": shop.source}


def prepare(shop, command):
    """Lead up to a command. Return its function and keywords, and the user's latest values."""
    gn_graphdb.upgrade_store(shop.store)
    shop.fill(range(8), barbell(0))
    for place in PLACES:
        shop.write(place, OWN[place])
    if command == "run":
        return "run", run_keywords(shop), OWN
    first = gn_graphdb.run(**run_keywords(shop, communities=5))
    if command == "rollback":
        gn_graphdb.run(**run_keywords(shop))
    if command in ("refresh", "rollback"):
        shop.write("a", {row: EDITED["a"][row] for row in (2, 7)})
    return {
        "refresh": ("run", run_keywords(shop), EDITED),
        "rollback": ("rollback", reach(shop), EDITED),
        "move": ("run", run_keywords(shop, "b"), OWN),
        "restore": ("restore", reach(shop), OWN),
        "restore a run": ("restore", reach(shop) | {"run": first.run}, OWN),
        "remove": ("remove", reach(shop), OWN),
    }[command]


def is_killed(commit, function, keywords):
    environment = {name: value for name, value in os.environ.items() if name.startswith("NEO4J_")}
    code = children.finish(
        children.start(die_before_commit, commit, environment, function, keywords)
    )
    assert code in (0, children.KILLED)
    return code == children.KILLED


def restore(shop, own):
    # The store does not know the job if it was killed very early, or removed all but completely.
    with suppress(gn_graphdb.InputError):
        gn_graphdb.restore(**reach(shop))
    assert shop.values() == own


def run_and_restore(shop, own, place="a"):
    before = shop.values()[place]
    users = [row for row, value in before.items() if value is not None and value == own[place][row]]
    written = gn_graphdb.run(**run_keywords(shop, place, communities=3)).write_back
    assert written.saved <= len(users), f"it saved labels as the user's values, of {before}"
    with gn_graphdb.open_results(shop.store, job="job") as results:
        labels = {each.node_int: each.community for each in results.memberships()}
    assert shop.values() == own | {place: labels}
    restore(shop, own)


def run_in_the_other_place(shop, own):
    run_and_restore(shop, own, "b")


def remove(shop, own):
    with suppress(gn_graphdb.InputError):
        gn_graphdb.remove(**reach(shop))
    assert (shop.values(), shop.traces(), rows_of_jobs(shop.store)) == (own, [], {})


def keep_files():
    """Return a function that puts the working folder's files back as they are now."""
    files = {path: path.read_bytes() for path in Path().iterdir()}

    def put_back():
        for path in Path().iterdir():
            path.unlink()
        for path, content in files.items():
            path.write_bytes(content)

    return put_back


@pytest.mark.parametrize("command", COMMANDS)
def test_a_kill_before_any_commit_loses_nothing(sqlite_shop, command, is_quick):
    function, keywords, own = prepare(sqlite_shop, command)
    start, start_again, states = sqlite_shop.values(), keep_files(), []
    sequels = [restore, run_and_restore, remove, *[run_in_the_other_place] * (command == "move")]
    for commit in itertools.count(0, 4 if is_quick else 1):
        start_again()
        if not is_killed(commit, function, keywords):
            break
        as_killed = keep_files()
        states.append(sqlite_shop.values())
        for sequel in [sequels[len(states) % len(sequels)]] if is_quick else sequels:
            as_killed()
            try:
                sequel(sqlite_shop, own)
            except AssertionError as error:
                error.add_note(f"in {sequel.__name__}, after a kill before commit {commit}")
                raise
    assert states[0] == start and (is_quick or states[-1] != start)


def kill_on_both_sides_of_the_write(shop, command, sequels):
    """Kill just before the commit that changes the user's data, and before the one after it."""
    function, keywords, own = prepare(shop, command)
    start, later = shop.values(), []
    with before_each_commit(lambda commit: shop.values() != start and later.append(commit)):
        getattr(gn_graphdb, function)(**keywords)
    for commit, sequel in zip((later[0] - 1, later[0]), sequels, strict=True):
        with suppress(gn_graphdb.InputError):
            gn_graphdb.remove(**reach(shop))
        function, keywords, own = prepare(shop, command)
        assert is_killed(commit, function, keywords)
        sequel(shop, own)


def test_a_refresh_that_is_killed_as_it_writes_to_sql_loses_nothing(sql_shop):
    is_apart = sql_shop.store != sql_shop.source
    sequels = (restore, run_and_restore) if is_apart else (run_and_restore, restore)
    kill_on_both_sides_of_the_write(sql_shop, "refresh", sequels)


@pytest.mark.parametrize(
    ("command", "sequels"),
    [
        ("run", (run_and_restore, restore)),
        ("refresh", (restore, run_and_restore)),
        ("move", (run_and_restore, remove)),
        ("restore", (restore, run_and_restore)),
    ],
    ids=["run", "refresh", "move", "restore"],
)
def test_a_command_that_is_killed_as_it_writes_to_neo4j_loses_nothing(neo4j_shop, command, sequels):
    kill_on_both_sides_of_the_write(neo4j_shop, command, sequels)

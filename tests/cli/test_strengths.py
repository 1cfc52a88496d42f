"""``--merge``, and the strengths of ``--through``, from the command line and in each source."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import gn_graphdb

CALLS = [("a", "b", 1), ("b", "a", 2), ("a", "b", 6), ("b", "c", 4)]
HOLDINGS = [("a", "card", 5), ("b", "card", 3)] + [(name, "home", 1) for name in "abc"]


def write(form, names, rows):
    """Store rows of two texts and a number, and return the arguments that select them."""
    if form == "sql":
        with closing(sqlite3.connect("rows.db")) as database, database:
            database.execute("CREATE TABLE t ({} TEXT, {} TEXT, {} REAL)".format(*names))
            database.executemany("INSERT INTO t VALUES (?, ?, ?)", rows)
        return ["rows.db", "--table", "t", "--store", "gn-graphdb.db"]
    Path("rows.csv").write_text("".join("{},{},{}\n".format(*row) for row in [names, *rows]))
    return ["rows.csv"]


def stored_strengths():
    with gn_graphdb.open_results() as results:
        return {(e.source, e.target): e.weight for e in results.bridges(communities=3)}


@pytest.mark.parametrize("form", ["csv", "sql"])
@pytest.mark.parametrize(("merge", "strength"), [("sum", 9), ("mean", 3), ("max", 6)])
def test_repeated_and_reverse_rows_are_merged(cli, form, merge, strength):
    source = write(form, ("source", "target", "n"), CALLS)
    assert cli("run", *source, "--weight", "n", "--merge", merge).code == 0
    assert stored_strengths() == {("a", "b"): strength, ("b", "c"): 4}
    scores = gn_graphdb.edge_betweenness(CALLS, weight=True, merge=merge)
    assert scores["a", "b"] == pytest.approx(2 / strength)


def test_the_advice_on_links_listed_both_ways_works(cli):
    rows = [("a", "b", 400), ("b", "a", 400), ("b", "c", 900), ("c", "b", 900)]
    run = ["run", *write("csv", ("source", "target", "n"), rows), "--format", "json"]
    run += ["--weight", "n", "--min-weight", 700]
    assert "--merge max" in cli(*run).err
    done = cli(*run, "--merge", "max")
    assert (done.json["nodes"], done.json["edges"]) == (3, 1)
    assert "both ways" not in done.err


def test_the_default_is_not_among_the_stored_settings(cli):
    cli("run", *write("csv", ("source", "target", "n"), CALLS), "--weight", "n", "--merge", "sum")
    with closing(sqlite3.connect("gn-graphdb.db")) as store:
        (settings,) = store.execute("SELECT settings FROM gn_runs").fetchone()
    assert json.loads(settings) == {"weight": "n"}


@pytest.mark.parametrize("form", ["csv", "sql"])
@pytest.mark.parametrize(
    ("flags", "close", "far"),
    [
        ("--weight worth", 4, 1),
        ("--discount-groups --source-column account", 1.5, 0.5),
        ("--weight worth --discount-groups", 3.5, 0.5),
    ],
)
def test_shared_things_add_their_strengths(cli, form, flags, close, far):
    source = write(form, ("account", "thing", "worth"), HOLDINGS)
    done = cli("run", *source, "--through", "thing", *flags.split())
    assert done.code == 0, done.err
    assert stored_strengths() == {("a", "b"): close, ("a", "c"): far, ("b", "c"): far}


def test_the_cells_of_a_matrix_are_the_weights_of_its_memberships(cli):
    Path("m.csv").write_text(",card,home\na,5,1\nb,3,1\nc,0,1\n")
    flags = ("--input-format", "matrix", "--through", "column", "--weight", "value")
    assert cli("run", "m.csv", *flags).code == 0
    assert stored_strengths() == {("a", "b"): 4, ("a", "c"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--merge max", "needs --weight"),
        ("--merge mean --count-parallel", "needs --weight"),
        ("--merge max --weight n --weight-as length", "the shortest counts"),
        ("--merge median --weight n", "'mean'"),
        ("--discount-groups", "needs --through"),
        ("--through target --weight n --weight-as length", "takes strengths"),
    ],
)
def test_combinations_without_a_meaning_are_refused(cli, flags, reason):
    done = cli("run", *write("csv", ("source", "target", "n"), CALLS), *flags.split())
    assert done.code == 2
    assert reason in done.err

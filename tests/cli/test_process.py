"""What only a real process shows: signals, pipes, consoles, imports and completion."""

import os
import re
import signal
import sys
from pathlib import Path

import pytest

from tests.cli.processes import COMMAND, PATIENCE, finished, path_with_scripts, read_until, started

STALLED_RUN = """
import sqlite3, sys, threading, time
import gn_graphdb.cli, gn_graphdb.cli.commands.run

def wait():
    print("waiting", flush=True)
    while True:
        time.sleep(0.01)

def in_python():
    try:
        wait()
    finally:
        print("tidied")

def in_c():
    database = sqlite3.connect(":memory:")
    database.create_function("announce", 0, lambda: print("waiting", flush=True))
    endless = "WITH RECURSIVE n(x) AS (SELECT announce() UNION ALL SELECT x FROM n)"
    database.execute(f"{endless} SELECT count(*) FROM n")

def in_a_finalizer():
    type("Swallower", (), {"__del__": lambda self: wait()})()
    time.sleep(600)

def beside_a_thread():
    threading.Thread(target=time.sleep, args=[600]).start()
    wait()

def in_a_driver():
    try:
        wait()
    except KeyboardInterrupt:
        raise RuntimeError("Query interrupted") from None

stall, sys.argv[1:] = globals()[sys.argv[1]], ["run", "e.csv"]
gn_graphdb.cli.commands.run.showing_progress = lambda _: stall()
sys.exit(gn_graphdb.cli.main())
"""


def imported_by(*arguments):
    done = finished([sys.executable, "-X", "importtime", *COMMAND[1:], *arguments])
    assert done.returncode == 0, done.stderr[-500:]
    return set(re.findall(r"\| +(\w+)", done.stderr.decode()))


def test_help_imports_nothing_heavy():
    heavy = {"numba", "scipy", "numpy", "sqlalchemy", "neo4j", "networkx", "matplotlib"}
    modules = imported_by("run", "--help")
    assert "typer" in modules
    assert modules & heavy == set()


def test_queries_import_neither_numba_nor_scipy(cli, karate):
    cli("run", "karate.csv")
    cli("run", "karate.csv", "--communities", "2")
    queries = ["communities", "members 0", "node 0", "bridges", "levels", "removals", "memberships"]
    queries += ["diff", "communities --communities 3"]
    script = (
        "import sys, gn_graphdb.cli\n"
        f"assert not any(gn_graphdb.cli.main(['query', *each.split()]) for each in {queries})\n"
        "sys.exit(' '.join({'numba', 'scipy'} & sys.modules.keys()) or 0)"
    )
    done = finished([sys.executable, "-c", script])
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("where", "number"),
    [
        ("in_python", signal.SIGINT),
        ("in_python", signal.SIGTERM),
        ("in_c", signal.SIGINT),
        ("in_a_finalizer", signal.SIGINT),
        ("in_a_driver", signal.SIGINT),
        ("beside_a_thread", signal.SIGINT),
    ],
)
def test_a_signal_gives_130_wherever_it_lands(where, number):
    with started([sys.executable, "-c", STALLED_RUN, where]) as process:
        read_until(process.stdout, "waiting")
        process.send_signal(number)
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    assert "Traceback" not in err
    assert ("tidied" in out) == (where == "in_python")


@pytest.mark.parametrize(
    "arguments", [["--help"], ["--version"], ["query", "removals", "--format=csv"]]
)
def test_a_reader_that_has_left_is_no_error(cli, karate, arguments):
    cli("run", "karate.csv")
    reading, writing = os.pipe()
    os.close(reading)
    with started([*COMMAND, *arguments], stdout=writing) as process:
        os.close(writing)
        _, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, err) == (0, "")


def test_a_narrow_console_spells_out_what_it_cannot_show(cli):
    Path("cities.csv").write_text("source,target\n東京,Zürich\n", encoding="utf-8")
    cli("run", "cities.csv")
    done = finished([*COMMAND, "query", "memberships"], PYTHONIOENCODING="cp1252")
    assert rb"\u6771\u4eac" in done.stdout
    assert "Zürich".encode("cp1252") in done.stdout
    assert finished([*COMMAND, "--help"], PYTHONIOENCODING="ascii").returncode == 0


def test_completion_in_bash():
    script = """
        eval "$(_GN_GRAPHDB_COMPLETE=source_bash gn-graphdb)"
        COMP_WORDS=(gn-graphdb run --weight-a) COMP_CWORD=2
        _gn_graphdb_completion gn-graphdb; echo "${COMPREPLY[@]}"
        COMP_WORDS=(gn-graphdb run --measure cu) COMP_CWORD=3
        _gn_graphdb_completion gn-graphdb; echo "${COMPREPLY[@]}"
    """
    done = finished(["bash", "-ec", script], PATH=path_with_scripts())
    assert done.stdout.split() == [b"--weight-as", b"current-flow"], done.stderr

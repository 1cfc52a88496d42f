"""SQLite and DuckDB files, which other programs may be using."""

import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
import pytest

from gn_graphdb.connectors.registry import connector_for
from gn_graphdb.database.backends import base
from gn_graphdb.errors import DatabaseError, InputError
from tests.connectors.sql.helpers import PATH, read_edges, source_of, sql, write
from tests.servers.process import wait_until

PATH_EDGES = [("1", "2"), ("2", "3")]
USERS = "CREATE TABLE users (id INT PRIMARY KEY)"


def connect(path, timeout=0):
    return closing(sqlite3.connect(path, timeout=timeout, isolation_level=None))


@contextmanager
def duckdb_held_by_another_process(read_only):
    script = f"import duckdb; c = duckdb.connect('shop.duckdb', {read_only}); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], **pipes) as holder:
        holder.stdout.readline()
        yield
        holder.communicate(b"\n")


@pytest.mark.parametrize("name", ["text.db", "text.duckdb"])
def test_a_file_that_is_no_database(name):
    Path(name).write_text("source,target\n" * 1000)
    with pytest.raises(InputError, match="no such database"):
        read_edges(name)


def test_duckdb_is_not_given_a_file_that_it_would_open_in_memory():
    Path("edges.csv").write_text("source,target\n1,2\n")
    with pytest.raises(InputError, match="not a DuckDB database"):
        read_edges("duckdb:///edges.csv")


@pytest.mark.parametrize("name", ["what? 100% #1.db", "é 100% #1.duckdb"])
def test_odd_file_names(name, tmp_path):
    sql(name, *PATH)
    assert read_edges(name) == PATH_EDGES
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("shop.db", "sqlite:///shop.db?mode=ro"),
        ("shop.duckdb", "duckdb:///shop.duckdb?access_mode=read_only"),
    ],
)
def test_a_read_only_source_is_read_and_left_untouched(name, url):
    sql(name, *PATH, USERS, "INSERT INTO users VALUES (1)")
    before = Path(name).read_bytes()
    assert read_edges(name, table="edges") == read_edges(url, table="edges") == PATH_EDGES
    with pytest.raises(DatabaseError, match="drop --write-column"):
        write(url, {"1": 0})
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_the_journal_mode_stays_as_it_is(mode):
    with connect("shop.db") as connection:
        connection.execute(f"PRAGMA journal_mode = {mode}")
    sql("shop.db", *PATH, USERS, "INSERT INTO users VALUES (1)")
    write("shop.db", {"1": 0})
    with connect("shop.db") as connection:
        assert connection.execute("PRAGMA journal_mode").fetchall() == [(mode,)]


def test_a_commit_waits_for_a_reader():
    sql("shop.db", *PATH)

    def commit_is_waiting():
        try:
            with connect("shop.db") as probe:
                probe.execute("SELECT * FROM edges").fetchall()
        except sqlite3.OperationalError:
            return True

    with ThreadPoolExecutor() as pool, connect("shop.db") as reader:
        reader.executescript("BEGIN; SELECT * FROM edges")
        writer = pool.submit(sql, "shop.db", "DELETE FROM edges")
        wait_until(commit_is_waiting, "the commit")
        with pytest.raises(TimeoutError):
            writer.result(0.6)  # past SQLite's own wait
        reader.rollback()
        writer.result()
    assert sql("shop.db", "SELECT * FROM edges") == []


def test_a_file_that_stays_locked_is_reported(monkeypatch):
    monkeypatch.setattr(base, "FILE_LOCK_SECONDS", 0)
    sql("shop.db", *PATH)
    with connect("shop.db") as writer:
        writer.execute("BEGIN EXCLUSIVE")
        with pytest.raises(DatabaseError, match="held by another program"):
            read_edges("shop.db")


def test_telling_a_files_kind_keeps_this_processs_sqlite_locks():
    """Closing any descriptor of a file drops all of a process's POSIX locks on it."""
    sql("shop.db", *PATH)
    rival = "import sqlite3; sqlite3.connect('shop.db', timeout=0).execute('BEGIN IMMEDIATE')"
    with connect("shop.db") as ours:
        ours.execute("BEGIN IMMEDIATE")
        assert connector_for("shop.db").capabilities.can_hold_store
        attempt = subprocess.run([sys.executable, "-c", rival], capture_output=True)
    assert b"locked" in attempt.stderr


def test_a_database_is_known_by_its_content():
    sql("shop.db", *PATH)
    sql("shop.duckdb", *PATH)
    for old, new in (("shop.db", "one.dat"), ("shop.duckdb", "other.db")):
        assert read_edges(str(Path(old).rename(new))) == PATH_EDGES


def test_threads_may_open_and_close_a_duckdb_file_at_any_moment():
    sql("shop.duckdb", *PATH)

    def insert(number):
        time.sleep(number % 5 / 100)  # so that one opens while the other closes
        sql("shop.duckdb", f"INSERT INTO edges VALUES ({number}, 0)")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(insert, range(20)))
    assert sql("shop.duckdb", "SELECT count(*) FROM edges") == [(22,)]


def test_duckdb_is_shared_as_far_as_it_allows(monkeypatch):
    monkeypatch.setattr(base, "FILE_LOCK_SECONDS", 0)
    sql("shop.duckdb", *PATH)
    with source_of("shop.duckdb") as source:
        source.read({})
        with duckdb_held_by_another_process(False), pytest.raises(DatabaseError, match="held by"):
            source.read({})
    with duckdb_held_by_another_process(read_only=True):
        assert read_edges("shop.duckdb") == PATH_EDGES
    for read_only in (False, True):
        with duckdb.connect("shop.duckdb", read_only):
            assert read_edges("shop.duckdb") == PATH_EDGES

"""Writing a label column against the bare driver setting the same labels.

A first run stores its communities and writes nothing. Our time is the write phase of a second run,
which finds the graph unchanged and writes it back: it checks, loads the labels, scans the column,
stores the journal and updates the rows. The bare driver gets its
rows ready-made, loads them into a temporary table, and sets the labels with one joined update.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psycopg
import pymysql

import gn_graphdb
from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from tests.servers.sql import mariadb_server, postgres_server, run_sql

SIZES = {"smoke": 2_000, "quick": 200_000, "full": 1_000_000}
COMMUNITY_SIZE = 50
STAGING = "CREATE TEMPORARY TABLE labels (id BIGINT PRIMARY KEY, community BIGINT)"
JOINED = "UPDATE bare SET community = labels.community FROM labels WHERE labels.id = bare.id"

JOURNAL_BYTES = "SELECT sum(length(data)) FROM gn_journal"

Labels = list[tuple[int, int]]


def bare_sqlite(url: str, labels: Labels) -> None:
    with closing(sqlite3.connect(url)) as connection, connection:
        connection.execute(STAGING)
        connection.executemany("INSERT INTO labels VALUES (?, ?)", labels)
        connection.execute(JOINED)


def bare_postgres(url: str, labels: Labels) -> None:
    with psycopg.connect(url) as connection:
        connection.execute(STAGING.replace(" PRIMARY KEY", ""))
        with connection.cursor().copy("COPY labels FROM STDIN") as copy:
            for pair in labels:
                copy.write_row(pair)
        connection.execute(JOINED)


def bare_mariadb(url: str, labels: Labels) -> None:
    options = parse_address(url).url.translate_connect_args(username="user")
    with pymysql.connect(**options) as connection, connection.cursor() as cursor:
        cursor.execute(STAGING)
        cursor.executemany("INSERT INTO labels VALUES (%s, %s)", labels)
        cursor.execute("UPDATE bare JOIN labels USING (id) SET bare.community = labels.community")
        connection.commit()


def write_back(url: str, store: Path) -> tuple[float, int]:
    """Return the seconds that writing the stored labels takes, and the bytes of its journal."""
    job = {"table": "edges", "node_table": "users", "store": store}
    gn_graphdb.run(url, **job)
    summary = gn_graphdb.run(url, **job, write_column="community")
    assert (summary.status, summary.write_back.nodes) == ("unchanged", summary.nodes)
    return summary.seconds.write, run_sql(str(store), JOURNAL_BYTES)[0][0]


def fill(url: str, count: int) -> None:
    """Link the rows at random into stars, each of which is a community."""
    for table in ("users", "bare"):
        run_sql(url, f"CREATE TABLE {table} (id BIGINT PRIMARY KEY, community BIGINT)")
    run_sql(url, "CREATE TABLE edges (source BIGINT, target BIGINT)")
    stars = np.random.default_rng(1).permutation(count).reshape(-1, COMMUNITY_SIZE)
    edges = {"source": stars[:, 0].repeat(COMMUNITY_SIZE - 1), "target": stars[:, 1:].ravel()}
    with open_database(url) as database, database.writing() as connection:
        database.backend.insert(connection, "edges", edges)
        for table in ("users", "bare"):
            database.backend.insert(connection, table, {"id": np.arange(count)})


def databases() -> Iterator[tuple[str, str, Callable[[str, Labels], None]]]:
    with TemporaryDirectory() as folder:
        yield "SQLite", str(Path(folder) / "shop.db"), bare_sqlite
    servers = {
        "PostgreSQL": (postgres_server, bare_postgres),
        "MariaDB": (mariadb_server, bare_mariadb),
    }
    for name, (start, bare) in servers.items():
        with ExitStack() as stack:
            yield name, stack.enter_context(stack.enter_context(start()).scratch_database()), bare


def main() -> None:
    count = SIZES[chosen_size(__doc__)]
    print(f"Labelling {count:,} rows")
    heading("database", "gn-graphdb s", "bare driver s", "ratio", "journal bytes a row")
    for name, url, bare in databases():
        fill(url, count)
        with TemporaryDirectory() as folder:
            ours, stored = write_back(url, Path(folder) / "store.db")
        theirs, _ = timed(bare, url, run_sql(url, "SELECT id, community FROM users ORDER BY id"))
        same = "SELECT count(*) FROM users JOIN bare USING (id, community)"
        assert run_sql(url, same) == [(count,)]
        row(name, ours, theirs, ours / theirs, stored / count)


if __name__ == "__main__":
    main()

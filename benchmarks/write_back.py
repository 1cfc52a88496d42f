"""Writing a label column against the bare driver setting the same labels.

Our time covers all that write-back does: it reads the column, works out whose its values are,
packs the copy of the labels that the store keeps, and updates the rows. The bare driver gets its
rows ready-made, loads them into a temporary table, and sets the labels with one joined update.
The target is at most twice.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import psycopg
import pymysql

from benchmarks.harness import chosen_size, heading, row, timed
from gn_graphdb.communities.publication import Partition, Publication, Stamp
from gn_graphdb.config.job import Job
from gn_graphdb.connectors import open_source
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.store.written_labels import StoredLabels, pack_labels
from tests.servers.sql import mariadb_server, postgres_server, run_sql

SIZES = {"smoke": 2_000, "quick": 200_000, "full": 1_000_000}
COMMUNITY_SIZE = 50
STAGING = "CREATE TEMPORARY TABLE labels (id BIGINT PRIMARY KEY, community BIGINT)"
JOINED = "UPDATE bare SET community = labels.community FROM labels WHERE labels.id = bare.id"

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


def write_back(url: str, ids: np.ndarray, keys: list[str]) -> int:
    """Write the labels as a run would, and return the bytes that the store would keep."""
    nodes = SimpleNamespace(graph=SimpleNamespace(keys=keys))
    partition = Partition(nodes, None, 1.0, np.arange(len(ids)), ids, 0)
    settings = {"query": "SELECT 1, 2", "node_table": "users", "write_column": "community"}
    with open_source(Job.from_settings({"source": url, **settings})) as source:
        target = source.target({})
        prepared = target.prepare(Publication(Stamp("job", 1, ""), partition, "", False))
        packed = pack_labels(StoredLabels(prepared.labels.labels, {}, by_node=False))
        assert target.write_prepared(prepared).nodes == len(ids)
    return len(packed.data)


def fill(url: str, count: int) -> None:
    for table in ("users", "bare"):
        run_sql(url, f"CREATE TABLE {table} (id BIGINT PRIMARY KEY, community BIGINT)")
        with open_database(url) as database, database.writing() as connection:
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
    ids = np.random.default_rng(1).integers(count // COMMUNITY_SIZE, size=count)
    keys, labels = list(map(str, range(count))), list(enumerate(ids.tolist()))
    print(f"Labelling {count:,} rows")
    heading("database", "gn-graphdb s", "bare driver s", "ratio", "stored bytes a row")
    for name, url, bare in databases():
        fill(url, count)
        theirs, _ = timed(bare, url, labels)
        ours, stored = timed(write_back, url, ids, keys)
        same = "SELECT count(*) FROM users JOIN bare USING (id, community)"
        assert run_sql(url, same) == [(count,)]
        row(name, ours, theirs, ours / theirs, stored / count)


if __name__ == "__main__":
    main()

"""``inspect`` beside sessions that hold locks."""

import pytest

import gn_graphdb
from gn_graphdb.connectors.sql.inspection import search
from gn_graphdb.database import open_database
from gn_graphdb.database.backends.base import execute
from tests.connectors.sql.helpers import PATH, sql


def partitioned(table, columns, key):
    yield f"CREATE TABLE {table} ({columns}) PARTITION BY HASH ({key})"
    for part in range(2):
        share = f"WITH (MODULUS 2, REMAINDER {part})"
        yield f"CREATE TABLE {table}_{part} PARTITION OF {table} FOR VALUES {share}"


def test_no_partition_is_locked(postgres_url, caplog):
    ends = "fan INT REFERENCES users, star INT REFERENCES users"
    sql(
        postgres_url,
        *partitioned("users", "id INT PRIMARY KEY", "id"),
        *partitioned("follows", ends, "fan"),
        "INSERT INTO users SELECT generate_series(1, 20)",
        "INSERT INTO follows SELECT n, n + 1 FROM generate_series(1, 19) n",
        "ANALYZE users, follows",
    )
    with open_database(postgres_url) as database, database.writing() as rival:
        execute(rival, "LOCK users_1, follows_0 IN ACCESS EXCLUSIVE MODE")
        # With this limit, a wait without a limit of our own fails the test instead of hanging it.
        (found,) = gn_graphdb.inspect(f"{postgres_url}?options=-cstatement_timeout%3D60s")
    assert (found.settings["node_table"], found.nodes, found.rows) == ("users", 20, 19)
    assert not caplog.text


@pytest.mark.parametrize(
    ("backend", "lock"),
    [
        ("postgres", "LOCK edges IN ACCESS EXCLUSIVE MODE"),
        ("mariadb", "LOCK TABLES edges WRITE"),
        ("mysql", "LOCK TABLES edges WRITE"),
    ],
)
def test_a_locked_table_is_named_and_not_waited_for(backend, lock, request, caplog, monkeypatch):
    monkeypatch.setattr(search, "LOCK_WAIT_SECONDS", 1)
    url = request.getfixturevalue(f"{backend}_url")
    sql(url, *PATH, "CREATE TABLE free AS SELECT * FROM edges")
    with open_database(url) as database, database.writing() as rival:
        execute(rival, lock)
        rows = {found.settings["table"]: found.rows for found in gn_graphdb.inspect(url)}
    assert (rows["free"], rows.get("edges")) == (2, None)
    assert "'edges'" in caplog.text

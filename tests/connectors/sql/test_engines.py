import sqlite3
import threading

import pytest
from sqlalchemy import StaticPool, create_engine, event

import gn_graphdb
from gn_graphdb.config.location import handle_for
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from tests.connectors.sql.helpers import dialect

TABLES = (
    "CREATE TABLE users (id INT PRIMARY KEY)",
    "INSERT INTO users VALUES (1), (2), (3), (4)",
    "CREATE TABLE edges (source INT, target INT)",
    "INSERT INTO edges VALUES (1, 2), (3, 4)",
)
JOB = {"table": "edges", "node_table": "users", "write_column": "c"}
SESSION = {
    "sqlite": "SELECT * FROM pragma_query_only, pragma_cache_spill",
    "duckdb": "SELECT name, value FROM duckdb_settings()",
    "postgresql": "SELECT pg_backend_pid(), name, setting FROM pg_settings",
    "mysql": "SHOW SESSION VARIABLES WHERE Variable_name RLIKE 'isolation|^sql_|autoc|^char|_wait'",
}


def ask(engine, *statements):
    with engine.begin() as connection:
        results = [connection.exec_driver_sql(each) for each in statements]
        return results[-1].all() if results[-1].returns_rows else None


def check_whole_job(engine):
    ask(engine, *TABLES)
    assert gn_graphdb.inspect(engine)[0].settings["table"] == "edges"
    assert gn_graphdb.estimate(engine, table="edges").edges == 2
    assert gn_graphdb.run(engine, **JOB).communities == 2
    assert ask(engine, "SELECT c FROM users ORDER BY id") == [(0,), (0,), (1,), (1,)]
    assert ask(engine, "SELECT count(*) FROM gn_memberships") == [(4,)]
    with gn_graphdb.open_results(engine) as results:
        assert len(list(results.memberships())) == 4


def test_an_engine_that_only_its_creator_can_connect(sql_url):
    url, kind = parse_address(sql_url).url, dialect(sql_url)
    hidden = create_engine(url)
    arguments, options = hidden.dialect.create_connect_args(url)
    if kind == "mysql":
        options |= {"charset": "utf8mb3", "init_command": "SET sql_select_limit = 1000"}
    mode = {"isolation_level": "AUTOCOMMIT"} if kind in ("postgresql", "mysql") else {}
    engine = create_engine(
        f"{url.drivername}://",
        creator=lambda: hidden.dialect.connect(*arguments, **options),
        **mode,
    )
    before = ask(engine, SESSION[kind])
    check_whole_job(engine)
    assert ask(engine, SESSION[kind]) == before
    assert engine.get_execution_options() == {}
    assert gn_graphdb.run(sql_url, **JOB).status == "unchanged"
    with engine.connect() as connection:  # which is never committed
        connection.exec_driver_sql("INSERT INTO users (id) VALUES (5)")
    assert ask(engine, "SELECT count(*) FROM users") == [(5 if mode else 4,)]
    engine.dispose()


@pytest.mark.parametrize("pool", [{}, {"poolclass": StaticPool}])
def test_sqlite_in_memory(pool, tmp_path):
    engine = create_engine("sqlite://", **pool)
    event.listen(engine, "connect", lambda driver, _: driver.execute("PRAGMA foreign_keys = ON"))
    event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    check_whole_job(engine)
    (tmp_path / "more.csv").write_text("source,target\na,b\n")
    gn_graphdb.load(tmp_path / "more.csv", engine)
    assert ask(engine, "SELECT count(*) FROM more") == [(1,)]
    engine.dispose()


def test_no_other_object_is_taken_for_a_store(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\na,b\n")
    with pytest.raises(gn_graphdb.InputError, match="object is no database"):
        gn_graphdb.run(tmp_path / "edges.csv", store=object())


def test_another_thread_leaves_the_pool_of_a_file_alone(tmp_path):
    threads, found = [], []

    def connect():
        threads.append(threading.current_thread())
        return sqlite3.connect(tmp_path / "shop.db")

    engine = create_engine("sqlite://", creator=connect)
    ask(engine, *TABLES)
    database = open_database(handle_for(engine))

    def count(connection):
        found.append(connection.exec_driver_sql("SELECT count(*) FROM users").scalar())

    other = threading.Thread(target=database.read, args=[count])
    other.start()
    other.join()
    assert (found, threads) == ([4], [threading.current_thread()])
    engine.dispose()

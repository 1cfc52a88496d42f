"""Logging in, and what happens when a server is slow, gone or in a deadlock."""

import re
import secrets
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil
import pytest

from gn_graphdb.config.location import without_password
from gn_graphdb.database import database as database_module
from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends.mysql import driver as mysql
from gn_graphdb.database.faults import TransientError
from gn_graphdb.errors import DatabaseError, InputError
from tests.connectors.sql.helpers import (
    PATH,
    as_user,
    dialect,
    edges_of,
    read_edges,
    source_of,
    sql,
)
from tests.servers.process import free_port, wait_until

PATH_EDGES = [("1", "2"), ("2", "3")]
SESSIONS = {
    "postgresql": "SELECT pid, query FROM pg_stat_activity "
    "WHERE datname = current_database() AND pid <> pg_backend_pid()",
    "mysql": "SELECT id, info FROM information_schema.processlist "
    "WHERE db = database() AND id <> connection_id()",
}


@pytest.fixture(params=["postgres", "mariadb"])
def server_url(request):
    return request.getfixturevalue(f"{request.param}_url")


def drop_sessions(url):
    kill = "KILL {}" if dialect(url) == "mysql" else "SELECT pg_terminate_backend({}, 60000)"
    for session, _ in sql(url, SESSIONS[dialect(url)]):
        with suppress(DatabaseError):  # it may have ended by itself
            sql(url, kill.format(session))


def test_passwords_with_odd_characters_work_and_are_never_shown(server_url):
    user, password = f"gn_{secrets.token_hex(4)}", "p@ss/w:rd#?éж"
    address = parse_address(server_url).url
    if dialect(server_url) == "mysql":
        grant = f"GRANT SELECT ON {address.database}.* TO {user}"
        sql(server_url, f"CREATE USER {user} IDENTIFIED BY '{password}'", grant)
    else:
        sql(server_url, f"CREATE USER {user} PASSWORD '{password}'")
    scheme = {"mysql": "mariadb", "postgresql": "postgres"}[dialect(server_url)]
    pasted = f"{scheme}://{user}:{password}@{address.host}:{address.port}/{address.database}"
    try:
        for url in (pasted, as_user(server_url, user, password)):
            assert read_edges(url, query="SELECT 1, 2") == [("1", "2")]
        with pytest.raises(DatabaseError, match="password") as caught:
            read_edges(pasted.replace("w:rd", "wrong"))
        assert "wrong" not in str(caught.value)
        assert not isinstance(caught.value, TransientError)
    finally:
        sql(server_url, f"DROP USER {user}")


def test_a_wrong_database_or_option(server_url):
    with pytest.raises(DatabaseError, match="_missing"):
        read_edges(f"{server_url}_missing")
    with pytest.raises((InputError, DatabaseError), match="colour"):
        read_edges(f"{server_url}?colour=red")


@pytest.mark.parametrize("scheme", ["postgres", "mysql"])
def test_a_server_that_is_absent_or_never_answers(scheme):
    with pytest.raises(DatabaseError, match="Cannot connect"):
        read_edges(f"{scheme}://ann@127.0.0.1:{free_port()}/shop")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"{scheme}://ann@127.0.0.1:{silent.getsockname()[1]}/shop?connect_timeout=1"
        with pytest.raises(DatabaseError, match="Cannot connect"):
            read_edges(url)


def test_the_connect_timeout_does_not_limit_queries(mariadb_url, monkeypatch):
    monkeypatch.setattr(mysql, "CONNECT_SECONDS", 1)
    assert read_edges(mariadb_url, query="SELECT sleep(1.3), 1") == [("0", "1")]


def test_a_connection_dropped_while_idle_is_reopened(server_url):
    sql(server_url, *PATH)
    with source_of(server_url) as source:
        source.read({})
        drop_sessions(server_url)
        assert edges_of(source.read({}).graph) == PATH_EDGES


def test_a_transaction_that_loses_its_connection_is_run_again(server_url):
    sql(server_url, "CREATE TABLE attempts (number INT)")
    numbers = iter([1, 2])

    def insert(connection):
        number = next(numbers)
        connection.exec_driver_sql(f"INSERT INTO attempts VALUES ({number})")
        if number == 1:
            drop_sessions(server_url)
        with database.backend.stream(connection, "SELECT 1") as rows:
            list(rows.batches)

    with open_database(server_url) as database:
        database.write(insert)
    assert sql(server_url, "SELECT * FROM attempts") == [(2,)]


def test_a_stopped_server_is_reported_and_found_again(own_postgres, monkeypatch):
    monkeypatch.setattr(database_module, "RETRY_PAUSES", (0,))
    with source_of(own_postgres.url, query="SELECT 1, 2") as source:
        source.read({})
        own_postgres.stop()
        with pytest.raises(DatabaseError, match="Lost the connection"):
            source.read({})
        own_postgres.start()
        assert source.read({}).graph.edge_count == 1


def test_the_loser_of_a_deadlock_tries_again(server_url):
    sql(
        server_url,
        "CREATE TABLE t (id INT PRIMARY KEY, n INT)",
        "INSERT INTO t VALUES (0, 0), (1, 0)",
    )
    holding = [threading.Event(), threading.Event()]
    attempts = []

    def count_both(connection, first):
        attempts.append(first)
        connection.exec_driver_sql(f"UPDATE t SET n = n + 1 WHERE id = {first}")
        holding[first].set()
        holding[1 - first].wait(60)
        connection.exec_driver_sql(f"UPDATE t SET n = n + 1 WHERE id = {1 - first}")

    with open_database(server_url) as database, ThreadPoolExecutor() as pool:
        list(pool.map(lambda first: database.write(partial(count_both, first=first)), [0, 1]))
    assert len(attempts) > 2
    assert sql(server_url, "SELECT n FROM t") == [(2,), (2,)]


INTERRUPTED = """
import signal, sys
from gn_graphdb.database import open_database
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with open_database(sys.argv[1]) as database, database.reading() as connection:
        print(flush=True)
        with database.backend.stream(connection, sys.argv[2]) as rows:
            list(rows.batches)
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_ctrl_c_ends_a_long_query_here_and_on_the_server(sql_url):
    sql(sql_url, "CREATE TABLE n (i INT)", f"INSERT INTO n VALUES {', '.join(['(1)'] * 300)}")
    endless = "SELECT sum(a.i + b.i + c.i + d.i + e.i), 1 FROM n a, n b, n c, n d, n e"
    sessions = SESSIONS.get(dialect(sql_url))

    def is_running():
        return any(re.match("FETCH|SELECT sum", text or "") for _, text in sql(sql_url, sessions))

    command = [sys.executable, "-c", INTERRUPTED, sql_url, endless]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            worked = psutil.Process(child.pid).cpu_times
            start = worked().user
            wait_until(is_running if sessions else lambda: worked().user > start + 0.2, "the query")
            child.send_signal(signal.SIGINT)
            assert (child.wait(60), child.stderr.read()) == (130, b"")
        finally:
            child.kill()
    if sessions:
        wait_until(lambda: not is_running(), "the server to stop the query")


def test_a_user_name_with_an_at_sign_may_stand_before_the_host_or_in_the_options(server_url):
    user, address = f"gn_{secrets.token_hex(4)}@corp", parse_address(server_url).url
    if dialect(server_url) == "mysql":
        grant = f'GRANT SELECT ON {address.database}.* TO "{user}"'
        sql(server_url, f"CREATE USER \"{user}\" IDENTIFIED BY 'p@w'", grant)
    else:
        sql(server_url, f"CREATE USER \"{user}\" PASSWORD 'p@w'")
    scheme, place = dialect(server_url), server_url.rpartition("@")[2]
    try:
        for rest in (f"{user}:p@w@{place}", f"{place}?user={user}&password=p@w"):
            assert sql(f"{scheme}://{rest}", "SELECT current_user")[0][0].startswith(user)
    finally:
        sql(server_url, f'DROP USER "{user}"')


def test_the_password_may_come_from_the_environment(server_url, monkeypatch):
    variable = "MYSQL_PWD" if dialect(server_url) == "mysql" else "PGPASSWORD"
    monkeypatch.setenv(variable, parse_address(server_url).url.password)
    assert sql(without_password(server_url), "SELECT 1") == [(1,)]
    monkeypatch.setenv(variable, "wrong")
    assert sql(server_url, "SELECT 1") == [(1,)]


def test_the_first_of_several_hosts_may_be_down(postgres_url):
    url = postgres_url.replace("@", f"@127.0.0.1:{free_port()},")
    assert sql(f"{url}?target_session_attrs=read-write", "SELECT 1") == [(1,)]

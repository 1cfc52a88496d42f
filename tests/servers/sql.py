"""Real SQL databases for tests and benchmarks.

PostgreSQL and MariaDB are started on free loopback ports, unless GN_TEST_POSTGRES_URL or
GN_TEST_MARIADB_URL names a server, whose user may then create databases and users.

    with postgres_server() as server, server.scratch_database() as url:
        ...
"""

import os
import secrets
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends.base import execute
from tests.servers.process import ServerProcess, free_port, server_folder, unprivileged
from tests.support import unavailable

PASSWORD = "test-secret-7"
BACKENDS = ["sqlite", "postgres", "mariadb", "duckdb"]


class ServerMissingError(Exception):
    """The machine cannot start this kind of server."""


class SqlServer:
    """A server's administrator. ``stop`` and ``start`` work on servers started here."""

    def __init__(self, url, process=None):
        self.url = url
        self._process = process

    def stop(self):
        self._process.stop()

    def start(self):
        self._process.start()

    def administer(self, *statements):
        """Run statements outside any transaction, and return the rows of the last."""
        engine = create_engine(
            parse_address(self.url).url, poolclass=NullPool, isolation_level="AUTOCOMMIT"
        )
        with engine.connect() as connection:
            return _execute(connection, statements)

    @contextmanager
    def scratch_database(self):
        """Yield the URL of a new, empty database."""
        name = f"gn_test_{secrets.token_hex(6)}"
        address = parse_address(self.url)
        self.administer(f"CREATE DATABASE {name}")
        try:
            url = address.url.set(drivername=address.dialect, database=name)
            yield url.render_as_string(hide_password=False)
        finally:
            self._drop_database(name, address.dialect)

    def _drop_database(self, name, dialect):
        if dialect == "postgresql":
            self.administer(f"DROP DATABASE {name} WITH (FORCE)")
            return
        sessions = f"SELECT id FROM information_schema.processlist WHERE db = '{name}'"
        for (session,) in self.administer(sessions):
            _succeeds(self, f"KILL {session}")  # it may have ended meanwhile
        self.administer(f"DROP DATABASE {name}")


def run_sql(url, *statements):
    """Run statements as typed in one transaction, and return the rows of the last as tuples."""
    with open_database(url, create=True) as database, database.writing() as connection:
        return _execute(connection, statements)


@contextmanager
def postgres_server():
    """Yield a running PostgreSQL of our own."""
    initdb = _program("initdb", "PostgreSQL", Path("/usr/lib/postgresql").glob("*/bin"))
    port = free_port()
    url = f"postgresql://postgres:{PASSWORD}@127.0.0.1:{port}/postgres"
    with server_folder("postgres") as folder:
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        _prepare(
            folder, initdb, "--pgdata=data", "--username=postgres", "--pwfile=password",
            "--auth=password", "--encoding=UTF8", "--locale=C", "--no-sync",
        )  # fmt: skip
        command = [
            initdb.with_name("postgres"), "-D", "data", "-p", port, "-h", "127.0.0.1",
            "--unix_socket_directories=", "--fsync=off", "--full_page_writes=off",
        ]  # fmt: skip
        with _running(command, folder, url, stop_signal=signal.SIGINT) as server:
            yield server


@contextmanager
def mariadb_server():
    """Yield a running MariaDB of our own, with the usual collation that ignores case."""
    daemon = _program("mariadbd", "MariaDB", [Path("/usr/sbin")])
    install = _program("mariadb-install-db", "MariaDB", [])
    port = free_port()
    url = f"mysql://admin:{PASSWORD}@127.0.0.1:{port}/mysql"
    with server_folder("mariadb") as folder:
        settings = [
            "--no-defaults", f"--datadir={folder / 'data'}", f"--tmpdir={folder}",
            "--innodb-log-file-size=16M", "--innodb-flush-log-at-trx-commit=0",
            "--innodb-flush-method=nosync", "--debug-no-sync", "--skip-name-resolve",
        ]  # fmt: skip
        _prepare(folder, install, *settings, "--skip-test-db")
        (folder / "init.sql").write_text(
            f"CREATE USER IF NOT EXISTS admin@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';\n"
            "GRANT ALL ON *.* TO admin@'127.0.0.1' WITH GRANT OPTION;\n"
        )
        (folder / "init.sql").chmod(0o644)
        command = [
            daemon, *settings, f"--port={port}", "--bind-address=127.0.0.1",
            f"--socket={folder / 'socket'}", f"--init-file={folder / 'init.sql'}",
            "--character-set-server=utf8mb4", "--collation-server=utf8mb4_general_ci",
        ]  # fmt: skip
        with _running(command, folder, url) as server:
            yield server


def _execute(connection, statements):
    for statement in statements:
        result = execute(connection, statement)
    return [tuple(row) for row in result] if result.returns_rows else []


def _succeeds(server, statement):
    try:
        server.administer(statement)
    except DBAPIError:
        return False
    return True


def _program(name, product, folders):
    path = os.pathsep.join([os.environ.get("PATH", ""), *map(str, sorted(folders, reverse=True))])
    if found := shutil.which(name, path=path):
        return Path(found).resolve()
    raise ServerMissingError(f"{product} is not installed: there is no {name}")


def _prepare(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **unprivileged())
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


@contextmanager
def _running(command, folder, url, **options):
    def is_ready():
        return _succeeds(SqlServer(url), "SELECT 1")

    options |= unprivileged()
    with ServerProcess(command, folder / "log", is_ready, cwd=folder, **options) as process:
        yield SqlServer(url, process)


def _provide(start, given_url=None):
    with ExitStack() as stack:
        try:
            server = SqlServer(given_url) if given_url else stack.enter_context(start())
        except ServerMissingError as error:
            unavailable(str(error))
        yield server


@pytest.fixture(scope="session")
def shared_postgres():
    yield from _provide(postgres_server, os.environ.get("GN_TEST_POSTGRES_URL"))


@pytest.fixture(scope="session")
def shared_mariadb():
    yield from _provide(mariadb_server, os.environ.get("GN_TEST_MARIADB_URL"))


@pytest.fixture
def own_postgres():
    """A private server, which the test may stop and start."""
    yield from _provide(postgres_server)


@pytest.fixture
def postgres_url(shared_postgres):
    with shared_postgres.scratch_database() as url:
        yield url


@pytest.fixture
def mariadb_url(shared_mariadb):
    with shared_mariadb.scratch_database() as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    (tmp_path / "scratch.sqlite").touch()
    return f"sqlite:///{tmp_path / 'scratch.sqlite'}"


@pytest.fixture
def duckdb_url(tmp_path):
    url = f"duckdb:///{tmp_path / 'scratch.duckdb'}"
    run_sql(url, "SELECT 1")
    return url


@pytest.fixture(params=BACKENDS)
def sql_url(request):
    """A new, empty database of each kind in turn."""
    return request.getfixturevalue(f"{request.param}_url")

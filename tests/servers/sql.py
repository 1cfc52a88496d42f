"""Real SQL databases for tests and benchmarks.

PostgreSQL, PgBouncer, MariaDB and MySQL are started on free loopback ports, unless
GN_TEST_POSTGRES_URL, GN_TEST_MARIADB_URL or GN_TEST_MYSQL_URL names a server, whose user may then
create databases and users. ``python -m tests.servers.sql_programs`` installs MySQL.

    with postgres_server() as server, server.scratch_database() as url:
        ...
"""

import os
import secrets
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest
from sqlalchemy import NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database import open_database
from gn_graphdb.database.address import parse_address
from gn_graphdb.database.backends.base import execute
from tests.servers import sql_programs
from tests.servers.process import ServerProcess, free_port, server_folder
from tests.servers.sql_programs import ServerMissingError
from tests.support import unavailable

PASSWORD = sql_programs.PASSWORD
BACKENDS = ["sqlite", "postgres", "mariadb", "mysql", "duckdb"]


class SqlServer:
    """A server's administrator. ``stop`` and ``start`` work on servers started here."""

    def __init__(self, url, process=None, folder=None):
        self.url = url
        self.folder = folder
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


def postgres_server(**options):
    """Return a context with a running PostgreSQL of our own."""
    return _running(sql_programs.postgres, **options)


def mariadb_server():
    """Return a context with a running MariaDB of our own."""
    return _running(sql_programs.mariadb)


def mysql_server():
    """Return a context with a running MySQL of our own."""
    return _running(sql_programs.mysql)


@contextmanager
def pgbouncer_server(postgres, pool_size=20):
    """Yield a PgBouncer in transaction mode, which reaches every database of ``postgres``."""
    behind = parse_address(postgres.url).url
    with _running(sql_programs.pgbouncer, behind=behind, pool_size=pool_size) as server:
        yield server


@contextmanager
def _running(program, **options):
    with server_folder(program.__name__) as folder:
        url, command, process_options = program(folder, free_port(), **options)
        is_ready = partial(_succeeds, SqlServer(url), "SELECT 1")
        with ServerProcess(command, folder / "log", is_ready, cwd=folder, **process_options) as ran:
            yield SqlServer(url, ran, folder)


def through(pooler, url):
    """Return the URL that reaches the same database by way of a pooler."""
    front = parse_address(pooler.url).url
    changed = parse_address(url).url.set(drivername="postgresql", host=front.host, port=front.port)
    return changed.render_as_string(hide_password=False)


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


@pytest.fixture(scope="session")
def shared_mysql():
    yield from _provide(mysql_server, os.environ.get("GN_TEST_MYSQL_URL"))


@pytest.fixture(scope="session")
def shared_pgbouncer(shared_postgres):
    yield from _provide(partial(pgbouncer_server, shared_postgres))


@pytest.fixture(scope="session")
def narrow_pgbouncer(shared_postgres):
    """A pooler with one connection to each database, so a second transaction has to wait."""
    yield from _provide(partial(pgbouncer_server, shared_postgres, pool_size=1))


@pytest.fixture
def own_postgres():
    """A private server, which the test may stop and start."""
    yield from _provide(postgres_server)


@pytest.fixture
def tls_postgres():
    """A private server that offers TLS. Its ``folder`` has the certificates."""
    yield from _provide(partial(postgres_server, tls=True))


@pytest.fixture
def postgres_url(shared_postgres):
    with shared_postgres.scratch_database() as url:
        yield url


@pytest.fixture
def mariadb_url(shared_mariadb):
    with shared_mariadb.scratch_database() as url:
        yield url


@pytest.fixture
def mysql_url(shared_mysql):
    with shared_mysql.scratch_database() as url:
        yield url


@pytest.fixture
def pgbouncer_url(shared_pgbouncer, postgres_url):
    return through(shared_pgbouncer, postgres_url)


@pytest.fixture
def sqlite_url(tmp_path):
    (tmp_path / "scratch.sqlite").touch()
    return f"sqlite:///{tmp_path / 'scratch.sqlite'}"


@pytest.fixture
def duckdb_url(tmp_path):
    url = f"duckdb:///{tmp_path / 'scratch.duckdb'}"
    run_sql(url, "SELECT 1")
    return url


@pytest.fixture(params=[*BACKENDS, "pgbouncer"])
def sql_url(request):
    """A new, empty database of each kind in turn. conftest.py says which tests get the pooler."""
    return request.getfixturevalue(f"{request.param}_url")

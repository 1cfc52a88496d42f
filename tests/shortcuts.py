"""The option ``--shortcuts``, with which ``make test-fast`` runs the same tests in less time.

``make test`` runs every case and every example, so CI loses nothing by them.
"""

import gc
import itertools
import math
import sqlite3
from collections import defaultdict
from contextlib import suppress
from multiprocessing.process import BaseProcess
from subprocess import Popen

import pytest
from hypothesis import settings
from sqlalchemy import Engine, event

from gn_graphdb.database import open_database

SHARE_OF_EXAMPLES = 0.25
# DuckDB takes several times as long as SQLite, so only the tests nearest to it run on both. In
# ``make test`` these are also the ones that open its file anew for each transaction.
ALSO_ON_DUCKDB = ("tests/database/", "tests/connectors/test_contract.py")
# In these folders every case of a test runs, because they are quick. Elsewhere every third does.
NOT_SAMPLED = ("tests/api/", "tests/common/", "tests/communities/", "tests/config/", "tests/graph/")


def pytest_addoption(parser):
    parser.addoption("--shortcuts", action="store_true", help="save time: see tests/shortcuts.py")


@pytest.hookimpl(trylast=True)  # after ``-m`` has chosen
def pytest_collection_modifyitems(config, items):
    """Run every test, but with fewer of its databases, cases and random examples.

    Hypothesis has no public way to change a test's own settings.
    """
    if config.getoption("--shortcuts"):
        items[:] = [
            item
            for item in items
            if "duckdb" not in item.name.partition("[")[2] or item.nodeid.startswith(ALSO_ON_DUCKDB)
        ]
        cases = defaultdict(itertools.count)
        items[:] = [
            item
            for item in items
            if item.nodeid.startswith(NOT_SAMPLED)
            or next(cases[item.path, item.originalname]) % 3 == 0
        ]
        gc.freeze()  # or the collector would go through all that is imported, again and again
        for test in {item.function for item in items}:
            if own := getattr(test, "_hypothesis_internal_use_settings", None):
                fewer = math.ceil(own.max_examples * SHARE_OF_EXAMPLES)
                test._hypothesis_internal_use_settings = settings(own, max_examples=fewer)


@pytest.fixture(scope="session")
def is_quick(pytestconfig):
    """Whether a test that tries very many cases should try only a sample of them."""
    return pytestconfig.getoption("--shortcuts")


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk(pytestconfig):
    """Spare SQLite the flush at each commit, which matters only if the machine loses power."""

    def turn_off(connection, _):
        if isinstance(connection, sqlite3.Connection):
            with suppress(sqlite3.Error):  # a test may have locked or damaged the file
                connection.execute("PRAGMA synchronous = OFF")

    if pytestconfig.getoption("--shortcuts"):
        event.listen(Engine, "connect", turn_off)


@pytest.fixture
def duckdb_url(duckdb_url, request):
    """Keep the file open in a test that runs on each database in turn, until it starts a process.

    The product opens a DuckDB file anew for each transaction, so that other programs can have it
    in between. That is slow, unless another connection of the same process has the file open.
    In ``make test``, the tests nearest to DuckDB do without that, as a user's run does.
    """
    is_about_files = request.node.nodeid.startswith(ALSO_ON_DUCKDB)
    is_one_of_several = "duckdb" in request.node.name.partition("[")[2]
    may_stay_open = is_one_of_several and not request.node.get_closest_marker("closes_duckdb")
    if not may_stay_open or (is_about_files and not request.config.getoption("--shortcuts")):
        yield duckdb_url
        return
    with (
        open_database(duckdb_url) as database,
        database.engine.connect() as connection,
        pytest.MonkeyPatch.context() as patch,
    ):
        connection.exec_driver_sql("SET threads = 1")  # more only slow down tiny queries
        connection.commit()
        patch.setattr(Popen, "__init__", _preceded_by(connection.close, Popen.__init__))
        patch.setattr(BaseProcess, "start", _preceded_by(connection.close, BaseProcess.start))
        yield duckdb_url


def _preceded_by(first, function):
    def both(*arguments, **options):
        first()
        return function(*arguments, **options)

    return both

"""``--keep-duckdb-open``, with which ``make test-fast`` saves about a third of its time.

The product opens a DuckDB file anew for each transaction, so that other programs can have it in
between. That takes longer than most transactions. While some connection to the file is open,
DuckDB hands out others at once. ``make test`` does not take this shortcut.
"""

from multiprocessing.process import BaseProcess
from subprocess import Popen

import pytest

from gn_graphdb.database import open_database


def pytest_addoption(parser):
    parser.addoption("--keep-duckdb-open", action="store_true", help="see tests/shortcuts.py")


@pytest.fixture
def duckdb_url(duckdb_url, request):
    """Hold the file of a test that runs on each database in turn, until it starts a process."""
    is_one_of_several = "duckdb" in request.node.name.partition("[")[2]
    if not (is_one_of_several and request.config.getoption("--keep-duckdb-open")):
        yield duckdb_url
        return
    with (
        open_database(duckdb_url) as database,
        database.engine.connect() as connection,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(Popen, "__init__", _preceded_by(connection.close, Popen.__init__))
        patch.setattr(BaseProcess, "start", _preceded_by(connection.close, BaseProcess.start))
        yield duckdb_url


def _preceded_by(first, function):
    def both(*arguments, **options):
        first()
        return function(*arguments, **options)

    return both

"""``make test-fast`` leaves out exactly the tests that need a server or a browser."""

import sys

import pytest

from tests.cli.processes import finished
from tests.support import ROOT

SAMPLE = """
import distributed
import pytest
from playwright.sync_api import BrowserType

from tests.servers import dask
from tests.servers.dask import loopback_cluster
from tests.servers.process import ServerProcess

@pytest.fixture
def cluster():
    return loopback_cluster(1)

def test_fixture(postgres_url): ...
def test_fixture_that_starts_one(cluster): ...
def test_fixture_parameter(sql_url): ...

@pytest.mark.parametrize("kind", ["sqlite", "mysql"])
def test_fixture_by_name(request, kind):
    request.getfixturevalue(f"{kind}_url")

@pytest.mark.parametrize("word", ["postgres"])
def test_only_a_word(word): ...

def test_hidden_fixture(request):
    request.getfixturevalue("neo4j")

def test_hidden_cluster():
    getattr(dask, "loopback_cluster")(1)

def test_hidden_process():
    ServerProcess(["true"], "log", lambda: True).start()

def test_hidden_browser():
    BrowserType.launch(None)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Run the sample's unmarked tests, and return the lines of pytest's summary."""
    folder = tmp_path_factory.mktemp("sample")
    (folder / "test_sample.py").write_text(SAMPLE)
    plugins = ["-p", "tests.markers", "-p", "tests.servers.sql", "-p", "tests.servers.neo4j"]
    options = ["-m", "not server and not browser", "-rA", "--tb=no", "--rootdir", folder]
    done = finished(
        [sys.executable, "-m", "pytest", *plugins, *options, folder],
        PYTHONPATH=str(ROOT),
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
        COLUMNS="300",
    )
    return done.stdout.decode().splitlines()


def named(outcomes, outcome):
    return [line.split("::")[1] for line in outcomes if line.startswith(outcome)]


def test_tests_with_a_server_are_left_out(outcomes):
    assert named(outcomes, "PASSED") == [
        "test_fixture_parameter[sqlite]",
        "test_fixture_parameter[duckdb]",
        "test_fixture_by_name[sqlite]",
        "test_only_a_word[postgres]",
    ]
    assert named(outcomes, "ERROR") == []


def test_an_unmarked_test_cannot_start_one(outcomes):
    needs = {"fixture": "server", "cluster": "server", "process": "server", "browser": "browser"}
    assert named(outcomes, "FAILED") == [
        f"test_hidden_{name} - Failed: This test uses a {marker}, so it needs pytest.mark.{marker}."
        for name, marker in needs.items()
    ]

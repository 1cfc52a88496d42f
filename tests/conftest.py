import gc
import os
import signal
from contextlib import suppress
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from gn_graphdb.engine.plain import choice as plain_choice

pytest_plugins = [
    "tests.servers.sql",
    "tests.servers.neo4j",
    "tests.servers.arcadedb",
    "tests.command",
    "tests.markers",
    "tests.shortcuts",
]

# The suites of storage and write-back, which also run behind PgBouncer.
POOLED = (
    "tests/connectors/sql/test_writ",
    "tests/connectors/sql/writing/",
    "tests/pipeline/",
    "tests/store/test_",
    "tests/writeback/",
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whatever source is loaded, so the seed would not be enough.
# It has no public switch for that. If this one moves, examples only vary with the tests chosen.
with suppress(ImportError, AttributeError):
    from hypothesis.internal.conjecture import providers

    _no_constants = providers._local_constants
    providers._get_local_constants = lambda: _no_constants

# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names: archives hold the time, and workers must agree on names."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Leave out runs that show nothing new, and start each slow server in one process only."""
    items[:] = [item for item in items if not _shows_nothing_new(item)]
    for item in items:
        needs = {*item.fixturenames, item.path.name}
        if needs & {"neo4j_servers", "spare_neo4j", "test_docs.py"} or "neo4j" in item.name.lower():
            item.add_marker(pytest.mark.xdist_group("neo4j"))
        elif "running_cluster" in needs:
            item.add_marker(pytest.mark.xdist_group("dask"))


def pytest_collection_finish():
    """Spare the garbage collector from tracing every imported library again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def _shows_nothing_new(item):
    """A pooler can only matter to a test that needs several transactions to work together.

    The steps of a job are the same on MySQL as on MariaDB, which is several times faster to set up.
    The suites of storage, reading and write-back run on both.
    """
    backend = getattr(item, "callspec", None) and item.callspec.params.get("sql_url")
    if backend == "mysql":
        return item.nodeid.startswith("tests/pipeline/")
    is_pooled = item.nodeid.startswith(POOLED) and item.path.name != "test_released_stores.py"
    return backend == "pgbouncer" and not is_pooled


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """Let each test choose its engine as a new process does, whatever ran before it.

    A process gives up the NumPy engine once it has loaded Numba, or has spent as long in NumPy as
    loading takes. This is a hook, not a fixture, so that it also covers fixtures of wider scope.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_choice, "sys", SimpleNamespace(modules={}))
        patch.setattr(plain_choice, "_seconds_spent", [0.0])
        return (yield)


@pytest.fixture
def kernels(monkeypatch):
    """Divide even small graphs with the compiled kernels.

    The NumPy engine ignores earlier removals, announces nothing and seldom reports progress. A test
    of those things needs either this fixture or a large graph.
    """
    monkeypatch.setattr(plain_choice, "SECONDS_TO_LOAD", 0)
    monkeypatch.setattr(plain_choice, "SECONDS_TO_COMPILE", 0)


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Keep every test away from the developer's own folder, store and databases."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name == "GN_STORE" or name.startswith("NEO4J_"):
            monkeypatch.delenv(name)

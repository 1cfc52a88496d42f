"""Marks the tests that need a server or a browser, which ``make test-fast`` leaves out.

A test is marked without any effort if one of these holds:

- It uses a fixture of ``tests/servers/``, or one of the few others that are listed here.
- It asks for fixtures by name, and one of its parameters names a server, such as ``"postgres"``.
- It calls a function that starts a server, or one of its fixtures does.

Any other such test needs ``pytest.mark.server`` or ``pytest.mark.browser``, and fails without it.
Databases that are only a file, such as SQLite and DuckDB, are not servers.
"""

import inspect
import sys
from functools import cache

import pytest

SERVERS = {"postgres", "pgbouncer", "mariadb", "mysql", "neo4j"}
# The fixture ``sql_url`` is a server or a file, depending on its parameter.
FILE_FIXTURES = {"sqlite_url", "duckdb_url", "sql_url"}
OTHER_FIXTURES = {"scheduler_process": "server", "browser": "browser"}
STARTING_FUNCTIONS = {"start", "_running", "loopback_cluster", *(f"{s}_server" for s in SERVERS)}
# Every server and browser is started by one of these: a module, its class, and the class's method.
GUARDED_METHODS = {
    ("tests.servers.process", "ServerProcess", "start"): "server",
    ("tests.servers.neo4j", "Server", "start"): "server",
    ("distributed", "LocalCluster", "__init__"): "server",
    ("playwright.sync_api", "BrowserType", "launch"): "browser",
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Add the markers before ``-m`` selects by them."""
    for item in items:
        markers = {_marker_of_fixture(name) for name in item.fixturenames}
        functions = _own_functions(item)
        if _has_server_parameter(item, functions) or any(map(_starts_a_server, functions)):
            markers.add("server")
        for marker in markers - {None}:
            item.add_marker(marker)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Fail a test at the moment that it reaches for something that it is not marked for."""
    get_fixture = pytest.FixtureRequest.getfixturevalue

    def get_checked_fixture(request, name):
        # A server that an earlier test has started is reached without starting anything.
        _require_marker(item, _marker_of_fixture(name))
        return get_fixture(request, name)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pytest.FixtureRequest, "getfixturevalue", get_checked_fixture)
        for (module, owner, method), marker in GUARDED_METHODS.items():
            if module in sys.modules and not item.get_closest_marker(marker):
                patch.setattr(getattr(sys.modules[module], owner), method, _refusal(item, marker))
        return (yield)


def _refusal(item, marker):
    return lambda *arguments, **options: _require_marker(item, marker)


def _require_marker(item, marker):
    if marker and not item.get_closest_marker(marker):
        pytest.fail(f"This test uses a {marker}, so it needs pytest.mark.{marker}.")


@cache
def _marker_of_fixture(name):
    modules = [each for path, each in sys.modules.items() if path.startswith("tests.servers.")]
    if name not in FILE_FIXTURES and any(_is_fixture(getattr(m, name, None)) for m in modules):
        return "server"
    return OTHER_FIXTURES.get(name)


def _is_fixture(value):
    return isinstance(value, type(pytest.fixture(lambda: None)))


def _own_functions(item):
    """Return the test's function and those of its fixtures, without pytest's own fixtures."""
    fixtures = [each[-1].func for each in item._fixtureinfo.name2fixturedefs.values()]
    own = [function for function in fixtures if not function.__module__.startswith("_pytest")]
    return [inspect.unwrap(function) for function in [item.function, *own]]


def _has_server_parameter(item, functions):
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    names_a_server = any(isinstance(value, str) and value in SERVERS for value in values)
    return names_a_server and any("request" in inspect.signature(f).parameters for f in functions)


@cache
def _starts_a_server(function):
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return any(
        each.__module__.startswith("tests.servers.") and each.__name__ in STARTING_FUNCTIONS
        for each in filter(inspect.isfunction, named)
    )

"""The report, in real browsers. Each browser starts once, and all tests use its one tab."""

import itertools
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest

from gn_graphdb.viz.report import render_report
from tests.viz.report import browsers


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    """Return a function from a browser's name to its tab."""
    with ExitStack() as stack:

        @cache
        def tab(name):
            return stack.enter_context(getattr(browsers, name)(tmp_path_factory.mktemp(name)))

        yield tab


@pytest.fixture(params=["chromium", "firefox"])
def tab(request, browser):
    """Any request or console error fails the test."""
    tab = browser(request.param)
    tab.faults.clear()
    yield tab
    tab.ask("null")
    assert not tab.faults


@pytest.fixture
def show(tab, cli):
    """Open a store's or a scene's report."""
    numbers = itertools.count()

    def open_report(subject, *flags, size=browsers.DESKTOP):
        # Under the same name, a browser would restore how far the page was scrolled.
        path = Path(f"report-{next(numbers)}.html").resolve()
        if isinstance(subject, Path):
            outcome = cli("report", "-o", path, "--store", subject, *flags)
            assert outcome.code == 0, outcome.err
        else:
            path.write_bytes(render_report(subject, None))
        tab.open(path.as_uri(), size)
        tab.ask("null")
        return tab

    return open_report

from functools import cache

import pytest

from tests.viz.runs import KINDS_OF_RUN, store_run


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """Return a function from a kind of run to a store that holds one."""

    @cache
    def store(kind):
        rows, flags = KINDS_OF_RUN[kind]
        return store_run(tmp_path_factory.mktemp(kind), rows, *flags)

    return store

from functools import cache

import pytest

from tests.viz.runs import KARATE, KINDS_OF_RUN, store_carried, store_run

TIERS = ["--refine", "--tiers", "--leaf-size", 5]


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """Return a function from a kind of run to a store that holds one."""

    @cache
    def store(kind):
        if kind == "carried":
            return store_carried(tmp_path_factory.mktemp(kind))
        rows, flags = KINDS_OF_RUN[kind] if kind != "tiers" else (KARATE, TIERS)
        return store_run(tmp_path_factory.mktemp(kind), rows, *flags)

    return store

"""The journal's packed form, and how much of it a write has to load."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gn_graphdb
from gn_graphdb.connectors.values import Values, combined, digest
from gn_graphdb.connectors.writing import COMMUNITY
from gn_graphdb.pipeline.write_back.planning.journal import Journal, Write
from gn_graphdb.pipeline.write_back.planning.log import Event, Log
from tests.pipeline.write_back.support import AGES, create_shop, fill, label
from tests.servers.sql import run_sql
from tests.store.support import labels

INTEGERS = st.integers(-(2**63), 2**63 - 1)
VALUES = st.none() | INTEGERS | st.floats(allow_nan=False) | st.text()


def journal_of(rows, values):
    log = Log.of(np.array(rows, np.int64), 2, Event.FOUND, Values.of(values))
    return Journal({COMMUNITY: log}, (Write(2, 1, "token"),))


@given(st.dictionaries(INTEGERS, VALUES))
def test_any_keys_and_values_survive_packing(cells):
    log = Journal.from_bytes(journal_of([*cells], [*cells.values()]).to_bytes()).log(COMMUNITY)
    unpacked = zip(log.rows.tolist(), log.values.tolist(), strict=True)
    assert repr(list(unpacked)) == repr(sorted(cells.items()))


def test_the_digests_that_stored_journals_hold_never_change():
    # The first is what `printf a | b2sum -l 64` prints, read as a little-endian number.
    assert digest("a").to_bytes(8, "little", signed=True).hex() == "40f89e395b66422f"
    assert combined(np.array([1]), np.array([2])).tolist() == [549437120280488892]


@pytest.mark.parametrize("highest_key", [200_000, 2**50])
def test_integer_keys_take_at_most_eight_bytes_a_node(highest_key):
    random = np.random.default_rng(0)
    rows = random.choice(highest_key, 200_000, replace=False)
    communities = random.integers(20_000, size=len(rows)).tolist()
    assert len(journal_of(rows, communities).to_bytes()) <= 8 * len(rows)


def test_neither_refreshes_nor_repairs_make_the_journal_grow():
    def sizes():
        (data,) = run_sql("shop.db", "SELECT data FROM gn_journal WHERE segment = 0 AND part = 1")[
            0
        ]
        segments = run_sql("shop.db", "SELECT count(DISTINCT segment) FROM gn_journal")[0][0]
        return len(Journal.from_bytes(data).log(COMMUNITY)), segments

    def refresh(night):
        label("shop.db", "age", "--keep", 2, "--communities", (2, 8)[night % 2])

    def reload(_):
        fill("shop.db", "age", AGES)
        label("shop.db", "age", "--keep", 2, "--communities", 8)

    create_shop()
    for night in (refresh, reload):
        found = []
        for number in range(10):
            night(number)
            found.append(sizes())
        assert found[-1] == found[-3]
    gn_graphdb.restore("shop.db", run=1)
    assert labels("shop.db", "age") == AGES

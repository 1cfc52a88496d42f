"""Rows that are stored once for several runs, and snapshots: each run must come back as it was."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import select

import gn_graphdb
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store import lasting, open_store, schema
from gn_graphdb.store.snapshots import Snapshot, pack_snapshot, unpack_snapshot
from tests.store.support import clique, count, memberships, run_edges
from tests.support import graph_of

TABLE = schema.lasting_edges
# These texts and weights are the likeliest to be taken for one another.
ROWS = st.sets(
    st.tuples(st.sampled_from(["a", "A", "", "None", "=a"]), st.sampled_from([None, 0.0, 1.0]))
)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with open_store(tmp_path_factory.mktemp("lasting") / "store.db", create=True) as opened:
        yield opened


@settings(max_examples=40)
@given(
    nights=st.lists(st.tuples(ROWS, st.sets(st.integers(1, 8), max_size=2)), max_size=8),
    listed=st.sampled_from([2, 5000]),
)
def test_each_kept_run_has_its_own_rows_and_no_row_is_left_over(store, nights, listed):
    kept = {}
    with store.database.writing() as connection, pytest.MonkeyPatch.context() as patch:
        patch.setattr(lasting, "_LISTED_AT_ONCE", listed)
        for run, (rows, pruned) in enumerate(nights, 1):
            texts, weights = zip(*rows, strict=True) if rows else ((), ())
            yes = np.ones(len(rows), bool)
            columns = lasting.LastingRows(
                source=texts,
                target=texts,
                weight=np.ma.masked_invalid(np.array(weights, float)),
                was_there=yes,
                is_there=yes,
            )
            lasting.save_lasting(connection, {TABLE: columns}, 1, run)
            kept[run] = rows
            deleted = [each for each in pruned if kept.pop(each, None) is not None]
            lasting.delete_unused(connection, 1, list(kept), deleted)
        for run, rows in kept.items():
            query = lasting.select_lasting(
                TABLE, SimpleNamespace(series=1, run=run), "source", "weight"
            )
            assert sorted(map(tuple, connection.execute(query)), key=repr) == sorted(rows, key=repr)
        for first, end in connection.execute(select(TABLE.c.from_run, TABLE.c.to_run)):
            assert any(first <= run < end for run in kept)
        connection.rollback()


# One key that is no integer changes the order of all the others.
KEYS = st.sampled_from([2, 9, 10, 11, 100, "x"])
EDGES = st.lists(st.tuples(KEYS, KEYS, st.sampled_from([1, 2.5])), min_size=1, max_size=12)


@settings(max_examples=60)
@given(earlier=EDGES, later=EDGES, directed=st.booleans())
def test_a_snapshot_comes_back_from_its_difference(earlier, later, directed):
    base, own = (
        Snapshot(graph, np.arange(graph.node_count) % 3 - 3 * (len(rows) % 2))
        for rows in (earlier, later)
        for graph in [graph_of([(0, 1, 1), *rows], weighted=True, directed=directed)]
    )
    record = SimpleNamespace(
        directed=directed, graph=lambda *parts: Graph(*parts, directed=directed)
    )
    stored = unpack_snapshot(pack_snapshot(base), record)
    packed = pack_snapshot(own, (base, GraphChange(base.graph, own.graph)))
    for found, wanted in ((stored, base), (unpack_snapshot(packed, record, stored), own)):
        assert found.graph.fingerprint == wanted.graph.fingerprint
        assert found.groupings.tolist() == wanted.groupings.tolist()


def ring_of_cliques(count):
    cliques = [edge for at in range(count) for edge in clique(*range(6 * at, 6 * at + 6))]
    return [*cliques, *((6 * at, (6 * at + 7) % (6 * count)) for at in range(count))]


def test_a_night_stores_only_what_changed_and_outlasts_the_run_that_divided(sql_url):
    edges, job = ring_of_cliques(8), {"store": sql_url, "incremental": True, "keep": 1}
    run_edges(edges, **job)
    tables = ("gn_run_nodes", "gn_run_edges", "gn_run_levels", "gn_lasting_nodes")
    before, labels = [count(sql_url, table) for table in tables], memberships(sql_url)
    for night in (1, 2):
        edges.append((2, 20 + night))
        summary = run_edges(edges, **job)
        assert (summary.hierarchy_run, summary.changed_edges, summary.moved_nodes) == (1, 1, 0)
    assert [count(sql_url, table) for table in tables] == before
    assert (memberships(sql_url), count(sql_url, "gn_runs")) == (labels, 1)
    assert (count(sql_url, "gn_removals"), count(sql_url, "gn_bridges")) == (128, 10)

    assert run_edges(edges, redivide_after="1%", **job).status == "unchanged"
    assert run_edges([*edges, (3, 30)], redivide_after="1%", **job).hierarchy_run == 4
    assert (count(sql_url, "gn_run_edges"), count(sql_url, "gn_run_snapshots")) == (131, 1)
    gn_graphdb.remove(sql_url)
    left = {each.name for each in schema.metadata.tables.values() if count(sql_url, each.name)}
    assert left == {"gn_counters", "gn_schema_version"}


def test_a_community_that_comes_back_gets_its_id_back_while_a_run_with_it_is_kept():
    whole, job = ring_of_cliques(8), {"incremental": True, "keep": 2, "redivide_after": "90%"}
    group, stranger = clique(*range(100, 106)), clique(100, 101, *range(110, 114))
    run_edges([*whole, *group], **job)
    first = memberships()[100]
    run_edges(whole, **job)
    run_edges([*whole, *group[:-1], (100, 106)], **job)
    assert memberships()[100] == first

    run_edges(whole, **job)
    run_edges([*whole, *stranger], **job)
    assert memberships()[100] == first + 1
    run_edges(whole, **job)
    run_edges([*whole, *group], **job)
    assert memberships()[100] == first + 2

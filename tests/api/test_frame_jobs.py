"""A data frame as a job's source, and stored results as data frames."""

import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gn_graphdb
from gn_graphdb import InputError

LARGE = 2**62 + 1
# Two triangles with a bridge from 3 to 4, and a pair by itself.
EDGES = {
    "source": ["1", "2", "1", "3", "4", "5", "4", "x"],
    "target": ["2", "3", "3", "4", "5", "6", "6", str(LARGE)],
    "calls": [2, 2, 2, 1, 2, 2, 2, 5],
}
TABLES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "pyarrow": pa.table}


@pytest.mark.parametrize("library", TABLES)
def test_a_frame_runs_as_its_file_does(library):
    frame = TABLES[library](EDGES)
    pd.DataFrame(EDGES).to_csv("edges.csv", index=False)
    summary = gn_graphdb.run(frame, weight="calls")
    assert (summary.job, summary.nodes, summary.edges, summary.communities) == ("frame", 8, 8, 3)
    assert summary.notes == ("Edges run from the column 'source' to 'target'.",)
    assert summary.modularity == gn_graphdb.run("edges.csv", weight="calls").modularity
    assert gn_graphdb.run(source=frame, weight="calls").status == "unchanged"
    assert gn_graphdb.run(frame[:7], weight="calls").nodes == 6
    assert gn_graphdb.estimate(frame).edges == 8


def test_a_frame_is_loaded():
    loaded = gn_graphdb.load(pd.DataFrame(EDGES), "trial.db", weight="calls")
    assert loaded.run_flags[:2] == ("--table", "frame")
    with closing(sqlite3.connect("trial.db")) as database:
        assert database.execute("SELECT count(*), sum(weight) FROM frame").fetchone() == (8, 18)


def test_the_settings_for_columns_apply():
    frame = pd.DataFrame({"day": 1, "who": ["Ann", "ann", "Bo", None], "what": [1, 2, 2, 3]})
    settings = {"source_column": "who", "join_keys": "case", "skip_nulls": True}
    shared = gn_graphdb.run(frame, through="what", **settings)
    assert (shared.nodes, shared.edges, shared.skipped_rows) == (2, 1, 1)
    gn_graphdb.run(frame, target_column="what", two_mode=True, **settings)
    with gn_graphdb.open_results() as results:
        nodes = set(results.to_frame().node)
    assert nodes == {"who:ann", "who:bo", "what:1", "what:2", "what:3"}


@pytest.mark.parametrize(
    ("source", "settings", "advice"),
    [
        (pd.DataFrame(EDGES), {"where": "calls > 1"}, "the source is a data frame"),
        (pd.DataFrame(EDGES), {"source_column": ["source", "calls"]}, "several columns"),
        (pd.DataFrame(EDGES)[:0], {}, "is empty"),
        (pd.DataFrame({"source": [1], "target": [1]}), {}, "is empty"),
        (np.eye(4), {}, "ndarray.* use girvan_newman"),
        (nx.Graph([(7, "7")]), {}, "same text.* use girvan_newman"),
        (pd.DataFrame(EDGES), {"store": ":memory:"}, "in memory.* dry_run=True"),
        (pd.DataFrame(EDGES), {"store": "file::memory:?cache=shared"}, "in memory"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_file(source, settings, advice):
    with pytest.raises(InputError, match=advice):
        gn_graphdb.run(source, **settings)
    assert not list(Path().iterdir())


def test_a_frame_is_no_place_to_load_into():
    with pytest.raises(InputError, match="is not a database"):
        gn_graphdb.load("edges.csv", pd.DataFrame(EDGES))


@pytest.fixture
def results():
    gn_graphdb.run(pd.DataFrame(EDGES)[:6], min_size=3)
    gn_graphdb.run(pd.DataFrame(EDGES), min_size=3)
    with gn_graphdb.open_results() as opened:
        yield opened


def rows_of(frame):
    if isinstance(frame, pd.DataFrame):
        frame = pa.Table.from_pandas(frame)
    return frame.to_dicts() if isinstance(frame, pl.DataFrame) else frame.to_pylist()


def test_every_query_gives_the_rows_that_its_command_prints(results, cli):
    queries = ["communities", "memberships", "bridges", "levels", "removals", "diff"]
    for query in [*((name,) for name in queries), ("members", 0), ("node", 3)]:
        printed = cli("query", *query, "--format", "json").json
        assert printed
        for library in TABLES:
            found = rows_of(results.to_frame(*query, library=library))
            assert found == (printed if isinstance(printed, list) else [printed]), (query, library)


def test_large_ids_stay_exact_beside_missing_ones(results):
    assert results.to_frame().set_index("node").node_int[str(LARGE)] == LARGE


def test_a_query_takes_its_own_arguments_and_keeps_its_columns_when_empty(results):
    assert list(results.to_frame("communities", communities=2)["size"]) == [6, 2]
    empty = results.to_frame("removals", communities=2)
    assert (len(empty), list(empty.columns[:3])) == (0, ["job", "step", "source"])
    with pytest.raises(InputError, match="'communities'"):
        results.to_frame("comunities")
    with pytest.raises(InputError, match="'community'"):
        results.to_frame("members")

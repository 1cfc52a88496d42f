"""Every form in which a program holds a graph gives that graph, and its own nodes back."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from gn_graphdb import InputError, edge_betweenness, girvan_newman

KARATE = nx.karate_club_graph()
TRIANGLES = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)]


def columns(graph):
    return {name: list(values) for name, values in nx.to_pandas_edgelist(graph).items()}


def as_igraph(graph):
    peer = igraph.Graph.from_networkx(graph)
    peer.vs["name"] = list(graph)
    return peer


FORMS = {
    "pandas": nx.to_pandas_edgelist,
    "pandas, nullable": lambda graph: nx.to_pandas_edgelist(graph).convert_dtypes(),
    "pandas, categories": lambda graph: nx.to_pandas_edgelist(graph).astype({"source": "category"}),
    "pandas, reversed": lambda graph: nx.to_pandas_edgelist(graph).iloc[::-1, ::-1],
    "pandas matrix": nx.to_pandas_adjacency,
    "pandas matrix, rows shuffled": lambda graph: nx.to_pandas_adjacency(graph).iloc[::-1],
    "Polars": lambda graph: pl.DataFrame(columns(graph)),
    "Polars, lazy": lambda graph: pl.LazyFrame(columns(graph)),
    "Arrow": lambda graph: pa.table(columns(graph)),
    "igraph": as_igraph,
    "rustworkx": rustworkx.networkx_converter,
    "rows with attributes": lambda graph: graph.edges(data=True),
}


@pytest.mark.parametrize("name_of", [int, lambda node: f"m{node}"], ids=["numbers", "text"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_networkx_scores_under_the_callers_names(form, name_of):
    graph = nx.relabel_nodes(nx.Graph(KARATE.edges(data=True)), name_of)
    scores = edge_betweenness(FORMS[form](graph), weight="weight", weight_as="length")
    expected = nx.edge_betweenness_centrality(graph, normalized=False, weight="weight")
    by_ends = {frozenset(edge): score for edge, score in scores.items()}
    assert by_ends == pytest.approx({frozenset(edge): score for edge, score in expected.items()})


def test_a_tables_columns_can_be_named():
    frame = pd.DataFrame([(9, *edge, 2.0) for edge in TRIANGLES], columns=["id", "p", "q", "w"])
    with pytest.raises(InputError, match="source_column and target_column"):
        girvan_newman(frame)
    result = girvan_newman(frame, source_column="p", target_column="q", weight="w")
    assert result.removals[0] == (2, 3, 4.5)
    with pytest.raises(InputError, match="for a table"):
        girvan_newman(TRIANGLES, source_column="p")


def test_large_integers_survive_a_gap_in_their_column():
    big = 2**60 + 1
    table = {"source": [big, big + 1, None], "target": [big + 1, big + 2, big]}
    for frame in (pl.DataFrame(table), pa.table(table), pd.DataFrame(table, dtype="Int64")):
        assert girvan_newman(frame, skip_nulls=True).nodes == [big, big + 1, big + 2]


@pytest.mark.parametrize(
    "null", [None, pd.NA, pd.NaT, float("nan"), np.datetime64("NaT")], ids=repr
)
def test_a_null_end_is_refused_or_skipped(null):
    with pytest.raises(InputError, match="skip_nulls=True"):
        girvan_newman([*TRIANGLES, (6, null)])
    assert girvan_newman([*TRIANGLES, (6, null)], skip_nulls=True).nodes == list(range(7))


@settings(max_examples=25)
@given(st.integers(4, 12), st.integers(0, 99), st.sampled_from([bool, np.int8, np.float32]))
def test_a_square_array_is_a_matrix(size, seed, dtype):
    graph = nx.gnp_random_graph(size, 0.4, seed=seed)
    result = girvan_newman(nx.to_numpy_array(graph).astype(dtype), weight=True)
    assert result.nodes == list(graph)
    assert result.removals == girvan_newman(graph).removals


@pytest.mark.parametrize(
    ("array", "edges", "taken"),
    [
        ([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {(0, 1), (1, 2)}, "an adjacency matrix"),
        ([[0, 5, 0], [5, 0, 7], [0, 7, 0]], {(0, 1), (1, 2)}, "an adjacency matrix"),
        ([[1, 2, 3], [2, 3, 4], [3, 4, 5]], {(1, 2), (2, 3), (3, 4)}, "rows of edges"),
        ([[0, 1], [1, 2]], {(0, 1), (1, 2)}, "rows of edges"),
    ],
)
def test_a_small_square_array_says_how_it_was_read(array, edges, taken, caplog):
    assert edge_betweenness(np.array(array)).keys() == edges
    assert f"read as {taken}" in caplog.text


@pytest.mark.parametrize("form", [np.array, csr_array, pd.DataFrame])
def test_a_matrix_is_symmetric_despite_rounding(form):
    cells = np.abs(np.corrcoef(np.random.default_rng(1).normal(size=(8, 20))))
    assert (cells != cells.T).any()
    scores = edge_betweenness(form(cells), weight=True)
    assert scores == pytest.approx({(a, b): 1 / cells[a, b] for b in range(8) for a in range(b)})


def test_weak_correlations_can_be_left_out():
    cells = np.where(nx.to_numpy_array(nx.Graph(TRIANGLES)) > 0, 0.9, -0.2)
    with pytest.raises(InputError, match="min_weight"):
        girvan_newman(cells, weight=True)
    best = girvan_newman(cells, weight=True, min_weight=0.5).best()
    assert best.modularity == pytest.approx(5 / 14)


def test_nan_is_a_missing_weight():
    rows = [(*edge, float("nan")) for edge in TRIANGLES]
    for graph in (rows, pd.DataFrame(rows), np.array(rows)):
        assert girvan_newman(graph, weight=True, default_weight=1).removals[0] == (2, 3, 9)


class Plain:
    pass


class Twin:
    def __repr__(self):
        return "twin"


@pytest.mark.parametrize(
    "nodes",
    [
        [1, "1", 2, "2", 1.5, "1.5"],
        [Plain() for _ in range(6)][::-1],
        [Twin() for _ in range(6)],
        [(Plain(), 1) for _ in range(6)][::-1],
        ["", "a" * 600, "a" * 601, "\0", " ", "b"],
    ],
    ids=["numbers and text", "addresses", "alike", "addresses within", "unfit as keys"],
)
def test_what_networkx_holds_apart_stays_apart_and_ties_follow_its_order(nodes):
    graph = nx.relabel_nodes(nx.Graph(TRIANGLES), dict(enumerate(nodes)))
    expected = [(nodes[a], nodes[b], score) for a, b, score in girvan_newman(TRIANGLES).removals]
    assert girvan_newman(graph).removals == expected


def test_in_rows_a_number_and_its_text_are_one_node_but_objects_are_not():
    first, second = Twin(), Twin()
    assert girvan_newman([(1, first), ("1", second)]).nodes == [1, first, second]


def test_a_function_gives_the_weights():
    def length(u, v, data):
        return 1 / data["weight"]

    for graph in (KARATE, as_igraph(KARATE), rustworkx.networkx_converter(KARATE)):
        first = girvan_newman(graph, weight=length, weight_as="length", stop_after=2).removals[0]
        assert first == (0, 2, pytest.approx(130))
    with pytest.raises(InputError, match="a table has none"):
        girvan_newman(nx.to_pandas_edgelist(KARATE), weight=length)


@pytest.mark.parametrize("graph", [nx.empty_graph(3), np.eye(4)[:3, :3] * 0, igraph.Graph(3)])
def test_nodes_without_edges_are_communities_of_one(graph):
    result = girvan_newman(graph)
    assert (result.best().communities, result.removals) == ([{0}, {1}, {2}], [])
    assert result.best(refine=True).modularity == 0


def test_self_loops_are_counted():
    result = girvan_newman([*TRIANGLES, (0, 0), (1, 1), (1, 0)])
    assert (result.self_loops, result.merged_rows) == (2, 1)
    assert "2 self-loops dropped" in repr(result)


def test_directed_graphs_keep_their_direction_when_asked():
    graph = nx.gnp_random_graph(12, 0.2, seed=3, directed=True)
    expected = nx.edge_betweenness_centrality(graph, normalized=False)
    for form in (graph, as_igraph(graph), rustworkx.networkx_converter(graph)):
        assert edge_betweenness(form, directed=True) == pytest.approx(expected)

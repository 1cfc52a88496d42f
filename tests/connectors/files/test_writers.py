"""Random graphs, as the usual libraries write them in their usual options, are read unaided."""

import random
from itertools import product
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io

from tests.connectors.files.reading import edges_of, read_path

NAMINGS = {
    "numbers": lambda node: node,
    "letters": lambda node: chr(97 + node % 26) * (1 + node // 26),
    "codes": lambda node: f"n{node}",
}
SHAPES = [(6, 9), (9, 11), (9, 30), (45, 70)]


def random_graph(nodes, edges, naming, weighted, seed=0):
    rng = random.Random(f"{nodes} {edges} {naming} {seed}")
    graph = nx.gnm_random_graph(nodes, edges, seed=rng)
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.randint(1, 40) / 4 if weighted else 1
    return nx.relabel_nodes(graph, NAMINGS[naming])


def frame(graph, dtype=None):
    is_plain = all(weight == 1 for _, _, weight in graph.edges(data="weight"))
    return nx.to_pandas_adjacency(graph, dtype=dtype or (int if is_plain else float))


def triangle(graph, half, offset=0):
    whole = frame(graph, float)
    return whole.where(half(np.ones(whole.shape, bool), offset))


def as_igraph(graph):
    converted = igraph.Graph.from_networkx(graph)
    converted.vs["name"] = list(map(str, graph))
    return converted


def edge_frame(graph, columns=None):
    rows = graph.edges(data="weight")
    return pd.DataFrame(list(rows), columns=columns)


def padded_lists(graph):
    return pd.DataFrame(
        {node: pd.Series(row, dtype=object) for node, row in lists(graph).items()}
    ).T


def lists(graph):
    return {node: list(graph[node]) for node in graph}


def write_rows(path, rows, sign=","):
    path.write_text("".join(sign.join(map(str, row)) + "\n" for row in rows))


LABELLED_MATRICES = {
    "to_csv": lambda g, p: frame(g).to_csv(p),
    "floats": lambda g, p: frame(g, float).to_csv(p),
    "tabs": lambda g, p: frame(g).to_csv(p, sep="\t"),
    "spaces": lambda g, p: frame(g).to_csv(p, sep=" "),
    "decimal commas": lambda g, p: frame(g, float).to_csv(p, sep=";", decimal=","),
    "corner": lambda g, p: frame(g).to_csv(p, index_label="name"),
    "no corner": lambda g, p: frame(g).to_csv(p, index_label=False),
    "quoted": lambda g, p: frame(g).to_csv(p, quoting=2),
    "no index": lambda g, p: frame(g).to_csv(p, index=False),
    "no header": lambda g, p: frame(g).to_csv(p, header=False),
    "default index": lambda g, p: frame(g).reset_index(drop=True).to_csv(p),
    "blanks": lambda g, p: frame(g).replace(0, np.nan).to_csv(p),
    "NA": lambda g, p: frame(g).replace(0, np.nan).to_csv(p, na_rep="NA"),
    "shuffled": lambda g, p: frame(g).sample(frac=1, random_state=1).to_csv(p),
    "upper": lambda g, p: triangle(g, np.triu).to_csv(p),
    "lower": lambda g, p: triangle(g, np.tril, -1).to_csv(p),
    "lower, ragged": lambda g, p: p.write_text(
        "".join(line.rstrip(",") + "\n" for line in triangle(g, np.tril).to_csv().splitlines())
    ),
    "upper, printed": lambda g, p: p.write_text(triangle(g, np.triu).to_string(na_rep="")),
    "printed": lambda g, p: p.write_text(frame(g).to_string()),
    "excel": lambda g, p: frame(g).to_excel(p, engine="openpyxl"),
    "excel, offset": lambda g, p: triangle(g, np.tril).to_excel(
        p, engine="openpyxl", startrow=2, startcol=1
    ),
    "parquet": lambda g, p: frame(g).rename(columns=str).to_parquet(p),
    "polars": lambda g, p: pl.DataFrame(frame(g).values, list(map(str, g))).write_csv(p),
    "savetxt with names": lambda g, p: np.savetxt(p, frame(g), header=" ".join(map(str, g))),
}
PLAIN_MATRICES = {
    "savetxt": lambda g, p: np.savetxt(p, frame(g)),
    "savetxt, short": lambda g, p: np.savetxt(p, frame(g), "%g", ","),
    "savetxt, upper": lambda g, p: np.savetxt(p, np.triu(frame(g)), "%.2f", "\t"),
    "ragged": lambda g, p: write_rows(p, (r[: n + 1] for n, r in enumerate(frame(g).values)), " "),
    "bare": lambda g, p: frame(g).to_csv(p, header=False, index=False),
    "bare, blanks": lambda g, p: frame(g).replace(0, np.nan).to_csv(p, header=False, index=False),
    "bare excel": lambda g, p: frame(g).to_excel(p, engine="openpyxl", header=False, index=False),
    "igraph": lambda g, p: as_igraph(g).write_adjacency(str(p), attribute="weight"),
}
NETWORKS = {
    "multiline": lambda g, p: nx.write_multiline_adjlist(g, p),
    "multiline, commas": lambda g, p: nx.write_multiline_adjlist(g, p, delimiter=","),
}
EDGE_LISTS = {
    "write_edgelist": lambda g, p: nx.write_edgelist(g, p),
    "write_edgelist, commas": lambda g, p: nx.write_edgelist(g, p, delimiter=","),
    "write_edgelist, tabs": lambda g, p: nx.write_edgelist(g, p, delimiter="\t"),
    "write_weighted_edgelist": lambda g, p: nx.write_weighted_edgelist(g, p),
    "ncol": lambda g, p: as_igraph(g).write_ncol(str(p)),
    "lgl": lambda g, p: as_igraph(g).write_lgl(str(p), isolates=False),
    "frame": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p),
    "frame, unnamed": lambda g, p: edge_frame(g).to_csv(p),
    "frame, unnamed, excel": lambda g, p: edge_frame(g).to_excel(p, engine="openpyxl"),
    "frame, no corner": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p, index_label=False),
    "frame, reset": lambda g, p: edge_frame(g, ["x", "y", "weight"]).reset_index().to_csv(p),
    "frame, parquet": lambda g, p: nx.to_pandas_edgelist(g).iloc[::-1].to_parquet(p),
    "polars": lambda g, p: pl.DataFrame(list(g.edges(data="weight")), orient="row").write_csv(p),
    "stacked": lambda g, p: edge_frame(g).set_index([0, 1]).rename_axis([None, None]).to_csv(p),
    "crosstab": lambda g, p: (
        edge_frame(g.to_directed(), ["a", "b", "w"]).pivot_table("w", "a", "b").to_csv(p)
    ),
}
UNWEIGHTED = {
    "write_adjlist": lambda g, p: nx.write_adjlist(g, p),
    "write_adjlist, commas": lambda g, p: nx.write_adjlist(g, p, delimiter=","),
    "generate_adjlist": lambda g, p: p.write_text("\n".join(nx.generate_adjlist(g))),
    "both ways": lambda g, p: write_rows(p, ([node, *g[node]] for node in g), ";"),
    "padded": lambda g, p: padded_lists(g).to_csv(p),
    "padded, excel": lambda g, p: padded_lists(g).to_excel(p, engine="openpyxl", header=False),
    "lists in cells": lambda g, p: pd.Series(lists(g)).to_csv(p),
    "joined": lambda g, p: write_rows(
        p, [("node", "neighbours"), *((node, ";".join(map(str, g[node]))) for node in g)]
    ),
    "colons": lambda g, p: p.write_text(
        "".join(f"{node}: {', '.join(map(str, g[node]))}\n" for node in g)
    ),
    "booleans": lambda g, p: frame(g, bool).to_csv(p),
    "crosses": lambda g, p: frame(g).replace({0: "", 1: "x"}).to_csv(p),
}


def assert_read_back(write, graph, weighted, keeps_isolates=True, **settings):
    path = Path("graph.xlsx")  # pandas insists on the suffix, and the content decides
    write(graph, path)
    is_workbook = path.read_bytes().startswith(b"PK")
    path = path if is_workbook else path.replace("graph.txt")
    selection = read_path(path, weight="weight" if weighted else None, **settings)
    found = {frozenset(ends): weight for ends, weight in edges_of(selection).items()}
    expected = {
        frozenset((str(source), str(target))): weight if weighted else None
        for source, target, weight in graph.edges(data="weight")
    }
    assert found == expected
    nodes = {str(node) for node in graph if keeps_isolates or graph.degree(node)}
    assert set(selection.graph.keys) == nodes


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("writer", [*LABELLED_MATRICES, *NETWORKS, *EDGE_LISTS])
def test_graphs_with_their_own_keys(writer, naming):
    write = (LABELLED_MATRICES | NETWORKS | EDGE_LISTS)[writer]
    for shape, weighted in product(SHAPES, (False, True)):
        if shape[0] < 10 or (weighted and "excel" not in writer):
            graph = random_graph(*shape, naming, weighted)
            assert_read_back(write, graph, weighted, keeps_isolates=writer not in EDGE_LISTS)


@pytest.mark.parametrize("writer", PLAIN_MATRICES)
def test_matrices_without_labels(writer):
    for shape, weighted in product(SHAPES, (False, True)):
        graph = random_graph(*shape, "numbers", weighted)
        assert_read_back(PLAIN_MATRICES[writer], graph, weighted)
        assert_read_back(PLAIN_MATRICES[writer], graph, weighted, input_format="matrix")


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("writer", UNWEIGHTED)
def test_adjacency_lists_and_ticks(writer, naming):
    for shape in SHAPES:
        assert_read_back(UNWEIGHTED[writer], random_graph(*shape, naming, False), weighted=False)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_adjlist,
        nx.write_multiline_adjlist,
        lambda g, p: nx.write_edgelist(g, p, data=False),
        lambda g, p: nx.write_edgelist(g, p, delimiter=","),
        lambda g, p: nx.write_edgelist(g, p, delimiter=";", data=False),
        lambda g, p: nx.write_adjlist(g, p, delimiter="\t"),
        lambda g, p: nx.to_pandas_edgelist(g).to_csv(p),
    ],
)
@pytest.mark.parametrize("name", [lambda n: n, lambda n: ("a", n), lambda n: (n[0], -n[1], 0.5)])
def test_nodes_that_are_tuples(write, name):
    graph = nx.relabel_nodes(nx.grid_2d_graph(3, 4), name)
    nx.set_edge_attributes(graph, 2, "weight")
    assert_read_back(write, graph, weighted=False)


@pytest.mark.parametrize("writer", ["to_csv", "no index", "no header", "lower, ragged", "parquet"])
@pytest.mark.parametrize("naming", ["numbers", "codes"])
def test_matrices_larger_than_the_sample(writer, naming):
    graph = random_graph(330, 900, naming, weighted=True)
    assert_read_back(LABELLED_MATRICES[writer], graph, weighted=True)


@pytest.mark.parametrize("dense", [False, True])
def test_scipy_and_numpy_agree_on_a_directed_matrix(dense):
    matrix = np.random.default_rng(1).integers(0, 4, (7, 7))
    expected = {(i, j): matrix[i, j] for i, j in np.argwhere(matrix).tolist() if i != j}
    scipy.io.mmwrite("m.mtx", matrix if dense else scipy.sparse.coo_array(matrix))
    np.savetxt("m.txt", matrix)
    for name, first in (("m.mtx", 1), ("m.txt", 0)):
        edges = edges_of(read_path(name, weight="value", directed=True))
        assert {(int(i) - first, int(j) - first): w for (i, j), w in edges.items()} == expected

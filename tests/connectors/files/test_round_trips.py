"""Random graphs, written by other libraries in every dialect, are read back as they were."""

import csv
import gzip
import io
from pathlib import Path

import igraph
import networkx as nx
import scipy.io
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from tests.connectors.files.reading import read, read_path
from tests.connectors.files.test_formats import parquet, workbook
from tests.support import graph_of

TRICKY = ["007", "7", "NA", "null", "1e5", "source", "Target", "#tag", "5%", "Doe, J", "Zoë", "a b"]
WORDS = st.text("abAB01_", min_size=1, max_size=4)
KEYS = st.sampled_from(TRICKY) | st.text("ab1é,;|'\"&<[] ", min_size=1, max_size=5).map(
    lambda key: key.strip() or "x"
)
HEADERS = [("source", "target", "weight"), ("From", "To", "Weight"), (" SRC", "DST ", "WEIGHT")]


def edge_rows(keys):
    ends = st.lists(keys, min_size=2, max_size=8, unique=True).map(st.sampled_from)
    weights = st.integers(1, 400).map(lambda quarters: quarters / 4)
    rows = ends.flatmap(lambda end: st.lists(st.tuples(end, end, weights), min_size=1, max_size=12))
    return rows.filter(lambda rows: any(source != target for source, target, _ in rows))


def same(selection, rows, nodes=(), directed=False):
    expected = graph_of(rows, nodes, weighted=True, directed=directed)
    assert selection.graph.keys == expected.keys
    assert selection.graph.fingerprint == expected.fingerprint


@settings(max_examples=400)
@given(
    rows=edge_rows(KEYS),
    header=st.sampled_from(HEADERS),
    delimiter=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    above=st.sampled_from(["", "sep={}\n", "My graph\n\n", "# made today\n", "Title{0}{0}\n"]),
    order=st.permutations(range(3)),
    compress=st.sampled_from([bytes, gzip.compress]),
)
def test_delimited_with_a_header(
    rows, header, delimiter, end, quoting, encoding, above, order, compress
):
    mark = "," if delimiter == ";" else "."
    cells = [header, *((source, target, str(w).replace(".", mark)) for source, target, w in rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting)
    writer.writerows([row[at] for at in order] for row in cells)
    data = (above.format(delimiter).replace("\n", end) + text.getvalue()).encode(encoding)
    assume(encoding != "cp1252" or b"\xe9\xe9\xe9" not in data)
    same(read(compress(data), weight="weight", directed=True), rows, directed=True)


@settings(max_examples=400)
@given(
    rows=edge_rows(WORDS | st.integers(0, 99).map(str)),
    delimiter=st.sampled_from([",", ";", "\t", " ", "   ", ", ", " \t"]),
    above=st.sampled_from(["", "# SNAP\n# Nodes\n", "% KONECT\n"]),
)
@example(rows=[("A", "B_", 0.25)], delimiter=",", above="")
@example(rows=[("A", "B", 41.0), ("50", "__", 7.25)], delimiter=";", above="")
def test_without_a_header_no_row_is_ever_lost_unsaid(rows, delimiter, above):
    text = above + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
    same(read(text, weight="weight", header=False, source_column="1"), rows)
    try:
        guessed = read(text, weight="weight")
    except ValueError as error:
        assert "--no-header" in str(error) or "--source-column" in str(error)
    else:
        same(guessed, rows)


@settings(max_examples=60)
@given(rows=edge_rows(KEYS), directed=st.booleans())
def test_networkx_formats(rows, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_node("alone")
    graph.add_weighted_edges_from(rows)
    writers = [nx.write_gml, nx.write_graphml, nx.write_gexf]
    if not any('"' in key for key in graph):  # Pajek has no way to write a quote
        writers.append(nx.write_pajek)
    for write in writers:
        write(graph, "graph.out")
        same(read_path("graph.out", weight="weight", directed=directed), rows, ["alone"], directed)


@settings(max_examples=30)
@given(rows=edge_rows(WORDS))
def test_igraph_formats_and_networkx_lists(rows):
    graph = igraph.Graph.TupleList(rows, weights=True)
    graph.vs["label"] = graph.vs["name"]
    for name in ("graph.gml", "graph.graphml", "graph.net"):
        graph.write(name)
        same(read_path(name, weight="weight"), rows)
    nx.write_edgelist(nx.MultiGraph([(s, t, {"weight": w}) for s, t, w in rows]), "graph.txt")
    same(read_path("graph.txt", weight="weight"), rows)


@settings(max_examples=30)
@given(rows=edge_rows(st.integers(1, 9)), symmetric=st.booleans())
def test_matrix_market(rows, symmetric):
    graph = nx.MultiGraph() if symmetric else nx.MultiDiGraph()
    graph.add_nodes_from(range(1, 10))
    graph.add_weighted_edges_from(rows)
    with Path("graph.mtx").open("wb") as file:
        matrix = nx.to_scipy_sparse_array(graph)
        scipy.io.mmwrite(file, matrix, symmetry="symmetric" if symmetric else "general")
    selection = read_path("graph.mtx", weight="value", directed=not symmetric)
    same(selection, rows, range(1, 10), directed=not symmetric)


@settings(max_examples=25)
@given(rows=edge_rows(KEYS), header=st.sampled_from(HEADERS))
def test_workbooks_and_parquet(rows, header):
    same(read(workbook(Sheet=[header, *rows]), weight="weight"), rows)
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    same(read(parquet(**columns), weight="weight"), rows)

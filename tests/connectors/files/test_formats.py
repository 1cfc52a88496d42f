import gzip
import io
from datetime import date
from decimal import Decimal

import networkx as nx
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

from gn_graphdb.common import extras
from tests.connectors.files.reading import edges_of, notes_of, read, read_path, refusal
from tests.support import graph_of, shared_file, shared_rows

GML = """graph [ directed 1
  node [ id 1 label "A &amp; B" graphics [ label "x" ] ]
  edge [ source 2 target 1 value 2.5 ]  # before its node
  node [ id 2 label "R&D [2]" ] node [ id 3 label "alone" ]
]"""
GRAPHML = """<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="weight"><default>4</default></key>
<key id="d1" for="node" attr.name="name"/><graph edgedefault="undirected">
<node id="n0"><data key="d1">a</data></node><node id="n1"><data key="d1">b</data></node>
<node id="n2"><data key="d1">c</data></node>
<edge source="n1" target="n0" directed="true"><data key="d0">2</data></edge>
<edge source="n1" target="n2"/></graph></graphml>"""
GEXF = """<gexf><graph defaultedgetype="directed">
<attributes class="edge"><attribute id="0" title="km"/></attributes>
<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes><edges>
<edge source="0" target="1" weight="3"><attvalues><attvalue for="0" value="7"/></attvalues></edge>
<edge source="2" target="1"><attvalues><attvalue for="0" value="8"/></attvalues></edge>
</edges></graph></gexf>"""
PAJEK = """*Network demo
*Vertices 4
1 "Ann Lee" 0.1 0.2
2 bob
*Arcs
2 1 2.5 c Blue
*Edges
2 3 c Red
*Partition kinds
*Vertices 4
1
"""
BANNER = "%%MatrixMarket matrix"
MATRIX = f"{BANNER} coordinate real general\n% note\n4 4 3\n2 1 2.5\n2 3 1e0\n1 3 0\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_published_files_give_their_counts():
    expected = {name: (int(n), int(m)) for name, n, m in shared_rows("formats/expected.csv")}
    graphs = {name: read_path(shared_file(f"formats/{name}")).graph for name in expected}
    assert {name: (g.node_count, g.edge_count) for name, g in graphs.items()} == expected


@pytest.mark.parametrize(
    ("name", "clean", "weight"),
    [
        ("dolphins.gml", "dolphins", None),
        ("dolphins.net", "dolphins", None),
        ("football.gml", "football", None),
        ("karate.gml", "karate", None),
        ("jazz.net", "jazz", None),
        ("LesMiserables.gexf", "lesmis", "weight"),
        ("got-network.graphml", "got", "weight"),
        ("celegansneural.gml", "celegans", "value"),
    ],
)
def test_published_files_equal_their_clean_lists(name, clean, weight):
    expected = graph_of(shared_rows(f"data/{clean}.csv"), weighted=bool(weight))
    graph = read_path(shared_file(f"formats/{name}"), weight=weight).graph
    assert graph.fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    ("text", "weight", "nodes", "edges"),
    [
        (GML, "value", 3, {("R&D [2]", "A & B"): 2.5}),
        (GML, "weight", 3, {("R&D [2]", "A & B"): 2.5}),
        (GRAPHML, "Weight", 3, {("b", "a"): 2, ("b", "c"): 4, ("c", "b"): 4}),
        (GEXF, "weight", 3, {("a", "b"): 3, ("c", "b"): 1}),
        (GEXF, "km", 3, {("a", "b"): 7, ("c", "b"): 8}),
        (PAJEK, "weight", 4, {("bob", "Ann Lee"): 2.5, ("bob", "3"): 1, ("3", "bob"): 1}),
        ("*vertices 3\n*arcslist\n2 1 3\n", None, 3, {("2", "1"): None, ("2", "3"): None}),
        ("*vertices 2\n*matrix\n0 0\n3 0\n", "weight", 2, {("2", "1"): 3}),
        ("*vertices 3 1\n*matrix\n0 2\n", "weight", 3, {("1", "3"): 2}),
        (MATRIX, "value", 4, {("2", "1"): 2.5, ("2", "3"): 1}),
        (
            f"{BANNER} coordinate pattern symmetric\n3 3 1\n2 1\n",
            None,
            3,
            {("1", "2"): None, ("2", "1"): None},
        ),
    ],
    ids=lambda value: str(value)[:12],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_formats_are_known_by_content(text, weight, nodes, edges, encoding):
    selection = read(gzip.compress(text.encode(encoding)), "graph", weight=weight, directed=True)
    assert (selection.graph.node_count, edges_of(selection)) == (nodes, edges)


@pytest.mark.parametrize("text", [GML, GRAPHML, GEXF, PAJEK], ids=lambda text: text[:6])
def test_unused_weight_and_direction_are_said(text, caplog):
    read(text)
    assert "Pass --weight" in caplog.text
    assert "Pass --directed" in caplog.text


def test_unused_matrix_values_are_said(caplog):
    read(MATRIX)
    assert "Pass --weight value" in caplog.text


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (GML[:-2], {}, "line 4: The file ends inside the 'graph' of line 1"),
        (GML[:42], {}, "line 2: A quote opens"),
        (GML.replace("id 3", "id 1"), {}, "line 4: The node id '1' is used at line 2 too"),
        (GML.replace("2.5", "-1"), {"weight": "value"}, "line 3: The edge"),
        (GML.replace("source 2", ""), {}, "line 3: 1 row has a null"),
        (GML.replace("alone", "k" * 513), {}, "line 4: The key"),
        (GML + GML, {}, "line 6: This is in a second graph"),
        (GML, {"weight": "cost"}, "The edge attributes are: 'value'"),
        (GML, {"node_key": "lable"}, "Did you mean 'label'?"),
        (GML, {"two_mode": True}, "--two-mode does not apply to GML"),
        ("graph [" + "a [" * 200, {}, "nest more than 100"),
        (GRAPHML[:-30], {}, "line 7: The XML is damaged or cut short"),
        (GRAPHML.replace("<edge s", "<hyperedge s"), {}, "line 6: Hyperedges"),
        (GEXF, {"input_format": "graphml"}, "starts with <gexf>, not <graphml>"),
        (
            GEXF.replace('value="7"/>', 'value="7"/><attvalue for="0" value="9"/>'),
            {"weight": "km"},
            "line 4: The edge's 'km' changes over time",
        ),
        ("*Vertices 2\n*Edges\n1 3\n", {}, "line 3: There is no vertex 3"),
        ("*Vertices 2\n*Edges\n1 2\n1", {}, "line 4: An edge needs two"),
        ("*Vertices 2\n*Matrix\n0 1\n1", {}, "line 4: The matrix has 3 values"),
        ("*Vertices 2\n*Edges\n1 2\n", {"weight": "weight"}, "No edge has the attribute"),
        (MATRIX.removesuffix("1 3 0\n"), {}, "line 5: The file ends after 2 of the 3"),
        (MATRIX + "1 4 1\n", {}, "line 7: There are more than the 3"),
        (MATRIX.replace("2 3 1", "0 3 1"), {}, "line 5: (0, 3) is outside"),
        (MATRIX.replace("4 4", "4 5"), {}, "Pass --two-mode"),
        (MATRIX.replace("real", "complex"), {}, "'complex' matrix cannot be read"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_files_are_refused_at_their_line(text, settings, message):
    assert message in refusal(text, **settings)


def test_labels_are_keys_only_while_they_tell_nodes_apart():
    assert read(GML, node_key="id").graph.keys == ["1", "2", "3"]
    twins = GML.replace("alone", "R&D [2]")
    selection = read(twins)
    assert selection.graph.keys == ["1", "2", "3"]
    assert "several nodes have the label 'R&D [2]'" in notes_of(selection)
    assert read(GML, choices=selection.choices).graph.keys == ["1", "2", "3"]
    assert "pass --node-key id" in refusal(twins, choices=read(GML).choices)


def test_graphml_keeps_ids_that_mean_something():
    assert read(GRAPHML.replace('"n', '"p').replace('"pode', '"node')).graph.keys[0] == "p0"


def test_xml_follows_its_declared_encoding():
    text = '<?xml version="1.0" encoding="windows-1251"?>' + GEXF.replace('"a"', '"Иван"')
    assert "Иван" in read(text.encode("cp1251")).graph.keys


def test_blank_lines_before_the_xml_declaration_keep_their_numbers():
    assert read("\n\n" + GRAPHML).graph.keys == ["a", "b", "c"]
    assert "line 9:" in refusal("\n\n" + GRAPHML[:-30])


def test_yed_labels():
    graph = nx.path_graph(["n0", "n1"])
    text = "\n".join(nx.generate_graphml(graph))
    for node, label in zip(graph, "ab", strict=True):
        shape = f"<y:ShapeNode><y:NodeLabel>{label}<y:Model/></y:NodeLabel></y:ShapeNode>"
        text = text.replace(f'"{node}" />', f'"{node}"><data key="d6">{shape}</data></node>', 1)
    assert read(text).graph.keys == ["a", "b"]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_dense_matrices(symmetry):
    matrix = np.array([[0, 2, 0], [2, 0, 3], [0, 3, 0.0]])
    matrix[0, 2] = 5 * (symmetry == "general")
    scipy.io.mmwrite("dense.mtx", matrix, symmetry=symmetry)
    expected = {(str(i + 1), str(j + 1)): matrix[i, j] for i, j in np.argwhere(matrix)}
    assert edges_of(read_path("dense.mtx", weight="value", directed=True)) == expected


def test_a_rectangular_matrix_has_two_modes():
    selection = read(f"{BANNER} coordinate pattern general\n1 2 1\n1 1\n", two_mode=True)
    assert selection.graph.keys == ["column:1", "column:2", "row:1"]
    assert set(edges_of(selection)) == {("column:1", "row:1")}


def test_a_worksheet_with_a_title_and_typed_cells():
    rows = [["Report"], [], [None, "From", "To", "Weight", "Note"], [None, 7.0, "007", 1.5, "x"]]
    rows += [[], [None, date(2024, 1, 31), 7, "2"]]
    selection = read(workbook(Empty=[], Data=rows), "a.xlsx", weight="weight")
    assert edges_of(selection) == {("007", "7"): 1.5, ("2024-01-31", "7"): 2}


def test_choosing_a_sheet():
    one, two = [[1, 2]], [[3, 4]]
    assert read(workbook(Nodes=one, Edges=two)).graph.keys == ["3", "4"]
    assert read(workbook(Notes=one, Data=[["from", "to"], *two])).graph.keys == ["3", "4"]
    data = workbook(May=one, June=two)
    assert "'May', 'June'. Choose one with --sheet" in refusal(data)
    assert read(data, sheet="june").graph.keys == ["3", "4"]
    assert "Did you mean 'June'?" in refusal(data, sheet="Jun")


def test_an_error_cell_is_no_key():
    data = workbook(Data=[["source", "target"], ["a", "b"], [], ["b", "#N/A"]])
    assert "a.xlsx, row 4: 1 row has a null" in refusal(data, "a.xlsx")


def test_parquet_types_and_nulls():
    data = parquet(src=[7.0, 8.0, None], dst=["007", "7", "9"], w=[Decimal("1.5")] * 3)
    assert "a.parquet, row 3: 1 row has a null" in refusal(data, "a.parquet")
    for content in (data, gzip.compress(data)):
        selection = read(content, weight="w", skip_nulls=True)
        assert edges_of(selection) == {("007", "7"): 1.5, ("7", "8"): 1.5}
    assert "single values" in refusal(parquet(src=[[1]], dst=[2]))


@pytest.mark.parametrize(
    ("extra", "data"),
    [("xlsx", workbook(Data=[[1, 2]])), ("parquet", parquet(a=[1], b=[2]))],
    ids=["xlsx", "parquet"],
)
def test_binary_formats_cut_short_or_without_their_extra(extra, data, monkeypatch):
    assert "damaged or cut short" in refusal(data[:-20])
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    assert f'pip install "gn-graphdb[{extra}]"' in refusal(data)

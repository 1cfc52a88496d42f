"""Node-link JSON, in the forms that programs write."""

import json

import networkx as nx
import pytest

from gn_graphdb.connectors.files.networks import json_stream
from tests.connectors.files.reading import edges_of, read, refusal

GRAPH = nx.Graph([("ann", "bo", {"weight": 2}), ("bo", "Zoë", {"weight": 0.5})])
GRAPH.add_node("di")
NAMES = list(GRAPH)
WEIGHTS = {("ann", "bo"): 2, ("Zoë", "bo"): 0.5}
NUMBERED = [(0, 1, 2), (1, 2, 0.5)]
RECORDS = [{"source": a, "target": b, "weight": w} for a, b, w in GRAPH.edges(data="weight")]
CYTOSCAPE = nx.cytoscape_data(GRAPH)
FORMS = {
    "NetworkX": nx.node_link_data(GRAPH, edges="edges"),
    "NetworkX, older": nx.node_link_data(GRAPH, edges="links"),
    "NetworkX, multigraph": nx.node_link_data(nx.MultiGraph(GRAPH), edges="edges"),
    "D3, by position": {
        "links": [{"source": a, "target": b, "value": w} for a, b, w in NUMBERED],
        "nodes": [{"name": name, "group": 1} for name in NAMES],
    },
    "D3, by position as text or floats": {
        "nodes": [{"name": name} for name in NAMES],
        "links": [{"source": str(a), "target": float(b), "value": w} for a, b, w in NUMBERED],
    },
    "D3, by name": {"nodes": [{"name": name} for name in NAMES], "links": RECORDS},
    "D3, laid out": {
        "nodes": [{"id": name} for name in NAMES],
        "links": [
            each | {end: {"id": each[end], "x": 1.5} for end in ("source", "target")}
            for each in RECORDS
        ],
    },
    "Cytoscape": CYTOSCAPE,
    "Cytoscape, one list": CYTOSCAPE["elements"]["edges"] + CYTOSCAPE["elements"]["nodes"],
    "Cytoscape, desktop": {
        "data": {"name": "net", "__Annotations": []},
        "elements": {
            "nodes": [{"data": {"id": f"7{at}", "name": name}} for at, name in enumerate(NAMES)],
            "edges": [
                {"data": {"id": "9", "source": f"7{a}", "target": f"7{b}", "weight": w}}
                for a, b, w in NUMBERED
            ],
        },
    },
    "VOSviewer": {
        "network": {
            "items": [
                {"id": at, "label": name, "weights": {"Links": 1}}
                for at, name in enumerate(NAMES, 1)
            ],
            "links": [
                {"source_id": a + 1, "target_id": b + 1, "strength": w} for a, b, w in NUMBERED
            ],
            "clusters": [{"cluster": 1}],
        },
        "config": {"parameters": {"scale": 1}},
    },
    "Graphology": {
        "nodes": [{"key": name, "attributes": {"label": "long" * 200}} for name in NAMES],
        "edges": [
            {"source": a, "target": b, "attributes": data} for a, b, data in GRAPH.edges(data=True)
        ],
    },
    "JSON Graph Format": {"graph": {"nodes": {name: {} for name in NAMES}, "edges": RECORDS}},
    "plain lists": {"nodes": NAMES, "edges": list(GRAPH.edges(data="weight"))},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_form_gives_the_graph(form, encoding):
    text = json.dumps(FORMS[form], indent=1, ensure_ascii=False).replace("\n", "\r\n")
    selection = read(
        text.encode(encoding), "graph", weight="strength" if form == "VOSviewer" else "weight"
    )
    assert edges_of(selection) == WEIGHTS
    assert set(selection.graph.keys) == set(NAMES)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        f"```json\n{json.dumps(RECORDS)}\n```\n",
    ],
)
def test_records_alone_are_edges(text):
    assert edges_of(read(text, weight="weight")) == WEIGHTS


def test_the_nodes_of_networkx_keep_their_own_keys():
    grid, named = nx.grid_2d_graph(1, 2), nx.path_graph(2)
    nx.set_node_attributes(named, {0: "ann", 1: "bo"}, "name")
    texts = [json.dumps(nx.node_link_data(graph, edges="edges")) for graph in (grid, named)]
    assert [read(text).graph.keys for text in texts] == [["(0, 0)", "(0, 1)"], ["0", "1"]]
    assert read(texts[1], node_key="name").graph.keys == ["ann", "bo"]


def test_direction_is_as_the_file_says():
    for kind, edges in ((nx.DiGraph, {("b", "a")}), (nx.Graph, {("a", "b"), ("b", "a")})):
        text = json.dumps(nx.node_link_data(kind([("b", "a")]), edges="edges"))
        assert set(edges_of(read(text, directed=True))) == edges


def test_ends_with_unusual_names_are_named_by_flags():
    text = json.dumps([{"day": 1, "giver": "a", "taker": "b"}])
    assert "--source-column" in refusal(text)
    assert set(edges_of(read(text, source_column="giver", target_column="taker"))) == {("a", "b")}


def test_values_carry_across_the_pieces_that_are_read(monkeypatch):
    monkeypatch.setattr(json_stream, "MAX_LINE_LENGTH", 60)
    links = [{"source": f"n{n}", "target": 10**n} for n in range(40)]
    text = json.dumps({"style": [{"a": 'x"]'}] * 50, "links": [*links, {"source": 1}]}, indent=1)
    pieces = [text[at : at + 7] for at in range(0, len(text), 7)]
    stream, found = json_stream.JsonStream(pieces), []
    for name in stream.members():
        if name == "style":
            stream.skip()
        else:
            found = [(line, stream.value()) for line in stream.items()]
    assert [value for _, value in found[:-1]] == links
    assert found[-1][0] == text.count("\n") - 3


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"name": "package"}', "no list called 'edges' or 'links'"),
        (json.dumps(nx.adjacency_data(GRAPH)), "no list called 'edges' or 'links'"),
        ('{"nodes": ["a", "b"], "links": [[1, 2]]}', "neither the id of a node nor a position"),
        ("[[0, 1], [1, 0]]", "is no edge"),
        ('{"links": [\n{"source": 1, "target": 2},\n{"source": 1}]}', "line 3: 1 row has a null"),
        (
            '{"links": [\n{"source": 1, "target": 2},\n{"sour',
            "line 3: The JSON is damaged or cut short",
        ),
        ('{"links": [{"source": 1, "target": 2}]', "damaged or cut short"),
        ('{"a": {"links": []}, "b": {"links": []}}', "A second graph"),
        ('{"links": [[1, 2]]} {"links": []}', "more after the graph"),
        ('{"nodes": [{"id": "a"}, {"id": "a"}], "links": [["a", "b"]]}', "is used at line 1 too"),
        ('{"links": [[1, ' + "9" * 5000 + "]]}", "thousands of digits"),
        ('{"links": [[1, ' + "[" * 101 + "]" * 101 + "]]}", "nests more than 100"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_no_graph_is_refused(text, said):
    assert said in refusal(text, "a.json")

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gn_graphdb.connectors.neo4j import catalogue, load_graph
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.errors import InputError
from tests.connectors.neo4j.support import (
    BARBELL,
    NAMES,
    PAIRS,
    PEOPLE,
    create,
    edges,
    everything,
    read,
    source_of,
)
from tests.support import graph_of

FILMS = (
    "CREATE (a:Person {name: 'Ann', id: 1}), (b:Person {name: 'Up', id: 2}), "
    "(m:Movie {title: 'Up', id: 1}), (a)-[:ACTED_IN]->(m), (b)-[:ACTED_IN]->(m)"
)
BOTH_KINDS = ["Movie:Up", "Person:Ann", "Person:Up"]


def test_labels_and_types_select_and_isolated_nodes_stay(any_neo4j):
    create(any_neo4j, ["ab", "ba", "bc", "cc"])
    any_neo4j.query(
        "MATCH (a {name: 'a'}), (c {name: 'c'}) "
        "CREATE (a)-[:LIKES]->(c), (a)-[:KNOWS]->(:Dog {name: 'rex'}), (:Person {name: 'z'})"
    )
    graph = read(any_neo4j, **PEOPLE).graph
    assert (graph.keys, graph.merged_rows, graph.self_loops) == (list("abcz"), 1, 1)
    assert edges(graph) == [("a", "b"), ("b", "c")]
    assert edges(read(any_neo4j, label="Person").graph) == [("a", "b"), ("a", "c"), ("b", "c")]
    assert read(any_neo4j, type="KNOWS").graph.keys == ["a", "b", "c", "rex"]
    assert read(any_neo4j).graph.keys == ["a", "b", "c", "rex", "z"]


@pytest.mark.parametrize(
    "selection",
    [
        PEOPLE,
        {"query": f"{PAIRS}, r.weight AS weight;"},
        {"query": f"CYPHER runtime=slotted {NAMES}, r.weight AS weight // it's a comment"},
    ],
    ids=["labels", "nodes", "values"],
)
def test_weights_and_direction(any_neo4j, selection):
    create(any_neo4j, [("a", "b", 2), ("b", "a", "0.5"), ("c", "b", None)])
    weighted = {**selection, "weight": "weight"}
    assert list(read(any_neo4j, **weighted, default_weight=4).graph.weights) == [2.5, 4]
    with pytest.raises(InputError, match=r"\('c', 'b'\) has no weight"):
        read(any_neo4j, **weighted)
    assert list(read(any_neo4j, **selection, count_parallel=True).graph.weights) == [2, 1]
    plain = read(any_neo4j, **selection, directed=True)
    assert edges(plain.graph) == [("a", "b"), ("b", "a"), ("c", "b")]
    assert plain.graph.weights is None
    assert any("--weight weight" in note for note in plain.notes)


@pytest.mark.parametrize(
    "query",
    [
        f"// who knows whom\nCYPHER runtime=slotted {PAIRS}",
        f"/* a; b */ CYPHER 5 // why\n runtime /**/ = slotted\n{PAIRS}; /* it's done */ // over\n",
        f"{PAIRS}, 'a; //' AS note;",
        f"{PAIRS}, 1 AS `b; //`",
    ],
)
def test_comments_and_a_last_semicolon_may_stand_anywhere(neo4j, query):
    create(neo4j)
    assert read(neo4j, query=query).graph.fingerprint == graph_of(BARBELL).fingerprint


def test_reading_needs_no_right_to_list_the_schema(neo4j, monkeypatch):
    """Community Edition has no roles. A write in a reading transaction is refused as well."""
    create(neo4j)
    neo4j.query("MATCH (n) SET n.mail = n.name + '@'")
    neo4j.query("CREATE CONSTRAINT FOR (n:Person) REQUIRE n.mail IS UNIQUE")
    forbidden, constraints = "CREATE ()", catalogue.UNIQUE_PROPERTIES[1]
    monkeypatch.setattr(catalogue, "UNIQUE_PROPERTIES", (forbidden, constraints))
    assert read(neo4j, **PEOPLE).graph.keys[0] == "a@"
    monkeypatch.setattr(catalogue, "UNIQUE_PROPERTIES", (forbidden, forbidden))
    monkeypatch.setattr(catalogue, "LABELS", forbidden)
    monkeypatch.setattr(catalogue, "TYPES", forbidden)
    assert read(neo4j, **PEOPLE).graph.keys[0] == "a"
    assert read(neo4j, **PEOPLE, node_key="Person.mail").graph.keys[0] == "a@"


@pytest.mark.parametrize("selection", [PEOPLE, {"query": PAIRS}, {"query": NAMES}])
def test_max_edges(neo4j, selection):
    create(neo4j)
    assert read(neo4j, **selection, max_edges=7).graph.edge_count == 7
    with pytest.raises(InputError, match="--max-edges 6"):
        read(neo4j, **selection, max_edges=6)


def test_max_edges_stops_a_query_that_would_run_for_days(neo4j):
    endless = "UNWIND range(1, 1000000) AS source UNWIND range(1, 1000000) AS target RETURN *"
    with pytest.raises(InputError, match="--max-edges 100"):
        read(neo4j, query=endless, max_edges=100)


@pytest.mark.parametrize("ends", ["a AS source, b", "a.name AS source, b.name"])
def test_null_ends_of_a_query(neo4j, ends):
    create(neo4j, ["ab"])
    neo4j.query("CREATE (:Person {name: 'z'})")
    query = f"MATCH (a) OPTIONAL MATCH (a)-->(b) RETURN {ends} AS target"
    with pytest.raises(InputError, match=r"2 rows have a null.*--skip-nulls"):
        read(neo4j, query=query)
    assert read(neo4j, query=query, skip_nulls=True).graph.keys == ["a", "b", "z"]


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"label": "person"}, "Did you mean 'Person'"),
        ({"type": "FOLLOWS"}, "The types are: 'KNOWS'"),
        ({"weight": "wieght", "default_weight": 1}, "Did you mean 'weight'"),
        ({"node_key": "nmae"}, "2 selected nodes have no key.*Did you mean 'name'"),
        ({"node_key": ["Person.name", "Film.title"]}, "The labels are: 'Person'"),
        ({"node_key": ["Person.name", "Person.id"]}, "a label twice"),
        ({"query": "MATCH (a)-->(b) RETURN a, b"}, "no column 'source'.*'a', 'b'"),
        ({"query": PAIRS, "weight": "w"}, "no column 'w'"),
        ({"query": "MATCH (a RETURN a"}, "refused the query: Invalid input"),
        ({"query": "RETURN date('+12345-01-01') AS source, 1 AS target"}, "cannot hold"),
        ({"query": "RETURN $x AS source, 1 AS target"}, "--param x=VALUE"),
        ({"query": "MATCH (a)-->(b) RETURN a.name AS source, b AS target"}, "both be nodes"),
        ({"query": "MATCH (a)-->(b) RETURN a AS source, b.name AS target"}, "both be nodes"),
        ({"query": "MATCH (a:Nope)-->(b) RETURN a AS source, b AS target"}, "is empty"),
        ({"query": "MATCH (a)-->(b) SET a.x = 1 RETURN a AS source, b AS target"}, "only read"),
        ({"query": PAIRS, "label": "Person"}, "--query replaces --label"),
        ({"query": PAIRS, "through": "Person"}, "not with --query"),
        ({"label": "Person", "through": "Film"}, "No node has the label 'Film'"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(any_neo4j, selection, message):
    create(any_neo4j, [("a", "b", 1)])
    before = everything(any_neo4j)
    with pytest.raises(InputError, match=message):
        read(any_neo4j, **selection)
    assert everything(any_neo4j) == before


def test_a_type_that_fell_out_of_use_does_not_stop_a_refresh(neo4j):
    create(neo4j)
    neo4j.query("MATCH (a {name: 'a'}), (f {name: 'f'}) CREATE (a)-[:LIKES]->(f)")
    choices = read(neo4j, type=["KNOWS", "LIKES"]).choices
    neo4j.query("MATCH ()-[r:LIKES]->() DELETE r")
    assert read(neo4j, choices, type=["KNOWS", "LIKES"]).graph.edge_count == 7


def test_unasked_keys_are_constraints_then_id_then_name_then_element_ids(any_neo4j, caplog):
    def keys(choices=None):
        return read(any_neo4j, choices, **PEOPLE).graph.keys

    any_neo4j.query("CREATE (:Person {name: 'a', id: 7})-[:KNOWS]->(:Person {name: 'a', id: '7'})")
    assert set(keys()) == {row["id"] for row in everything(any_neo4j)[0]}
    assert "element ids" in caplog.text
    any_neo4j.query("MATCH (n {id: 7}) SET n.name = 'A'")
    by_name = read(any_neo4j, **PEOPLE)
    assert (by_name.graph.keys, by_name.notes) == (["A", "a"], ("Node keys: name.",))
    any_neo4j.query("MATCH (n {id: '7'}) SET n.id = '007', n.mail = 'x'")
    any_neo4j.query("CREATE CONSTRAINT FOR (n:Person) REQUIRE n.mail IS UNIQUE")
    assert keys() == ["007", "7"]
    any_neo4j.query("MATCH (n {id: 7}) SET n.mail = 'y'")
    assert keys() == ["x", "y"]
    assert keys(by_name.choices) == ["A", "a"]


def test_several_kinds_of_node(any_neo4j):
    any_neo4j.query(FILMS)
    selection = {"label": ["Person", "Movie"], "type": "ACTED_IN"}
    asked = read(any_neo4j, **selection, node_key=["Person.name", "Movie.title"])
    assert asked.graph.keys == BOTH_KINDS
    with pytest.raises(InputError, match=r"The key '1' \(id\) is repeated"):
        read(any_neo4j, **selection, node_key="id")
    with pytest.raises(InputError, match=r"1 selected node has no key.*\['Movie'\].*'title'"):
        read(any_neo4j, **selection, node_key="name")
    any_neo4j.query("CREATE CONSTRAINT FOR (n:Person) REQUIRE n.name IS UNIQUE")
    any_neo4j.query("CREATE CONSTRAINT FOR (n:Movie) REQUIRE n.title IS UNIQUE")
    assert read(any_neo4j, **selection).graph.keys == BOTH_KINDS
    query = "MATCH (source)-->(target) RETURN *"
    assert read(any_neo4j, query=query).graph.keys == BOTH_KINDS


def test_an_empty_selection_names_the_label_at_the_other_end(neo4j):
    neo4j.query("CREATE (:Person {name: 'Ann'})-[:ACTED_IN]->(:Movie {title: 'Up'})")
    with pytest.raises(InputError, match=r"is empty.*Their labels are 'Movie'"):
        read(neo4j, label="Person", type="ACTED_IN")


def test_keys_of_any_type(neo4j):
    neo4j.query("CREATE ({`k.k`: 7.0})-[:T]->({`k.k`: date('2020-02-03')})-[:T]->({`k.k`: 'a '})")
    assert read(neo4j, node_key="k.k").graph.keys == ["2020-02-03", "7", "a "]
    neo4j.query("CREATE ({`k.k`: [1]})")
    with pytest.raises(InputError, match="missing, empty or a list"):
        read(neo4j, node_key="k.k")


def test_any_name_is_quoted(any_neo4j):
    pieces = st.sampled_from(["`", "\\", "u0060", "u005C", "\\u", "U", " ", "é", "😀", "$x", "\n"])

    @settings(max_examples=15)
    @given(st.lists(st.lists(pieces, min_size=1).map("".join), min_size=1, unique=True))
    def survive(names):
        entries = ", ".join(f"{quote(name)}: 1" for name in names)
        assert set(any_neo4j.query(f"RETURN {{{entries}}} AS map")[0]["map"]) == set(names)

    survive()


def test_default_job_name_and_identity(neo4j):
    source = source_of(neo4j, label=["Person", "Movie"], type="ACTED_IN")
    assert source.default_job_name() == "Movie-Person-ACTED_IN"
    assert source.identity() == source_of(neo4j, database="neo4j").identity()
    assert source.identity() != source_of(neo4j, database="other").identity()


def test_load_reads_back_and_never_overwrites_unasked(any_neo4j):
    def load(graph, replace=False):
        load_graph(graph, any_neo4j.url, label="N", type="T", database=None, replace=replace)

    create(any_neo4j, ["xy"])
    first = graph_of([(1, 2, 0.5), (2, 10, 3)], nodes=[4], weighted=True)
    load(first)
    assert any_neo4j.query("MATCH (n:N {id: 10}) RETURN count(n) AS n") == [{"n": 1}]
    with pytest.raises(InputError, match="--replace"):
        load(graph_of(BARBELL))
    assert read(any_neo4j, label="N", weight="weight").graph.fingerprint == first.fingerprint
    load(graph_of(BARBELL), replace=True)
    assert edges(read(any_neo4j, label="N").graph) == [tuple(pair) for pair in BARBELL]
    assert edges(read(any_neo4j, **PEOPLE).graph) == [("x", "y")]


def test_weights_that_are_listed_both_ways_get_a_warning(neo4j, caplog):
    neo4j.query("CREATE (a:P {id: 1})-[:K {w: 2}]->(b:P {id: 2}), (b)-[:K {w: 2}]->(a)")
    read(neo4j, weight="w")
    assert "listed both ways" in caplog.text

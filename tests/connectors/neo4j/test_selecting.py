"""Narrowing and weighing a selection: --node-where, --param, --strength and direct edges."""

import pytest

import gn_graphdb
from gn_graphdb.errors import InputError
from tests.connectors.neo4j.support import (
    FLAGS,
    NAMES,
    PAIRS,
    PEOPLE,
    SIDES,
    communities,
    create,
    edges,
    everything,
    read,
    removal_orders,
)

# Ann and Bo share a card and a home, Bo and Cy a phone. Di has only friends, and Ed nothing.
TOWN = """
    CREATE (a:Person {name: 'a'}), (b:Person {name: 'b'}), (c:Person {name: 'c'}),
      (d:Person {name: 'd'}), (:Person {name: 'e'}),
      (card:Card {number: 7, kind: 'debit'}), (:Card {number: 8, kind: 'debit'}),
      (home:Address {name: '7'}), (phone:Device:Card {number: 9}),
      (a)-[:PAYS {w: 2}]->(card), (a)-[:PAYS {w: 4}]->(card), (b)<-[:PAYS {w: 9}]-(card),
      (a)-[:LIVES_AT {w: 1}]->(home), (b)-[:LIVES_AT {w: 1}]->(home),
      (c)-[:LIVES_AT {w: 3}]->(home), (b)-[:USES {w: 1}]->(phone), (c)-[:USES {w: 1}]->(phone),
      (a)-[:KNOWS {w: 10}]->(b), (b)-[:KNOWS {w: 20}]->(a), (d)-[:KNOWS {w: 5}]->(c)
"""
KINDS = {"label": "Person", "through": ["Device", "Card", "Address"]}
WORTH = {"strength": {"Card": 100, "Device": 10, "KNOWS": 1000}}


def strengths(selection):
    graph = selection.graph
    return dict(zip(map("".join, edges(graph)), graph.weights, strict=True))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"count_parallel": True}, {"ab": 4, "ac": 1, "bc": 2, "cd": 1}),
        ({"strength": "Card=100"}, {"ab": 103, "ac": 1, "bc": 2, "cd": 1}),
        (WORTH, {"ab": 2101, "ac": 1, "bc": 11, "cd": 1000}),
        ({**WORTH, "count_parallel": True, "min_weight": 12}, {"ab": 2101, "cd": 1000}),
        ({**WORTH, "discount_groups": True}, {"ab": 2100.5, "ac": 0.5, "bc": 10.5, "cd": 1000}),
        ({**WORTH, "weight": "w"}, {"ab": 30601, "ac": 1, "bc": 11, "cd": 5000}),
        ({**WORTH, "weight": "w", "merge": "max"}, {"ab": 20401, "ac": 1, "bc": 11, "cd": 5000}),
        (
            {"type": ["PAYS", "LIVES_AT"], "strength": ["PAYS=3", "Card=2"]},
            {"ab": 7, "ac": 1, "bc": 1},
        ),
    ],
)
def test_links_of_several_kinds_add_up(neo4j, rules, expected):
    neo4j.query(TOWN)
    assert strengths(read(neo4j, **KINDS, **rules)) == expected


def test_named_types_count_beside_what_is_shared(any_neo4j):
    any_neo4j.query(TOWN)
    both = {"type": ["KNOWS", "LIVES_AT"], "through": "Address"}
    for labels, keys in (({"label": "Person"}, "abcde"), ({}, "abcd")):
        graph = read(any_neo4j, **both, **labels).graph
        assert (graph.keys, graph.weights) == (list(keys), None)
        assert list(map("".join, edges(graph))) == ["ab", "ac", "bc", "cd"]


def test_one_label_without_types_links_by_things_alone_and_says_so(neo4j):
    neo4j.query(TOWN)
    selection = read(neo4j, label="Person", through="Address")
    assert list(map("".join, edges(selection.graph))) == ["ab", "ac", "bc"]
    assert any("KNOWS" in note and "--type" in note for note in selection.notes)


def test_a_label_that_the_types_do_not_reach_gets_a_warning(neo4j, caplog):
    neo4j.query(TOWN)
    assert read(neo4j, **PEOPLE, through="Address").graph.edge_count == 2
    assert "leads to the label 'Address'. Add --type" in caplog.text


def test_strengths_of_types(neo4j):
    create(neo4j, [("a", "b", 2), ("b", "a", 3), ("b", "c", None)])
    neo4j.query("MATCH (b {name: 'b'}), (c {name: 'c'}) CREATE (b)-[:LIKES {weight: 7}]->(c)")
    query = "MATCH (source)-[relationship]->(target) RETURN *, relationship.weight AS weight"
    for selection in ({"label": "Person"}, {"query": query}):
        selection["strength"] = "KNOWS=10"
        assert strengths(read(neo4j, **selection)) == {"ab": 20, "bc": 11}
        weighted = read(neo4j, **selection, weight="weight", default_weight=0.5)
        assert strengths(weighted) == {"ab": 50, "bc": 12}


def test_things_have_keys_that_people_can_read(neo4j):
    neo4j.query(TOWN)
    things = read(neo4j, **KINDS).descriptions.things
    assert things.keys == ["Address:7", "Card:7", "Device:9"]
    neo4j.query(
        "MATCH (c {name: 'c'}), (d {name: 'd'}) "
        "CREATE (c)-[:LIVES_AT]->(:Address {name: 7})<-[:LIVES_AT]-(d)"
    )
    selection = read(neo4j, label="Person", through="Address")
    assert selection.descriptions.things.keys == ["7", "7 (2)"]
    assert ("a", "d") not in edges(selection.graph)


# The condition has variables called as those of our own statements are, and is null for z.
NOT_A_OR_Z = "n.name <> $job AND n.age > $limit AND EXISTS { (n)-[r]-(m) } // $unbound"
VALUES = {"job": "a", "limit": 17}


def create_adults(database):
    create(database, ["ab", "ac", "bc", "cd", "de", "df", "ef", "fz", "gz"])
    database.query("MATCH (n) WHERE n.name <> 'z' SET n.age = 18")


@pytest.mark.parametrize(
    "selection",
    [
        PEOPLE,
        {"query": f"{PAIRS}, r AS relationship"},
        {"query": NAMES, "node_key": "Person.name"},
    ],
    ids=["labels", "nodes", "values"],
)
def test_a_condition_selects_the_nodes_that_are_read_and_written(neo4j, selection):
    create_adults(neo4j)
    gn_graphdb.run(neo4j.url, job="j", **selection)
    narrowed = {"job": "j", **selection, "node_where": NOT_A_OR_Z, "param": VALUES}
    summary = gn_graphdb.run(neo4j.url, **narrowed)
    assert (summary.nodes, summary.edges) == (6, 5)
    assert set(communities(neo4j)) == set("bcdefg")
    if "node_key" not in selection:
        assert set(removal_orders(neo4j)) == {"bc", "cd", "de", "df", "ef"}
    again = gn_graphdb.run(neo4j.url, **narrowed)
    assert (again.status, again.write_back) == ("unchanged", None)


def test_max_edges_counts_only_what_the_condition_selects(neo4j):
    create(neo4j, [("a", other) for other in "zyxwvb"])
    assert edges(read(neo4j, type="KNOWS", node_where="n.name < 'c'", max_edges=1).graph) == [
        ("a", "b")
    ]


def test_a_condition_narrows_who_shares_a_thing(neo4j):
    neo4j.query(TOWN)
    selection = read(neo4j, **KINDS, node_where="NOT (n)-[:PAYS]->()", discount_groups=True)
    assert (selection.graph.keys, strengths(selection)) == (list("bcde"), {"bc": 2, "cd": 1})


def test_parameters_are_bound_and_serve_a_rollback(neo4j, cli, run):
    create(neo4j, [*((*pair, 1) for pair in ["ab", "ac", "bc", "cd", "de", "df", "ef"]), "az"])
    query = PAIRS.replace("RETURN", "WHERE r.weight >= $ids AND a.name <> $`prefix` RETURN")
    flags = ("--query", f"{query}, '$ids' AS note", "--param", "ids=1", "--param")
    run(neo4j, *flags, "prefix=' OR true //")
    assert communities(neo4j) == SIDES
    run(neo4j, *flags, "prefix=a")
    assert "a" not in communities(neo4j)
    assert cli("runs", "rollback").code == 0
    assert communities(neo4j) == SIDES
    assert run(neo4j, *FLAGS, "--prefix", "p", "--node-where", "n.name <> '$x'")["nodes"] == 7


def test_mistakes_are_named_and_change_nothing(neo4j):
    neo4j.query(TOWN)
    before = everything(neo4j)
    for selection, message in [
        ({**KINDS, "strength": "Crad=2"}, "Did you mean 'Card'.*'Address'.*'KNOWS'"),
        ({**PEOPLE, "strength": "PAYS=2"}, "neither a selected.*are: 'KNOWS'."),
        ({"query": PAIRS, "strength": "KNOWS=2"}, "AS relationship"),
        ({**KINDS, "weight": "x", "default_weight": 1}, "the property 'x'.*'w'"),
        ({"node_where": "p.age > 1"}, "condition on n: Variable `p` not defined"),
        ({"node_where": "true) SET n.x = (1"}, "did not open"),
        ({"node_where": "EXISTS { MATCH (n) SET n.x = 1 RETURN n }"}, "condition on n"),
        ({"node_where": "n.name = $job"}, "param job=VALUE"),
        ({**PEOPLE, "param": "x=1"}, "param x is not used"),
        ({**PEOPLE, "node_where": "n.nmae = 'a'"}, "is empty.*meets node_where"),
        ({"query": NAMES, "node_where": "true"}, "whose keys the values are"),
    ]:
        with pytest.raises(InputError, match=message):
            gn_graphdb.run(neo4j.url, **selection)
    assert everything(neo4j) == before

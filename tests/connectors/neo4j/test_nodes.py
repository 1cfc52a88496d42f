"""What is read of the nodes besides their keys: tenants, names and attributes."""

import pytest

import gn_graphdb
from gn_graphdb.errors import InputError
from tests.connectors.neo4j.support import BARBELL, NAMES, PAIRS, PEOPLE, create, edges, read

BY_ORG = {**PEOPLE, "tenant": "org"}
FINDING_NODES = [PEOPLE, {"query": PAIRS}, {"query": NAMES, "node_key": "Person.name"}]
IDS = ["labels", "nodes", "values"]


def create_tenant(database, org, rows=BARBELL, suffix=""):
    database.query(
        "UNWIND $rows AS row MERGE (a:Person {org: $org, name: row[0] + $suffix}) "
        "MERGE (b:Person {org: $org, name: row[1] + $suffix}) CREATE (a)-[:KNOWS]->(b)",
        rows=[list(row) for row in rows],
        org=org,
        suffix=suffix,
    )


def link(database, one, other):
    database.query(
        "MATCH (a {org: $one[0], name: $one[1]}), (b {org: $other[0], name: $other[1]}) "
        "CREATE (a)-[:KNOWS]->(b)",
        one=one,
        other=other,
    )


def tenants_of(selection):
    tenants = selection.tenants
    return dict(
        zip(selection.graph.keys, (tenants.names[at] for at in tenants.of_node), strict=True)
    )


def written_groups(database):
    rows = database.query(
        "MATCH (n:Person) WHERE n.gn_community IS NOT NULL WITH n ORDER BY n.name "
        "RETURN n.gn_community AS id, collect(DISTINCT n.org) AS orgs, collect(n.name) AS names"
    )
    return sorted((*map(str, row["orgs"]), "".join(row["names"])) for row in rows)


@pytest.mark.parametrize("selection", [PEOPLE, {"query": PAIRS}], ids=IDS[:2])
def test_tenants_with_the_same_keys_are_divided_and_written_apart(neo4j, selection):
    create_tenant(neo4j, "x")
    create_tenant(neo4j, 7)
    link(neo4j, ["x", "a"], [7, "f"])
    found = read(neo4j, **selection, tenant="org")
    assert tenants_of(found) == {f"{org}:{name}": org for org in "7x" for name in "abcdef"}
    assert found.graph.edge_count == 14
    assert any("1 " in note and "tenants" in note for note in found.notes)
    gn_graphdb.run(neo4j.url, **selection, tenant="org")
    assert written_groups(neo4j) == [("7", "abc"), ("7", "def"), ("x", "abc"), ("x", "def")]
    again = gn_graphdb.run(neo4j.url, **selection, tenant="org")
    assert (again.status, again.write_back) == ("unchanged", None)
    gn_graphdb.remove()
    assert written_groups(neo4j) == []


def test_the_form_of_the_keys_is_kept(neo4j):
    create_tenant(neo4j, "x", ["ab"])
    create_tenant(neo4j, "y", ["cd"])
    plain = read(neo4j, **BY_ORG)
    assert tenants_of(plain) == {"a": "x", "b": "x", "c": "y", "d": "y"}
    neo4j.query("CREATE (:Person {org: 'y', name: 'a'})")
    with pytest.raises(InputError, match=r"'a' \(name\) is repeated.*--node-key org"):
        read(neo4j, plain.choices, **BY_ORG)
    within = read(neo4j, plain.choices, **BY_ORG, node_key=["org", "name"])
    assert within.graph.keys == ["x:a", "x:b", "y:a", "y:c", "y:d"]
    neo4j.query("MATCH (n {org: 'y', name: 'a'}) DELETE n")
    for key in ({}, {"node_key": "name"}):
        assert read(neo4j, within.choices, **BY_ORG, **key).graph.keys[0] == "x:a"


def test_a_constraint_on_tenant_and_key_puts_the_tenant_into_the_key(any_neo4j):
    create_tenant(any_neo4j, "x", ["ab"])
    any_neo4j.query("MATCH (n) SET n.mail = n.name + '@'")
    any_neo4j.query("CREATE CONSTRAINT FOR (n:Person) REQUIRE (n.mail, n.org) IS UNIQUE")
    assert read(any_neo4j, **BY_ORG).graph.keys == ["x:a@", "x:b@"]
    assert read(any_neo4j, **PEOPLE).graph.keys == ["a", "b"]


def test_a_thing_links_nodes_of_one_tenant_only(neo4j):
    neo4j.query(
        "CREATE (c:Card) WITH c UNWIND [['x', 1], ['x', 2], ['y', 1], ['y', 2], ['z', 1]] AS row "
        "CREATE (:Person {org: row[0], id: row[1]})-[:PAYS]->(c)"
    )
    graph = read(neo4j, label="Person", through="Card", tenant="org", discount_groups=True).graph
    assert (edges(graph), list(graph.weights)) == ([("x:1", "x:2"), ("y:1", "y:2")], [1, 1])


def test_each_tenant_may_have_a_thing_of_the_same_name(neo4j):
    neo4j.query(
        "UNWIND [['x', 1], ['y', 3], ['y', 5]] AS row CREATE (:Person {org: row[0], id: row[1]})"
        "-[:IN]->(:Team {name: 'Sales'})<-[:IN]-(:Person {org: row[0], id: row[1] + 1})"
    )
    found = read(neo4j, label="Person", through="Team", tenant="org")
    assert edges(found.graph) == [("1", "2"), ("3", "4"), ("5", "6")]
    assert found.descriptions.things.keys == ["x:Sales", "y:Sales", "y:Sales (2)"]


@pytest.mark.parametrize("selection", FINDING_NODES, ids=IDS)
def test_a_node_without_a_tenant_is_refused_or_left_out(neo4j, selection):
    create_tenant(neo4j, "x", ["ab", "bc", "cd"])
    neo4j.query("MATCH (c {name: 'c'}), (d {name: 'd'}) SET c.org = '', d.org = null")
    with pytest.raises(InputError, match=r"no 'org' for 2 nodes.*--skip-nulls"):
        read(neo4j, **selection, tenant="org")
    found = read(neo4j, **selection, tenant="org", skip_nulls=True)
    assert tenants_of(found) == {"a": "x", "b": "x"}
    assert any("2 nodes" in note and "without a tenant" in note for note in found.notes)
    with pytest.raises(InputError, match=r"property 'orgs'.*Did you mean 'org'"):
        read(neo4j, **selection, tenant="orgs", skip_nulls=True)


def test_a_column_of_a_query_may_be_the_tenant(neo4j):
    create_tenant(neo4j, "x", ["ab"])
    create_tenant(neo4j, "y", ["ab"])
    selection = {"query": f"{NAMES}, a.org AS org", "tenant": "org"}
    assert edges(read(neo4j, **selection).graph) == [("x:a", "x:b"), ("y:a", "y:b")]
    selection["node_key"] = "Person.name"
    assert read(neo4j, **selection, node_name=["org", "name"]).descriptions.names[-1] == "y b"
    gn_graphdb.run(neo4j.url, **selection)
    assert written_groups(neo4j) == [("x", "ab"), ("y", "ab")]


@pytest.mark.parametrize("selection", FINDING_NODES, ids=IDS)
def test_names_and_attributes_of_any_type(neo4j, selection):
    create(neo4j, ["cb", "ba"])
    neo4j.query(
        "MATCH (a {name: 'a'}), (b {name: 'b'}), (c {name: 'c'}) "
        "SET a.`fir st` = 'Ann', a.last = 'Li', b.last = 7, a.tags = ['x', 'y'], b.tags = [], "
        "a.odd = date('2020-02-03'), b.odd = [duration('P1D')], c.odd = point({x: 1, y: 2.5}), "
        "a.n = 1.5, c.n = 3"
    )
    described = {"node_name": ["fir st", "last"], "describe": ["tags", "odd", "n"]}
    found = read(neo4j, **selection, **described).descriptions
    assert list(found.names) == ["Ann Li", "7", None]
    assert found.attributes["tags"][0] == ("x", "y")
    assert list(found.attributes["odd"]) == ["2020-02-03", ("P1D",), "POINT(1.0 2.5)"]
    assert list(found.attributes["n"]) == [1.5, None, 3]
    for flag in ("node_name", "describe"):
        with pytest.raises(InputError, match=r"property 'lats'.*Did you mean 'last'"):
            read(neo4j, **selection, **{flag: "lats"})

"""Nodes linked by what they share."""

import pytest

from gn_graphdb.errors import InputError
from tests.connectors.neo4j.movies import ACTORS, create_movies
from tests.connectors.neo4j.support import communities, edges, everything, read, removal_orders

CO_STARS = {"label": "Person", "type": "ACTED_IN", "through": "Movie"}
SELF_JOIN = """
    MATCH (a:Person)-[:ACTED_IN]->(m:Movie)<-[:ACTED_IN]-(b:Person)
    WHERE a.name < b.name AND COUNT { MATCH (m)<-[:ACTED_IN]-(p) RETURN DISTINCT p } <= $most
    WITH a, b, count(DISTINCT m) AS films WHERE films >= $least
    RETURN a.name AS a, b.name AS b, films
"""


def weighted_edges(graph):
    return dict(zip(edges(graph), graph.weights, strict=True))


def test_through_equals_the_self_join(any_neo4j):
    create_movies(any_neo4j)
    for most, least in ((9, 1), (4, 1), (9, 2)):
        limits = {"max_group": most, "min_weight": least, "count_parallel": True}
        graph = read(any_neo4j, **CO_STARS, **limits).graph
        rows = any_neo4j.query(SELF_JOIN, most=most, least=least)
        assert weighted_edges(graph) == {(row["a"], row["b"]): row["films"] for row in rows}
        assert graph.keys == [
            "Ada",
            "Ben",
            "Cleo",
            "Dev",
            "Eli",
            "Fay",
            "Gus",
            "Hana",
            "Ivo",
            "Jun",
        ]


def test_through_follows_either_direction_and_needs_no_label_or_type(neo4j):
    create_movies(neo4j)
    films = read(neo4j, label="Movie", type="DIRECTED", through="Person", node_key="title").graph
    assert (films.node_count, films.edge_count) == (8, 3)
    unlabelled = read(neo4j, type="ACTED_IN", through="Movie").graph
    assert edges(unlabelled) == edges(read(neo4j, **CO_STARS).graph)
    assert "Jun" not in unlabelled.keys
    assert ("Eli", "Jun") in edges(read(neo4j, label="Person", through="Movie").graph)


def test_a_blockbuster_is_named(neo4j):
    create_movies(neo4j)
    with pytest.raises(InputError, match=r"\(:Movie \{title: \"Everyone's Gala\"\}\).*--max-group"):
        read(neo4j, **CO_STARS, max_edges=9)


def test_a_through_job_refreshes_rolls_back_and_restores(neo4j, cli, run):
    create_movies(neo4j)
    neo4j.query("MATCH (n {name: 'Ada'}) SET n.gn_community = 'lead'")
    before, flags = everything(neo4j), (*ACTORS, "--max-group", 4)
    assert run(neo4j, *flags)["job"] == "Person-ACTED_IN-Movie"
    first = communities(neo4j)
    casts = dict.fromkeys(["Ada", "Ben", "Cleo", "Dev"], 0) | {"Ivo": 2, "Jun": 3}
    assert first == casts | dict.fromkeys(["Eli", "Fay", "Gus", "Hana"], 1)
    assert removal_orders(neo4j) == {}
    again = run(neo4j, *flags)
    assert (again["status"], again["write_back"]) == ("unchanged", None)
    run(neo4j, *flags, "--min-weight", 2)
    assert communities(neo4j)["Hana"] != first["Hana"]
    assert cli("runs", "rollback").code == 0
    assert communities(neo4j) == first
    assert cli("runs", "restore").code == 0
    assert everything(neo4j) == before


def test_memberships_have_the_weights_of_their_relationships(neo4j):
    neo4j.query(
        "CREATE (a:Account {id: 'a'}), (b:Account {id: 'b'}), (c:Account {id: 'c'}), "
        "(card:Thing), (home:Thing), (a)-[:HAS {worth: 5}]->(card), (b)<-[:HAS {worth: 2}]-(card), "
        "(b)-[:HAS {worth: 1}]->(card), (a)-[:HAS {worth: 1}]->(home), "
        "(b)-[:HAS {worth: 1}]->(home), (c)-[:HAS]->(home)"
    )
    selection = {"label": "Account", "type": "HAS", "through": "Thing", "node_key": "id"}
    weighted = {"weight": "worth", "default_weight": 1}
    for rules, close, far in [
        (weighted, 4, 1),
        ({**weighted, "merge": "max", "discount_groups": True}, 2.5, 0.5),
        ({"discount_groups": True}, 1.5, 0.5),
    ]:
        graph = read(neo4j, **selection, **rules).graph
        assert weighted_edges(graph) == {("a", "b"): close, ("a", "c"): far, ("b", "c"): far}
    with pytest.raises(InputError, match=r"'c'.* has no weight"):
        read(neo4j, **selection, weight="worth")
    with pytest.raises(InputError, match=r"the property 'wroth'.*'worth'"):
        read(neo4j, **selection, weight="wroth", default_weight=1)

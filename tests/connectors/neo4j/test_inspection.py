"""The graphs that ``inspect`` finds in Neo4j."""

import shlex

import pytest

import gn_graphdb
from gn_graphdb.connectors.neo4j.inspection import search
from tests.connectors.neo4j import networks
from tests.connectors.neo4j.movies import create_movies
from tests.connectors.neo4j.support import read

# The graphs that an analyst would want among the first three, and settings that they call for.
WANTED = {
    "people_and_events": {
        "person_knows": {"weight": "strength"},
        "person_attended": {"node_name": "name"},
    },
    "shop": {"product_orders": {"node_key": "productName"}, "customer_by_product": {}},
    "forum": {"user_by_reply_to": {"tenant": "workspace_id"}},
    "rings": {"account_card_device": {"through": ("Card", "Device")}, "account_by_values": {}},
}


@pytest.mark.parametrize("network", WANTED)
def test_the_wanted_graph_is_among_the_first_three(network, neo4j):
    networks.make(neo4j, network)
    graphs = gn_graphdb.inspect(neo4j.url)
    first = {graph.job: graph for graph in graphs[:3]}
    for job, settings in WANTED[network].items():
        assert first[job].settings.items() >= settings.items()
        graph = read(neo4j, **first[job].settings).graph
        assert (graph.node_count, graph.edge_count) == (first[job].nodes, first[job].edges)
    # These would give only components, or a complete graph.
    assert not {"person_lives_in", "person_had", "person_married_to"} & {g.job for g in graphs}


def test_commands_run_as_printed_and_what_they_write_is_not_proposed(neo4j, cli):
    create_movies(neo4j)
    found = gn_graphdb.inspect(neo4j.url)
    assert found[0].description == "Person linked by the Movie they share (ACTED_IN)"
    outcome = cli(*shlex.split(found[0].command)[1:], "--community-nodes", "--format", "json")
    assert (outcome.json["nodes"], outcome.json["edges"]) == (found[0].nodes, found[0].edges)
    neo4j.query("MATCH (a:GnCommunity), (b:GnCommunity) CREATE (a)-[:LIKE]->(b)")
    neo4j.query("MATCH (a:Person), (b:GnCommunity) CREATE (a)-[:WATCHES]->(b)")
    assert gn_graphdb.inspect(neo4j.url) == found
    unsampled = gn_graphdb.inspect(neo4j.url, catalogue_only=True)
    assert unsampled and not any("LIKE" in g.command or "WATCHES" in g.command for g in unsampled)


def test_odd_names_in_a_query(neo4j):
    odd = {"Customer": "match", "Order": "a `b` 'c'", "PURCHASED": "\\u0060 $x", "ORDERS": "null"}
    parts = networks.shop(networks.Random(1))
    networks.create(neo4j, [(*(odd.get(n, n) for n in part[:-1]), part[-1]) for part in parts])
    (found,) = (g for g in gn_graphdb.inspect(neo4j.url) if g.job == "match_by_product")
    assert read(neo4j, **found.settings).graph.edge_count == found.edges


def test_arcadedb_is_sampled_too(arcadedb, caplog):
    networks.make(arcadedb, "shop")
    graphs = gn_graphdb.inspect(arcadedb.url)
    assert (graphs[0].basis, graphs[0].settings["node_name"]) == ("all rows", "productName")
    for found in graphs:
        assert read(arcadedb, **found.settings).graph.edge_count == found.edges
    assert "sample" not in caplog.text


def test_the_catalogue_alone_is_the_count_store(any_neo4j, monkeypatch):
    def leaves(plan):
        children = plan.get("children", ())
        return [leaf for each in children for leaf in leaves(each)] or [plan["operatorType"]]

    class Explaining:
        def __init__(self, transaction):
            self._run = transaction.run

        def run(self, statement):
            operators.update(leaves(self._run(f"EXPLAIN {statement}").consume().plan))
            return self._run(statement)

    operators, count = set(), search.count_steps
    monkeypatch.setattr(search, "count_steps", lambda tx, *names: count(Explaining(tx), *names))
    any_neo4j.query("CREATE (a:`A {x}`)-[:T]->(b:B)-[:T]->(a), ()-[:U]->()")
    found = gn_graphdb.inspect(any_neo4j.url, catalogue_only=True)
    assert [(each.settings["type"], each.basis) for each in found] == [
        (name, "catalogue") for name in "TU"
    ]
    assert {name.partition("@")[0] for name in operators} == {
        "NodeCountFromCountStore",
        "RelationshipCountFromCountStore",
    }

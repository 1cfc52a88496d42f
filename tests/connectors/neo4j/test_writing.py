import numpy as np
import pytest

from gn_graphdb.common.arrays import Removals
from gn_graphdb.connectors.neo4j.names import quote
from gn_graphdb.connectors.neo4j.writing import writer
from gn_graphdb.errors import InputError
from tests.connectors.neo4j.support import (
    BARBELL,
    NAMES,
    PAIRS,
    PEOPLE,
    SHARE,
    SIDES,
    communities,
    create,
    everything,
    publication_of,
    publish,
    read,
    removal_orders,
    restore,
    source_of,
)
from tests.connectors.writer import Writer, Written
from tests.support import graph_of

# The bridge; then ties go in canonical order, and a triangle that has lost a side goes next.
ORDER = {"cd": 1, "ab": 2, "ac": 3, "bc": 4, "de": 5, "df": 6, "ef": 7}


def shows(database, **settings):
    with source_of(database, **settings) as source:
        return Writer(source).shows(publication_of(graph_of(BARBELL), source.job))


def test_nodes_relationships_and_the_job_are_written(any_neo4j):
    create(any_neo4j, [*BARBELL, "dc", "aa"])
    indexes = any_neo4j.query("SHOW INDEXES YIELD name")
    assert publish(any_neo4j, **PEOPLE) == Written(nodes=6, relationships=8)
    assert communities(any_neo4j) == SIDES
    shares = communities(any_neo4j, "gn_community_modularity")
    assert shares == pytest.approx(dict.fromkeys(SIDES, SHARE))
    assert removal_orders(any_neo4j) == ORDER | {"dc": 1}
    bridge = "MATCH ({name: 'c'})-[r]-({name: 'd'}) RETURN r.gn_betweenness AS score"
    assert any_neo4j.query(bridge) == [{"score": 9}] * 2
    ((job,),) = map(dict.values, any_neo4j.query("MATCH (job:GnJob) RETURN job"))
    assert (job["name"], job["run"], job["communities"], job["complete"]) == ("job", 1, 2, True)
    assert job["modularity"] == pytest.approx(2 * SHARE)
    assert any_neo4j.query("SHOW INDEXES YIELD name") == indexes
    assert publish(any_neo4j, **PEOPLE) == Written()


def test_numbers_arrive_to_the_last_bit_and_with_their_types(any_neo4j):
    scores = [1 / 3, 0.1 + 0.2, 1e-7 / 3, 2.0**-330, 1e22, 2.0**380, 5.0]
    create(any_neo4j)
    with source_of(any_neo4j) as source:
        selection = source.read({})
        graph, target = selection.graph, Writer(source, selection.choices)
        removals = Removals(np.arange(len(scores)), np.array(scores))
        publication = publication_of(graph, source.job, removals=removals)
        target.write(publication)
        assert target.write(publication) == Written()
    rows = any_neo4j.query(
        "MATCH ()-[r]->() RETURN r.gn_removal_order AS step, r.gn_betweenness AS x ORDER BY step"
    )
    assert repr([tuple(row.values()) for row in rows]) == repr(list(enumerate(scores, start=1)))


@pytest.mark.parametrize(
    ("damage", "repair"),
    [
        ("MATCH (n {name: 'a'}) SET n.gn_community = 'oops'", Written(nodes=1)),
        (
            "MATCH (n) WHERE n.name IN ['a', 'f'] SET n.gn_community = 1 - n.gn_community",
            Written(2),
        ),
        ("MATCH (n {name: 'a'}) REMOVE n.gn_community_modularity", Written(nodes=1)),
        ("MATCH (n:Person) SET n = {name: n.name}", Written(nodes=6)),
        ("MATCH ({name: 'c'})-[r:KNOWS]->() SET r.gn_betweenness = 8", Written(relationships=1)),
        ("MATCH ({name: 'c'})-[r]->({name: 'd'}) SET r.gn_betweenness = 'a b'", Written(0, 1)),
        ("MATCH ({name: 'c'})-[r]->({name: 'd'}) SET r.gn_removal_order = [1]", Written(0, 1)),
        ("MATCH (c {name: 'c'})-[:KNOWS]->(d) CREATE (d)-[:KNOWS]->(c)", Written(relationships=1)),
        ("MATCH (job:GnJob) SET job.complete = false", Written()),
        ("MATCH (job:GnJob) SET job.token = 'of another store'", Written()),
        ("MATCH (job:GnJob) DELETE job", Written()),
        ("MATCH (c:GnCommunity {community: 0}) DETACH DELETE c", Written()),
    ],
)
def test_damage_is_noticed_and_only_it_is_repaired(neo4j, damage, repair):
    create(neo4j)
    publish(neo4j, **PEOPLE, community_nodes=True)
    neo4j.query(damage)
    assert not shows(neo4j, **PEOPLE, community_nodes=True)
    assert publish(neo4j, **PEOPLE, community_nodes=True) == repair
    assert communities(neo4j) == SIDES


def test_what_left_the_selection_loses_our_properties(any_neo4j):
    create(any_neo4j)
    any_neo4j.query("MATCH (a {name: 'a'}), (e {name: 'e'}) CREATE (a)-[:LIKES]->(e)")
    publish(any_neo4j, label="Person")
    any_neo4j.query("MATCH (f {name: 'f'}) REMOVE f:Person")
    assert publish(any_neo4j, **PEOPLE).cleared == 4  # f, df, ef and ae
    assert set(removal_orders(any_neo4j)) == {"ab", "ac", "bc", "cd", "de"}
    assert any_neo4j.query("MATCH (f {name: 'f'}) RETURN keys(f) AS held") == [{"held": ["name"]}]


def test_min_size_and_stop_after_leave_no_earlier_value(neo4j):
    create(neo4j, [*BARBELL, "yz"])
    publish(neo4j, **PEOPLE)
    assert publish(neo4j, **PEOPLE, min_size=3, stop_after=3) == Written(nodes=2, relationships=7)
    assert communities(neo4j) == SIDES
    assert removal_orders(neo4j) == {"cd": 1}


def test_a_hub_and_a_type_with_white_space_are_written(any_neo4j):
    any_neo4j.query(
        "CREATE (hub {name: 'hub'}) WITH hub UNWIND range(1, 150) AS i "
        "CREATE (hub)-[:`is near\nto`]->({name: toString(i)})"
    )
    assert publish(any_neo4j) == Written(nodes=151, relationships=150)
    assert publish(any_neo4j) == Written()


def test_directed_relationships_each_get_their_own_edge(neo4j):
    create(neo4j, ["ab", "ba", "bc"])
    publish(neo4j, **PEOPLE, directed=True)
    assert removal_orders(neo4j) == {"ab": 1, "ba": 2, "bc": 3}


def test_nodes_deleted_meanwhile_are_counted_and_new_ones_left_alone(any_neo4j):
    create(any_neo4j)
    change = "MATCH (n {name: 'a'}) DETACH DELETE n CREATE (:Person {name: 'new'}), (:Person)"
    assert publish(any_neo4j, change, **PEOPLE) == Written(nodes=5, relationships=5, missing=1)
    assert set(communities(any_neo4j)) == set("bcdef")
    assert any_neo4j.query("MATCH (n {name: 'a'}) RETURN n") == []


def test_a_key_repeated_meanwhile_is_refused(neo4j):
    create(neo4j)
    with pytest.raises(InputError, match=r"'a' \(name\) is repeated"):
        publish(neo4j, "CREATE (:Person {name: 'a'})", **PEOPLE)
    assert communities(neo4j) == {}


@pytest.mark.parametrize("selection", [PEOPLE, {"query": PAIRS}])
def test_a_reused_element_id_is_not_labelled(neo4j, selection):
    create(neo4j)
    neo4j.query("MATCH (n) SET n.was = n.name, n.name = 'same'")
    # To a client, this is what deleting "a" and giving its id to a friend of "f" looks like.
    reuse = (
        "MATCH (a {was: 'a'})-[r]-() DELETE r WITH DISTINCT a MATCH (f {was: 'f'}) "
        "SET a.was = 'stranger' CREATE (a)-[:KNOWS]->(f)"
    )
    assert publish(neo4j, reuse, **selection).missing == 1
    labelled = neo4j.query("MATCH (n) WHERE n.gn_community >= 0 RETURN n.was AS was ORDER BY was")
    assert [row["was"] for row in labelled] == list("bcdef")


def test_a_query_of_nodes_writes_to_the_relationships_it_returns(any_neo4j):
    create(any_neo4j)
    both_ways = "MATCH (source:Person)-[relationship:KNOWS]-(target) RETURN *"
    assert publish(any_neo4j, query=both_ways) == Written(nodes=6, relationships=7)
    assert (communities(any_neo4j), removal_orders(any_neo4j)) == (SIDES, ORDER)
    assert publish(any_neo4j, query=PAIRS) == Written(cleared=7)


def test_a_query_of_values_writes_only_where_the_key_says(any_neo4j, caplog):
    create(any_neo4j)
    any_neo4j.query("CREATE (:Dog {name: 'a'}), (:Person {name: 'unselected'})")
    with source_of(any_neo4j, query=NAMES) as source:
        assert source.target(source.read({}).choices, "job") is None
    assert "Nothing is written to Neo4j" in caplog.text
    with pytest.raises(InputError, match="is repeated"):
        publish(any_neo4j, query=NAMES, node_key="name")
    assert publish(any_neo4j, query=NAMES, node_key="Person.name") == Written(nodes=6)
    assert communities(any_neo4j) == SIDES


def test_odd_names_everywhere(any_neo4j):
    odd = "é `x\\u0060) {$y}"
    name = quote(odd)
    any_neo4j.query(
        f"CREATE (:{name} {{{name}: 1}})-[:{name} {{{name}: 2}}]->(:{name} {{{name}: 2}})"
    )
    before = everything(any_neo4j)
    settings = dict.fromkeys(["label", "type", "weight", "prefix", "job"], odd)
    publish(any_neo4j, **settings, node_key=f"{odd}.{odd}", community_nodes=True)
    assert list(communities(any_neo4j, f"{odd}_community").values()) == [0]
    assert restore(any_neo4j, **settings).cleared == 3
    assert everything(any_neo4j) == before


def test_two_jobs_may_not_own_the_same_property_on_the_same_nodes(neo4j):
    create(neo4j)
    neo4j.query("CREATE (:Dog {name: 'x'})-[:KNOWS]->(:Dog {name: 'y'})")
    publish(neo4j, **PEOPLE, job="first")
    before = everything(neo4j)
    for selection in ({"type": "KNOWS"}, {"query": NAMES, "node_key": "name"}):
        with source_of(neo4j, **selection) as source:
            found = source.read({})
            target = Writer(source, found.choices)
            with pytest.raises(InputError, match=r"'first' already writes.*--prefix"):
                target.check()
            with pytest.raises(InputError, match="'first' already writes"):
                target.write(publication_of(found.graph, source.job))
    assert everything(neo4j) == before
    publish(neo4j, label="Dog", job="dogs")
    publish(neo4j, **PEOPLE, job="second", prefix="other")
    restore(neo4j, **PEOPLE, job="first")
    assert communities(neo4j) == {"x": 0, "y": 0}
    assert communities(neo4j, "other_community") == SIDES


def test_a_node_that_changed_labels_passes_to_the_other_job(neo4j):
    create(neo4j)
    neo4j.query("CREATE (:Dog {name: 'x'})-[:KNOWS]->(:Dog {name: 'y'})")
    publish(neo4j, **PEOPLE, job="people")
    neo4j.query("MATCH (a {name: 'a'}) REMOVE a:Person SET a:Dog")
    publish(neo4j, label="Dog", job="dogs")
    publish(neo4j, **PEOPLE, job="people")
    assert communities(neo4j, "gn_job")["a"] == "dogs"
    assert set(removal_orders(neo4j)) == {"bc", "cd", "de", "df", "ef", "xy"}


def test_community_nodes_follow_the_level_and_are_never_input(any_neo4j):
    def members():
        rows = any_neo4j.query(
            "MATCH (n)-[:GN_MEMBER_OF]->(c) RETURN n.name AS n, c.community AS c"
        )
        return sorted((row["n"], row["c"]) for row in rows)

    def links():
        found = "MATCH (a)-[r:GN_LINKED_TO]->(b) RETURN [a.size, b.size, r.edges] AS link"
        return sorted(row["link"] for row in any_neo4j.query(found))

    create(any_neo4j)
    publish(any_neo4j, community_nodes=True)
    assert (members(), links()) == (sorted(SIDES.items()), [[3, 3, 1]])
    for selection in ({}, {"query": "MATCH (source)-->(target) RETURN *"}):
        graph = read(any_neo4j, **selection, prefix="other").graph
        assert graph.fingerprint == graph_of(BARBELL).fingerprint
    with pytest.raises(InputError, match=r"The labels are: 'Person'\."):
        read(any_neo4j, label="GnCommunity")
    publish(any_neo4j, community_nodes=True, communities=3)  # def, bc and a
    assert members() == sorted(zip("abcdef", [2, 1, 1, 0, 0, 0], strict=True))
    assert links() == [[2, 1, 2], [3, 2, 1]]
    assert not shows(any_neo4j)
    publish(any_neo4j)
    assert any_neo4j.query("MATCH (c:GnCommunity) RETURN c") == []


def test_no_write_back_has_no_target(neo4j):
    with Writer(source_of(neo4j, no_write_back=True)).destination() as destination:
        assert destination is None


def test_no_statement_scans_the_users_data_for_each_row(any_neo4j, monkeypatch):
    def operators(plan):
        yield plan["operatorType"]
        for child in plan.get("children", ()):
            yield from operators(child)

    def explain_and_run(self, transaction, statement, rows):
        parameters = {**rows, "job": "job", "prefix": "gn"}
        plans[statement] = transaction.run(f"EXPLAIN {statement}", parameters).consume().plan
        return run(self, transaction, statement, rows)

    plans, run = {}, writer.Application._run
    monkeypatch.setattr(writer.Application, "_run", explain_and_run)
    create(any_neo4j)
    # Where there are only a handful of relationships, the planner rightly prefers a scan.
    any_neo4j.query("UNWIND range(1, 200) AS each CREATE (:Other)-[:OTHER]->(:Other)")
    any_neo4j.query("CALL db.clearQueryCaches()")
    publish(any_neo4j, **PEOPLE, community_nodes=True)
    restore(any_neo4j, **PEOPLE)
    scanning = [text for text, plan in plans.items() if "Scan" in " ".join(operators(plan))]
    assert len(plans) > len(scanning)
    assert [statement for statement in scanning if ":GnJob" not in statement] == []

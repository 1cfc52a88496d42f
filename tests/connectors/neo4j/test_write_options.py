"""The flags that shape a write-back, and partitions that are no level."""

import networkx as nx
import pytest

from tests.connectors.neo4j.support import (
    BARBELL,
    FLAGS,
    PEOPLE,
    SIDES,
    communities,
    create,
    everything,
    job_node,
    publish,
    removal_orders,
)

KARATE = nx.karate_club_graph()


def groups(labels):
    return {frozenset(node for node in labels if labels[node] == each) for each in labels.values()}


def test_levels_are_written_repaired_and_changed_without_dividing(any_neo4j, cli, run):
    def at_level(level):
        rows = cli("query", "memberships", "--communities", level, "--format", "json").json
        return {row["node"]: row["community"] for row in rows}

    create(any_neo4j)
    run(any_neo4j, *FLAGS)
    summary = run(any_neo4j, *FLAGS, "--write-levels", "3,1,2")
    assert (summary["status"], summary["write_back"]["nodes"]) == ("unchanged", 6)
    levels = {name: [at_level(level)[name] for level in (3, 1, 2)] for name in SIDES}
    assert communities(any_neo4j, "gn_levels") == levels
    assert (levels["a"], job_node(any_neo4j)["levels"]) == ([2, 0, 0], [3, 1, 2])
    assert run(any_neo4j, *FLAGS, "--write-levels", "3,1,2")["write_back"] is None
    any_neo4j.query("MATCH (n {name: 'a'}) SET n.gn_levels = [0, 0, 2]")
    assert run(any_neo4j, *FLAGS, "--write-levels", "3,1,2")["write_back"]["nodes"] == 1
    assert run(any_neo4j, *FLAGS)["write_back"]["nodes"] == 6
    by_hand = {"a": [0, 0, 2]}  # it was saved, and comes back when the job gives the property up
    assert (communities(any_neo4j, "gn_levels"), "levels" in job_node(any_neo4j)) == (
        by_hand,
        False,
    )


def test_levels_follow_a_rollback_and_a_missing_one_gives_way_to_the_nearest(neo4j, cli, run):
    create(neo4j)
    run(neo4j, *FLAGS, "--write-levels", "2,6")
    first = communities(neo4j, "gn_levels")
    create(neo4j, ["xy"])
    outcome = cli("run", neo4j.url, *FLAGS, "--write-levels", "1,9")
    assert (outcome.code, outcome.err.count("uses the nearest")) == (0, 2)
    components, singles = zip(*communities(neo4j, "gn_levels").values(), strict=True)
    assert (sorted(components), sorted(singles)) == ([0] * 6 + [1] * 2, list(range(8)))
    assert cli("runs", "rollback").code == 0
    assert communities(neo4j, "gn_levels") == {name: [0, at[1]] for name, at in first.items()}


def test_without_the_modularity_share_a_distant_edge_rewrites_no_other_node(neo4j):
    create(neo4j, [*BARBELL, "xy", "yz"])
    publish(neo4j, **PEOPLE)
    create(neo4j, ["xz"])
    assert publish(neo4j, **PEOPLE).nodes == 9
    publish(neo4j, **PEOPLE, no_community_modularity=True)
    assert communities(neo4j, "gn_community_modularity") == {}
    neo4j.query("MATCH ({name: 'x'})-[r]->({name: 'z'}) DELETE r")
    assert publish(neo4j, **PEOPLE, no_community_modularity=True).nodes == 0


@pytest.mark.parametrize("key", ["name", None], ids=["names", "element ids"])
def test_relationships_that_made_no_edge_get_no_values(neo4j, key):
    create(neo4j, [("a", "b", 1), ("b", "a", 1), ("b", "c", 3), ("c", "d", 1), ("d", "e", 0.5)])
    neo4j.query("MATCH (n) SET n.id = 1, n.was = n.name, n.name = $name", name=None if key else "x")
    settings = {**PEOPLE, "weight": "weight", "node_key": key and "was"}
    assert publish(neo4j, **settings).relationships == 5
    assert publish(neo4j, **settings, min_weight=2).cleared == 2
    valued = "MATCH (a)-[r]->(b) WHERE size(keys(r)) > 1 RETURN a.was + b.was AS edge ORDER BY edge"
    assert [row["edge"] for row in neo4j.query(valued)] == ["ab", "ba", "bc"]
    assert neo4j.query("MATCH (n:Person) RETURN count(n.gn_community) AS n") == [{"n": 5}]


def test_a_refined_partition_is_what_neo4j_shows(neo4j, run):
    create(neo4j, KARATE.edges)
    run(neo4j, *FLAGS, "--refine", "--community-nodes", "--write-levels", 5)
    job, found = job_node(neo4j), groups(communities(neo4j))
    modularity = nx.community.modularity(KARATE, found, weight=None)
    assert modularity == pytest.approx(job["modularity"]) == pytest.approx(0.4198, abs=1e-4)
    assert (job["communities"], job["level_communities"], job["refined"]) == (4, 5, True)
    level = groups({name: at[0] for name, at in communities(neo4j, "gn_levels").items()})
    modularity = nx.community.modularity(KARATE, level, weight=None)
    assert modularity == pytest.approx(job["level_modularity"]) == pytest.approx(0.4013, abs=1e-4)
    sizes = neo4j.query("MATCH (c:GnCommunity) RETURN c.size AS size ORDER BY size")
    assert [row["size"] for row in sizes] == sorted(map(len, found))


def test_write_to_leaves_the_replica_alone(neo4j, own_neo4j, cli, run):
    flags = (*FLAGS, "--write-to", own_neo4j.url)
    create(neo4j)
    refused = cli("run", neo4j.url, *flags)
    assert (refused.code, "none of the nodes" in refused.err) == (2, True)
    create(own_neo4j, reversed(BARBELL))
    own_neo4j.query("MATCH (n {name: 'a'}) SET n.gn_community = 'mine'")
    replica, primary = everything(neo4j), everything(own_neo4j)
    run(neo4j, *flags)
    assert (communities(own_neo4j), removal_orders(own_neo4j)["cd"]) == (SIDES, 1)
    assert run(neo4j, *flags)["write_back"] is None
    run(neo4j, *flags, "--communities", 3)
    assert cli("runs", "rollback").code == 0
    assert (communities(own_neo4j), everything(neo4j)) == (SIDES, replica)
    assert cli("runs", "restore").code == 0
    assert everything(own_neo4j) == primary

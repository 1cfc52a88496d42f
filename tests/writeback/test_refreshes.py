"""What a refresh with ``--incremental`` writes, and the tiers as community nodes."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import gn_graphdb
from gn_graphdb.communities.publication import Details
from gn_graphdb.communities.tree import Tree
from gn_graphdb.connectors.neo4j.writing import survey
from gn_graphdb.connectors.sql.writing.updates import Updater
from tests.command import run_command
from tests.connectors.neo4j import support
from tests.connectors.writer import Writer
from tests.servers.sql import run_sql
from tests.store.support import clique
from tests.writeback.commands import run, run_arguments, runs, saved, shown
from tests.writeback.moments import sent_statements

# Four cliques of five in a row. The first two are joined more tightly, and so are the last two.
GROUPS = [range(start, start + 5) for start in (0, 5, 10, 15)]
LINKS = [link for group in GROUPS for link in clique(*group)]
LINKS += [(3, 5), (4, 6), (9, 10), (13, 15), (14, 16)]
CARRY = ("--incremental", "--redivide-after", "90%")
TIERS = ("--community-nodes", "--tiers", "--leaf-size", "5", "--communities", "2")
ON_LINKS = "MATCH (a)-[r:KNOWS]->(b) RETURN a.id AS a, b.id AS b, properties(r) AS r ORDER BY a, b"


@pytest.fixture
def people(shop):
    shop.fill(range(20), LINKS)
    return shop


@pytest.fixture
def graph(neo4j_shop):
    neo4j_shop.fill(range(20), LINKS)
    return neo4j_shop


@pytest.fixture
def nodes_read(monkeypatch):
    """The keys of the nodes that scans have fetched."""
    keys, selected = [], survey.Survey.selected

    def noting(*arguments, **keywords):
        found = selected(*arguments, **keywords)
        keys.extend(found[0].keys)
        return found

    monkeypatch.setattr(survey.Survey, "selected", noting)
    return keys


def join(shop, row, *others):
    shop.add(row)
    for other in others:
        shop.link(row, other)


def move_4_to_the_last_group(shop):
    for other in GROUPS[3]:
        shop.link(4, other)
    for other in range(3):
        shop.unlink(other)
        for mate in range(other + 1, 4):
            shop.link(other, mate)


def on_links(shop):
    return {(row["a"], row["b"]): row["r"] for row in shop.execute(ON_LINKS) if row["r"]}


def column(shop, statement):
    return sorted(tuple(row.values()) for row in shop.execute(statement))


def test_only_rows_that_change_their_label_are_written(people):
    run(people, *CARRY)
    before = shown(people)
    join(people, 20, 0, 1)
    move_4_to_the_last_group(people)
    written = run(people, *CARRY).json["write_back"]
    assert (written["nodes"], written["relationships"]) == (2, 0)
    assert shown(people) == before | {20: before[0], 4: before[15]}
    assert run(people, *CARRY).json["write_back"] is None


def test_a_refresh_fetches_only_the_nodes_that_change(graph, nodes_read):
    run(graph, *CARRY)
    assert "a_community_modularity" not in graph.traces()
    join(graph, 20, 0, 1)
    move_4_to_the_last_group(graph)
    graph.delete(12)
    nodes_read.clear()
    run(graph, *CARRY)
    assert sorted(nodes_read) == ["20", "4"]


def test_tenants_with_the_same_keys_are_told_apart(graph, nodes_read):
    graph.execute("MATCH (n:Person) SET n.org = ['x', 'y'][n.id / 10], n.number = n.id % 10")
    flags = (*CARRY, "--tenant", "org", "--node-key", "org", "--node-where", "n.id < $most")
    run(graph, *flags, "--param", "most=20", node_key="number")
    before = shown(graph)
    assert sorted(map([*before.values()].count, set(before.values()))) == [5] * 4
    graph.execute("MATCH ({id: 9})-[r]-(o) WHERE o.id > 5 DELETE r")
    for other in range(4):
        graph.link(9, other)
    nodes_read.clear()
    run(graph, *flags, "--param", "most=19", node_key="number")
    assert (shown(graph), nodes_read) == (before | {9: before[0], 19: None}, ["x:9"])
    run(graph, *flags, "--param", "most=20", "--community-nodes", node_key="number")
    tenants = "MATCH (n)-[:GN_MEMBER_OF]->(c) RETURN DISTINCT n.org, c.tenant"
    assert column(graph, tenants) == [("x", "x"), ("y", "y")]


@pytest.mark.parametrize("has_changed", [True, False])
def test_labels_that_changed_places_are_saved_and_repaired(graph, has_changed):
    run(graph, *CARRY)
    graph.link(0, 19)
    run(graph, *CARRY)
    before = shown(graph)
    graph.write("a", {1: before[18], 18: before[1]})
    if has_changed:
        graph.link(2, 17)
    assert (saved(run(graph, *CARRY)), shown(graph)) == (2, before)


def test_relationships_show_the_division_of_the_current_run(graph):
    run(graph, *CARRY)
    first = on_links(graph)
    graph.link(0, 19)
    carried = run(graph, *CARRY).json["run"]
    assert (on_links(graph), len(first)) == (first, len(LINKS))
    run(graph, "--incremental", "--redivide-after", "1%", "--force")
    assert (0, 19) in on_links(graph)
    runs(graph, "rollback", "--run", str(carried))
    assert on_links(graph) == first
    assert column(graph, "MATCH (j:GnJob) RETURN j.run, j.hierarchy_run") == [(carried, 1)]


@pytest.mark.parametrize("ending", ["divide", "remove"])
def test_relationships_between_nodes_that_have_left_are_cleared_later(graph, ending):
    graph.execute("MATCH ({id: 18})-[r]->({id: 19}) SET r.a_betweenness = 'mine'")
    run(graph, *CARRY)
    first = on_links(graph)
    graph.execute("MATCH (n:Person) WHERE n.id > 16 REMOVE n:all")
    assert (run(graph, *CARRY).json["write_back"]["cleared"], on_links(graph)) == (3, first)
    run(graph, *CARRY, "--force") if ending == "divide" else runs(graph, "remove", "--yes")
    left = {pair: held for pair, held in on_links(graph).items() if pair[1] > 16}
    assert left == {(18, 19): {"a_betweenness": "mine"}}


def test_a_new_node_has_no_levels_until_the_next_division(graph):
    levels = "MATCH (n:Person) RETURN n.id, n.a_levels"
    run(graph, *CARRY, "--write-levels", "2")
    graph.delete(0)
    join(graph, 20, 18, 19)
    run(graph, *CARRY, "--write-levels", "2")
    assert column(graph, levels) == [*((row, [row // 10]) for row in range(1, 20)), (20, None)]


def test_a_job_without_its_store_starts_from_the_labels(graph, tmp_path):
    run(graph, *CARRY, "--resolution", "1.1")
    graph.execute("MATCH (n:Person) SET n.a_community = 3 - n.a_community")
    before = shown(graph)
    join(graph, 20, 0, 1)
    assert saved(run(graph, *CARRY, "--resolution", "1.1", store=tmp_path / "new.db")) == 0
    assert shown(graph) == before | {20: before[0]}


def test_an_unchanged_refresh_after_a_move_writes_nothing(people):
    def writes_a_journal():
        with sent_statements() as sent:
            run(people, place="b")
        return any(each.startswith("INSERT") and "gn_journal" in each for each in sent)

    people.write("a", {0: 77})
    run(people)
    assert (writes_a_journal(), writes_a_journal()) == (True, False)


def test_a_repair_reads_the_column_once(sqlite_shop):
    sqlite_shop.fill(range(20), LINKS)
    run(sqlite_shop)
    sqlite_shop.write("a", {0: 77})
    with patch.object(Updater, "read_rows", autospec=True, side_effect=Updater.read_rows) as read:
        assert (saved(run(sqlite_shop)), read.call_count) == (1, 1)


@pytest.mark.parametrize("sql_shop", ["inside"], indirect=True)
def test_jobs_that_differ_only_in_a_parameter_share_a_column(sql_shop):
    def label(job, side):
        where = "(id < 10) = (:side = 'it''s 5%') AND id >= 0"
        settings = sql_shop.settings() | {"node_where": where, "param": {"side": side}}
        return gn_graphdb.run(sql_shop.source, job=job, **settings).write_back.nodes

    sql_shop.fill(range(20), LINKS)
    assert (label("low", "it's 5%"), label("high", "other")) == (10, 10)
    assert shown(sql_shop) == {row: row % 10 // 5 for row in range(20)}
    with pytest.raises(gn_graphdb.InputError, match="'high' already writes"):
        label("third", "yet another")


@pytest.mark.parametrize("flag", ["--tenant", "--node-name", "--describe"])
def test_a_column_that_the_job_reads_is_not_written(sqlite_shop, flag):
    sqlite_shop.fill(range(20), LINKS)
    sqlite_shop.write("a", own := dict.fromkeys(range(20), 7))
    outcome = run_command(*run_arguments(sqlite_shop, flag, "a_community"))
    assert (outcome.code, "cannot be people.a_community" in outcome.err) == (2, True)
    assert shown(sqlite_shop) == own


def test_a_column_shows_the_labels_of_all_tenants(sqlite_shop):
    sqlite_shop.fill(range(20), LINKS)
    sqlite_shop.write("b", {row: row // 10 for row in range(20)})
    run(sqlite_shop, "--tenant", "b_community")
    labels = shown(sqlite_shop)
    assert sorted(labels[group[0]] for group in GROUPS) == [0, 1, 2, 3]
    assert labels == {row: labels[group[0]] for group in GROUPS for row in group}


def assert_shows_the_tree(shop):
    tree = "community, tier, parent, size, fingerprint, changed_run"
    assert sorted(run_sql(shop.store, f"SELECT {tree} FROM gn_tree")) == column(
        shop,
        "MATCH (c:GnCommunity) OPTIONAL MATCH (c)-[:GN_CHILD_OF]->(p) "
        "RETURN c.community, c.tier, p.community, c.size, c.fingerprint, c.changed_run",
    )
    members = run_sql(shop.store, "SELECT node_int, tier, community FROM gn_tree_memberships")
    found = column(shop, "MATCH (n)-[:GN_MEMBER_OF]->(c) RETURN n.id, c.tier, c.community")
    assert found == sorted(members)
    return found


def test_the_tree_is_written_where_it_changes_and_removed_with_its_flag(graph):
    elements = "MATCH ()-[r:GN_MEMBER_OF|GN_CHILD_OF]->() RETURN elementId(r)"
    run(graph, *TIERS)
    assert len(assert_shows_the_tree(graph)) == 40
    assert column(graph, "MATCH (job:GnJob) RETURN job.next_community") == [(6,)]
    before = column(graph, elements)
    join(graph, 20, 0, 1, 2, 3)
    run(graph, *TIERS)
    assert_shows_the_tree(graph)
    assert set(before) < set(column(graph, elements))
    graph.execute("MATCH ()-[r:GN_CHILD_OF]->() WITH r LIMIT 1 DELETE r")
    run(graph, *TIERS)
    assert_shows_the_tree(graph)
    assert "Warning" not in run(graph, "--community-nodes", "--communities", "2").err
    assert column(graph, "MATCH (c:GnCommunity) RETURN c.size, c.tier") == [(10, None), (11, None)]
    assert "GN_CHILD_OF" not in graph.traces()


def test_attachments_stay_with_a_community_that_changes_its_tier_or_parent(neo4j):
    def write(run, *tiers):
        with support.source_of(neo4j, **support.PEOPLE, tiers=True, community_nodes=True) as source:
            selection = source.read({})
            made = support.publication_of(selection.graph, source.job, run)
            ids, labels = np.unique(tiers[0], return_inverse=True)
            details = Details(Tree.of(selection.graph, list(map(np.array, tiers)), run))
            partition = replace(made.partition, labels=labels, ids=ids)
            writer = Writer(source, selection.choices)
            writer.write(replace(made, partition=partition, load_details=lambda: details))
            return writer.saved

    support.create(neo4j)
    write(1, [0, 0, 0, 0, 0, 0], [1, 1, 1, 2, 2, 2], [3, 3, 4, -1, -1, -1])
    neo4j.query("MATCH (c:GnCommunity) WHERE c.community IN [2, 3, 4] SET c.note = c.community")
    assert write(2, [1, 1, 5, 5, 5, 5], [3, 6, 4, 2, 2, 2]) == 0
    noted = "MATCH (c)-[:GN_CHILD_OF]->(p) WHERE c.note > 0 RETURN c.note, c.tier, p.community"
    found = sorted(tuple(row.values()) for row in neo4j.query(noted))
    assert found == [(2, 1, 5), (3, 1, 1), (4, 1, 5)]


def test_a_title_of_the_users_is_never_written_over(graph):
    titles = "MATCH (c:GnCommunity) RETURN c.community, c.title"
    named = ("--community-nodes", "--communities", "2", "--node-name", "name")
    graph.execute("MATCH (n:Person) SET n.name = 'Ann' + n.id")
    run(graph, *named)
    graph.execute("MATCH (c:GnCommunity {community: 0}) SET c.title = 'Mine'")
    graph.execute("MATCH (n:Person) SET n.name = 'Bob' + n.id")
    run(graph, *named)
    after = column(graph, titles)
    assert (after[0][1], "Bob" in after[1][1]) == ("Mine", True)
    assert (saved(run(graph, *named[1:])), column(graph, titles)) == (1, [])
    run(graph, *named)
    assert column(graph, titles) == after

"""Names in every answer, as text, and nowhere once the job is removed."""

import csv
import io
import subprocess
import sys

import pytest

import gn_graphdb
from gn_graphdb import open_results
from gn_graphdb.results import Member
from gn_graphdb.store import schema
from gn_graphdb.store.queries import naming
from tests.servers.sql import run_sql
from tests.store.queries.described import people, run_on
from tests.store.support import barbell, write_csv

ESCAPE = "Nap\x1b[2Joleon"


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """Return the names by key, and a store whose second run has lost a node and renamed one."""
    graph, folder = people(), tmp_path_factory.mktemp("named")
    run_on(graph, folder)
    graph.nodes["0"]["name"] = ESCAPE
    names = dict(graph.nodes(data="name"))
    graph.remove_node("4")
    return names, run_on(graph, folder)


@pytest.mark.parametrize(
    ("query", "added"),
    [
        ("members 0", {"name": "node"}),
        ("memberships", {"name": "node"}),
        ("diff", {"name": "node"}),
        ("history Valjean", {"name": "node"}),
        ("removals", {"source_name": "source", "target_name": "target"}),
        ("bridges 0", {"source_name": "source", "target_name": "target"}),
        ("bridges --communities 9", {"source_name": "source", "target_name": "target"}),
    ],
)
def test_names_follow_the_other_keys(named, cli, query, added, monkeypatch):
    names, store = named
    command = "query", *query.split(), "--store", store
    rows = cli(*command, "--format", "json").json
    assert list(rows[0])[-len(added) :] == list(added)
    for name, key in added.items():
        assert [row[name] for row in rows] == [names.get(row[key]) for row in rows]
    monkeypatch.setattr(naming, "_MOST_LOOKUPS", 3)  # so all names are read in one pass
    assert rows[-1][name] in cli(*command, "--limit", 0).out


def test_nested_keys_have_names_and_communities_have_titles(named, cli):
    names, store = named
    titles = dict(run_sql(store, "SELECT community, title FROM gn_titles"))
    for row in cli("query", "communities", "--store", store, "--format", "json").json:
        assert row["title"] == titles[row["community"]]
        assert row["best_connected_names"] == [names[key] for key in row["best_connected"]]
    assert titles[0] in cli("query", "communities", "--store", store).out
    (node,) = cli("query", "node", "myriel", "--store", store, "--format", "json").json
    assert (node["node"], node["name"], node["title"]) == ("1", "Myriel", titles[node["community"]])
    assert all(each["name"] == names[each["node"]] for each in node["neighbours"])


@pytest.mark.parametrize(
    "query", ["profile", "profile 0", "brokers", "why 0 Javert", "compare part", "node 1"]
)
def test_each_format_and_a_frame_agree_and_names_stay_text(named, cli, query):
    _, store = named
    name, *arguments = query.split()
    table, as_csv, as_json = (
        cli("query", name, *arguments, "--store", store, "--format", format)
        for format in ("table", "csv", "json")
    )
    assert (table.code, "\x1b" in table.out + as_json.out) == (0, False)
    header, *rows = csv.reader(io.StringIO(as_csv.out))
    assert not any(cell.startswith("=") for row in rows for cell in row)
    with open_results(store) as results:
        frame = results.to_frame(name, *(int(a) if a.isdigit() else a for a in arguments))
    assert header == list(as_json.json[0]) == list(frame.columns)
    assert len(rows) == len(as_json.json) == len(frame)


def test_a_name_of_several_nodes_lists_them(named, cli):
    outcome = cli("query", "node", "Twin", "--store", named[1])
    assert outcome.code == 2
    assert "2 nodes have the name 'Twin'" in outcome.err
    assert ("'77' in community" in outcome.err, "'78' in community" in outcome.err) == (True, True)


def test_a_named_record_equals_one_made_without_a_name(named):
    with open_results(named[1]) as results:
        community = results.node(79).community
        (member,) = results.members(community)
    assert (member, member.name) == (Member("edges", "79", 79, community, 0, 0), "=1+1")


def test_a_job_without_names_keeps_its_columns(cli):
    gn_graphdb.run(write_csv(barbell(0)))
    header = cli("query", "memberships", "--format", "csv").out.splitlines()[0]
    assert header == "job,node,node_int,community"
    assert cli("query", "node", 0, "--format", "json").json[0]["neighbours"][0] == {
        "node": "1",
        "community": 0,
    }


def test_removing_the_job_deletes_its_names(tmp_path, cli):
    def holders():
        rows = {
            t.name: run_sql(store, f"SELECT * FROM {t.name}") for t in schema.metadata.sorted_tables
        }
        return {
            name for name, found in rows.items() if "Twin" in repr(found) or "middle" in repr(found)
        }

    store = run_on(people(), tmp_path)
    assert holders() == {"gn_lasting_descriptions", "gn_lasting_titles", "gn_lasting_traits"}
    assert cli("runs", "remove", "--job", "edges", "--store", store, "--yes").code == 0
    assert holders() == set()


def test_lookups_load_neither_scipy_nor_numba(named):
    program = f"""
import sys
from gn_graphdb import open_results
with open_results({named[1]!r}) as results:
    results.why("Valjean", 0), results.profile(0), results.brokers(0), list(results.bridges(0))
print(sorted({{"scipy", "numba"}} & set(sys.modules)))"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout == "[]\n"

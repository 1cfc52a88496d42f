import csv
import io
import subprocess
import sys
from pathlib import Path

import pytest

from tests.store.queries.support import KARATE, ODD_KEYS, clique, publish

STORE = "gn-graphdb.db"
MEMBERSHIP = ["job", "node", "node_int", "community"]
REMOVAL = ["job", "step", "source", "target", "betweenness", "communities"]
FIGURES = ["size", "internal_edges", "external_edges", "modularity", "conductance"]
# Each query, the keys its records begin with, and how many it has for the karate club.
QUERIES = {
    "communities": (["job", "community", *FIGURES], 5),
    "members 0": (MEMBERSHIP, 12),
    "node 0": (MEMBERSHIP, 1),
    "bridges": (REMOVAL, 24),
    "levels": (["job", "communities", "step", "modularity", "is_peak", "is_chosen"], 34),
    "removals": (REMOVAL, 78),
    "memberships": (MEMBERSHIP, 34),
    "diff": (["change", "node", "before", "after", "nodes"], 2),
}


@pytest.fixture(scope="module")
def karate_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("karate")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        publish(STORE, "karate", KARATE, communities=6)
        publish(STORE, "karate", KARATE)
    return folder / STORE


@pytest.fixture
def karate(karate_store, monkeypatch):
    monkeypatch.setenv("GN_STORE", str(karate_store))
    return karate_store


def csv_rows(outcome):
    return list(csv.DictReader(io.StringIO(outcome.out, newline="")))


@pytest.mark.parametrize("query", QUERIES)
def test_each_query_in_each_format(cli, karate, query):
    keys, count = QUERIES[query]
    words = ["query", *query.split()]
    records = cli(*words, "--format", "json").json
    assert len(records) == count
    assert all(list(record)[: len(keys)] == keys for record in records)
    rows = csv_rows(cli(*words, "--format", "csv"))
    assert [list(row) for row in rows] == [list(record) for record in records]
    table = cli(*words)
    assert table.code == 0
    assert "Run 2 of karate, at the published level of 5 communities" in table.err
    assert max(map(len, table.out.splitlines())) < 80


def test_a_node_for_people(cli, karate):
    lines = [" ".join(line.split()) for line in cli("query", "node", 9).out.splitlines()]
    assert lines[:2] == [
        "Node 9 is in community 4, which has 1 member.",
        "Edges: 0 inside it, 2 to others.",
    ]
    assert lines[-3:] == ["1 1 34", "2 2 19", "3 34 1 this level"]


def test_a_cut_table_says_so(cli, karate):
    cut = cli("query", "removals")
    assert len(cut.out.splitlines()) == 2 + 50
    assert "first 50 of 78 rows" in cut.err
    whole = cli("query", "removals", "--limit", 0)
    assert len(whole.out.splitlines()) == 2 + 78
    assert "first" not in whole.err


def test_a_long_curve_is_outlined_around_its_peak(cli):
    publish(STORE, "triangles", [e for at in range(0, 300, 3) for e in clique(range(at, at + 3))])
    outcome = cli("query", "levels", "--communities", 251)
    rows = {int(line.split()[0]): line for line in outcome.out.splitlines()[2:]}
    assert len(rows) == 20
    assert (rows[100].endswith("peak"), rows[251].endswith("chosen"), 300 in rows) == (True,) * 3
    assert "20 of 201 levels" in outcome.err


def test_a_long_path_keeps_its_ends_and_the_level(cli):
    publish(STORE, "star", [(0, leaf) for leaf in range(1, 41)])
    outcome = cli("query", "node", 0, "--communities", 30)
    rows = [line.split() for line in outcome.out.split("hierarchy:\n")[1].splitlines()[2:]]
    assert (len(rows), rows[0], rows[-1]) == (10, ["1", "1", "41"], ["41", "41", "1"])
    assert ["30", "30", "12", "this", "level"] in rows
    assert "10 of its 41 steps" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("node 333", "no node '333'. Did you mean '33'"),
        ("node nobody", "Its keys look like '0', '1', '10'"),
        ("members 7", "no community 7 at the level of 5. The nearest ids: 2, 3, 4"),
        ("members 2 --communities 2", "The nearest ids: 0, 1."),
        (f"members {10**30}", "The nearest ids"),
        ("bridges 0 9", "no community 9"),
        ("bridges 1 1", "two different communities"),
        ("bridges 0 1 2", "two different communities"),
        ("levels --job karat", "Did you mean 'karate'"),
        ("removals --communities 35", "from 1 to 34"),
        ("memberships --communities 0", "from 1 to 34"),
        ("communities --run 3", "2, 1"),
        ("diff --run 1", "no earlier run"),
        ("diff 7 2", "run 7"),
        ("diff 1 2 --run 1", "Drop --run"),
        ("communities --store typo.db", "no results in"),
    ],
)
def test_refusals_point_the_way_and_print_no_data(cli, karate, words, message):
    outcome = cli("query", *words.split(), "--format", "json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert not list(Path().iterdir())


def test_empty_answers(cli, karate):
    assert cli("query", "bridges", "--communities", 1, "--format", "json").json == []
    assert "no such bridge" in cli("query", "bridges", 0, 3).err
    assert cli("query", "diff", 2, 2, "--format", "csv").out == "change,node,before,after,nodes\n"


def test_odd_keys_stay_text(cli, sql_url):
    publish(sql_url, "odd", [("user:-5", key) for key in [*ODD_KEYS, "-5x"]])

    def query(*words):
        return cli("query", words[0], "--store", sql_url, *words[1:])

    for key in [*ODD_KEYS, "-5x"]:
        (node,) = query("node", "--format", "json", "--", key).json
        assert (node["node"], node["node_int"]) == (key, 7 if key == "7" else None)
    cells = {row["node"] for row in csv_rows(query("memberships", "--format", "csv"))}
    assert cells == {"user:-5", "'-5x", "'=1+1", *ODD_KEYS} - {"=1+1"}
    for words in (["members", 0], ["removals"], ["node", "a\x1b[31mb"], ["node", "a\x1b[31m"]):
        outcome = query(*words)
        assert "\x1b" not in outcome.out + outcome.err
        assert "a\\x1b[31mb" in outcome.out + outcome.err
    near = {"-5": "user:-5", "padded": " padded ", "[BOLD]": "[bold]", "东": "东京", "%": "100%"}
    for typed, key in near.items():
        assert f"Did you mean {key!r}" in query("node", "--", typed).err
    assert [query("node", key).code for key in ("", "\udcff", "x" * 600)] == [2, 2, 2]


def test_a_run_with_no_label_at_all(cli):
    publish(STORE, "tiny", clique("abc"), min_size=4)
    assert cli("query", "communities", "--format", "json").json == []
    assert "too few for a label" in cli("query", "node", "a").out
    assert "lower --min-size" in cli("query", "members", 0).err


def test_queries_import_no_engine_and_change_no_byte(karate):
    before = karate.read_bytes(), karate.stat().st_mtime_ns
    script = f"""
import sys
from gn_graphdb.cli import main
for query in {list(QUERIES)}:
    for level in ([], ["--communities", "3"]):
        assert main(["query", *query.split(), *level]) == 0
assert not {{"numba", "scipy", "networkx", "neo4j", "alembic"}} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (karate.read_bytes(), karate.stat().st_mtime_ns) == before


def test_piping_into_head_is_quiet():
    publish(STORE, "pairs", [(f"a{n:0200}", f"b{n:0200}") for n in range(300)], stop_after=1)
    command = [sys.executable, "-m", "gn_graphdb", "query", "memberships", "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"job,node,node_int,community\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)

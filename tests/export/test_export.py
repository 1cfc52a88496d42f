from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest
from scipy.cluster.hierarchy import fcluster

from gn_graphdb.api.results import open_results
from tests.store.queries.support import KARATE, ODD_KEYS, clique, groups, publish

STORE = "gn-graphdb.db"
READERS = {"out.graphml": nx.read_graphml, "out.GEXF": nx.read_gexf}
formats = pytest.mark.parametrize("name", READERS)


def exported(cli, name, *flags):
    outcome = cli("export", "-o", name, *flags)
    assert (outcome.code, outcome.out) == (0, ""), outcome.err
    return READERS[name](name)


@formats
def test_labels_and_removals_come_back_in_networkx(cli, name):
    publish(STORE, "karate", KARATE, min_size=2, stop_after=7)
    for flags in ([], ["--communities", 3], ["--communities", 5]):
        net = exported(cli, name, *flags)
        labels = cli("query", "memberships", "--format", "json", *flags).json
        assert dict(net.nodes(data="community")) == {r["node"]: r["community"] for r in labels}
    assert not net.is_directed()
    assert nx.utils.edges_equal(net.edges, [(str(u), str(v)) for u, v in KARATE])
    assert net.nodes["9"] == {"label": "9"}
    removals = cli("query", "removals", "--format", "json").json
    for row in removals:
        edge = net.edges[row["source"], row["target"]]
        assert (edge["removal_order"], edge["betweenness"]) == (row["step"], row["betweenness"])
    assert sum("removal_order" in net.edges[edge] for edge in net.edges) == len(removals) < 78


@formats
def test_a_refined_partition_is_exported_unless_a_level_is_asked_for(cli, name):
    publish(STORE, "karate", KARATE, refine=True)
    for flags, modularity in (([], 0.4198), (["--communities", 4], 0.3632)):
        net = exported(cli, name, *flags)
        parts = nx.utils.groups(dict(net.nodes(data="community"))).values()
        assert len(parts) == 4
        assert nx.community.modularity(net, parts) == pytest.approx(modularity, abs=5e-5)


@formats
@pytest.mark.parametrize(("weight_as", "attribute"), [("strength", "weight"), ("length", "length")])
def test_direction_and_weights(cli, name, weight_as, attribute):
    rows = [("a", "b", 0.1), ("b", "a", 2.0), ("c", "b", 1e-7)]
    publish(STORE, "calls", rows, directed=True, weight="weight", weight_as=weight_as)
    net = exported(cli, name)
    assert sorted(net.edges(data=attribute)) == rows
    assert ("weight" in net.edges["a", "b"]) == (weight_as == "strength")


@formats
def test_odd_keys_stay_text_and_distinct(cli, name):
    publish(STORE, "odd", [("hub", key) for key in ODD_KEYS])
    assert "spelled out in 1 of the keys" in cli("export", "-o", name).err
    net = nx.relabel_nodes(net := READERS[name](name), dict(net.nodes(data="label")))
    assert set(net["hub"]) == {"a\\x1b[31mb'", *ODD_KEYS} - {"a\x1b[31mb"}


# Java's validator of XML schemas, which JGraphT uses, accepts these keys and refuses the next.
@pytest.mark.parametrize("key", ["7", "-1.5", "a_b:c", "Zoë", "东京", "a·b", "n0"])
def test_a_valid_key_is_its_own_graphml_id(cli, key):
    publish(STORE, "pair", [("hub", key)])
    assert cli("export", "-o", "out.graphml").err.count("Warning") == 0
    assert set(nx.read_graphml("out.graphml")) == {"hub", key}
    assert '<graph edgedefault="undirected">' in Path("out.graphml").read_text("utf-8")


@pytest.mark.parametrize("key", ["Jon Snow", " a", "a/b", "a@b.org", "1+1", "a>b", "m²", "ǅ", "😀"])
def test_an_invalid_key_makes_the_graphml_ids_serial(cli, key):
    publish(STORE, "path", [("hub", key), (key, "n0")])
    assert "each node's key is its label" in cli("export", "-o", "out.graphml").err
    net = nx.read_graphml("out.graphml")
    assert list(net) == ["n0", "n1", "n2"]
    assert set(nx.relabel_nodes(net, dict(net.nodes(data="label")))[key]) == {"hub", "n0"}


@formats
@pytest.mark.parametrize("keys", [["n1", "n0"], [" ", "padded", *ODD_KEYS]], ids=["serial", "odd"])
def test_our_reader_gives_the_keys_back(cli, name, keys):
    keys = [key for key in keys if "\x1b" not in key]
    publish(STORE, "first", list(pairwise(keys)))
    assert cli("export", "-o", name).code == 0
    assert cli("run", name, "--store", "again.db").code == 0
    removals = cli("query", "removals", "--store", "again.db", "--format", "json").json
    assert nx.utils.edges_equal([(r["source"], r["target"]) for r in removals], pairwise(keys))


def test_trees_of_a_stored_run(cli):
    publish(STORE, "pair", [*clique("abc"), ("c", "d"), ("x", "y")])
    assert cli("export", "-o", "out.nwk").code == 0
    with open_results() as results:
        assert Path("out.nwk").read_text() == results.newick() + "\n"
        assert results.newick() == "((((b:2,c:2):1,a:3):1,d:4):1,(x:1,y:1):4);"
        keys = [each.node for each in results.memberships()]
        labels = fcluster(results.linkage(), 3, "maxclust")
    assert groups(dict(zip(keys, labels, strict=True))) == set(map(frozenset, ["abc", "d", "xy"]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["out.txt"], ".graphml or .gexf"),
        (["missing/out.gexf"], "Cannot write"),
        (["folder.gexf"], "Cannot write"),
        (["old.gexf", "--communities", 9], "from 1 to 3"),
        (["out.nwk", "--communities", 2], "every level"),
    ],
)
def test_a_refused_export_leaves_the_folder_as_it_was(cli, arguments, message):
    publish(STORE, "three", clique("abc"))
    Path("old.gexf").write_text("old")
    Path("folder.gexf").mkdir()
    before = set(Path().iterdir())
    outcome = cli("export", "-o", *arguments)
    assert outcome.code == 2
    assert message in outcome.err
    assert set(Path().iterdir()) == before
    assert Path("old.gexf").read_text() == "old"

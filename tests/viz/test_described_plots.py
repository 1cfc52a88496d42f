"""Plots of runs that have names, tiers or tenants, or that carried their communities over."""

import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from matplotlib.collections import EllipseCollection, LineCollection

import gn_graphdb
from gn_graphdb.viz.labels import shortened
from gn_graphdb.viz.pictures import Focus, draw_scene
from gn_graphdb.viz.plots import dendrogram
from gn_graphdb.viz.plots.render import draw, encode
from tests.viz.figures import PLOTS, assert_readable, collections, prose, texts
from tests.viz.runs import (
    AWKWARD_KEYS,
    KARATE,
    LATER_KARATE,
    caves,
    clique,
    described,
    reference_partition,
    scene_of,
    store_tenants,
)

CLUB = nx.Graph([edge[:2] for edge in KARATE])

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def plot(store, kind, opening=None, **choice):
    with gn_graphdb.open_results(store, **(opening or {})) as results:
        return results.plot(kind, **choice)


def discs(figure):
    return len(collections(figure.axes[0], EllipseCollection)[0].get_widths())


def edges(figure):
    return sum(len(each.get_segments()) for each in collections(figure.axes[0], LineCollection))


def keys(figure):
    """Return the karate club's nodes that are written, and not the ids, which are bold."""
    plain = (text.get_text() for text in figure.axes[0].texts if text.get_weight() != "bold")
    return {int(text) for text in plain if text.lstrip("-").isdigit()}


def column(store, query):
    with closing(sqlite3.connect(store)) as connection:
        return [int(value) for (value,) in connection.execute(query)]


@pytest.mark.parametrize("kind", ["dendrogram", "network", "communities"])
def test_names_and_titles_are_drawn_as_text(kind):
    names = [*AWKWARD_KEYS[:8], "Ann", "Ann", None, "Bo"]
    scene = described(caves(2, 6), names, line=[r"$\frac{$<b>"] * 6 + ["Ships " * 30] * 6)
    figure = draw(kind, scene)
    assert_readable(figure)
    if kind != "communities":
        assert {"$x$", r"$\frac{$", "Ann (8)", "Ann (9)", "10", "Bo"} <= set(texts(figure))
    if kind != "dendrogram":
        assert r"$\frac{$<b> · 6 nodes" in texts(figure)
    svg = ElementTree.fromstring(encode(figure, "svg"))
    assert not [each for each in svg.iter() if each.tag.endswith(("script", "}b", "img"))]


@pytest.mark.parametrize(
    "pattern",
    ["https://example.org/people/{}", "{}@mail.a-long-domain.example", "x" * 30 + "{}" + "y" * 30],
)
def test_shortened_keys_stay_different(pattern):
    short = shortened([pattern.format(number) for number in range(300)])
    assert (len(set(short)), max(map(len, short))) == (300, 24)


def test_the_nodes_with_most_edges_are_named_first():
    partition = reference_partition("football")
    scene = described(partition, [f"The team with number {n}" for n in range(115)])
    figure = draw("network", scene)
    assert_readable(figure)
    named = [int(text.split()[-1]) for text in texts(figure) if text.startswith("The team")]
    assert len(named) > 60
    assert named == scene.by_degree[: len(named)].tolist()


@pytest.mark.parametrize("kind", PLOTS)
def test_a_tier_is_drawn(stored, kind):
    store = stored("tiers")
    figure = plot(store, kind, {"tier": 1})
    assert_readable(figure)
    count = len(
        column(store, "SELECT community FROM gn_tree WHERE tier = 1 OR tier = 0 AND is_leaf")
    )
    assert f"edges: {count} communities" in prose(figure)
    assert "Tier 1 of the published communities" in prose(figure)


@pytest.mark.parametrize("tier", [0, 1])
def test_one_community_of_any_tier_is_drawn(stored, tier):
    store = stored("tiers")
    community = column(store, f"SELECT community FROM gn_tree WHERE tier = {tier} ORDER BY -size")[
        0
    ]
    nodes = column(store, f"SELECT node FROM gn_tree_memberships WHERE community = {community}")
    parts = column(store, f"SELECT community FROM gn_tree WHERE parent = {community}")
    figure = plot(store, "network", community=community)
    assert_readable(figure)
    assert (keys(figure), edges(figure)) == (set(nodes), CLUB.subgraph(nodes).number_of_edges())
    assert f"Not drawn: {nx.cut_size(CLUB, nodes)} edges to other communities" in prose(figure)
    ids = [int(text.get_text()) for text in figure.axes[0].texts if text.get_weight() == "bold"]
    assert sorted(ids) == sorted(parts or [community])


@pytest.mark.parametrize("hops", [None, 2, 99])
def test_a_nodes_surroundings_are_drawn(stored, hops):
    figure = plot(stored("plain"), "network", node=16, hops=hops)
    near = nx.ego_graph(CLUB, 16, hops or 1)
    assert_readable(figure)
    assert (keys(figure), edges(figure)) == (set(near), near.number_of_edges())


def test_a_node_is_found_by_its_key_and_then_by_its_name():
    scene = described(caves(3, 4), ["Ann", "Ann", "Bo", "4", *"cdefghij"])
    for wanted, title in {"bo": "Bo", "4": "c", "1": "Ann"}.items():
        assert texts(draw_scene("network", scene, None, Focus(node=wanted)))[0].endswith(title)
    with pytest.raises(gn_graphdb.InputError, match=r"2 nodes have the name 'Ann'.* 0, 1\."):
        draw_scene("network", scene, None, Focus(node="Ann"))


def test_a_node_without_edges_and_a_large_community_can_be_drawn(stored):
    assert discs(plot(stored("disconnected"), "network", node="70")) == 1
    figure = draw_scene("network", scene_of(caves(40, 5), 1), None, Focus(community=0))
    assert_readable(figure)
    assert discs(figure) == 200
    assert "room to name the 25 nodes with most edges" in prose(figure)


@pytest.mark.parametrize(
    ("kind", "flags", "message"),
    [
        ("plain", ["--community", 5], "has no community 5"),
        ("min-size", ["--community", -1], "has no community -1"),
        ("plain", ["--node", "nobody"], "No node has the key 'nobody'"),
        ("plain", ["--node", 1, "--community", 0], "not both"),
        ("plain", ["--node", 1, "--hops", 0], "at least 1"),
        ("plain", ["--hops", 2], "needs --node"),
        ("plain", ["--tier", 1], "--tiers"),
        ("plain", ["--tenant", "a"], "has no tenants"),
        ("plain", ["--as-of", "2001-01-01"], "2001"),
        ("tiers", ["--tier", 9], "tier 9"),
        ("tiers", ["--tier", -1], "tier -1"),
        ("tiers", ["--tier", 1, "--communities", 2], "not both"),
    ],
)
def test_bad_choices_are_refused(cli, stored, kind, flags, message):
    outcome = cli("plot", "network", "-o", "n.png", "--store", stored(kind), *flags)
    assert (outcome.code, list(Path().iterdir())) == (2, [])
    assert message in outcome.err


def test_a_carried_run_has_the_present_network_and_the_older_hierarchy(stored, monkeypatch):
    store, older = stored("carried"), "of the graph that run 1 divided: 34 nodes and 78 edges"
    figures = {kind: plot(store, kind) for kind in PLOTS}
    for kind, figure in figures.items():
        assert_readable(figure)
        assert (older in prose(figure)) == (kind in ("dendrogram", "modularity"))
    assert keys(figures["network"]) == {node for edge in LATER_KARATE for node in edge[:2]}
    assert keys(figures["dendrogram"]) == set(CLUB)
    assert "not in it: 2 nodes" in prose(figures["dendrogram"])
    assert "without a community: 1 node" in prose(figures["dendrogram"])
    level = plot(store, "network", communities=2)
    assert (keys(level), edges(level), older in prose(level)) == (set(CLUB), 78, True)
    assert keys(plot(store, "network", node=40)) == {33, 40}
    monkeypatch.setattr(dendrogram, "_MOST_LEAVES", 5)
    assert "nodes around 33" in prose(plot(store, "dendrogram"))


@pytest.mark.parametrize("kind", PLOTS)
def test_a_tenant_is_drawn_as_a_job_of_its_own_would_be(tenants, kind):
    figure = plot(tenants, kind, {"tenant": "club"}, communities=2)
    assert "2 communities, Q = 0.360" in prose(figure)
    assert "tenant club, taken alone · 34 nodes · 78 edges" in prose(figure)
    assert "35 nodes" in prose(plot(tenants, kind, {"tenant": "club"}))
    new = plot(tenants, kind, {"tenant": "new"})
    assert "tenant new, taken alone · 3 nodes · 3 edges" in prose(new)
    assert ("no hierarchy yet" in prose(new)) == (kind in ("dendrogram", "modularity"))


def test_a_tenants_node_is_found_without_the_tenant_in_its_key(tenants):
    assert discs(plot(tenants, "network", {"tenant": "club"}, node=16)) == 3
    with pytest.raises(gn_graphdb.InputError, match="No node of the tenant 'new'"):
        plot(tenants, "network", {"tenant": "new"}, node=16)


def test_a_level_that_the_job_has_but_the_tenant_lacks_is_refused(cli, tenants):
    flags = "--store", tenants, "--tenant", "club", "--communities", 36
    outcome = cli("report", "-o", "r.html", *flags)
    assert (outcome.code, "from 1 to 34" in outcome.err) == (2, True)


@pytest.fixture(scope="module")
def tenants(tmp_path_factory):
    """A carried run, in which one tenant has changed, one has gone and one is new."""
    folder, flags = tmp_path_factory.mktemp("tenants"), ("--incremental", "--redivide-after", "90%")
    store_tenants(folder, {"club": KARATE, "gone": clique("abcd")}, *flags)
    return store_tenants(folder, {"club": LATER_KARATE, "new": clique("abc")}, *flags)

"""The page's figures are those of the queries, at every level, tier and size."""

from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gn_graphdb
from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.viz import page_data, page_graph
from gn_graphdb.viz.layout import row
from tests.viz.report.reading import (
    BRIDGES,
    ROWS,
    cut_at,
    dot_colours,
    find,
    in_one_browser,
    members,
    record_strokes,
    table,
)
from tests.viz.runs import (
    KARATE,
    KINDS_OF_RUN,
    LATER_KARATE,
    caves,
    clique,
    load_scene,
    reference_partition,
    refined,
    scene_of,
    store_run,
    store_tenants,
)

pytestmark = pytest.mark.xdist_group("browsers")


def assert_shows(tab, scene):
    """The table, the summary and the dots are those of the scene."""
    shown, figures, rows = scene.shown, scene.shown.figures, slice(min(scene.grouped, 50))
    ids, titles, *numbers = zip(*table(tab), strict=True)
    assert list(ids) == [str(each) if each >= 0 else "–" for each in shown.ids[rows]]
    hubs = [title.removeprefix("Around ") for title in titles]
    assert hubs == [shown.graph.keys[hub] for hub in scene.hubs[rows]]
    counts = figures.size, figures.internal_edges, figures.external_edges
    wanted = np.array([*counts, figures.modularity, figures.conductance])[:, rows]
    assert np.char.replace(numbers, ",", "").astype(float) == pytest.approx(wanted, abs=5.1e-4)
    level, bridges, modularity = tab.texts("#level, #bridges, #modularity")
    assert float(modularity.split()[0]) == pytest.approx(shown.modularity, abs=5.1e-4)
    assert (level, bridges) == (f"{shown.communities:,}", f"{figures.external_edges.sum() // 2:,}")
    drawn = np.unique(shown.labels[~np.isnan(scene.points)])
    assert dot_colours(tab) == {scene.colours[label] for label in drawn}


@in_one_browser
@pytest.mark.parametrize(
    "kind", [*sorted(KINDS_OF_RUN.keys() - {"awkward", "sampled", "plain"}), "carried"]
)
def test_figures_and_colours_equal_the_dendrograms(show, stored, kind):
    tab, scene = show(stored(kind)), load_scene(stored(kind))
    assert_shows(tab, scene)
    first, last = scene.published.dendrogram.first_level, scene.published.dendrogram.last_level
    for level in sorted({first, scene.published.level, (first + last) // 2, last}):
        cut_at(tab, level)
        assert_shows(tab, scene.at(level))


@in_one_browser
def test_the_best_connected_are_those_with_most_edges_inside(show, tmp_path):
    broker = [("x", key, 1) for key in "abcfgkl"]
    store = store_run(tmp_path, clique("abcde") + clique("fghij") + clique("klmno") + broker)
    tab = show(store)
    assert table(tab)[0][1] == "Around a"
    tab.click(ROWS)
    with gn_graphdb.open_results(store) as results:
        assert members(tab) == [member.node for member in results.members(0)] == list("abcdex")
    find(tab, "x")
    assert "7 edges: 3 inside its community, 4 to others" in tab.text("#node")


@in_one_browser
def test_the_page_says_whether_a_level_or_the_published_partition_is_shown(show, stored):
    tab = show(stored("refined"), "--communities", 4)
    labels = "#subject, #curve-subject"
    assert tab.texts(labels) == ["Level 4 of the hierarchy, not as published"] * 2
    assert tab.text("#modularity") == "0.363"
    tab.click("#reset")
    subject = "The published communities, refined from the level with 5 communities"
    assert tab.texts(labels) == [subject] * 2
    assert tab.text("#modularity").startswith("0.420 ±")
    tab.click(f"{ROWS}:nth-child(3)")
    assert sorted(map(int, members(tab))) == [23, 24, 25, 27, 28, 31]


@in_one_browser
def test_the_page_names_the_size_limits_and_explains_its_terms(show, tmp_path):
    tab = show(store_run(tmp_path, KARATE, "--max-size", 7, "--min-size", 4))
    assert "--max-size 7" in tab.text("#facts")
    with gn_graphdb.open_results(tmp_path / "results.db") as results:
        labelled = sum(each.size for each in results.communities() if each.community is not None)
    assert 0 < labelled < 34
    assert tab.ask("$('#unlabelled').checkVisibility() && $('#unlabelled').textContent") == (
        f"{34 - labelled} nodes"
    )
    terms = {term.lower() for term in tab.texts("dfn")}
    assert terms >= {"modularity", "conductance", "q", "bridges", "level", "step", "betweenness"}


@in_one_browser
def test_single_nodes_are_one_line_until_they_are_asked_for(show):
    tab = show(scene_of(reference_partition("jazz")))
    assert (tab.text("#singles span"), len(table(tab))) == ("32 single nodes", 7)
    tab.click("#singles button")
    assert len(table(tab)) == 39


@in_one_browser
@pytest.mark.parametrize("improve", [refined, lambda level: level], ids=["refined", "level"])
def test_an_overview_has_the_whole_graphs_figures_and_few_of_its_nodes(show, monkeypatch, improve):
    monkeypatch.setattr(page_data, "MOST_NODES_AND_EDGES", 1000)
    monkeypatch.setattr(page_graph, "_FIRST_BRIDGES", 20)
    monkeypatch.setattr(row, "MAX_NODES", 120)
    scene = scene_of(improve(reference_partition("celegans")))
    tab = show(scene)
    assert tab.ask("JSON.parse($('#run').textContent).keys.length") < 200
    assert "of the 297 nodes" in tab.text("#overview")
    assert_shows(tab, scene)

    graph, labels, removals = scene.shown.graph, scene.shown.labels, scene.shown.dendrogram.removals
    crosses = (labels[graph.sources] != labels[graph.targets])[removals.edges]
    steps = [int(each[2]) for each in table(tab, BRIDGES)]
    assert steps == (np.flatnonzero(crosses)[:20] + 1).tolist()
    tab.click(ROWS)
    assert tab.texts("#details h3")[0].startswith(f"{scene.shown.sizes[0]} members")

    tab.focus("#curve")
    tab.press("Home")
    seen = []
    for _ in range(3):
        tab.press("ArrowRight")
        seen.append(int(tab.text("#level")))
    assert seen == sorted(set(seen))
    sizes = [int(each[2]) for each in table(tab)]
    assert sizes == np.bincount(scene.shown.dendrogram.labels(seen[-1]))[: len(sizes)].tolist()


@in_one_browser
def test_a_community_lists_its_members_and_bridges(show, stored):
    tab = show(stored("plain"), "--communities", 2)
    tab.click(f"{ROWS}:nth-child(2)")
    side = [0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21]
    assert sorted(map(int, members(tab))) == side
    bridges = table(tab, BRIDGES)
    assert len(bridges) == sum((a in side) != (b in side) for a, b, _ in KARATE)
    assert bridges[0] == ["1" + "0", "0" + "31", "1", "71.4"]
    cut_at(tab, 5)
    assert len(members(tab)) == 10


@pytest.mark.parametrize("size", [(1280, 800), (340, 640)], ids=["desktop", "phone"])
def test_a_huge_betweenness_is_shown_whole(show, size):
    partition = caves(3, 4)
    edges = partition.dendrogram.removals.edges
    removals = Removals(edges, np.full(len(edges), 903_374_403_217.4))
    tab = show(
        scene_of(replace(partition, dendrogram=Dendrogram(partition.graph, removals))), size=size
    )
    assert table(tab, BRIDGES)[0][3] == "903,374,403,217"
    assert not any(tab.each("td, .scroll, dd", "it.scrollWidth > it.clientWidth"))


@in_one_browser
def test_sorting_covers_rows_that_are_not_shown_yet(show):
    scene = scene_of(caves(30, 8), 120)
    tab = show(scene)
    tab.click("#singles button")
    leaving = scene.shown.figures.external_edges
    for wanted in (sorted(leaving, reverse=True), sorted(leaving)):
        tab.click("th.outside button")
        assert [int(each[4]) for each in table(tab)] == wanted[:50]
    tab.click("#more")
    assert [int(each[4]) for each in table(tab)] == sorted(leaving)
    tab.click("th.title button")
    singles = [int(each[1]) for each in table(tab) if each[2] == "1"]
    assert singles == sorted(singles)


@in_one_browser
def test_changes_since_the_previous_run_are_listed(show, tmp_path):
    tab = show(store_run(tmp_path, clique("abcd") + clique("efgh") + clique("xy")))
    assert "no earlier run" in tab.text("#changes")
    tab = show(store_run(tmp_path, clique("abc") + clique("defghz")))
    assert tab.text("#changes h2") == "Changes since run 1"
    kinds = [text.strip() for text in tab.texts("#changes h3")]
    assert kinds == ["1 community gone", "1 node moved", "1 node joined", "2 nodes left"]
    assert tab.texts("#changes li")[1] == "d 0 → 1"
    tab.click("#changes button")
    assert sorted(members(tab)) == list("defghz")


@in_one_browser
def test_a_report_of_ten_thousand_nodes_is_small_and_repaints_little(show):
    tab = show(scene_of(caves(1800, 6)))
    assert next(Path().glob("*.html")).stat().st_size < 5_000_000
    tab.focus("#curve")
    record_strokes(tab)
    tab.press("ArrowRight")
    assert 0 < tab.ask("[strokes.dots, strokes.edges ?? [], strokes.ties].flat().length") < 500
    tab.press("End")
    assert tab.text("#level") == "10,800"
    assert tab.ask("$$('*').length") < 1200


@pytest.mark.parametrize("room", [500_000, 150, 50], ids=["whole", "levels-in-part", "overview"])
@in_one_browser
def test_a_carried_run_shows_the_present_graph_and_the_levels_of_the_older(
    show, stored, monkeypatch, room
):
    monkeypatch.setattr(page_data, "MOST_NODES_AND_EDGES", room)
    tab = show(stored("carried"))
    assert f"35 nodes · {len(LATER_KARATE)} edges" in tab.text("#facts")
    assert "the graph that run 1 divided: 34 nodes and 78 edges" in tab.text("#age")
    find(tab, "-1")
    assert {"-1", "0"} <= set(members(tab)) and "11" not in members(tab)
    find(tab, "5")
    bridges = {end[1:]: (step, score) for _, end, step, score in table(tab, BRIDGES)}
    assert bridges["29"] == ("new", "–")
    assert bridges["0"][0].isdigit()

    cut_at(tab, 2)
    assert tab.text("#subject") == "Level 2 of the graph that run 1 divided"
    assert tab.text("#details [aria-current]") == "5"
    assert sorted(map(int, members(tab))) == [0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21]
    find(tab, "11")
    tab.click("#reset")
    assert members(tab) == []


@in_one_browser
def test_a_tenants_report_holds_nothing_of_another(show, tmp_path):
    secret = clique([f"secret{number}" for number in range(6)])
    store_tenants(tmp_path, {"club": KARATE[:-1], "other": secret})
    tab = show(store_tenants(tmp_path, {"club": KARATE, "other": secret[5:]}), "--tenant", "club")
    assert "secret" not in next(Path().glob("*.html")).read_text(encoding="utf-8")
    assert "tenant club, taken alone · 34 nodes · 78 edges" in tab.text("#facts")
    assert [int(each[2]) for each in table(tab)] == [12, 10, 6, 5, 1]
    assert tab.text("#changes h2") == "Changes since run 1"
    cut_at(tab, 2)
    club = nx.Graph([edge[:2] for edge in KARATE])
    halves = next(nx.community.girvan_newman(club))
    assert tab.text("#modularity") == f"{nx.community.modularity(club, halves):.3f}"

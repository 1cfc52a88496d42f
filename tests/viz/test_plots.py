import logging
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_hex

from gn_graphdb.graph import Graph
from gn_graphdb.viz.layout import row
from gn_graphdb.viz.pictures import Caption, draw_plot
from gn_graphdb.viz.plots import lettering
from gn_graphdb.viz.plots.render import draw, encode
from tests.support import unavailable
from tests.viz.figures import PLOTS, assert_readable, collections, prose, texts
from tests.viz.runs import (
    KARATE,
    KINDS_OF_RUN,
    caves,
    load_scene,
    partition_of,
    reference_partition,
    refined,
    scene_of,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("kind", KINDS_OF_RUN)
def test_every_kind_of_run_gives_a_readable_picture(stored, kind, plot):
    assert_readable(draw(plot, load_scene(stored(kind))))


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("name", ["football", "netscience"])
def test_real_networks_give_readable_pictures(name, plot):
    assert_readable(draw(plot, scene_of(reference_partition(name))))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("plain", "5 communities, Q = 0.401 ± 0.052"),
        ("sampled", "approximate"),
        ("stopped", "stopped at 3 communities"),
        ("weighted", "weights as strengths"),
        ("directed", "104 directed edges"),
        ("min-size", "Grey: 2 communities of under 6 nodes, which leaves 6 nodes without"),
        ("capped", "--max-size 7"),
    ],
)
def test_a_picture_says_what_it_shows(stored, kind, words):
    assert words in prose(draw("communities", load_scene(stored(kind))))


@pytest.mark.parametrize("level", [1, 2, 5, 12, 34])
def test_the_cut_crosses_one_branch_for_each_community(stored, level):
    _, curve, tree = draw("dendrogram", load_scene(stored("plain"), level)).axes
    segments = collections(tree, LineCollection)[0].get_segments()
    assert sum(a[0] <= level < b[0] for a, b in segments) == level
    assert curve.get_xlim() == tree.get_xlim()
    assert curve.get_position().intervalx.tolist() == tree.get_position().intervalx.tolist()


def test_error_bars_are_the_jackknife_of_networkx_modularity(stored):
    scene = load_scene(stored("plain"))
    bars = draw("modularity", scene).axes[1].containers[0].lines[2][0].get_segments()
    club = nx.Graph([edge[:2] for edge in KARATE])
    halves = next(nx.community.girvan_newman(club))
    left_out = [
        nx.community.modularity(nx.restricted_view(club, [], [edge]), halves) for edge in club.edges
    ]
    middle, error = nx.community.modularity(club, halves), np.sqrt(77 * np.var(left_out))
    assert len(bars) == 34
    assert bars[1] == pytest.approx(np.array([[2, middle - error], [2, middle + error]]))


def test_discs_follow_members_and_lines_follow_edges(stored):
    scene = load_scene(stored("plain"))
    page = draw("communities", scene).axes[0]
    areas = collections(page, EllipseCollection)[0].get_widths() ** 2
    assert areas / areas[-1] == pytest.approx([12, 10, 6, 5, 1])
    labels = scene.published.labels
    pairs = [sorted((labels[a], labels[b])) for a, b, _ in KARATE if labels[a] != labels[b]]
    counts = np.unique(pairs, axis=0, return_counts=True)[1]
    widths = np.array(collections(page, LineCollection)[0].get_linewidths())
    assert widths / widths.min() == pytest.approx(counts)


def test_a_community_has_one_colour_in_every_picture(stored):
    scene = load_scene(stored("plain"), 8)

    def fills(plot):
        discs = collections(draw(plot, scene).axes[0], EllipseCollection)[0]
        return [to_hex(colour) for colour in discs.get_facecolors()]

    by_label = scene.colours
    assert fills("communities") == by_label[:4]  # the other four are single nodes
    brackets = collections(draw("dendrogram", scene).axes[0], LineCollection)[0]
    assert [to_hex(colour) for colour in brackets.get_colors()] == by_label
    assert fills("network") == [by_label[label] for label in scene.shown.labels]


def test_large_graphs_are_summarised_and_say_so(monkeypatch):
    monkeypatch.setattr(row, "MAX_NODES", 700)
    scene = scene_of(caves(70, 14))
    assert "Not drawn: 22 smaller communities with 308 nodes" in prose(draw("dendrogram", scene))
    assert "Not drawn: 10 smaller communities with 140 nodes" in prose(draw("communities", scene))
    drawn = "the best-connected 350 of the 980 nodes in 70 communities"
    assert drawn in prose(draw("network", scene))


@pytest.mark.parametrize("plot", ["dendrogram", "network", "communities"])
def test_single_nodes_are_folded_into_one_line(plot):
    figure = draw(plot, scene_of(reference_partition("jazz")))
    assert prose(figure).count("32 single nodes") == 1
    assert not [text for text in texts(figure) if text.startswith("1 node")]
    if plot == "communities":
        assert len(collections(figure.axes[0], EllipseCollection)[0].get_widths()) == 7


@pytest.mark.parametrize("plot", PLOTS)
def test_a_refined_partition_is_shown_unless_a_level_is_asked_for(plot):
    partition = refined(reference_partition("jazz"))
    figure = draw(plot, scene_of(partition))
    assert_readable(figure)
    assert "4 communities, Q = 0.445" in prose(figure)
    assert "The published communities, refined from the level with 39" in prose(figure)
    level = prose(draw(plot, scene_of(partition, 4)))
    assert f"4 communities, Q = {partition.levels.modularity_at(4):.3f}" in level
    assert "A level of the hierarchy." in level


def test_brackets_give_each_leaf_its_refined_community(stored):
    scene = load_scene(stored("refined"))
    page = draw("dendrogram", scene).axes[0]
    brackets = collections(page, LineCollection)[0]
    spans = list(zip(brackets.get_segments(), brackets.get_colors(), strict=True))
    leaves = [
        text for text in page.texts if text.get_weight() != "bold" and text.get_text().isdigit()
    ]
    assert len(leaves) == 34
    for leaf in leaves:
        beside = [to_hex(fill) for (a, b), fill in spans if a[1] < leaf.get_position()[1] < b[1]]
        assert beside == [scene.colours[scene.published.labels[int(leaf.get_text())]]]


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("keys", ["a", "abc", ["first", "second"]])
def test_a_graph_without_edges_can_be_drawn(plot, keys):
    graph = Graph(list(keys), np.empty(0, np.int64), np.empty(0, np.int64))
    assert "Q = 0.000" in prose(draw_plot(plot, partition_of(graph, []), Caption()))


@pytest.mark.parametrize("plot", ["dendrogram", "network"])
def test_keys_stay_text_whatever_the_users_matplotlib_settings(stored, plot):
    with matplotlib.rc_context({"text.usetex": True}):
        figure = draw(plot, load_scene(stored("awkward")))
        svg = ElementTree.fromstring(encode(figure, "svg"))
        assert encode(figure, "pdf").startswith(b"%PDF")
        assert matplotlib.rcParams["text.usetex"]
    wanted = {"</script><b>x", "$x$", r"$\frac{$", r"red\x1b[31m", r"\u202eright", "Ζωή", "محمد"}
    assert wanted <= set(texts(figure))
    assert not any(text.get_parse_math() for text in figure.axes[0].texts)
    assert not [each for each in svg.iter() if each.tag.endswith(("script", "}b", "img"))]


def test_an_installed_font_stands_in_for_missing_glyphs(stored, caplog):
    if not any("CJK" in font.name for font in matplotlib.font_manager.fontManager.ttflist):
        unavailable("no CJK font is installed (Debian: fonts-noto-cjk)")
    figure = draw("dendrogram", load_scene(stored("awkward")))
    encode(figure, "png")
    assert "東京" in texts(figure)
    assert not caplog.records


def test_glyphs_that_no_font_has_are_spelled_out_with_one_warning(stored, monkeypatch, caplog):
    monkeypatch.setattr(lettering, "_installed", list)
    scene = load_scene(stored("awkward"))
    monkeypatch.setattr(logging.getLogger("gn_graphdb"), "propagate", True)
    figure = draw("dendrogram", scene)
    encode(figure, "png")
    assert r"\u6771\u4eac" in texts(figure)
    assert ["U+4EAC, U+6771" in message for message in caplog.messages] == [True]

import logging
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text

from gn_graphdb.viz.layout import network
from gn_graphdb.viz.plots import lettering
from gn_graphdb.viz.plots.render import draw, encode
from tests.support import unavailable
from tests.viz.runs import KARATE, KINDS_OF_RUN, caves, load_scene, reference_partition, scene_of

PLOTS = ["dendrogram", "modularity", "network", "communities"]

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_text()]


def prose(figure):
    return " ".join(texts(figure))


def collections(axes, kind):
    return [each for each in axes.collections if isinstance(each, kind)]


def assert_readable(figure):
    """Every text is on the page and clear of every other."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    written = [text for axes in figure.axes for text in (*axes.texts, *axes.get_xticklabels())]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in written]
    for text, box in boxes:
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("kind", KINDS_OF_RUN)
def test_every_kind_of_run_gives_a_readable_picture(stored, kind, plot):
    assert_readable(draw(plot, load_scene(stored(kind))))


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("name", ["football", "netscience"])
def test_real_networks_give_readable_pictures(stored, name, plot):
    assert_readable(draw(plot, scene_of(reference_partition(name))))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("plain", "5 communities, Q = 0.401 ± 0.052"),
        ("sampled", "approximate"),
        ("stopped", "stopped at 3 communities"),
        ("weighted", "weights as strengths"),
        ("directed", "104 directed edges"),
        ("min-size", "Grey: 2 communities of under 6 nodes"),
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

    by_label = fills("communities")
    brackets = collections(draw("dendrogram", scene).axes[0], LineCollection)[0]
    assert [to_hex(colour) for colour in brackets.get_colors()] == by_label
    assert fills("network") == [by_label[label] for label in scene.shown.labels]


def test_large_graphs_are_summarised_and_say_so(stored, monkeypatch):
    monkeypatch.setattr(network, "MAX_NODES", 700)
    scene = scene_of(caves(70, 14))
    assert "Not drawn: 22 smaller communities with 308 nodes" in prose(draw("dendrogram", scene))
    assert "Not drawn: 10 smaller communities with 140 nodes" in prose(draw("communities", scene))
    assert "largest communities are drawn: 700 nodes" in prose(draw("network", scene))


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

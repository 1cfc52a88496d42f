"""What the report's map draws, and in which colours."""

import networkx as nx
import pytest

from gn_graphdb.viz.colours import DARK_FILLS, GREY, PALETTE, SCALE
from gn_graphdb.viz.layout import row
from tests.viz.report.reading import (
    ROWS,
    dot_colours,
    find,
    in_one_browser,
    record_strokes,
    strokes,
    table,
)
from tests.viz.runs import caves, described, reference_partition, scene_of

pytestmark = pytest.mark.xdist_group("browsers")


def test_every_node_in_view_has_an_edge_and_the_chosen_one_has_all(show):
    tab = show(scene_of(caves(60, 6)))
    tab.ask("MapEdges.MOST = 30")
    record_strokes(tab)
    for control in ("#zoom-fit", "#zoom-in"):
        tab.click(control)
        ends = strokes(tab, "edges", "moveTo", "lineTo")
        assert 0 < len(ends) / 2 < 400
        width, height = tab.ask("[$('#map').clientWidth, $('#map').clientHeight]")
        dots = strokes(tab, "dots", "arc")
        assert {(x, y) for x, y in dots if 0 < x < width and 0 < y < height} <= set(ends)
    assert "Zoom in to see every edge" in tab.text("#map-note")
    tab.ask("MapEdges.MOST_COLOURED = MapEdges.MOST_BRIDGES = 0")
    find(tab, "3")
    (ring,) = strokes(tab, "names", "arc")
    assert strokes(tab, "ties", "moveTo", "lineTo").count(ring) == 5


@in_one_browser
def test_a_chosen_community_is_brought_into_view(show):
    scene = scene_of(caves(30, 8))
    tab = show(scene)
    for _ in range(6):
        tab.click("#zoom-in")
    for label in (3, 9):
        tab.click(f"{ROWS}:nth-child({label + 1})")
        assert scene.colours[label] in dot_colours(tab)
    tab.focus("#map")
    tab.press(*["ArrowLeft"] * 15, *["ArrowUp"] * 15)
    if not tab.text("#map-notice"):  # it lies in that corner
        tab.press(*["ArrowRight"] * 30, *["ArrowDown"] * 30)
    assert "out of view" in tab.text("#map-notice")
    assert dot_colours(tab) <= set(PALETTE)


@in_one_browser
def test_what_is_not_drawn_is_still_found_and_the_map_says_so(show, monkeypatch):
    monkeypatch.setattr(row, "MAX_NODES", 100)
    tab = show(scene_of(caves(15, 20)))
    assert "Drawn: 60 nodes" in tab.text("#map-note")
    assert sum(int(each[2]) for each in table(tab)) == 300
    find(tab, "299")
    assert tab.text("#details [aria-current]") == "299"
    assert tab.text("#map-notice").startswith("This node is not drawn")

    monkeypatch.setattr(row, "MOST_COMMUNITY_ISLANDS", 2)
    tab = show(scene_of(caves(15, 20)))
    before = dot_colours(tab)
    tab.click(f"{ROWS}:nth-child(9)")
    assert tab.text("#map-notice").startswith("This community is not drawn")
    assert dot_colours(tab) == before


def test_the_nodes_with_most_edges_are_named_first(show):
    partition = reference_partition("lesmis")
    graph = partition.graph
    degrees = nx.Graph(zip(graph.sources, graph.targets, strict=True)).degree
    tab = show(scene_of(partition), size=(1000, 640))
    record_strokes(tab)
    tab.click("#zoom-fit")
    named = {graph.index[text] for text, _ in strokes(tab, "names", "fillText")}
    others = set(range(77)) - named
    assert len(named) > 20
    assert min(degrees[node] for node in named) >= max(degrees[node] for node in others)


def test_the_map_can_be_coloured_by_an_attribute(show):
    kinds = ["a"] * 12 + [("b", "a")] * 2 + ["b"] * 7 + [None] * 3
    tab = show(described(caves(4, 6), kind=kinds, age=[20.5 + n for n in range(24)]))
    assert tab.texts("#colour-by option") == ["community", "kind", "age"]
    tab.focus("#colour-by")
    tab.press("ArrowDown")
    assert tab.texts("#legend li") == [" a 14", " b 7", " no value 3"]
    assert dot_colours(tab) == {*PALETTE[:2], GREY}
    tab.press("ArrowDown")
    assert tab.texts("#legend li")[::4] == [" 20.5 to 24.5 5", " 40.5 to 43.5 4"]
    assert dot_colours(tab) == set(SCALE)
    find(tab, "12")
    assert tab.texts("#node p")[2] == "kind: a, b · age: 32.5"


@in_one_browser
def test_the_page_follows_the_readers_dark_mode(show):
    tab = show(scene_of(caves(11, 5)))
    assert dot_colours(tab) == set(PALETTE)
    paper = "getComputedStyle($('section')).backgroundColor.match(/\\d+/g).map(Number)"
    assert min(tab.ask(paper)) > 200
    tab.set_dark(True)
    try:
        assert max(tab.ask(paper)) < 60
        assert dot_colours(tab) == set(DARK_FILLS[:11])
    finally:
        tab.set_dark(False)

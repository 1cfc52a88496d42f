"""The report under a mouse, under fingers on a phone, and with the keyboard alone."""

import pytest

from tests.viz.report.browsers import PHONE
from tests.viz.report.reading import (
    ROWS,
    focused,
    line,
    members,
    record_strokes,
    strokes,
    table,
)
from tests.viz.runs import caves, scene_of

pytestmark = pytest.mark.xdist_group("browsers")


def test_dragging_recuts_before_the_button_is_released(show, stored):
    tab = show(stored("plain"))
    assert tab.text("#modularity") == "0.401 ± 0.052"
    places = {level: tab.point("#curve", at) for level, at in ((34, 0.99), (1, 0.01), (2, 0.23))}
    middle = tab.point("#curve")
    tab.mouse(middle, "down")
    for level, place in places.items():
        tab.mouse(place)
        assert tab.text("#level") == str(level)
    tab.mouse("up", middle)
    assert tab.text("#modularity") == "0.360"
    tab.mouse(places[34], "down", "up")
    assert len(table(tab)) == 34
    tab.click("#reset")
    assert tab.text("#level") == "5"


def test_on_the_curve_a_finger_cuts_by_a_tap_or_sideways_but_not_by_scrolling(show, stored):
    tab = show(stored("plain"), size=PHONE)
    tab.touch([tab.point("#curve", 0.99)])
    assert tab.text("#level") == "34"
    x, y = tab.point("#curve", 0.6)
    tab.touch(line((x, y), (20, y + 15)))
    assert tab.text("#level") == "1"
    tab.point("#curve-subject")
    x, y = tab.point("#curve", 0.8, 0.1)
    tab.touch(line((x, y), (x - 12, y + 100)))
    assert tab.text("#level") == "1"


def test_pinching_zooms_the_map_about_the_fingers(show, stored):
    tab = show(stored("plain"), size=PHONE)
    record_strokes(tab)
    tab.tap("#zoom-in")

    def edge_ends():
        width, height = tab.ask("[$('#map').clientWidth, $('#map').clientHeight]")
        ends = strokes(tab, "edges", "moveTo", "lineTo")
        return [complex(x - width / 2, y - height / 2) for x, y in ends]

    before = edge_ends()
    x, y = tab.point("#map")
    tab.touch(line((x - 40, y), (x - 60, y)), line((x + 40, y), (x + 60, y)))
    for end in edge_ends():
        assert min(abs(end - 1.5 * earlier) for earlier in before) < 6
    assert members(tab) == []


def test_on_a_phone_a_found_node_is_on_the_screen(show, stored):
    tab = show(stored("plain"), size=PHONE)
    tab.tap("#search")
    tab.type("1")
    assert tab.is_seen("#match-7")
    tab.tap("#match-0")
    assert tab.text("#node strong") == "1"
    assert tab.is_seen("#node") and tab.is_seen("#map")
    tab.tap(f"{ROWS}:nth-child(3)")
    assert tab.is_seen("#details h2") and tab.is_seen("#map")


def test_a_click_on_the_map_chooses_but_a_drag_does_not(show, stored):
    tab = show(stored("plain"))
    tab.click(ROWS)
    x, y = tab.point("#map", 0.02, 0.02)
    tab.mouse((x, y), "down", (x + 40, y), (x + 80, y), "up")
    assert len(members(tab)) == 12
    tab.mouse((x, y), "down", "up")
    assert members(tab) == []

    tab.click("#zoom-in")
    tab.fill("#search", "16")
    tab.click("#matches [role=option]")
    assert sorted(map(int, members(tab))) == [4, 5, 6, 10, 16]
    tab.click("#details .bar button")
    assert members(tab) == []
    tab.click("#map")
    assert tab.text("#details [aria-current]") == "16"


def tab_to(tab, selector):
    for _ in range(40):
        tab.press("Tab")
        if tab.ask(f"document.activeElement.matches('{selector}')"):
            return
    raise AssertionError(f"Tab does not reach {selector}")


def test_the_keyboard_alone_selects_searches_and_cuts(show, stored):
    tab = show(stored("plain"), "--communities", 2)
    tab_to(tab, "tr:nth-child(2) .badge")
    tab.press("Enter")
    assert len(members(tab)) == 15
    tab_to(tab, "#search")
    tab.type("3")
    tab.press("ArrowDown", "Enter")
    assert tab.text("#details [aria-current]") == "33"
    tab_to(tab, "#map")
    tab.press("Escape")
    assert members(tab) == []
    tab_to(tab, "#curve")
    steps = {"ArrowRight": 3, "PageUp": 5, "PageDown": 2, "ArrowLeft": 1, "End": 34, "Home": 1}
    for key, level in steps.items():
        tab.press(key)
        assert tab.text("#level") == str(level)


def test_the_keyboard_keeps_its_place_in_every_list(show):
    tab = show(scene_of(caves(60, 3), 1))
    tab.focus(f"{ROWS} .badge")
    tab.press("Enter")
    tab.focus(".members + .more")
    tab.press("Enter")
    listed = members(tab)
    assert (len(listed), focused(tab)) == (180, listed[40])
    tab.focus(".members :nth-child(170)")
    tab.press("Enter")
    assert (members(tab), focused(tab)) == (listed, listed[169])
    assert tab.is_seen(":focus")

    tab = show(scene_of(caves(60, 3)))
    tab.focus("#details .more")
    tab.press("Enter")
    assert tab.ask("document.activeElement.closest('tr').sectionRowIndex") == 20
    tab.focus("#more")
    tab.press("Enter")
    assert focused(tab) == "50"
    # Going back, the focus comes to a row that lies under the heading.
    for part in ("#table-card", "#details"):
        tab.focus(f"{part} tr:nth-child(12) button")
        tab.ask(f"""$("{part} .scroll").scrollTop +=
            $("{part} tr:nth-child(11)").getBoundingClientRect().top -
            $("{part} .scroll").getBoundingClientRect().top""")
        assert not tab.is_seen(f"{part} tr:nth-child(11) button")
        tab.press("Shift+Tab")
        assert tab.is_seen(":focus")

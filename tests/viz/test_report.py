"""The report, in a real browser."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from gn_graphdb.viz import page_data
from gn_graphdb.viz.layout import row
from gn_graphdb.viz.report import render_report
from tests.support import unavailable
from tests.viz.runs import (
    AWKWARD_KEYS,
    KARATE,
    KINDS_OF_RUN,
    caves,
    load_scene,
    reference_partition,
    refined,
    scene_of,
    store_run,
)

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
ROWS = "#communities tbody tr"
OPAQUE_PIXELS = """() => {
    const canvas = document.getElementById("dots"), counts = {};
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] < 255) continue;
        const colour = (1 << 24 | data[at] << 16 | data[at + 1] << 8 | data[at + 2]).toString(16);
        counts[`#${colour.slice(1)}`] = (counts[`#${colour.slice(1)}`] ?? 0) + 1;
    }
    return Object.keys(counts).filter((colour) => counts[colour] > 40);
}"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        unavailable("chromium is not on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser, cli):
    """Open a store's or a scene's report. Any request or console error fails the test."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    path, faults = Path("report.html").resolve(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda sent: sent.url != path.as_uri() and faults.append(sent.url))

    def open_report(subject, *flags):
        if isinstance(subject, Path):
            assert cli("report", "-o", path, "--store", subject, *flags).code == 0
        else:
            path.write_bytes(render_report(subject, None))
        page.goto(path.as_uri())
        return settled(page)

    yield open_report
    page.close()
    assert not faults


def settled(page):
    """Wait out what is queued: a resize queues a frame, which paints."""
    page.evaluate("async () => { for (const _ of 'abc') await new Promise(requestAnimationFrame) }")
    return page


def table(page, rows=ROWS):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return settled(page).eval_on_selector_all(rows, cells)


def cut_at(page, level):
    page.fill("#level-input", str(level))
    page.keyboard.press("Enter")
    expect(page.locator("#curve")).to_have_attribute("aria-valuenow", str(level))


def members(page):
    return page.locator("#details .members button").all_text_contents()


def assert_shows(page, scene):
    """The table, the summary and the dots are those of the scene."""
    shown, figures, rows = scene.shown, scene.shown.figures, slice(min(scene.grouped, 50))
    ids, hubs, *numbers = zip(*table(page), strict=True)
    assert list(ids) == [str(each) if each >= 0 else "–" for each in shown.ids[rows]]
    assert list(hubs) == [shown.graph.keys[hub] for hub in scene.hubs(shown)[rows]]
    counts = figures.size, figures.internal_edges, figures.external_edges
    wanted = np.array([*counts, figures.modularity, figures.conductance])[:, rows]
    assert np.char.replace(numbers, ",", "").astype(float) == pytest.approx(wanted, abs=5.1e-4)
    modularity = float(page.text_content("#modularity").split()[0])
    assert modularity == pytest.approx(shown.modularity, abs=5.1e-4)
    assert page.text_content("#level") == f"{shown.communities:,}"
    assert page.text_content("#bridges") == f"{figures.external_edges.sum() // 2:,}"
    drawn = np.unique(shown.labels[~np.isnan(scene.points)])
    assert set(page.evaluate(OPAQUE_PIXELS)) == {scene.colours[label] for label in drawn}


@pytest.mark.parametrize("kind", sorted(KINDS_OF_RUN.keys() - {"awkward", "sampled", "plain"}))
def test_figures_and_colours_equal_the_dendrograms(show, stored, kind):
    page, scene = show(stored(kind)), load_scene(stored(kind))
    assert_shows(page, scene)
    first, last = scene.published.dendrogram.first_level, scene.published.dendrogram.last_level
    for level in sorted({first, scene.published.level, (first + last) // 2, last}):
        cut_at(page, level)
        assert_shows(page, replace(scene, communities=level))


def test_the_page_says_whether_a_level_or_the_published_partition_is_shown(show, stored):
    page = show(stored("refined"), "--communities", 4)
    expect(page.locator("#subject")).to_have_text("Level 4 of the hierarchy, not as published")
    expect(page.locator("#modularity")).to_have_text("0.363")
    page.get_by_role("button", name="Published: 4").click()
    subject = "The published communities, refined from the level with 5 communities"
    expect(page.locator("#subject")).to_have_text(subject)
    expect(page.locator("#modularity")).to_contain_text("0.420 ±")
    page.click(f"{ROWS}:nth-child(3)")
    assert sorted(map(int, members(page))) == [23, 24, 25, 27, 28, 31]
    cut_at(page, 5)
    expect(page.locator("#subject")).to_have_text("Level 5 of the hierarchy, not as published")


def test_single_nodes_are_one_line_until_they_are_asked_for(show):
    page = show(scene_of(reference_partition("jazz")))
    expect(page.locator("#singles span")).to_have_text("32 single nodes")
    assert len(table(page)) == 7
    page.get_by_role("button", name="List them").click()
    assert len(table(page)) == 39


@pytest.mark.parametrize("improve", [refined, lambda level: level], ids=["refined", "level"])
def test_an_overview_has_the_whole_graphs_figures_and_few_of_its_nodes(show, monkeypatch, improve):
    monkeypatch.setattr(page_data, "MOST_NODES_AND_EDGES", 1000)
    monkeypatch.setattr(page_data, "_FIRST_BRIDGES", 20)
    monkeypatch.setattr(row, "MAX_NODES", 120)
    scene = scene_of(improve(reference_partition("celegans")))
    page = show(scene)
    assert page.evaluate("JSON.parse(byId('run').textContent).keys.length") < 200
    expect(page.locator("#overview")).to_contain_text("of the 297 nodes")
    assert_shows(page, scene)

    graph, labels, removals = scene.shown.graph, scene.shown.labels, scene.shown.dendrogram.removals
    crosses = (labels[graph.sources] != labels[graph.targets])[removals.edges]
    steps = [int(each[2]) for each in table(page, "#details tbody tr")]
    assert steps == (np.flatnonzero(crosses)[:20] + 1).tolist()
    page.click(ROWS)
    expect(page.locator("#details h3").first).to_contain_text(f"{scene.shown.sizes[0]} members")

    page.press("#curve", "Home")
    seen = []
    for _ in range(3):
        page.press("#curve", "ArrowRight")
        seen.append(int(settled(page).text_content("#level")))
    assert seen == sorted(set(seen))
    page.keyboard.press("Escape")
    assert [int(each[2]) for each in table(page)] == (
        np.bincount(scene.shown.dendrogram.labels(seen[-1]))[: len(table(page))].tolist()
    )


def test_dragging_recuts_before_the_button_is_released(show, stored):
    page = show(stored("plain"))
    expect(page.locator("#modularity")).to_have_text("0.401 ± 0.052")
    box = page.locator("#curve").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 60)
    page.mouse.down()
    for share, level in ((1.2, 34), (0.01, 1), (0.22, 2)):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 60, steps=3)
        expect(page.locator("#level")).to_have_text(str(level))
    expect(page.locator(ROWS)).to_have_count(2)
    page.mouse.up()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 60)
    expect(settled(page).locator("#modularity")).to_have_text("0.360")
    page.mouse.click(box["x"] + box["width"] - 5, box["y"] + 60)
    expect(page.locator(ROWS)).to_have_count(34)
    page.click("#reset")
    expect(page.locator("#level")).to_have_text("5")


def test_the_keyboard_alone_cuts_searches_and_selects(show, stored):
    page = show(stored("plain"), "--communities", 3)
    for _ in range(3):
        page.keyboard.press("Tab")
    steps = {"ArrowRight": 4, "PageUp": 5, "PageDown": 2, "ArrowLeft": 1, "End": 34, "Home": 1}
    for key, level in [*steps.items(), ("ArrowUp", 2)]:
        page.keyboard.press(key)
        expect(page.locator("#level")).to_have_text(str(level))
    page.keyboard.press("Tab")
    page.keyboard.type("3")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#details [aria-current]")).to_have_text("33")
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.ariaLabel") == "Community 1":
            break
    page.keyboard.press("Enter")
    assert len(members(page)) == 15
    page.keyboard.press("Escape")
    expect(page.locator("#details h2")).to_have_text("Bridges")


def test_clicking_a_community_lists_its_members_and_bridges(show, stored):
    page = show(stored("plain"), "--communities", 2)
    page.click(f"{ROWS}:nth-child(2)")
    side = [0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21]
    assert sorted(map(int, members(page))) == side
    bridges = table(page, "#details tbody tr")
    assert len(bridges) == sum((a in side) != (b in side) for a, b, _ in KARATE)
    assert bridges[0] == ["1" + "0", "0" + "31", "1", "71.4"]
    cut_at(page, 5)
    assert len(members(page)) == 10


def test_a_found_node_is_brought_into_view_and_can_be_clicked(show, stored):
    page = show(stored("plain"))
    page.fill("#search", "nobody")
    expect(page.locator("#matches")).to_have_text("No node matches.")
    page.click("#zoom-in")
    page.fill("#search", "16")
    page.click("#matches [role=option]")
    assert sorted(map(int, members(page))) == [4, 5, 6, 10, 16]
    page.get_by_role("button", name="Clear").click()
    assert members(page) == []
    settled(page).click("#map")
    expect(page.locator("#details [aria-current]")).to_have_text("16")


def test_sorting_covers_rows_that_are_not_shown_yet(show):
    partition = caves(30, 8)
    scene = scene_of(partition)
    page = show(scene)
    cut_at(page, 120)
    page.get_by_role("button", name="List them").click()
    leaving = replace(scene, communities=120).shown.figures.external_edges
    for wanted in (sorted(leaving, reverse=True), sorted(leaving)):
        page.click("th.outside button")
        assert [int(row[4]) for row in table(page)] == wanted[:50]
    page.click("#more")
    assert [int(row[4]) for row in table(page)] == sorted(leaving)


def test_a_narrow_screen_needs_no_sideways_scrolling(show, tmp_path):
    long_keys = [(f"{'long' * 30}{a}", f"{'long' * 30}{b}", w) for a, b, w in KARATE]
    store_run(tmp_path, long_keys[:50], "--job", "j" * 60)
    page = show(store_run(tmp_path, long_keys, "--job", "j" * 60))
    page.set_viewport_size({"width": 340, "height": 640})
    page.click(ROWS)
    expect(page.locator("#details h2")).to_be_in_viewport()
    assert settled(page).evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#map").bounding_box()["width"] > 280


def test_awkward_keys_and_job_names_stay_text(show, tmp_path):
    job = "</title><i>$x"
    rows, _ = KINDS_OF_RUN["awkward"]
    store_run(tmp_path, [("gone<u>", "=1+1", 1)], "--job", job)
    page = show(store_run(tmp_path, rows, "--job", job), "--communities", 1)
    page.click(ROWS)
    spelled = {"\x1b": r"\x1b", "\u202e": r"\u202e", "\n": r"\n"}
    assert set(members(page)) == {key.translate(str.maketrans(spelled)) for key in AWKWARD_KEYS}
    page.fill("#search", "</script>")
    expect(page.locator("#matches bdi")).to_have_text("</script><b>x")
    expect(page.locator("#changes")).to_contain_text("gone<u>")
    assert (page.text_content("h1"), page.title()) == (job, f"{job}: communities")
    assert (page.locator("b, i, u, img").count(), page.locator("script").count()) == (0, 2)


def test_changes_since_the_previous_run_are_listed(show, tmp_path):
    def clique(keys):
        return [(a, b, 1) for a in keys for b in keys if a < b]

    page = show(store_run(tmp_path, clique("abcd") + clique("efgh") + clique("xy")))
    expect(page.locator("#changes")).to_contain_text("no earlier run")
    page = show(store_run(tmp_path, clique("abc") + clique("defghz")))
    expect(page.locator("#changes h2")).to_have_text("Changes since run 1")
    expect(page.locator("#changes h3")).to_have_text(
        ["1 community gone", "1 node moved", "1 node joined", "2 nodes left"]
    )
    expect(page.locator("#changes li").nth(1)).to_have_text("d 0 → 1")
    page.locator("#changes button").first.click()
    assert sorted(members(page)) == list("defghz")


def test_a_report_of_ten_thousand_nodes_is_small_and_repaints_little(show):
    page = show(scene_of(caves(1800, 6)))
    assert Path("report.html").stat().st_size < 5_000_000
    page.evaluate("""() => {
        window.strokes = 0;
        for (const name of ["arc", "lineTo"]) {
            const draw = CanvasRenderingContext2D.prototype[name];
            CanvasRenderingContext2D.prototype[name] = function (...at) {
                window.strokes += 1;
                draw.apply(this, at);
            };
        }
    }""")
    page.press("#curve", "ArrowRight")
    assert 0 < settled(page).evaluate("strokes") < 500
    page.press("#curve", "End")
    expect(page.locator("#level")).to_have_text("10,800")
    assert page.locator("*").count() < 1000


def test_nodes_beyond_the_maps_limit_are_still_counted_and_found(show, monkeypatch):
    monkeypatch.setattr(row, "MAX_NODES", 100)
    page = show(scene_of(caves(15, 20)))
    expect(page.locator("#map-note")).to_contain_text("Drawn: 60 nodes")
    assert sum(int(row[2]) for row in table(page)) == 300
    for key in ("0", "150", "299"):
        page.fill("#search", key)
        page.keyboard.press("Enter")
        expect(page.locator("#details [aria-current]")).to_have_text(key)

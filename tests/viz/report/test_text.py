"""Names, titles and long or awkward keys in the report, and the search for them."""

from dataclasses import replace

import pytest

from gn_graphdb.viz import page_data
from gn_graphdb.viz.layout import row
from tests.viz.report.browsers import PHONE
from tests.viz.report.reading import (
    BRIDGES,
    ROWS,
    cut_at,
    find,
    in_one_browser,
    members,
    record_strokes,
    strokes,
    table,
)
from tests.viz.runs import (
    AWKWARD_KEYS,
    KINDS_OF_RUN,
    caves,
    described,
    scene_of,
    store_run,
    with_keys,
)

pytestmark = pytest.mark.xdist_group("browsers")

MATCHES = "#matches [role=option] > :last-child"
# Whether some text runs past the box that holds it, or past the screen.
IS_CUT = """[...it.getClientRects()].some(({ left, right }) => {
    const box = it.closest("button, td.end, tr, li, p, h2, h1").getBoundingClientRect();
    return left < Math.max(box.left, 0) - 1 || right > Math.min(box.right, innerWidth) + 1;
})"""


def test_the_page_leads_with_titles_and_profiles_and_shows_names(show):
    names = [f"Person {number}" for number in range(24)]
    names[1:4] = "Ann Lee", "Ann Lee", None
    scene = described(caves(4, 6), names, line=["Planes"] * 6 + ["Ships", "Cars"] * 9)
    tab = show(scene, size=PHONE)
    assert tab.is_seen(ROWS)
    assert tab.texts(f"{ROWS}:first-child .title bdi") == [
        "Planes",
        "Planes 100%, 4.0 times the norm",
    ]
    assert "keys, names, attributes and edges" in tab.text("footer")
    tab.tap(ROWS)
    assert tab.texts("#profile li")[0] == "Planes 100%, 4.0 times the norm"
    assert members(tab) == ["Person 0", "Ann Lee 1", "Ann Lee 2", "3", "Person 4", "Person 5"]
    assert table(tab, BRIDGES)[0][:2] == ["0" + "Person 0", "3" + "Person 19"]
    tab.fill("#search", "lee ann")
    assert tab.texts(MATCHES) == ["Ann Lee 1", "Ann Lee 2"]
    record_strokes(tab)
    find(tab, "7")
    assert "Person 7" in dict(strokes(tab, "names", "fillText"))
    cut_at(tab, 1)
    assert table(tab)[0][1] == "Around Person 0"


def test_long_keys_are_whole_and_told_apart_on_a_narrow_screen(show):
    keys = [f"https://example.org/customers/{n}/profile/overview.html" for n in range(12)]
    keys += [f"مؤسسة الخدمات التجارية الدولية فرع {n} للاستيراد والتصدير" for n in range(6)]
    scene = scene_of(with_keys(caves(3, 6), keys))
    tab = show(replace(scene, caption=replace(scene.caption, job="j" * 60)), size=(340, 640))
    assert len({each[1] for each in table(tab)}) == 3
    record_strokes(tab)
    for key in (keys[0], keys[-1]):
        find(tab, key)
        assert key in members(tab) and tab.text("#node strong") == key
        tab.fill("#search", key[:5])
        assert not any(tab.each("bdi", IS_CUT))
        names = [text for text, _ in strokes(tab, "names", "fillText")]
        assert len(set(names)) == len(names) > 3
    assert tab.ask("document.documentElement.scrollWidth") <= 340


def test_search_ignores_case_accents_and_vowel_marks(show):
    typed = {
        "Łukasz": "lukasz",
        "Søren": "SOREN",
        "Οδυσσέας": "ΟΔΥΣ",
        "مُحَمَّد": "محمد",
        "أحمد": "احمد",
        "שָׁלוֹם": "שלום",
        "Straße": "strasse",
        "Işık": "ISIK",
        "Đặng": "dang",
        "Ærø": "aero",
        "O’Neil": "o'neil",
        "Ёлка": "елка",
    }
    tab = show(scene_of(with_keys(caves(3, 4), list(typed))))
    for key, text in typed.items():
        tab.fill("#search", text)
        assert tab.texts(MATCHES) == [key]
    tab.fill("#search", "nobody")
    assert tab.text("#matches") == "No node matches."


@in_one_browser
def test_enter_opens_no_lookalike_of_a_node_that_an_overview_lacks(show, monkeypatch):
    monkeypatch.setattr(page_data, "MOST_NODES_AND_EDGES", 100)
    monkeypatch.setattr(row, "MAX_NODES", 40)
    lacking, longer = "customer1", "customer12"
    keys = [longer, *map(str, range(157)), lacking, "last"]
    tab = show(scene_of(with_keys(caves(8, 20), keys)))
    assert lacking not in tab.ask("JSON.parse($('#run').textContent).keys")
    find(tab, lacking)
    assert members(tab) == []
    assert "holds no node with exactly this key" in tab.text("#matches")
    tab.press("ArrowDown", "Enter")
    assert tab.text("#node strong") == longer
    tab.click("#details .bar button")
    find(tab, longer)
    assert tab.text("#node strong") == longer


def spelled(text):
    return text.translate(str.maketrans({"\x1b": r"\x1b", "\u202e": r"\u202e", "\n": r"\n"}))


def test_awkward_keys_and_job_names_stay_text(show, tmp_path):
    job = "</title><i>$x"
    rows, _ = KINDS_OF_RUN["awkward"]
    store_run(tmp_path, [("gone<u>", "=1+1", 1)], "--job", job)
    tab = show(store_run(tmp_path, rows, "--job", job), "--communities", 1)
    tab.click(ROWS)
    assert set(members(tab)) == set(map(spelled, AWKWARD_KEYS))
    tab.fill("#search", "</script>")
    assert tab.text(MATCHES) == "</script><b>x"
    assert "gone<u>" in tab.text("#changes")
    assert (tab.text("h1"), tab.ask("document.title")) == (job, f"{job}: communities")
    assert tab.ask("[$$('b, i, u, img').length, $$('script').length]") == [0, 2]


@in_one_browser
def test_awkward_names_attributes_and_titles_stay_text(show):
    attribute = {"<u>\x1b": ["</script><b>\u202e"] * 7 + ["<img src=x>"] * 7}
    scene = replace(described(caves(2, 7), AWKWARD_KEYS, **attribute), tenant="<i>")
    tab = show(scene)
    tab.focus("#colour-by")
    tab.press("ArrowDown")
    find(tab, "0")
    assert set(members(tab)) == set(map(spelled, AWKWARD_KEYS[:7]))
    assert r"</script><b>\u202e" in tab.text("#details h2")
    assert tab.texts("#node p")[2] == r"<u>\x1b: </script><b>\u202e"
    assert "<img src=x>" in tab.text("#legend")
    assert tab.ask("[$$('b, i, u, img').length, $$('script').length]") == [0, 2]

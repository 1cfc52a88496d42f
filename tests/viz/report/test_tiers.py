"""Going down and up the tiers."""

import sqlite3
from contextlib import closing

import pytest

from gn_graphdb.viz import page_data
from tests.viz.report.browsers import PHONE
from tests.viz.report.reading import ROWS, cut_at, in_one_browser, members, table

pytestmark = pytest.mark.xdist_group("browsers")


def rows_of(store, query):
    with closing(sqlite3.connect(store)) as connection:
        return connection.execute(query).fetchall()


@in_one_browser
def test_the_buttons_go_through_the_tiers_of_the_view(show, stored):
    store = stored("tiers")
    tab = show(store, "--tier", 1)

    def assert_lists(tier):
        query = (
            f"SELECT community, size FROM gn_tree WHERE tier = {tier} OR tier < {tier} AND is_leaf"
        )
        assert {(int(each[0]), int(each[2])) for each in table(tab)} == set(rows_of(store, query))

    assert tab.text("#subject").startswith("Tier 1 of the published communities")
    assert_lists(1)
    for button, tier in (("up", 0), ("up", 0), ("down", 1)):
        tab.click(f"#tier-{button}")
        assert_lists(tier)
    cut_at(tab, 2)
    assert len(table(tab)) == 2
    tab.click("#tier-up")
    assert_lists(0)


@pytest.mark.parametrize("room", [500_000, 50], ids=["whole", "overview"])
def test_a_community_leads_to_its_parts_and_back(show, stored, monkeypatch, room):
    monkeypatch.setattr(page_data, "MOST_NODES_AND_EDGES", room)
    store = stored("tiers")
    parts = rows_of(store, "SELECT community FROM gn_tree WHERE parent = 0 ORDER BY size DESC")
    tab = show(store, size=PHONE)
    tab.tap(ROWS)
    whole = members(tab)
    listed = tab.texts("#parts .badge")
    assert sorted(listed) == sorted(str(part) for (part,) in parts)
    tab.tap("#parts > :last-child")
    query = f"SELECT node FROM gn_tree_memberships WHERE community = {listed[-1]}"
    assert set(members(tab)) == {node for (node,) in rows_of(store, query)}
    assert tab.texts("#ancestors .badge") == ["0"]
    tab.focus("#ancestors > *")
    tab.press("Enter")
    assert members(tab) == whole
    assert tab.ask("$('#details').contains(document.activeElement)")

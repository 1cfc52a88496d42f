"""Planted rings of accounts, as docs/rings.md finds them."""

import re
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import gn_graphdb
from examples.rings import plant, write_neo4j, write_sqlite
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.registry import open_source
from tests.connectors.neo4j.support import read
from tests.support import ROOT

PAGE = (ROOT / "docs" / "rings.md").read_text(encoding="utf-8")
IN_SQL = {
    "query": re.search(r'--query "(.*?)"', PAGE, re.S)[1],
    "node_table": "accounts",
    "source_column": "account_id",
    "through": "thing",
}
WORTH = {"weight": "worth", "merge": "max"}
DISCOUNTED = {**WORTH, "discount_groups": True}


def groups(pairs):
    members = defaultdict(set)
    for node, group in pairs:
        members[group].add(node)
    members.pop(None, None)
    return set(map(frozenset, members.values()))


def rings_found(seed, **settings):
    accounts, path = plant(seed), Path(f"{seed}.db")
    if not path.exists():
        write_sqlite(accounts, path)
    gn_graphdb.run(path, **IN_SQL, **settings, job="rings", approximate=True, refine=True)
    with closing(sqlite3.connect(path)) as database:
        found = groups(database.execute("SELECT node_int, community FROM gn_memberships"))
    return len(found & groups(enumerate(accounts.rings)))


def test_each_flag_finds_as_many_rings_as_the_manual_says():
    steps = [{"count_parallel": True}, WORTH, DISCOUNTED, {**DISCOUNTED, "resolution": 10}]
    stated = list(map(int, re.findall(r"\| (\d+) \|$", PAGE, re.M)))
    assert [rings_found(1, **step) for step in steps] == stated


@pytest.mark.parametrize("seed", [2, 3])
def test_nearly_all_rings_are_found_in_other_samples(seed):
    assert rings_found(seed, **DISCOUNTED, resolution=10) >= 28


def test_neo4j_gives_the_same_selection_as_sql(neo4j):
    write_sqlite(plant(), Path("rings.db"))
    write_neo4j(plant(), neo4j.url)
    job = Job.from_settings({"source": "rings.db", **IN_SQL, **DISCOUNTED, "describe": "ring"})
    with open_source(job) as source:
        theirs = source.read({})
    ours = read(
        neo4j,
        label="Account",
        through=["Card", "Device", "Address"],
        strength=["Card=5", "Device=3"],
        discount_groups=True,
        describe="ring",
    )
    assert ours.graph.fingerprint == theirs.graph.fingerprint
    described, expected = ours.descriptions, theirs.descriptions
    assert list(described.attributes["ring"]) == list(expected.attributes["ring"]) == plant().rings
    assert described.things.keys == expected.things.keys
    for column in ("nodes", "things", "weights"):
        assert np.array_equal(getattr(described.things, column), getattr(expected.things, column))

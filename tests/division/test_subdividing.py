"""Communities taken alone: the search, ``subdivide``, each tenant's own result, and the hint."""

import hashlib
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gn_graphdb
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import Partition
from gn_graphdb.config.settings import LevelChoice, Method, Resources
from gn_graphdb.division.choosing import choose_communities
from gn_graphdb.division.divide import divide
from gn_graphdb.division.own_levels import undivided_components
from gn_graphdb.division.subdividing import divide_alone
from gn_graphdb.engine.subdividing import batch, search
from gn_graphdb.graph.tenants import Tenants
from tests.support import ROOT, graph_of

KARATE = list(nx.karate_club_graph().edges)


def sets_of(keys, labels):
    return set(
        map(frozenset, nx.utils.groups(dict(zip(keys, labels.tolist(), strict=True))).values())
    )


def shifted(edges, by):
    return [(a + by, b + by, *rest) for a, b, *rest in edges]


def divisions_of(nodes):
    """Yield every way to divide the nodes."""
    if not nodes:
        yield []
        return
    for parts in divisions_of(nodes[1:]):
        yield [{nodes[0]}, *parts]
        for index, part in enumerate(parts):
            yield [*parts[:index], part | {nodes[0]}, *parts[index + 1 :]]


def test_the_kernel_is_compiled_anew_when_the_steps_change():
    files = sorted((ROOT / "gn_graphdb/engine/refining").glob("*.py"))
    sources = "".join(file.read_text(encoding="utf-8") for file in files)
    assert hashlib.sha256(sources.encode()).hexdigest()[:16] == search.REFINING_DIGEST


@pytest.mark.parametrize(("directed", "resolution"), [(False, 1.0), (True, 1.0), (False, 1.7)])
def test_small_groups_get_the_best_of_all_their_divisions(directed, resolution):
    chance = random.Random(4)
    nets = [nx.gnm_random_graph(6, 8, seed, directed) for seed in range(3)]
    for net in nets:
        nx.set_edge_attributes(net, {edge: chance.randint(1, 5) for edge in net.edges}, "weight")
    rows = [r for at, net in enumerate(nets) for r in shifted(net.edges(data="weight"), 6 * at)]
    rows.append((0, 7, 100))  # an edge between groups plays no part
    graph = graph_of(rows, nodes=range(18), weighted=True, directed=directed)

    found = divide_alone(graph, np.arange(18) // 6, resolution)
    for at, net in enumerate(nets):
        parts = sets_of(range(6), found.parts[6 * at : 6 * at + 6])
        everything = [parts, *divisions_of(list(net))]
        own, *others = (nx.community.modularity(net, p, resolution=resolution) for p in everything)
        assert found.modularity[at] == pytest.approx(own) == max(others)


def test_plain_python_and_any_number_of_threads_find_the_same(monkeypatch):
    graph = graph_of([*KARATE, *shifted(nx.grid_graph([25]).edges, 34)])
    groups = graph.components()
    monkeypatch.setattr(batch, "_CELLS_PER_TASK", 1)
    monkeypatch.setattr(batch, "_goes_plainly", lambda _: False)
    compiled = [divide_alone(graph, groups, 1.0, threads=count) for count in (1, 2)]
    monkeypatch.setattr(batch, "_goes_plainly", lambda _: True)
    plain = divide_alone(graph, groups, 1.0)
    assert plain.parts.tolist() == compiled[0].parts.tolist() == compiled[1].parts.tolist()
    assert plain.modularity[0] == pytest.approx(0.4198, abs=5e-5)  # the proven maximum


def test_subdividing_finds_cliques_that_the_best_level_joins():
    ring = nx.ring_of_cliques(30, 5)
    result = gn_graphdb.girvan_newman(ring)
    assert len(result.best().communities) < 30
    cliques = [set(range(first, first + 5)) for first in range(0, 150, 5)]
    assert result.best(subdivide=0.3).communities == cliques
    assert result.best(resolution=4).communities == cliques
    assert gn_graphdb.girvan_newman(ring, subdivide=0.3).best().communities == cliques


def test_a_community_is_split_if_its_own_modularity_is_just_the_threshold():
    result = gn_graphdb.girvan_newman(nx.barbell_graph(3, 0))
    assert len(result.best(subdivide=5 / 14).communities) == 2
    assert len(result.best(subdivide=5 / 14 + 1e-6).communities) == 1
    assert len(result.best(subdivide=0).communities) == 2


def test_a_subdivided_component_depends_on_nothing_outside_it():
    ring = list(nx.cycle_graph(23).edges)  # full of ties
    alone = gn_graphdb.girvan_newman(ring).best(subdivide=0.3).communities
    crowd = [*ring, *shifted(KARATE, 100), ("x", "y")]  # these keys also change the canonical order
    among = gn_graphdb.girvan_newman(crowd, stop_after=4).best(subdivide=0.3).communities
    assert len(alone) > 3
    assert all(community in among for community in alone)


def test_subdividing_keeps_the_cap_and_refuses_a_level():
    result = gn_graphdb.girvan_newman([*combinations(range(9), 2), *shifted(KARATE, 9)])
    assert max(map(len, result.best(subdivide=0.3, max_size=4).communities)) == 4
    with pytest.raises(gn_graphdb.InputError, match="cannot go with"):
        gn_graphdb.girvan_newman(KARATE, communities=2).best(subdivide=0.3)


def tenants_rows(large):
    chance = random.Random(2)
    nets = [
        nx.connected_watts_strogatz_graph(large, 4, 0.3, seed=1),
        nx.karate_club_graph(),
        nx.cycle_graph(12),
        nx.complete_graph(5),
        nx.disjoint_union(nx.ring_of_cliques(3, 3), nx.path_graph(7)),
        *(nx.gnm_random_graph(40, 90, seed) for seed in range(4)),
    ]
    return [[(a, b, chance.choice([0.1, 0.3, 0.7])) for a, b in net.edges] for net in nets]


@pytest.mark.parametrize(
    ("method", "rules"),
    [
        (Method(), {}),
        (Method(approximate=True), {"weighted": True}),
        (Method(sample=8), {"directed": True}),
        (Method(no_recalculate=True), {"weighted": True, "weight_as": "length"}),
    ],
)
def test_each_tenant_gets_what_it_would_get_alone(method, rules):
    width = 3 if rules.get("weighted") else 2
    rows = [
        [row[:width] for row in each] for each in tenants_rows(260 if method.approximate else 50)
    ]
    joint = graph_of(
        [row for at, each in enumerate(rows, 1) for row in shifted(each, 1000 * at)], **rules
    )
    of_node, own_keys = np.divmod(np.array(joint.keys, np.int64) - 1000, 1000)
    joint = replace(joint, own_keys=list(map(str, own_keys)))
    graphs = [joint, *(graph_of(each, **rules) for each in rows)]
    whole, *parts = (Dendrogram(each, divide(each, method, Resources())) for each in graphs)

    def chosen(dendrogram, choice, tenants=None):
        levels = dendrogram.levels(choice.resolution)
        return choose_communities(dendrogram, levels, choice, tenants).labels

    for choice in (
        LevelChoice(),
        LevelChoice(resolution=0.5, max_size=9),
        LevelChoice(refine=True),
        LevelChoice(refine=True, resolution=1.5, max_size=7),
    ):
        labels = chosen(whole, choice, Tenants(list("abcdefghi"), of_node))
        for tenant, alone in enumerate(parts):
            expected = sets_of(alone.graph.keys, chosen(alone, choice))
            assert sets_of(alone.graph.keys, labels[of_node == tenant]) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([row for copy in range(12) for row in shifted(KARATE, 34 * copy)], 12),
        ([row for copy in range(12) for row in shifted(combinations(range(7), 2), 7 * copy)], 0),
        ([*KARATE, (40, 41), (42, 43)], 0),
        (KARATE, 0),
    ],
    ids=["clubs", "cliques", "one club and strays", "connected"],
)
def test_the_hint_counts_whole_components_that_have_structure(rows, expected):
    graph = graph_of(rows)
    dendrogram = Dendrogram(graph, divide(graph, Method(), Resources()))
    levels = dendrogram.levels()
    labels, ids = dendrogram.labels(levels.best), np.arange(levels.best)
    partition = Partition(dendrogram, levels, 1.0, labels, ids, levels.best)
    assert undivided_components(partition) == expected

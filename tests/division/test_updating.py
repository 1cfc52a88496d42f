"""Carrying communities over to a changed graph, judged by planted groups, NetworkX and igraph."""

import itertools
import random

import igraph
import networkx as nx
import numpy as np
import pytest

from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.updating import update_communities
from gn_graphdb.engine.updating import update
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.graph.tenants import Tenants
from tests.division.nights import (
    after_any_night,
    assert_is_partition,
    blocks,
    planted,
    planted_blocks,
    weighted_start,
    with_clique,
)

BOTH_AIMS = pytest.mark.parametrize("aim", [{}, {"subdivide": 0.3}], ids=["whole", "subdivide"])


def as_graph(network):
    nodes = sorted(network)
    matrix = nx.to_scipy_sparse_array(network, nodes, dtype=float).sorted_indices().tocoo()
    kept = network.is_directed() | (matrix.row < matrix.col)
    ends = (each[kept].astype(np.int64) for each in (matrix.row, matrix.col))
    return Graph(list(map(str, nodes)), *ends, matrix.data[kept], directed=network.is_directed())


def as_labels(network, communities):
    label = {node: number for number, each in enumerate(communities) for node in each}
    return np.array([label.get(node, -1) for node in sorted(network)])


def as_sets(network, labels):
    nodes = np.array(sorted(network))
    return {frozenset(nodes[labels == each].tolist()) for each in set(labels.tolist())}


def updated(before, after, communities, fresh=None, tenant_of=None, stale=None, **settings):
    """Return the communities of ``after``, as sets of nodes."""
    tenants = None
    if tenant_of:
        tenants = Tenants(["a", "b", "c"], np.array([tenant_of(node) for node in sorted(after)]))
    labels = update_communities(
        GraphChange(as_graph(before), as_graph(after)),
        as_labels(after, communities),
        LevelChoice(refine=True, **settings),
        tenants,
        None if fresh is None else as_labels(after, fresh),
        None if stale is None else np.isin(sorted(after), list(stale)),
    )
    assert labels.tolist() == rank_by_size(labels).tolist()
    found = as_sets(after, labels)
    assert_is_partition(after, found, settings.get("max_size"))
    return found


def leiden(network, seed=1, **options):
    random.seed(seed)
    peer = igraph.Graph.from_networkx(nx.Graph(network))
    found = peer.community_leiden("modularity", n_iterations=4, **options)
    return {frozenset(peer.vs[each]["_nx_name"]) for each in found}


def moved_nodes(before, after):
    """Count the nodes that a greedy matching of the communities leaves out."""
    pairs = sorted(itertools.product(before, after), key=lambda pair: -len(pair[0] & pair[1]))
    matched_old, matched_new, stayed = set(), set(), 0
    for old, new in pairs:
        if old not in matched_old and new not in matched_new:
            matched_old.add(old), matched_new.add(new)
            stayed += len(old & new)
    return len(set().union(*before) & set().union(*after)) - stayed


@BOTH_AIMS
def test_an_unchanged_graph_keeps_even_poor_communities(aim):
    ring = nx.cycle_graph(30)
    poor = blocks(range(2), range(2, 30))
    assert updated(ring, ring, poor, **aim) == poor


@BOTH_AIMS
def test_a_stray_edge_moves_nobody(aim):
    before = planted()
    after = with_clique(before, [0, 119])
    assert updated(before, after, planted_blocks(6), **aim) == planted_blocks(6)


@BOTH_AIMS
def test_a_node_follows_its_edges_and_a_new_one_joins_its_neighbours(aim):
    before = planted()
    after = before.copy()
    after.remove_node(0)
    after.add_edges_from([(0, 20), (0, 21), (0, 22), (120, 40), (120, 41), (120, 60)])
    expected = blocks(range(1, 20), [0, *range(20, 40)], [120, *range(40, 60)])
    assert updated(before, after, planted_blocks(6), **aim) == expected | planted_blocks(6, first=3)


@BOTH_AIMS
@pytest.mark.parametrize("ties", [0, 1, 6])
def test_a_new_group_gets_a_community(aim, ties):
    before, group = planted(), range(120, 132)
    after = with_clique(before, group)
    after.add_edges_from(zip(group, range(ties), strict=False))
    assert updated(before, after, planted_blocks(6), **aim) == planted_blocks(6) | blocks(group)


def test_a_group_that_forms_among_old_nodes_gets_a_community():
    before, group = planted(inner=0.3, seed=2), range(0, 120, 7)
    found = updated(before, with_clique(before, group), planted_blocks(6))
    assert frozenset(group) in found


@BOTH_AIMS
@pytest.mark.parametrize("left", [0, 1, 5])
def test_a_community_that_falls_in_two_splits(aim, left):
    after = planted(outer=0.003)
    after.remove_edges_from(list(nx.edge_boundary(after, range(20), range(20, 40))))
    before, across = after.copy(), list(itertools.product(range(20), range(20, 40)))
    random.Random(1).shuffle(across)
    before.add_edges_from(across[:200])
    after.add_edges_from(across[:left])
    together = blocks(range(40)) | planted_blocks(6, first=2)
    assert updated(before, after, together, **aim) == planted_blocks(6)


@BOTH_AIMS
def test_communities_that_grow_together_merge(aim):
    before = planted()
    after = before.copy()
    across = list(itertools.product(range(20), range(20, 40)))
    after.add_edges_from(random.Random(1).sample(across, 150))
    together = blocks(range(40)) | planted_blocks(6, first=2)
    assert updated(before, after, planted_blocks(6), **aim) == together
    assert len(updated(before, after, planted_blocks(6), max_size=39, **aim)) == 6


def test_a_split_shows_in_a_graph_so_large_that_it_gains_little():
    """The halves gain less than their nodes' price, but chance would put 8 edges between them."""
    after = nx.disjoint_union_all([nx.circulant_graph(400, [1, 7, 49]) for _ in range(2)])
    after = nx.disjoint_union(after, nx.complete_graph(120))
    nx.set_edge_attributes(after, {edge: 50 for edge in after.edges if edge[0] >= 800}, "weight")
    after.add_edge(0, 400)
    before = after.copy()
    before.add_edges_from((node, 400 + node) for node in range(1, 400, 4))
    found = updated(before, after, blocks(range(800), range(800, 920)))
    assert found == blocks(range(400), range(400, 800), range(800, 920))


@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1, 1e200])
def test_weights_alone_move_a_node_at_any_scale(scale):
    before = with_clique(planted(), [0, 20])
    nx.set_edge_attributes(before, scale, "weight")
    after = before.copy()
    after.edges[0, 20]["weight"] = 15 * scale
    [pair] = [each for each in updated(before, after, planted_blocks(6)) if 0 in each]
    assert 20 in pair


def test_direction_decides_where_the_undirected_graph_ties():
    """Node 12 sends to two groups. Chance sends less to the one that receives less."""
    for sender, receiver in ((range(6), range(6, 12)), (range(6, 12), range(6))):
        before = nx.DiGraph(nx.disjoint_union(nx.complete_graph(6), nx.complete_graph(6)))
        before.add_edges_from(zip(sender, receiver, strict=True))
        after = with_clique(with_clique(before, [12, 0]), [12, 6])
        options = [blocks([*sender, 12], receiver), blocks(sender, [*receiver, 12])]
        best = max(options, key=lambda each: nx.community.modularity(after, each))
        assert updated(before, after, blocks(sender, receiver)) == best


@BOTH_AIMS
def test_nodes_that_had_no_id_find_each_other_again(aim):
    network = nx.disjoint_union_all([planted(2), nx.complete_graph(3), nx.empty_graph(1)])
    network = nx.Graph(network.edges)
    network.add_node(43)
    whole = leiden(network)
    labelled = {each for each in whole if len(each) >= 5}
    assert len(labelled) == len(whole) - 2
    assert updated(network, network, labelled, **aim) == whole
    assert updated(network, network, labelled, fresh=whole, **aim) == whole


@BOTH_AIMS
def test_a_graph_may_lose_all_its_edges(aim):
    after = nx.empty_graph(5)
    assert updated(nx.path_graph(4), after, blocks(range(4)), **aim) == planted_blocks(5, size=1)


def test_a_review_takes_a_regrouping_that_pays_and_no_reshuffle():
    """Every rotation of a ring's arcs is as good. The fresh partition also parts two groups."""
    network = nx.union(planted(2, outer=0.02), nx.cycle_graph(range(100, 200)))
    arcs = [range(start, start + 25) for start in range(100, 200, 25)]
    turned = [[100 + (node + 10) % 100 for node in arc] for arc in arcs]
    fresh = planted_blocks(2) | blocks(*turned)
    found = updated(network, network, blocks(range(40), *arcs), fresh)
    assert found == planted_blocks(2) | blocks(*arcs)


@pytest.mark.parametrize(("old", "new"), [(0.2, 4), (4, 0.2)])
def test_a_changed_resolution_is_followed(old, new):
    network = nx.ring_of_cliques(24, 4)
    fresh = leiden(network, resolution=new)
    found = updated(network, network, leiden(network, resolution=old), fresh, resolution=new)
    reached, goal = (
        nx.community.modularity(network, each, resolution=new) for each in (found, fresh)
    )
    assert reached > goal - 0.005


@BOTH_AIMS
def test_a_changed_cap_is_followed(aim):
    network = nx.ring_of_cliques(6, 8)
    halves, wholes = planted_blocks(12, size=4), planted_blocks(6, size=8)
    assert updated(network, network, halves, wholes, **aim) == wholes
    assert len(updated(network, network, wholes, halves, max_size=4, **aim)) >= 12


def test_subdividing_keeps_small_groups_that_modularity_would_merge():
    before = nx.ring_of_cliques(60, 5)
    after = with_clique(before, [2, 7])
    cliques = planted_blocks(60, size=5)
    assert len(updated(before, after, cliques)) < 60
    assert updated(before, after, cliques, subdivide=0.3) == cliques


def test_a_subdivided_component_without_a_good_division_is_one_community():
    before = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(4))
    after, apart = with_clique(before, [0, 20]), blocks(range(20), range(20, 24))
    assert nx.community.modularity(after, apart) < 0.3
    assert updated(before, after, apart, subdivide=0.3) == blocks(range(24))


def test_a_tenant_is_reviewed_only_if_it_has_changed_since_the_last_division():
    network = nx.disjoint_union(nx.barbell_graph(5, 0), nx.barbell_graph(5, 0))
    lumps, fresh = planted_blocks(2, size=10), planted_blocks(4, size=5)
    found = updated(network, network, lumps, fresh, lambda node: node // 10, stale=[12])
    assert found == blocks(range(10), range(10, 15), range(15, 20))


@pytest.mark.parametrize("seed", range(8))
def test_each_tenant_gets_what_it_would_get_alone(seed):
    """The tenants' nodes are interleaved, and their weights differ by many orders of magnitude."""
    rng, kind = random.Random(seed), (nx.Graph, nx.DiGraph)[seed % 2]
    settings = [{}, {"max_size": 7}, {"subdivide": 0.3}, {"resolution": 1.5}][seed // 2]
    networks = [weighted_start(seed + tenant, kind) for tenant in range(3)]
    communities = [updated(kind(each.edges), each, [], **settings) for each in networks]

    def together(networks):
        whole = kind()
        for tenant, network in enumerate(networks):
            whole.add_nodes_from(3 * node + tenant for node in network)
            for a, b, weight in network.edges(data="weight"):
                whole.add_edge(3 * a + tenant, 3 * b + tenant, weight=weight * 1024.0**tenant)
        return whole

    def united(partitions):
        numbered = enumerate(partitions)
        return blocks(*([3 * n + tenant for n in each] for tenant, own in numbered for each in own))

    for night in range(6):
        later = [after_any_night(each, rng) for each in networks]
        fresh = [leiden(each) for each in later] if night % 3 == 2 and seed // 2 != 1 else None
        alone = [
            updated(networks[t], later[t], communities[t], fresh and fresh[t], **settings)
            for t in range(3)
        ]
        start = together(networks), together(later), united(communities), fresh and united(fresh)
        assert updated(*start, lambda node: node % 3, **settings) == united(alone)
        networks, communities = later, alone


@pytest.mark.parametrize("seed", range(4))
def test_no_night_lowers_modularity_and_the_order_of_labels_plays_no_part(seed):
    rng = random.Random(seed)
    before = weighted_start(seed, (nx.Graph, nx.DiGraph)[seed % 2])
    communities = leiden(before)
    for _ in range(15):
        after = after_any_night(before, rng)
        kept = [each & set(after) for each in communities] + [{n} for n in set(after) - set(before)]
        found = updated(before, after, list(communities))
        assert found == updated(before, after, list(communities)[::-1])
        assert nx.community.modularity(after, found) > nx.community.modularity(after, kept) - 1e-12
        before, communities = after, found


def test_plain_python_gives_the_compiled_result(monkeypatch):
    before = weighted_start(1)
    after = after_any_night(after_any_night(before, random.Random(1)), random.Random(2))
    results = []
    for plainly in (True, False):
        monkeypatch.setattr(update, "goes_plainly", lambda _, plainly=plainly: plainly)
        starts = [([], None), ([set(before)], None), ([set(before)], leiden(after))]
        results.append([updated(before, after, *start) for start in starts])
    assert results[0] == results[1]


def test_many_nights_stay_near_leiden_and_move_few_nodes():
    rng, before = random.Random(1), planted(12, 40, 0.12, 0.006)
    communities, moved, nights, changes = leiden(before), 0, 20, 12
    for night in range(1, nights + 1):
        after = before.copy()
        after.remove_edges_from(rng.sample(sorted(after.edges), changes))
        after.add_edges_from(rng.sample(sorted(after), 2) for _ in range(changes))
        fresh = leiden(after, night) if night % 4 == 0 else None
        found = updated(before, after, communities, fresh)
        moved += moved_nodes(communities, found)
        before, communities = after, found
    assert moved < nights * changes
    assert nx.community.modularity(after, found) > nx.community.modularity(after, fresh) - 0.005

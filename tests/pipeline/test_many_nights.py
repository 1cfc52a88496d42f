"""``--incremental`` from outside: after any nights, every answer is NetworkX's for that graph."""

import random
from collections import Counter, defaultdict

import networkx as nx
import pytest
from pytest import approx

import gn_graphdb
from tests.division.nights import (
    after_any_night,
    assert_is_partition,
    planted,
    planted_blocks,
    weighted_start,
    with_clique,
)
from tests.servers.sql import run_sql

SETTINGS = {
    "plain": {},
    "directed": {"directed": True, "resolution": 1.5, "approximate": True},
    "sizes": {"min_size": 4, "max_size": 9},
    "subdivided": {"subdivide": 0.3},
    "tiers": {"tiers": True, "leaf_size": 4},
}


class Shop:
    """A database whose graph changes, with a job that writes to its nodes."""

    def __init__(self, url, **settings):
        self.url, self.settings = url, settings
        run_sql(
            url,
            "CREATE TABLE edges (source INTEGER, target INTEGER, weight FLOAT)",
            "CREATE TABLE users (id INTEGER PRIMARY KEY, community INTEGER)",
        )

    def refresh(self, network, row_order=0, **settings):
        edges = list(network.edges(data="weight", default=1))
        random.Random(row_order).shuffle(edges)
        statements = ["DELETE FROM edges", f"INSERT INTO edges VALUES {str(edges)[1:-1]}"]
        statements.append(f"DELETE FROM users WHERE id NOT IN {tuple(network)}")
        if new := set(network) - set(self.column()):
            statements.append(f"INSERT INTO users (id) VALUES ({'), ('.join(map(str, new))})")
        run_sql(self.url, *statements)
        job = {"table": "edges", "node_table": "users", "write_column": "community"}
        job |= {"weight": "weight", "incremental": True, "keep": 99}
        return gn_graphdb.run(self.url, **job | self.settings | settings)

    def column(self):
        return dict(self.rows("id, community FROM users"))

    def rows(self, selection):
        return run_sql(self.url, f"SELECT {selection}")


def groups_of(ids):
    groups = defaultdict(set)
    for node, community in ids.items():
        groups[community].add(node)
    groups.pop(None, None)
    return groups


def expected_figures(network, members, resolution):
    """Return a community's size, edges inside and out, share of modularity, and conductance."""
    inner, total = network.subgraph(members), network.size("weight")
    if network.is_directed():
        out, into = (
            sum(dict(each(members, "weight")).values())
            for each in (network.out_degree, network.in_degree)
        )
    else:
        out = into = nx.volume(network, members, "weight") / 2
    cut = [w for a, b, w in network.edges(data="weight") if (a in members) != (b in members)]
    smaller = min(out + into, 2 * total - out - into)
    share = inner.size("weight") / total - resolution * out * into / total**2
    return approx((len(members), inner.size(), len(cut), share, sum(cut) and sum(cut) / smaller))


def expected_bridges(network, ids):
    """Edges between two nodes without an id are left out, as nothing shows if they are bridges."""
    edges = network.edges(data="weight")
    ordered = edges if network.is_directed() else [(*sorted((a, b)), w) for a, b, w in edges]
    return {(a, b, ids[a], ids[b], w) for a, b, w in ordered if ids[a] != ids[b]}


def as_bridges(rows):
    kept = [(int(a), int(b), *rest) for a, b, *rest in rows if rest[0] != rest[1]]
    assert len(kept) == len(set(kept))
    return set(kept)


def check_queries(results, network, ids, settings, folder):
    groups, resolution = groups_of(ids), settings.get("resolution", 1)
    assert {each.node_int: each.community for each in results.memberships()} == ids
    assert {
        c.community: (c.size, c.internal_edges, c.external_edges, c.modularity, c.conductance)
        for c in results.communities()
    } == {each: expected_figures(network, groups[each], resolution) for each in groups}
    assert expected_bridges(network, ids) == as_bridges(
        (b.source, b.target, b.source_community, b.target_community, b.weight)
        for b in results.bridges()
    )
    newest, undirected = max(network), nx.MultiGraph(list(network.edges))
    undirected.add_nodes_from(network)
    for key in (min(network), newest):
        around = {(int(each.node), each.community) for each in results.node(key).neighbours}
        assert around == {(other, ids[other]) for other in undirected[key]}
    community = ids[newest] if ids[newest] is not None else max(groups)
    inner = undirected.subgraph(groups[community])
    assert {
        m.node_int: (m.internal_edges, m.external_edges) for m in results.members(community)
    } == {node: (degree, undirected.degree(node) - degree) for node, degree in inner.degree}
    results.export(folder / "out.graphml")
    exported = nx.read_graphml(folder / "out.graphml", node_type=int)
    assert dict(exported.nodes(data="community")) == ids
    assert nx.to_dict_of_dicts(exported, edge_data=1) == nx.to_dict_of_dicts(network, edge_data=1)
    assert exported.size("weight") == approx(network.size("weight"))


def check_views(shop, network, ids):
    groups, resolution = groups_of(ids), shop.settings.get("resolution", 1)
    assert dict(shop.rows("node_int, community FROM gn_memberships")) == ids
    columns = "community, size, internal_edges, external_edges, modularity, conductance"
    assert {row[0]: row[1:] for row in shop.rows(f"{columns} FROM gn_communities")} == {
        each: expected_figures(network, groups[each], resolution) for each in groups
    }
    columns = "source, target, source_community, target_community, weight"
    assert as_bridges(shop.rows(f"{columns} FROM gn_bridges")) == expected_bridges(network, ids)
    strengths = dict(shop.rows("node_int, internal_weight + external_weight FROM gn_nodes"))
    assert strengths == approx(dict(network.degree(weight="weight")))
    sizes = dict(shop.rows("community, size FROM gn_tree WHERE tier = 0"))
    assert sizes == {community: len(members) for community, members in groups.items()}
    stays = shop.rows("node_int, community FROM gn_membership_history WHERE valid_to IS NULL")
    assert Counter(stays) == Counter(ids.items())


def check_summary(summary, earlier, network, ids, settings):
    groups = groups_of(ids).values()
    assert_is_partition(network.subgraph(set().union(*groups)), groups, settings.get("max_size"))
    if "min_size" not in settings:
        reached = nx.community.modularity(network, groups, resolution=settings.get("resolution", 1))
        assert summary.modularity == approx(reached)
    if earlier and summary.status == "computed":
        before, earlier_ids = earlier
        edges = {*before.edges, *(edge for edge in network.edges if edge not in before.edges)}
        changed = [e for e in edges if before.get_edge_data(*e) != network.get_edge_data(*e)]
        moved = [node for node in ids if earlier_ids.get(node, ids[node]) != ids[node]]
        assert (summary.changed_edges, summary.moved_nodes) == (len(changed), len(moved))


def play(shop, seed, nights, folder):
    """Refresh, roll back and prune at random. Check the current run, and an earlier one."""
    rng, settings = random.Random(seed), shop.settings
    network = weighted_start(seed, nx.DiGraph if settings.get("directed") else nx.Graph)
    kept, current, history = {}, None, []
    for night in range(nights):
        summary = shop.refresh(network, row_order=night, redivide_after=0.3)
        ids = shop.column()
        check_summary(summary, kept.get(current), network, ids, settings)
        current, kept[summary.run] = summary.run, (network, ids)
        history.append(summary)
        if len(kept) > 1 and rng.random() < 0.25:
            current = rng.choice(sorted(set(kept) - {current}))
            gn_graphdb.rollback(shop.url, run=current)
            written = {
                node: each for node, each in shop.column().items() if node in kept[current][1]
            }
            assert written.items() <= kept[current][1].items()
        if rng.random() < 0.25:
            for pruned in gn_graphdb.prune(shop.url, keep=rng.randint(1, 2)):
                del kept[pruned.run]
        check_views(shop, *kept[current])
        for run in {current, rng.choice(sorted(kept))}:
            with gn_graphdb.open_results(shop.url, run=run) as results:
                check_queries(results, *kept[run], settings, folder)
        network = after_any_night(network, rng)
    return history


@pytest.mark.parametrize("name", SETTINGS)
def test_every_answer_is_of_the_current_graph(name, tmp_path, is_quick):
    shop = Shop(str(tmp_path / "shop.db"), **SETTINGS[name])
    history = play(shop, list(SETTINGS).index(name), 2 if is_quick else 6, tmp_path)
    assert any(each.hierarchy_run != each.run for each in history)


def test_settings_may_change_between_nights(tmp_path):
    rng, network = random.Random(5), weighted_start(5)
    shop, earlier = Shop(str(tmp_path / "shop.db"), redivide_after=1), None
    for change in ({}, {"max_size": 5}, {"resolution": 2}, {"min_size": 3}, {"max_size": None}):
        shop.settings |= change
        summary, ids = shop.refresh(network), shop.column()
        check_summary(summary, earlier, network, ids, shop.settings)
        check_views(shop, network, ids)
        earlier, network = (network, ids), after_any_night(network, rng)


def test_a_tenant_gets_what_a_job_of_its_own_gets(tmp_path):
    rng, networks = random.Random(6), {"a": weighted_start(6), "b": weighted_start(7)}
    file, job = (
        tmp_path / "edges.csv",
        {"incremental": True, "redivide_after": 1, "weight": "weight"},
    )

    def communities(name, tenants, **settings):
        edges = [(t, *edge) for t in tenants for edge in networks[t].edges(data="weight")]
        lines = [f"{a},{b},{weight},{tenant}" for tenant, a, b, weight in edges]
        file.write_text("\n".join(["source,target,weight,shop", *lines]))
        gn_graphdb.run(file, store=tmp_path / name, **job, **settings)
        with gn_graphdb.open_results(tmp_path / name, tenant="a" if settings else None) as results:
            ids = {each.node.rpartition(":")[2]: each.community for each in results.memberships()}
        return set(map(frozenset, groups_of(ids).values()))

    for _ in range(3):
        assert communities("both.db", "ab", tenant="shop") == communities("own.db", "a")
        networks = {tenant: after_any_night(each, rng) for tenant, each in networks.items()}


@pytest.mark.parametrize("redivide_after", [1, 0.001])
def test_real_change_shows_that_night_and_only_its_rows_are_written(redivide_after, tmp_path):
    shop = Shop(str(tmp_path / "shop.db"), redivide_after=redivide_after)
    apart = planted(4, 10, 0.7, 0.02)
    merged, founded = with_clique(apart, range(20)), with_clique(apart, [0, *range(40, 48)])
    founded.remove_edges_from((0, node) for node in range(41, 48))
    shop.refresh(apart)
    first = shop.column()

    summary = shop.refresh(merged)
    assert sorted(map(len, groups_of(shop.column()).values())) == [10, 10, 20]
    assert (summary.moved_nodes, summary.write_back.nodes) == (10, 10)
    summary = shop.refresh(founded)
    assert shop.column() == first | dict.fromkeys(range(40, 48), 4)
    assert (summary.moved_nodes, summary.write_back.nodes) == (10, 18)
    assert set(map(frozenset, groups_of(first).values())) == planted_blocks(4, 10)


def test_the_result_depends_on_no_row_order_source_or_thread_count(tmp_path):
    rng, network = random.Random(3), weighted_start(3)
    shop, store = Shop(str(tmp_path / "shop.db"), threads=2), tmp_path / "store.db"
    for night in range(4):
        shop.refresh(network, row_order=night, redivide_after=0.2)
        nx.write_graphml(network, tmp_path / "graph.graphml")
        job = {"weight": "weight", "threads": 1, "incremental": True, "redivide_after": 0.2}
        gn_graphdb.run(tmp_path / "graph.graphml", store=store, **job)
        with gn_graphdb.open_results(store) as results:
            assert {m.node_int: m.community for m in results.memberships()} == shop.column()
        network = after_any_night(network, rng)

import random

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.connectors import SelectionBuilder
from gn_graphdb.errors import InputError


def builder(**settings):
    return SelectionBuilder(Job.from_settings({"source": "edges.csv", **settings}))


def edges_of(graph, keys):
    weights = graph.given_weights.tolist()
    rows = zip(graph.sources, graph.targets, weights, strict=True)
    return [(keys[source], keys[target], weight) for source, target, weight in rows]


@pytest.mark.parametrize("rules", [{}, {"through": "x", "max_group": 4, "discount_groups": True}])
@pytest.mark.parametrize("keys_are_unique", [False, True])
def test_each_tenant_has_the_graph_of_a_job_of_its_own(rules, keys_are_unique):
    pick = random.Random(1)
    pools = {"a:b": range(5, 14), "a": ["x", 7, 100, "b:7", 20], 3: range(7, 12)}
    if keys_are_unique:
        pools |= {"a": ["x", 70, 100, "b:7", 20], 3: range(995, 1003)}
    rows = [
        (tenant, pick.choice(pool), pick.choice(range(8, 15) if rules else pool), pick.random())
        for tenant, pool in pools.items()
        for _ in range(18)
    ]
    pick.shuffle(rows)
    tenants, *columns = zip(*rows, strict=True)
    whole = builder(tenant="t", weight="w", **rules)
    whole.add_edges(*columns, tenants=None if keys_are_unique else tenants)
    for end in columns[: 1 if rules else 2] if keys_are_unique else ():
        whole.add_nodes(end, {"t": tenants})
    found = whole.build()
    graph, own_keys = found.graph, found.graph.own_keys or found.graph.keys
    assert found.tenants.names == ["3", "a", "a:b"]
    assert len(set(graph.keys)) == graph.node_count
    for number, name in enumerate(found.tenants.names):
        alone = builder(weight="w", **rules)
        alone.add_edges(*zip(*(row[1:] for row in rows if str(row[0]) == name), strict=True))
        expected, is_own = alone.build().graph, found.tenants.of_node == number
        assert [own_keys[node] for node in is_own.nonzero()[0]] == expected.keys
        edges = zip(edges_of(graph, own_keys), is_own[graph.sources], strict=True)
        assert [edge for edge, kept in edges if kept] == edges_of(expected, expected.keys)


def test_null_tenants_and_ends():
    for skip_nulls in (False, True):
        rows = builder(tenant="org", skip_nulls=skip_nulls)
        rows.add_edges([3, 1, 5], [4, 2, None], tenants=[None, "a", "b"])
        if skip_nulls:
            graph = rows.build().graph
            assert (graph.keys, graph.skipped_rows) == (["a:1", "a:2", "b:5"], 2)
        else:
            with pytest.raises(InputError, match=r"\('3', '4'\) has no 'org'"):
                rows.build()


def test_a_key_in_two_tenants_needs_edges_that_say_which():
    rows = builder(tenant="org")
    rows.add_edges([1], [2])
    rows.add_nodes([1, 2, 2], {"org": ["a", "a", "b"]})
    with pytest.raises(InputError, match="'2' is in the tenants 'a' and 'b'"):
        rows.build()


def test_direct_edges_and_factors_beside_memberships():
    rows = builder(through="x", strength="card=3", discount_groups=True, min_weight=1.25)
    rows.add_edges([1, 2, 3, 3], ["card"] * 4, factors=3)
    rows.add_edges([4], ["lone"])
    rows.add_edges([2, 1, 3, 4], [1, 2, 4, 4], direct=True)
    found = rows.build()
    expected = [("1", "2", 3.5), ("1", "3", 1.5), ("2", "3", 1.5)]
    assert (edges_of(found.graph, found.graph.keys), found.graph.self_loops) == (expected, 1)
    things = found.descriptions.things
    assert (things.keys, things.nodes.tolist()) == (["card"], [0, 1, 2])
    only_direct = builder(through="x")
    only_direct.add_edges([1], [2], direct=True)
    graph = only_direct.build().graph
    assert (graph.edge_count, graph.weights) == (1, None)

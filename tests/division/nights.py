"""Graphs that change from night to night, and what NetworkX says about their communities."""

import itertools

import networkx as nx


def planted(groups=6, size=20, inner=0.5, outer=0.01, seed=1):
    """Group ``g`` has the nodes from ``g * size`` up."""
    return nx.Graph(nx.planted_partition_graph(groups, size, inner, outer, seed=seed).edges)


def blocks(*ranges):
    return {frozenset(each) for each in ranges}


def planted_blocks(groups, size=20, first=0):
    return blocks(*(range(g * size, (g + 1) * size) for g in range(first, groups)))


def with_clique(network, nodes):
    network = network.copy()
    network.add_edges_from(itertools.combinations(nodes, 2))
    return network


def after_any_night(network, rng):
    """Return a copy after a few changes of any kind. Every edge has a weight."""
    network = network.copy()
    for _ in range(rng.randint(1, 4)):
        nodes, edges = sorted(network), sorted(network.edges)
        some, unused = rng.sample(nodes, min(4, len(nodes))), max(nodes) + 1
        kind = rng.choice(["link", "link", "cut", "cut", "weigh", "leave", "join", "group", "lone"])
        if kind == "link":
            network.add_edges_from(itertools.pairwise(some), weight=1.0)
        elif kind == "cut" and len(edges) > 12:
            network.remove_edges_from(rng.sample(edges, 5))
        elif kind == "weigh":
            network.edges[rng.choice(edges)]["weight"] = rng.choice([0.25, 3.0, 20.0])
        elif kind == "leave" and len(edges) > 12 + network.degree(some[0]):
            network.remove_node(some[0])
        elif kind == "join":
            network.add_edges_from(((unused, node) for node in some[:2]), weight=1.0)
        elif kind == "group":
            members = [*range(unused, unused + 4), *some[: rng.randint(0, 1)]]
            network.add_edges_from(itertools.combinations(members, 2), weight=2.0)
        elif kind == "lone":
            network.add_node(unused)
    return network


def weighted_start(seed, kind=nx.Graph):
    network = kind()
    network.add_edges_from(planted(4, 8, 0.6, 0.05, seed).edges, weight=1.0)
    return network


def assert_is_partition(network, communities, max_size=None):
    assert sorted(node for each in communities for node in each) == sorted(network)
    undirected = nx.Graph(network)
    assert all(nx.is_connected(undirected.subgraph(each)) for each in communities)
    assert max(map(len, communities)) <= (max_size or len(network))

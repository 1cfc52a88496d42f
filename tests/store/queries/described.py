"""A named graph with attributes, and what NetworkX says of it."""

import csv
import statistics
from collections import Counter, defaultdict

import networkx as nx

import gn_graphdb
from tests.servers.sql import run_sql


def people():
    """Return the characters of Les Misérables and a pair apart from them, with made-up facts."""
    graph = nx.convert_node_labels_to_integers(nx.les_miserables_graph(), label_attribute="name")
    graph.add_edge(77, 78, weight=2)
    graph.add_nodes_from([(77, {"name": "Twin"}), (78, {"name": "Twin"}), (79, {"name": "=1+1"})])
    for node, facts in graph.nodes(data=True):
        facts.update(part=["early", "middle", "late"][node // 30], age=20 + node * 7 % 45)
    graph.nodes[5].update(part=None, age=None)
    return nx.relabel_nodes(graph, str)


def run_on(graph, folder, **settings):
    """Run the job ``edges`` on the graph, with names and attributes. Return its store."""
    edges, nodes = folder / "edges.csv", folder / "nodes.csv"
    facts = [(key, *map(each.get, ("name", "part", "age"))) for key, each in graph.nodes(data=True)]
    for path, rows in {
        edges: [("source", "target", "weight"), *graph.edges(data="weight")],
        nodes: [("id", "name", "part", "age"), *facts],
    }.items():
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    usual = {"node_name": "name", "describe": ["part", "age"], "store": str(folder / "store.db")}
    settings = {**usual, "weight": "weight", **settings}
    gn_graphdb.run(str(edges), node_table=str(nodes), node_key="id", **settings)
    return settings["store"]


def labels_on(store, tier):
    """Return each node's community on a tier, or its leaf if that is higher."""
    rows = "SELECT node, community FROM gn_tree_memberships WHERE tier <= {} ORDER BY tier"
    return dict(run_sql(store, rows.format(tier)))


def roles(graph, labels):
    """Return each node's internal and external weight, participation and hub score."""
    figures, inner = {}, defaultdict(list)
    for node in graph:
        ties = Counter()
        for other, edge in graph[node].items():
            ties[labels[other]] += edge.get("weight", 1)
        inside, total = ties[labels[node]], ties.total()
        spread = 1 - sum((each / total) ** 2 for each in ties.values()) if total else 0
        figures[node] = inside, total - inside, spread
        inner[labels[node]].append(inside)
    norms = {each: (statistics.mean(all_), statistics.pstdev(all_)) for each, all_ in inner.items()}
    return {
        node: (*own, (own[0] - norms[labels[node]][0]) / (norms[labels[node]][1] or 1))
        for node, own in figures.items()
    }

"""Current flow, weights and direction, each beside the nearest thing that a peer offers."""

from collections import deque
from functools import partial

import igraph
import networkx as nx
import numpy as np

from benchmarks.harness import (
    Rows,
    chosen_size,
    heading,
    network,
    network_or,
    row,
    seconds,
    simple_graph,
)
from gn_graphdb import girvan_newman


def highest_current(graph: nx.Graph) -> tuple:
    """NetworkX's current flow wants a connected graph, so each component is scored apart."""
    currents = {}
    for nodes in nx.connected_components(graph):
        if len(nodes) > 1:
            part = graph.subgraph(nodes)
            currents |= nx.edge_current_flow_betweenness_centrality(part, normalized=False)
    return max(currents, key=currents.get)


def rescore_with_igraph(rows: Rows, directed: bool) -> None:
    graph = igraph.Graph([each[:2] for each in rows], directed=directed)
    graph.es["length"] = [each[2] for each in rows]
    while graph.ecount():
        scores = graph.edge_betweenness(weights=None if directed else "length")
        graph.delete_edges(scores.index(max(scores)))


def weighted(name: str, kind: type = nx.Graph) -> Rows:
    """Return a network with seeded weights from 1 to 10."""
    edges = simple_graph(network(name), kind).edges
    weights = np.random.default_rng(1).uniform(1, 10, len(edges)).round(2).tolist()
    return [(*edge, weight) for edge, weight in zip(edges, weights, strict=True)]


def ours(rows: Rows, **settings: object) -> float:
    girvan_newman(
        network("planted 500"), **settings, default_weight=1 if "weight" in settings else None
    )
    return seconds(partial(girvan_newman, rows, threads=2, **settings))


def main() -> None:
    size = chosen_size(__doc__)
    small, large = {"smoke": ("karate",) * 2, "quick": ("dolphins", "celegans")}.get(
        size, ("football", "email-urv")
    )
    middling = ["karate"] if size == "smoke" else ["celegans", "jazz"][: 1 + (size == "full")]
    small, large = network_or(small, "planted 100"), network_or(large, "planted 1000")
    middling = list(dict.fromkeys(network_or(name, "power-law 500") for name in middling))
    heading("measure", "network", "peer", "peer s", "gn-graphdb s", "ratio")

    def report(measure: str, name: str, peer: str, theirs: float, own: float) -> None:
        row(measure, name, peer, theirs, own, theirs / own)

    graph = simple_graph(network(small))
    theirs = seconds(lambda: deque(nx.community.girvan_newman(graph, highest_current), maxlen=0))
    own = ours(network(small), measure="current-flow")
    report("current flow", small, "NetworkX", theirs, own)
    theirs, own = ours(network(large)), ours(network(large), measure="current-flow")
    report("current flow", large, "ours, shortest paths", theirs, own)
    for name in dict.fromkeys([*middling, large]):
        rows = weighted(name)
        report("strength", name, "ours, unweighted", ours(rows), ours(rows, weight=True))
    for name in middling:
        rows = weighted(name)
        theirs = seconds(partial(rescore_with_igraph, rows, directed=False))
        own = ours(rows, weight=True, weight_as="length")
        report("length", name, "igraph, rescoring", theirs, own)
    for name in middling:
        rows = weighted(name, nx.DiGraph)
        theirs = seconds(partial(rescore_with_igraph, rows, directed=True))
        report("directed", name, "igraph, rescoring", theirs, ours(rows, directed=True))


if __name__ == "__main__":
    main()

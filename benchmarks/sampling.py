"""Time and modularity of ``--sample N`` beside the exact run, and beside igraph's Leiden."""

import random
from functools import partial

import igraph
import networkx as nx

from benchmarks.harness import (
    Rows,
    available,
    chosen_size,
    heading,
    network,
    row,
    simple_graph,
    timed,
)
from gn_graphdb import girvan_newman


def connected_planted(nodes: int) -> Rows:
    """Return groups of 100 nodes with mean degree 6, and an edge to elsewhere for 1 node in 5."""
    draw, rows = random.Random(1), []
    for first in range(0, nodes, 100):
        group = nx.connected_watts_strogatz_graph(100, 6, 0.5, seed=first)
        rows += [(first + tail, first + head) for tail, head in group.edges]
    rows += [(draw.randrange(nodes), draw.randrange(nodes)) for _ in range(nodes // 10)]
    assert nx.is_connected(simple_graph(rows))
    return rows


def compare(name: str, rows: Rows, samples: list[int | None]) -> None:
    graph, exact = simple_graph(rows), None
    peer = igraph.Graph(list(graph.edges))
    for sample in samples:
        took, result = timed(partial(girvan_newman, rows, sample=sample, threads=2))
        best = result.best()
        labels = [best.membership[node] for node in result.nodes]
        exact = labels if sample is None else exact
        likeness = exact and igraph.compare_communities(exact, labels, "nmi")
        row(
            name, sample or "exact", took, len(best.communities), f"{best.modularity:.4f}", likeness
        )
    random.seed(1)
    took, leiden = timed(partial(peer.community_leiden, "modularity", n_iterations=-1))
    row(name, "Leiden", took, len(leiden), f"{leiden.modularity:.4f}", None)


def main() -> None:
    size = chosen_size(__doc__)
    for sample in (None, 5):
        girvan_newman(network("planted 500"), sample=sample)
    heading("network", "sample", "seconds", "communities", "modularity", "NMI with exact")
    names = {"smoke": ["lesmis"], "quick": ["ca-grqc"], "full": ["ca-grqc", "pgp"]}
    for name in available(names[size]):
        compare(name, network(name), [None, 16, 64, 256, 1024])
    nodes = {"smoke": 300, "quick": 10_000, "full": 50_000}[size]
    compare(f"planted, {nodes:,} nodes", connected_planted(nodes), [16, 64])


if __name__ == "__main__":
    main()

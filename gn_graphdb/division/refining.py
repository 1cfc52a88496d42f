"""Hands a partition to the engine, to have its modularity raised."""

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, rank_by_size


def refine_labels(
    dendrogram: Dendrogram, labels: Ints, resolution: float, max_size: int | None = None
) -> Ints:
    """Return labels of connected communities that no single move improves, and no worse ones."""
    graph, positions = dendrogram.graph, dendrogram.positions
    if not graph.edge_count:
        return labels
    from gn_graphdb.engine.refining.search import EdgeArrays, refine

    # In leaf order most neighbours are close in memory.
    tails, heads = positions[graph.sources], positions[graph.targets]
    edges = EdgeArrays(tails, heads, graph.strengths, graph.directed)
    return rank_by_size(refine(edges, labels[dendrogram.leaves], resolution, max_size)[positions])

"""Has the engine raise the modularity of a partition, for ``--refine``."""

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, rank_by_size


def refine_labels(
    dendrogram: Dendrogram, labels: Ints, resolution: float, max_size: int | None = None
) -> Ints:
    """Return the labels of refined communities, whose modularity is at least that of ``labels``.

    Each community is connected, and moving a single node cannot raise the modularity any further.
    """
    graph, positions = dendrogram.graph, dendrogram.positions
    if not graph.edge_count:
        return labels
    from gn_graphdb.engine.refining.search import EdgeArrays, refine

    # Numbering the nodes in the dendrogram's leaf order puts most neighbours close in memory.
    tails, heads = positions[graph.sources], positions[graph.targets]
    edges = EdgeArrays(tails, heads, graph.strengths, graph.directed)
    return rank_by_size(refine(edges, labels[dendrogram.leaves], resolution, max_size)[positions])

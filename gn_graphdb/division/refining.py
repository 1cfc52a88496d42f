"""Has the engine raise the modularity of a partition, for ``--refine``."""

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, rank_by_size
from gn_graphdb.graph import Graph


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


def refine_groups(
    graph: Graph,
    groups: Ints,
    members: Ints,
    start: Ints | None,
    resolution: float,
    max_size: int | None = None,
    threads: int | None = None,
) -> Ints:
    """Refine each group taken alone. Return each node's part, named by some node of its group.

    Args:
        groups: Each node's group, or -1 to leave the node out. Its part is then -1 too.
        members: The nodes of the groups, group by group. Their order can decide ties.
        start: Communities within the groups. Each group then gets just what ``refine_labels`` would
            give it as a graph, if ``members`` is in leaf order. Without them, a shorter search
            starts from single nodes.
    """
    parts, of_edge = np.full(graph.node_count, -1), groups[graph.sources]
    inner = np.flatnonzero((of_edge >= 0) & (of_edge == groups[graph.targets]))
    if not len(inner):
        parts[members] = members
        return parts
    from gn_graphdb.engine.refining.search import EdgeArrays
    from gn_graphdb.engine.subdividing.batch import BRISK, THOROUGH, refine_each

    places = np.empty(graph.node_count, np.int64)
    places[members] = first = np.arange(len(members))
    tails, heads = places[graph.sources[inner]], places[graph.targets[inner]]
    if start is None:  # the edges follow the order of the members, and so do all sums
        if not graph.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        order = np.argsort(tails * len(members) + heads)
        tails, heads, inner = tails[order], heads[order], inner[order]
    else:
        _, firsts, labels = np.unique(start[members], return_index=True, return_inverse=True)
        first = firsts[labels]
    edges = EdgeArrays(tails, heads, graph.strengths[inner], graph.directed)
    bounds = np.append(np.flatnonzero(np.diff(groups[members], prepend=-1)), len(members))
    effort = BRISK if start is None else THOROUGH
    found = refine_each(edges, bounds, first, resolution, max_size, effort, threads)
    parts[members] = members[found]
    return parts

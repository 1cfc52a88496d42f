"""Which nodes a picture of the network has, and the row in which the layout takes them."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.communities.publication import Partition

MAX_NODES = 25_000
MOST_COMMUNITY_ISLANDS = 150


class NodeRow(NamedTuple):
    """Nodes in an order in which each component and each community is a range.

    For a level it is the leaf order. Within any other community, nodes keep that order.
    """

    nodes: Ints
    boundaries: Ints
    """How early each node parts from the one before: 0 if a component starts, else a rank."""
    last_between: int
    """The last rank that parts two communities."""
    gaps: Floats
    """By rank: the extra distance between the two parts that it makes."""


def row_of(partition: Partition, ranked: Ints) -> NodeRow:
    """Return the row of the nodes that are drawn. ``ranked`` has the best connected first."""
    dendrogram = partition.dendrogram
    nodes = _drawn_nodes(partition, ranked)
    labels, positions = partition.labels[nodes], dendrogram.positions[nodes]
    starts = np.full(partition.communities, len(ranked))
    np.minimum.at(starts, labels, positions)
    order = np.lexsort((positions, starts[labels]))
    nodes, labels, positions = nodes[order], labels[order], positions[order]

    parted = np.append(
        dendrogram.first_level, dendrogram.parting_levels(positions[:-1], positions[1:])
    )
    is_inside = np.append(False, labels[:-1] == labels[1:])
    is_first = parted == dendrogram.first_level
    ranks = np.lexsort((parted, is_inside)).argsort() - is_first.sum() + 1
    boundaries = np.where(is_first, 0, ranks)
    gaps = np.zeros(len(nodes) + 1)
    is_split = ~is_first & ((parted <= dendrogram.last_level) | ~is_inside)
    gaps[boundaries[is_split]] = _gaps(boundaries, is_inside)[is_split]
    return NodeRow(nodes, boundaries, int((~is_inside & ~is_first).sum()), gaps)


def _drawn_nodes(partition: Partition, ranked: Ints) -> Ints:
    """Return the largest communities whole if enough of them fit, else a share of each."""
    sizes = partition.sizes
    quotas = np.where(np.cumsum(sizes) <= MAX_NODES, sizes, 0)
    if (largest := sizes[:MOST_COMMUNITY_ISLANDS]).sum() > MAX_NODES:
        quotas[: len(largest)] = np.ceil(largest * (MAX_NODES / 2 / largest.sum()))
    nodes = ranked[quotas[partition.labels[ranked]] > 0]
    nodes = nodes[np.argsort(partition.labels[nodes], kind="stable")]
    labels = partition.labels[nodes]
    return nodes[np.arange(len(nodes)) - labels.searchsorted(labels) < quotas[labels]]


def _gaps(boundaries: Ints, is_inside: Bools) -> Floats:
    """Return a distance for each boundary, which grows with the smaller part that it makes."""
    smaller = np.minimum(_reach(boundaries), _reach(np.append(0, boundaries[::-1]))[:0:-1])
    return np.asarray(np.sqrt(smaller) * np.where(is_inside, 0.22, 0.9))


def _reach(boundaries: Ints) -> Ints:
    """Return how far back each boundary's nearest earlier one is."""
    ranks, reach, open_places = boundaries.tolist(), [], [0]
    for place, rank in enumerate(ranks):
        while ranks[open_places[-1]] > rank:
            open_places.pop()
        reach.append(place - open_places[-1])
        open_places.append(place)
    return np.array(reach, np.int64)

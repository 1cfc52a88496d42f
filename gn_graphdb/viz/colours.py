"""One colour for each community of each level.

A split leaves the larger part where the community started in leaf order, so a colour belongs to a
position: the larger part keeps it, and moving one level recolours only the part that broke away.
"""

import numpy as np
from scipy.sparse import csr_array

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.publication import Partition

# Okabe and Ito's seven, then four that stay apart from them with each kind of colour blindness.
PALETTE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#f0e442",
    "#4b2991",
    "#75250f",
    "#23405f",
    "#a6d96a",
)
UNLABELLED = "#c9cdd2"

_MOST_COMMUNITIES_WEIGHED = 500


def position_colours(partition: Partition, last_level: int) -> Ints:
    """Return the index into PALETTE of the community that starts at each position.

    Only levels up to ``last_level`` are coloured; those colours do not depend on it.
    """
    dendrogram, graph = partition.dendrogram, partition.graph
    ends = dendrogram.positions[graph.sources], dendrogram.positions[graph.targets]
    both_ways = np.concatenate(ends), np.concatenate(ends[::-1])
    ties = csr_array((np.ones(2 * graph.edge_count), both_ways), shape=(graph.node_count,) * 2)
    labels = np.empty(graph.node_count, np.int64)
    labels[dendrogram.positions] = partition.labels

    colours = _published_colours(partition, labels, labels[both_ways[0]], labels[both_ways[1]])
    colours = colours[labels]
    deeper = slice(
        partition.communities - dendrogram.first_level, last_level - dendrogram.first_level
    )
    turns = np.arange(len(PALETTE))
    for turn, (start, middle, stop) in enumerate(dendrogram.splits[deeper].tolist()):
        neighbours = ties.indices[ties.indptr[middle] : ties.indptr[stop]]
        clashes = np.bincount(colours[neighbours], minlength=len(PALETTE)) * len(PALETTE)
        clashes[colours[start]] = np.iinfo(clashes.dtype).max - len(PALETTE)
        colours[middle:stop] = (
            clashes + (turns - partition.communities - turn) % len(PALETTE)
        ).argmin()
    return colours


def _published_colours(partition: Partition, labels: Ints, tails: Ints, heads: Ints) -> Ints:
    """Colour the largest communities first, each unlike those it is tied to or listed beside."""
    colours = np.arange(partition.communities) % len(PALETTE)
    count = min(partition.communities, _MOST_COMMUNITIES_WEIGHED)
    tied = _links(tails, heads, count)
    beside = _links(labels[1:], labels[:-1], count)
    nearness = 1 + 3 * np.minimum(tied @ tied, 3) + 50 * (tied + beside)
    for label in range(len(PALETTE), count):
        cost = nearness[label, :label] * np.sqrt(partition.figures.size[:label])
        colours[label] = np.bincount(colours[:label], cost, len(PALETTE)).argmin()
    return colours


def _links(tails: Ints, heads: Ints, count: int) -> Floats:
    """Return a symmetric matrix of ones where two of the first ``count`` communities meet."""
    wanted = (tails != heads) & (tails < count) & (heads < count)
    links = np.zeros((count, count))
    links[tails[wanted], heads[wanted]] = links[heads[wanted], tails[wanted]] = 1
    return links


def ink_on(colour: str) -> str:
    """Return the text colour that can be read on a fill.

    >>> ink_on("#f0e442"), ink_on("#0072b2")
    ('#111111', '#ffffff')
    """
    red, green, blue = ((channel / 255) ** 2.2 for channel in bytes.fromhex(colour[1:]))
    return "#111111" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.27 else "#ffffff"

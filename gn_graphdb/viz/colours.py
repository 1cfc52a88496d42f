"""One colour for each community of each level.

A split leaves the larger part where the community started in leaf order, so a colour belongs to a
position: the larger part keeps it, and moving one level recolours only the part that broke away.
"""

from typing import TYPE_CHECKING

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import Partition

if TYPE_CHECKING:
    from scipy.sparse import csr_array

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
GREY = "#c9cdd2"
"""For communities without a label, and for single nodes that a picture folds into one line."""
FILLS = (*PALETTE, GREY)

_MOST_COMMUNITIES_WEIGHED = 500
_MOST_SPLITS_WEIGHED = 25_000


def community_colours(partition: Partition) -> Ints:
    """Return each community's index into PALETTE.

    The largest are coloured first, each unlike those that it is tied to or listed beside.
    """
    graph, labels = partition.graph, partition.labels
    colours = np.arange(partition.communities) % len(PALETTE)
    count = min(partition.communities, _MOST_COMMUNITIES_WEIGHED)
    in_leaf_order = labels[partition.dendrogram.leaves]
    tied = _links(labels[graph.sources], labels[graph.targets], count)
    beside = _links(in_leaf_order[1:], in_leaf_order[:-1], count)
    nearness = 1 + 3 * np.minimum(tied @ tied, 3) + 50 * (tied + beside)
    for label in range(len(PALETTE), count):
        cost = nearness[label, :label] * np.sqrt(partition.sizes[:label])
        colours[label] = np.bincount(colours[:label], cost, len(PALETTE)).argmin()
    return colours


def position_colours(published: Partition, last_level: int) -> Ints:
    """Return the index into PALETTE of the hierarchy's community that starts at each position.

    Only levels up to ``last_level`` are coloured; those colours do not depend on it.
    """
    dendrogram, level = published.dendrogram, published.at_level(published.level)
    colours = community_colours(level)[level.labels[dendrogram.leaves]]
    first = dendrogram.first_level
    splits = dendrogram.splits[level.level - first : last_level - first]
    if not len(splits):
        return colours
    ties = _ties_by_position(dendrogram)
    turns = np.arange(len(PALETTE))
    for turn, (start, middle, stop) in enumerate(splits[:_MOST_SPLITS_WEIGHED].tolist()):
        neighbours = ties.indices[ties.indptr[middle] : ties.indptr[stop]]
        clashes = np.bincount(colours[neighbours], minlength=len(PALETTE)) * len(PALETTE)
        clashes[colours[start]] = np.iinfo(clashes.dtype).max - len(PALETTE)
        colours[middle:stop] = (clashes + (turns - level.level - turn) % len(PALETTE)).argmin()
    # Among so many communities no eye looks for a clash, so the rest take colours in turn.
    middles = splits[_MOST_SPLITS_WEIGHED:, 1]
    colours[middles] = np.arange(len(middles)) % len(PALETTE)
    return colours


def _ties_by_position(dendrogram: Dendrogram) -> "csr_array[np.bool_]":
    from scipy.sparse import csr_array

    graph, positions = dendrogram.graph, dendrogram.positions.astype(np.int32)
    ends = positions[graph.sources], positions[graph.targets]
    both_ways = np.concatenate(ends), np.concatenate(ends[::-1])
    marks = np.ones(2 * graph.edge_count, np.bool_)
    return csr_array((marks, both_ways), shape=(graph.node_count,) * 2)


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

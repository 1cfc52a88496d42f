"""One colour for each community of each level.

A split leaves the larger part where the community started in leaf order, so a colour belongs to a
position: the larger part keeps it, and moving one level recolours only the part that broke away.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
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

# On a dark page, lighter colours stand in for the three darkest, and a darker grey for the grey.
_ON_DARK = {"#4b2991": "#8855ee", "#75250f": "#aa5544", "#23405f": "#bbeeee", GREY: "#4d555f"}
DARK_FILLS = tuple(_ON_DARK.get(fill, fill) for fill in FILLS)
SCALE = ("#fde725", "#5ec962", "#21918c", "#3b62a8", "#7b2d9e")
"""For numbers, from low to high. Each can be seen on a light page and on a dark one."""

_MOST_COMMUNITIES_WEIGHED = 500
_MOST_SPLITS_WEIGHED = 25_000
_COST_OF_TOUCHING = 1e9


def community_colours(
    partition: Partition, contacts: Ints | None, kept: Ints | None = None
) -> Ints:
    """Return each community's index into PALETTE.

    The largest are coloured first. Each differs from those that it touches on the map and, as far
    as it can, from those that it is tied to or listed beside.

    Args:
        contacts: The pairs of nodes that are neighbours on the map, or None if none matter.
        kept: By label, a colour that is settled already, or -1.
    """
    graph, labels, total = partition.graph, partition.labels, partition.communities
    colours = np.full(total, -1) if kept is None else kept.copy()
    unused = np.setdiff1d(np.arange(len(PALETTE)), colours)[: (colours < 0).sum()]
    colours[np.flatnonzero(colours < 0)[: len(unused)]] = unused
    if contacts is None:
        return np.where(colours < 0, np.arange(total) % len(PALETTE), colours)

    count = min(total, _MOST_COMMUNITIES_WEIGHED)
    nearness = tied = _links(labels[graph.sources], labels[graph.targets], count)
    if not partition.is_carried:
        in_leaf_order = labels[partition.dendrogram.leaves]
        nearness = tied + _links(in_leaf_order[1:], in_leaf_order[:-1], count)
    nearness = 1 + 3 * np.minimum(tied @ tied, 3) + 50 * nearness
    costs = nearness * np.sqrt(partition.sizes[:count])
    touching = _both_ways(labels[contacts], total)

    def by_colour(others: NDArray[np.integer] | slice, weights: Floats | None = None) -> Floats:
        """Sum by colour. The first bin takes the communities that have none yet."""
        sums = np.bincount(colours[others] + 1, weights, len(PALETTE) + 1)
        return sums[1:].astype(np.float64)

    is_weighed = (np.arange(total) < count) | (np.diff(touching.indptr) > 0)
    for label in np.flatnonzero(is_weighed & (colours < 0)).tolist():
        neighbours = touching.indices[touching.indptr[label] : touching.indptr[label + 1]]
        in_turn = (np.arange(len(PALETTE), dtype=np.float64) - label) % len(PALETTE)
        cost = by_colour(slice(count), costs[label]) if label < count else in_turn
        colours[label] = (cost + _COST_OF_TOUCHING * by_colour(neighbours)).argmin()
    return np.where(colours < 0, np.arange(total) % len(PALETTE), colours)


def position_colours(level: Partition, last_level: int, contacts: Ints | None = None) -> Ints:
    """Return the index into PALETTE of the hierarchy's community that starts at each position.

    One level's communities are coloured first, and the others follow from them. Only levels up to
    ``last_level`` are coloured; those colours do not depend on it.
    """
    dendrogram = level.dendrogram
    colours = community_colours(level, contacts)[level.labels[dendrogram.leaves]]
    first = dendrogram.first_level
    splits = dendrogram.splits[level.level - first : last_level - first]
    if not len(splits):
        return colours
    graph = dendrogram.graph
    pairs = np.stack((graph.sources, graph.targets))
    if contacts is not None:
        pairs = np.hstack((pairs, contacts))
    ties = _both_ways(dendrogram.positions.astype(np.int32)[pairs], graph.node_count)
    turns = np.arange(len(PALETTE))
    for turn, (start, middle, stop) in enumerate(splits[:_MOST_SPLITS_WEIGHED].tolist()):
        if level.level + turn < len(PALETTE):
            colours[middle:stop] = level.level + turn  # no community has this colour yet
            continue
        neighbours = ties.indices[ties.indptr[middle] : ties.indptr[stop]]
        clashes = np.bincount(colours[neighbours], minlength=len(PALETTE)) * len(PALETTE)
        clashes[colours[start]] = np.iinfo(clashes.dtype).max - len(PALETTE)
        colours[middle:stop] = (clashes + (turns - level.level - turn) % len(PALETTE)).argmin()
    # Among so many communities no eye looks for a clash, so the rest take colours in turn.
    middles = splits[_MOST_SPLITS_WEIGHED:, 1]
    colours[middles] = np.arange(len(middles)) % len(PALETTE)
    return colours


def _both_ways(pairs: NDArray[np.integer], count: int) -> "csr_array[np.bool_]":
    """Return a sparse, symmetric matrix that marks the pairs in two rows."""
    from scipy.sparse import csr_array

    ends = pairs.ravel(), pairs[::-1].ravel()
    return csr_array((np.ones(pairs.size, np.bool_), ends), shape=(count, count))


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

"""The best level of each of several parts of a graph that no edge joins, each taken alone."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import Partition

_TIE = 1e-12  # levels whose modularity differs by less are tied, as in a whole dendrogram

_CLEAR_STRUCTURE = 0.3  # where Newman and Girvan found strong community structure to begin
_FEWEST_NODES = 6  # the smallest component that is expected to have any
_SHARE_WORTH_SAYING = 0.1


class OwnLevels(NamedTuple):
    """One entry for each group of components."""

    levels: Ints
    """The first level of the whole graph at which the group's own modularity is highest."""
    rises: Floats
    """How much higher that modularity is than that of the group's components."""


def own_levels(dendrogram: Dendrogram, groups: Ints, resolution: float) -> OwnLevels:
    """Find each group's best level. ``groups`` numbers them from 0, and must split no component.

    Components are divided without regard to each other. So the splits of one group, in their order,
    are the hierarchy that it would have as a graph of its own.
    """
    graph, first, count = dendrogram.graph, dendrogram.first_level, int(groups.max()) + 1
    of_edge = groups[graph.sources]
    shares = graph.strengths / np.bincount(of_edge, graph.strengths, count)[of_edge]
    starts, ends = (
        _running_sums(np.bincount(dendrogram.positions[each], shares, graph.node_count))
        for each in (graph.sources, graph.targets)
    )
    if not graph.directed:
        starts = ends = (starts + ends) / 2
    start, middle, stop = dendrogram.splits.T
    parted = (starts[middle] - starts[start]) * (ends[stop] - ends[middle])
    parted += (ends[middle] - ends[start]) * (starts[stop] - starts[middle])
    cut = np.bincount(dendrogram.cut_levels - first, shares, len(parted) + 1)[1 : len(parted) + 1]

    # Go through the splits group by group, adding up what each does to its group's modularity.
    of_split = groups[dendrogram.leaves[middle]]
    order = np.argsort(of_split, kind="stable")
    of_split, sums = of_split[order], _running_sums((resolution * parted - cut)[order])
    rises = (sums[1:] - sums[np.searchsorted(of_split, of_split)]).astype(np.float64)
    highest = np.zeros(count)
    np.maximum.at(highest, of_split, rises)
    is_best = rises >= highest[of_split] - _TIE
    levels = np.where(highest > _TIE, dendrogram.last_level, first)
    np.minimum.at(levels, of_split[is_best], first + 1 + order[is_best])
    return OwnLevels(levels, highest)


def undivided_components(partition: Partition) -> int:
    """Count the components that are one community each, although they have clear structure.

    Return 0 unless that is typical of the partition: most nodes are in whole components, and those
    with structure hold a fair share of the larger ones' nodes. The stored hierarchy tells that, so
    nothing is divided or compiled. A partition that was carried over has none at hand, and gives 0.
    """
    if partition.is_carried or partition.dendrogram.first_level == 1:
        return 0
    sizes, is_whole = partition.sizes, partition.figures.external_edges == 0
    is_larger = is_whole & (sizes >= _FEWEST_NODES)
    if not is_larger.any() or 2 * sizes[is_whole & (sizes > 1)].sum() < sizes[sizes > 1].sum():
        return 0
    # The communities that are not whole components form one group, which is of no interest.
    groups = np.where(is_whole, np.arange(len(sizes)) + 1, 0)[partition.labels]
    rises = np.zeros(len(sizes) + 1)
    rises[: groups.max() + 1] = own_levels(partition.dendrogram, groups, 1.0).rises
    has_structure = is_larger & (rises[1:] >= _CLEAR_STRUCTURE)
    is_typical = sizes[has_structure].sum() >= _SHARE_WORTH_SAYING * sizes[is_larger].sum()
    return int(has_structure.sum()) if is_typical else 0


def _running_sums(values: NDArray[Any]) -> NDArray[Any]:
    """Extended precision, where there is any, keeps the rounding of long sums below ``_TIE``."""
    return np.append(0, np.cumsum(values, dtype=np.longdouble))

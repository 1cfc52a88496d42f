"""Chooses the communities to publish from a hierarchy."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, Levels, rank_by_size
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.communities.tree import numbered
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.refining import refine_groups, refine_labels
from gn_graphdb.division.subdividing import subdivide
from gn_graphdb.errors import InputError
from gn_graphdb.graph.tenants import Tenants

_TIE = 1e-12  # levels whose modularity differs by less are tied, as in a whole dendrogram


class Chosen(NamedTuple):
    """The communities to publish, and the level that they started from."""

    level: int
    labels: Ints
    """Each node's community. They are numbered from 0, largest first, then by first member."""


def choose_communities(
    dendrogram: Dendrogram,
    levels: Levels,
    choice: LevelChoice,
    tenants: Tenants | None = None,
    threads: int | None = None,
) -> Chosen:
    """Take the level that was asked for, or else the best. Cap its sizes and refine it if asked.

    With ``subdivide`` or with tenants, no one level serves, and the start is the components.
    """
    if choice.subdivide is not None:  # no component spans two tenants, so they need no care
        components = dendrogram.labels(dendrogram.first_level)
        labels = subdivide(dendrogram.graph, components, choice, threads)
        return Chosen(dendrogram.first_level, rank_by_size(labels))
    if tenants is not None:
        labels = _for_each_tenant(dendrogram, tenants.of_node, choice, threads)
        return Chosen(dendrogram.first_level, labels)
    level = choice.communities or dendrogram.best_level(levels)
    if choice.max_size is None:
        labels = dendrogram.labels(level)
    else:
        labels = dendrogram.capped_labels(level, choice.max_size)
        labels = _without_oversized(labels, choice.max_size, choice.refine)
    if choice.refine:
        labels = refine_labels(dendrogram, labels, choice.resolution, choice.max_size)
    return Chosen(level, labels)


def refined_modularity(dendrogram: Dendrogram, levels: Levels, choice: LevelChoice) -> float:
    """Return the modularity that the same choice would reach with ``--refine``."""
    refining = replace(choice, communities=choice.communities or levels.best, refine=True)
    labels = choose_communities(dendrogram, levels, refining).labels
    return float(community_figures(dendrogram.graph, labels, choice.resolution).modularity.sum())


def _for_each_tenant(
    dendrogram: Dendrogram, tenants: Ints, choice: LevelChoice, threads: int | None
) -> Ints:
    """Return the communities that a job of its own would publish for each tenant.

    Components are divided without regard to each other. So the splits of one tenant, and the leaf
    order of its nodes, are those of its own hierarchy.
    """
    leaves = dendrogram.leaves
    own_levels = _best_levels(dendrogram, tenants, choice.resolution)
    is_start = dendrogram.boundaries <= own_levels[tenants[leaves]]
    if choice.max_size is not None:
        start, middle, stop = dendrogram.splits.T
        is_start[middle[stop - start > choice.max_size]] = True
    labels = (np.cumsum(is_start) - 1)[dendrogram.positions]
    if choice.refine:
        members = leaves[np.argsort(tenants[leaves], kind="stable")]
        parts = refine_groups(
            dendrogram.graph, tenants, members, labels, choice.resolution, choice.max_size, threads
        )
        labels = numbered(parts)[1]
    return rank_by_size(labels)


def _best_levels(dendrogram: Dendrogram, tenants: Ints, resolution: float) -> Ints:
    """Return for each tenant the first level at which its own modularity is highest."""
    graph, first, count = dendrogram.graph, dendrogram.first_level, int(tenants.max()) + 1
    of_edge = tenants[graph.sources]
    shares = graph.strengths / np.bincount(of_edge, graph.strengths, count)[of_edge]
    starts, ends = (
        np.bincount(dendrogram.positions[each], shares, graph.node_count)
        for each in (graph.sources, graph.targets)
    )
    if not graph.directed:
        starts = ends = (starts + ends) / 2
    starts, ends = _running_sums(starts), _running_sums(ends)
    start, middle, stop = dendrogram.splits.T
    parted = (starts[middle] - starts[start]) * (ends[stop] - ends[middle])
    parted += (ends[middle] - ends[start]) * (starts[stop] - starts[middle])
    cut = np.bincount(dendrogram.cut_levels - first, shares, len(parted) + 1)[1 : len(parted) + 1]

    # Go through the splits tenant by tenant, with how far each has raised its tenant's modularity.
    of_split = tenants[dendrogram.leaves[middle]]
    order = np.argsort(of_split, kind="stable")
    of_split, sums = of_split[order], _running_sums((resolution * parted - cut)[order])
    rises = (sums[1:] - sums[np.searchsorted(of_split, of_split)]).astype(np.float64)
    highest = np.zeros(count)
    np.maximum.at(highest, of_split, rises)
    is_best = (rises >= highest[of_split] - _TIE) & (highest[of_split] > _TIE)
    best = np.where(highest > _TIE, dendrogram.last_level, first)
    np.minimum.at(best, of_split[is_best], first + 1 + order[is_best])
    return best


def _running_sums(values: NDArray[Any]) -> NDArray[Any]:
    """Extended precision, where there is any, keeps the rounding of long sums below ``_TIE``."""
    return np.append(0, np.cumsum(values, dtype=np.longdouble))


def _without_oversized(labels: Ints, max_size: int, will_refine: bool) -> Ints:
    """Handle communities that exceed ``max_size`` because ``--stop-after`` left them undivided.

    If refining follows, they are broken into single nodes, which it will group again. Otherwise
    this raises an ``InputError``.
    """
    sizes = np.bincount(labels)
    if sizes[0] <= max_size:
        return labels
    if not will_refine:
        raise InputError(
            f"--stop-after ended the division while a community still had {sizes[0]:,} nodes, "
            f"which is more than --max-size {max_size}. Raise --stop-after, or add --refine."
        )
    groups = np.where(sizes[labels] > max_size, len(sizes) + np.arange(len(labels)), labels)
    return rank_by_size(np.unique(groups, return_inverse=True)[1])

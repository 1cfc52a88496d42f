"""Chooses the communities to publish from a hierarchy."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, Levels, rank_by_size
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.communities.tree import numbered
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.own_levels import own_levels
from gn_graphdb.division.refining import refine_groups, refine_labels
from gn_graphdb.division.subdividing import subdivide
from gn_graphdb.errors import InputError
from gn_graphdb.graph.tenants import Tenants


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
    """Return the communities that a job of its own would publish for each tenant."""
    leaves = dendrogram.leaves
    best = own_levels(dendrogram, tenants, choice.resolution).levels
    is_start = dendrogram.boundaries <= best[tenants[leaves]]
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

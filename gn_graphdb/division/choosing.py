"""From a hierarchy to the communities that are published."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, Levels
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.division.refining import refine_labels
from gn_graphdb.errors import InputError


class Chosen(NamedTuple):
    """The communities to publish, and the level that they started from."""

    level: int
    labels: Ints
    """Each node's community, from 0 by falling size and then by first member."""


def choose_communities(dendrogram: Dendrogram, levels: Levels, choice: LevelChoice) -> Chosen:
    """Take the level that was asked for, or else the best. Cap its sizes and refine it if asked."""
    level = choice.communities or dendrogram.best_level(levels)
    if choice.max_size is None:
        labels = dendrogram.labels(level)
    else:
        labels = dendrogram.capped_labels(level, choice.max_size)
        _check_cap(labels, choice.max_size)
    if choice.refine:
        labels = refine_labels(dendrogram, labels, choice.resolution, choice.max_size)
    return Chosen(level, labels)


def refined_modularity(dendrogram: Dendrogram, levels: Levels, choice: LevelChoice) -> float:
    """Return the modularity that the same choice would reach with ``--refine``."""
    refining = replace(choice, communities=choice.communities or levels.best, refine=True)
    labels = choose_communities(dendrogram, levels, refining).labels
    return float(community_figures(dendrogram.graph, labels, choice.resolution).modularity.sum())


def _check_cap(labels: Ints, max_size: int) -> None:
    if (largest := int(np.bincount(labels)[0])) > max_size:
        raise InputError(
            f"--stop-after ended the division while a community still had {largest:,} nodes, so "
            f"the hierarchy cannot split it to --max-size {max_size}. Raise or drop --stop-after."
        )

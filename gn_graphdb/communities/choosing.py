"""From a hierarchy to the communities that are published."""

from typing import NamedTuple

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, Levels
from gn_graphdb.config.settings import LevelChoice


class Chosen(NamedTuple):
    """The communities to publish, and the level that they started from."""

    level: int
    labels: Ints
    """Each node's community, from 0 by falling size and then by first member."""


def choose_communities(dendrogram: Dendrogram, levels: Levels, choice: LevelChoice) -> Chosen:
    """Return the level that was asked for, or else the best."""
    level = choice.communities or dendrogram.best_level(levels)
    return Chosen(level, dendrogram.labels(level))

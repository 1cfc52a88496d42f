"""A finished run, as the store saves it and a database receives it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.dendrogram import Dendrogram, Levels
from gn_graphdb.communities.modularity import CommunityFigures, community_figures, jackknife_error
from gn_graphdb.graph import Graph

NO_LABEL = -1


@dataclass(frozen=True, eq=False)
class Partition:
    """The published communities: a level of a dendrogram, perhaps refined or capped in size.

    ``labels`` numbers its communities from 0 by falling size, and ``ids[label]`` is the id that
    users see: inherited from the run before, or ``NO_LABEL`` below ``--min-size``.
    """

    dendrogram: Dendrogram
    levels: Levels
    resolution: float
    labels: Ints
    ids: Ints
    level: int
    """The level of the hierarchy that it is, or that it started from."""

    @property
    def graph(self) -> Graph:
        return self.dendrogram.graph

    @property
    def communities(self) -> int:
        """The number of communities, labelled or not."""
        return len(self.ids)

    @cached_property
    def is_level(self) -> bool:
        """Whether it is that very level, so that each community is a range of positions."""
        if self.communities != self.level:
            return False
        return bool(np.array_equal(self.labels, self.dendrogram.labels(self.level)))

    def at_level(self, communities: int) -> "Partition":
        """Return a level of the hierarchy. Unless it is this partition, ids count from 0."""
        if communities == self.level and self.is_level:
            return self
        labels, ids = self.dendrogram.labels(communities), np.arange(communities)
        return Partition(self.dendrogram, self.levels, self.resolution, labels, ids, communities)

    @cached_property
    def sizes(self) -> Ints:
        """Each community's number of nodes, by label."""
        return np.bincount(self.labels)

    @cached_property
    def modularity(self) -> float:
        if self.is_level:
            return self.levels.modularity_at(self.level)
        return round(float(self.figures.modularity.sum()), 14) + 0.0

    @cached_property
    def node_ids(self) -> Ints:
        """Each node's community id, or ``NO_LABEL``."""
        return np.asarray(self.ids[self.labels])

    @cached_property
    def figures(self) -> CommunityFigures:
        """Indexed by label."""
        return community_figures(self.graph, self.labels, self.resolution)

    @cached_property
    def modularity_error(self) -> float:
        return jackknife_error(self.graph, self.labels, self.resolution)


@dataclass(frozen=True)
class Stamp:
    """Says which run a write-back shows."""

    job: str
    run: int
    token: str
    """Unique to the run: run numbers start again in a new store."""


@dataclass(frozen=True, eq=False)
class Publication:
    """A run with what describes it."""

    stamp: Stamp
    partition: Partition
    measure: str
    approximate: bool

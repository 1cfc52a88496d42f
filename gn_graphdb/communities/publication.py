"""A finished run, as the store saves it and a database receives it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.hashing import hash_texts
from gn_graphdb.communities.dendrogram import Dendrogram, Levels
from gn_graphdb.communities.modularity import CommunityFigures, community_figures, jackknife_error
from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.roles import NodeFigures, node_figures
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.graph.descriptions import Descriptions
from gn_graphdb.graph.tenants import Tenants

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
    def since_division(self) -> GraphChange | None:
        """How the graph differs from the dendrogram's. None if this run divided the graph."""
        return None

    @property
    def is_carried(self) -> bool:
        """Whether ``--incremental`` carried these communities over without dividing again."""
        return False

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
    def steps(self) -> Ints:
        """The step, from 1, that removed each edge of ``graph``, or 0 if none did."""
        removed = self.dendrogram.removals.edges
        steps = np.zeros(self.dendrogram.graph.edge_count + 1, np.int64)
        steps[removed] = np.arange(1, len(removed) + 1)
        change = self.since_division
        return steps[:-1] if change is None else steps[change.earlier_edges]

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
    def groupings(self) -> Ints:
        """By label: the community's id, or if it has none a negative number that stands for it.

        That number comes from the key of its first member, so it usually lasts from run to run.
        """
        firsts = np.full(self.communities, self.graph.node_count)
        np.minimum.at(firsts, self.labels, np.arange(self.graph.node_count))
        groupings, unlabelled = self.ids.astype(np.int64), np.flatnonzero(self.ids == NO_LABEL)
        hashes = hash_texts(self.graph.keys[node] for node in firsts[unlabelled].tolist())
        groupings[unlabelled] = -2 - (hashes >> np.uint64(2)).astype(np.int64)
        return groupings

    @cached_property
    def node_figures(self) -> NodeFigures:
        """Indexed by node."""
        return node_figures(self.graph, self.labels)

    @cached_property
    def figures(self) -> CommunityFigures:
        """Indexed by label."""
        return community_figures(self.graph, self.labels, self.resolution)

    @cached_property
    def modularity_error(self) -> float:
        return jackknife_error(self.graph, self.labels, self.resolution)


class CarriedPartition(Partition):
    """Communities that ``--incremental`` carried over to a graph that is newer than the hierarchy.

    ``graph``, ``labels`` and the figures are of the present graph. ``dendrogram``, ``levels`` and
    ``at_level`` are of the graph that was last divided, and are loaded only when they are used.
    """

    _graph: Graph
    _divided: Callable[[], Partition]

    def __init__(
        self,
        graph: Graph,
        labels: Ints,
        ids: Ints,
        resolution: float,
        level: int,
        load_divided: Callable[[], Partition],
    ) -> None:
        vars(self).update(labels=labels, ids=ids, resolution=resolution, level=level)
        vars(self).update(_graph=graph, _divided=cache(load_divided))

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def dendrogram(self) -> Dendrogram:
        return self._divided().dendrogram

    @cached_property
    def levels(self) -> Levels:
        return self.dendrogram.levels(self.resolution)

    @cached_property
    def since_division(self) -> GraphChange:
        return GraphChange(self.dendrogram.graph, self.graph)

    @property
    def is_carried(self) -> bool:
        return True

    @cached_property
    def is_level(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Details:
    """What a run says of its communities and nodes besides the partition."""

    tree: Tree
    tenants: Tenants | None = None
    descriptions: Descriptions = field(default_factory=Descriptions)
    profiles: Profiles = field(default_factory=Profiles)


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
    load_details: Callable[[], Details] = field(kw_only=True)
    hierarchy_run: int | None = field(default=None, kw_only=True)
    """The run that last divided the graph. None means this one."""

    @cached_property
    def details(self) -> Details:
        """Those of a stored run are read from the store when they are first used."""
        return self.load_details()

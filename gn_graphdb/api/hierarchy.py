"""``girvan_newman``: the algorithm for a graph that is already in memory."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.adapters.objects import read_object
from gn_graphdb.common.arrays import Floats
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.modularity import jackknife_error
from gn_graphdb.config.settings import (
    GraphRules,
    LevelChoice,
    Measure,
    Method,
    Resources,
    WeightAs,
    parse_size,
)
from gn_graphdb.division.divide import divide


class RemovedEdge(NamedTuple):
    """An edge, and the score that chose it."""

    source: Any
    target: Any
    betweenness: float


@dataclass(frozen=True)
class Cut:
    """One level of the hierarchy."""

    communities: list[set[Any]]
    """Sets of nodes, by falling size and then by first member. None is below ``min_size``."""
    membership: dict[Any, int]
    """Each of those nodes' index in ``communities``."""
    modularity: float
    modularity_error: float
    """The jackknife's standard error, leaving out one edge at a time."""


class Hierarchy:
    """What ``girvan_newman`` returns. Nodes are the objects that it was given."""

    def __init__(
        self,
        dendrogram: Dendrogram,
        nodes: Sequence[Hashable],
        choice: LevelChoice,
        approximate: bool,
    ) -> None:
        self._dendrogram, self._choice = dendrogram, choice
        self._levels = dendrogram.levels(choice.resolution)
        self._chosen = choice.communities or dendrogram.best_level(self._levels)
        self.nodes: list[Any] = list(nodes)
        """In canonical order, which is that of the leaves of ``linkage``."""
        self.approximate = approximate
        """Whether some scores came from a sample of sources."""

    @cached_property
    def removals(self) -> list[RemovedEdge]:
        """The edges in the order they went."""
        graph, (edges, scores) = self._dendrogram.graph, self._dendrogram.removals
        ends = (
            [self.nodes[node] for node in end[edges].tolist()]
            for end in (graph.sources, graph.targets)
        )
        return list(map(RemovedEdge, *ends, scores.tolist()))

    @cached_property
    def modularities(self) -> dict[int, float]:
        """The modularity of every level, by its number of communities."""
        levels = self._levels
        return dict(zip(levels.communities.tolist(), levels.modularity.tolist(), strict=True))

    @cached_property
    def peaks(self) -> list[int]:
        """The levels at which modularity has a local maximum."""
        return list(self._levels.communities[self._levels.is_peak].tolist())

    def best(self) -> Cut:
        """Return the level of highest modularity, or the one that ``communities`` asked for."""
        return self.cut(self._chosen)

    def cut(self, communities: int) -> Cut:
        """Return the level with so many communities."""
        LevelChoice(communities)  # refuses what is not a whole number
        labels, graph = self._dendrogram.labels(communities), self._dendrogram.graph
        labelled = int((np.bincount(labels) >= self._choice.min_size).sum())
        membership = {
            node: label
            for node, label in zip(self.nodes, labels.tolist(), strict=True)
            if label < labelled
        }
        members: list[set[Any]] = [set() for _ in range(labelled)]
        for node, label in membership.items():
            members[label].add(node)
        error = jackknife_error(graph, labels, self._choice.resolution)
        return Cut(members, membership, self._levels.modularity_at(communities), error)

    def linkage(self) -> Floats:
        """Return the hierarchy as a SciPy linkage matrix."""
        from gn_graphdb.export import linkage

        return linkage(self._dendrogram)

    def newick(self) -> str:
        """Return the hierarchy as a Newick tree."""
        from gn_graphdb.export import newick

        return newick(self._dendrogram)

    def __repr__(self) -> str:
        graph, best = self._dendrogram.graph, self._levels.best
        return (
            f"<Hierarchy of {graph.node_count:,} nodes and {graph.edge_count:,} edges; "
            f"modularity {self._levels.modularity_at(best):.4f} at {best:,} communities>"
        )


def girvan_newman(
    graph: Iterable[Any] | Any,
    *,
    measure: Measure = "shortest-path",
    weight: str | bool | None = None,
    weight_as: WeightAs = "strength",
    default_weight: float | None = None,
    count_parallel: bool = False,
    directed: bool = False,
    no_recalculate: bool = False,
    sample: int | None = None,
    seed: int = 0,
    stop_after: int | None = None,
    communities: int | None = None,
    resolution: float = 1.0,
    min_size: int = 1,
    threads: int | None = None,
    max_memory: str | int | None = None,
    scheduler: object = None,
) -> Hierarchy:
    """Divide a graph by removing the edge of highest betweenness, again and again.

    M. E. J. Newman and M. Girvan, Phys. Rev. E 69, 026113 (2004). Of edges whose scores tie, the
    first in the order of their nodes goes, so the result depends on the graph alone.

    ``graph`` is a SciPy sparse matrix, a NetworkX graph, or an iterable of pairs or triples.
    Weights are used only if ``weight`` names a NetworkX edge attribute, or is true for the others.
    Each other keyword means what the flag of the same name means to ``gn-graphdb run``.

    >>> two_triangles = [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)]
    >>> result = girvan_newman(two_triangles)
    >>> result.removals[0]
    RemovedEdge(source=3, target=4, betweenness=9.0)
    >>> result.best().communities
    [{1, 2, 3}, {4, 5, 6}]
    """
    rules = GraphRules(
        bool(weight), weight_as, default_weight, count_parallel, directed, max_edges=2**31
    )
    method = Method(measure, no_recalculate, sample, seed, stop_after)
    method.check_against(rules)
    choice = LevelChoice(communities, resolution, min_size)
    resources = Resources(threads, parse_size(max_memory), scheduler)
    built, nodes = read_object(graph, rules, weight if isinstance(weight, str) else "weight")
    dendrogram = Dendrogram(built, divide(built, method, resources))
    approximate = sample is not None and sample < np.bincount(built.components()).max()
    return Hierarchy(dendrogram, nodes, choice, bool(approximate))

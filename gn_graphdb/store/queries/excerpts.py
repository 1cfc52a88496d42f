"""The part of a run's graph that a question needs, in memory."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.roles import NodeFigures, node_figures
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import find_nodes
from gn_graphdb.graph.keys import canonical_order
from gn_graphdb.store.loading import load_run
from gn_graphdb.store.queries.edges import StoredEdge, edges_around
from gn_graphdb.store.queries.scope import Scope

MOST_NODES_BY_INDEX = 50_000
"""For the edges of more nodes than this, it is quicker to load the whole graph."""


@dataclass(frozen=True, eq=False)
class GraphExcerpt:
    """A graph that has all the edges of the wanted nodes. Only their figures are exact."""

    scope: Scope
    graph: Graph
    groupings: Ints
    is_wanted: Bools
    stored_edges: list[StoredEdge] | None = None
    """By edge, unless the graph is the whole one."""

    @cached_property
    def labels(self) -> Ints:
        """Each node's grouping, numbered from 0."""
        return np.unique(self.groupings, return_inverse=True)[1]

    @cached_property
    def figures(self) -> NodeFigures:
        return node_figures(self.graph, self.labels)

    def with_removals(self, edges: Ints) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """Return these edges, earliest removed first, with step, betweenness and communities."""
        if self.stored_edges is not None:
            found = [(edge, self.stored_edges[edge][3:]) for edge in edges.tolist()]
            return iter(sorted(found, key=lambda each: each[1][0] or np.inf))
        partition = load_run(self.scope.connection, self.scope.run).partition()
        steps, dendrogram = partition.steps[edges], partition.dendrogram
        order = np.lexsort((steps, steps == 0))
        scores, counts = dendrogram.removals.scores.data, dendrogram.communities_after.data
        return (
            (edge, (step, scores[step - 1], counts[step - 1]) if step else (None, None, None))
            for edge, step in zip(edges[order].tolist(), steps[order].tolist(), strict=True)
        )


def excerpt_of(scope: Scope, community: int | None = None) -> GraphExcerpt:
    """Return the excerpt for a community, or else for the scope's tenant, or else for all."""
    if community is not None:
        return excerpt_around(scope, scope.members(community))
    if scope.tenant is not None:
        return excerpt_around(scope, scope.tenant_members())
    graph, groupings = scope.whole.graph, scope.whole.groupings
    return GraphExcerpt(scope, graph, groupings, np.ones(graph.node_count, np.bool_))


def excerpt_around(scope: Scope, keys: Collection[str]) -> GraphExcerpt:
    """Return the excerpt for these nodes."""
    if len(keys) > MOST_NODES_BY_INDEX:
        graph, groupings = scope.whole.graph, scope.whole.groupings
        return GraphExcerpt(scope, graph, groupings, find_nodes(graph.keys, list(keys)) >= 0)
    edges = edges_around(scope.connection, scope.run, keys)
    found = list({*keys, *(end for edge in edges for end in edge[:2])})
    ordered = [found[at] for at in canonical_order(found)]
    index = dict(zip(ordered, range(len(ordered)), strict=True))
    edges.sort(key=lambda edge: (index[edge.source], index[edge.target]))
    sources = np.array([index[edge.source] for edge in edges], np.int64)
    targets = np.array([index[edge.target] for edge in edges], np.int64)
    weights = np.array([edge.weight for edge in edges], np.float64) if scope.run.weight_as else None
    groupings = np.fromiter(map(scope.groupings(ordered).__getitem__, ordered), np.int64)
    graph = scope.run.graph(ordered, sources, targets, weights)
    return GraphExcerpt(scope, graph, groupings, find_nodes(ordered, list(keys)) >= 0, edges)

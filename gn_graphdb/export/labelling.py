"""What an export shows of a run: which graph, and what is known of its nodes and edges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Details, Partition
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import find_nodes

Value = float | str | None


class Attribute(NamedTuple):
    """A value for each node, or for each edge. None is left out of the file."""

    name: str
    type: Literal["long", "double", "string"]
    values: Sequence[Value]

    def take(self, items: Ints) -> "Attribute":
        """Return the attribute of these items, where -1 gives None."""
        values = [*self.values, None]
        return self._replace(values=[values[item] for item in items.tolist()])


class LabelledGraph(NamedTuple):
    """A graph with the attributes of its nodes and of its edges."""

    graph: Graph
    of_nodes: list[Attribute]
    of_edges: list[Attribute]


@dataclass(frozen=True, eq=False)
class Subject:
    """A run, and the part of it to export. The level, tier and tenant must exist."""

    job: str
    partition: Partition
    details: Details
    level: int | None = None
    tier: int | None = None
    tenant: str | None = None

    def labelled_graph(self) -> LabelledGraph:
        """Return the graph with its communities. A level's graph is the one that was divided."""
        shown = self.partition if self.level is None else self.partition.at_level(self.level)
        graph = shown.graph
        nodes = find_nodes(graph.keys, self.partition.graph.keys)
        of_nodes = self._communities(shown) + [each.take(nodes) for each in self._descriptions()]
        of_edges = _of_edges(shown)
        if self.tenant is None:
            return LabelledGraph(graph, of_nodes, of_edges)
        graph, nodes, edges = _part(graph, self._is_tenants(graph))
        return LabelledGraph(
            graph, [each.take(nodes) for each in of_nodes], [each.take(edges) for each in of_edges]
        )

    def dendrogram(self) -> Dendrogram:
        """Return the hierarchy of the graph that was divided, or the tenant's part of it."""
        whole = self.partition.dendrogram
        if self.tenant is None:
            return whole
        graph, _, edges = _part(whole.graph, self._is_tenants(whole.graph))
        is_kept = np.isin(whole.removals.edges, edges)
        removed = np.searchsorted(edges, whole.removals.edges[is_kept])
        return Dendrogram(graph, Removals(removed, whole.removals.scores[is_kept]))

    def tree_rows(self) -> Ints:
        """Return the rows of the tree that are on the tier and of the tenant."""
        tree = self.details.tree
        is_wanted = tree.shared_values(self._is_tenants(self.partition.graph).astype(np.int64)) > 0
        return np.flatnonzero(is_wanted & (self.tier is None or tree.tiers == self.tier))

    def _is_tenants(self, graph: Graph) -> Bools:
        """Return which nodes of the run's graph, or of an older one, are now the tenant's."""
        tenants = self.details.tenants
        if self.tenant is None or tenants is None:
            return np.ones(graph.node_count, np.bool_)
        is_own = np.append(tenants.of_node == tenants.names.index(self.tenant), False)
        is_own = is_own[find_nodes(graph.keys, self.partition.graph.keys)]
        if not is_own.any():
            raise InputError(
                f"The tenant {self.tenant!r} is newer than the hierarchy, so no level has it. "
                "Export its published communities as .graphml or .gexf, or run with --force."
            )
        return is_own

    def _communities(self, shown: Partition) -> list[Attribute]:
        if self.level is not None:
            return [_ids("community", shown.node_ids)]
        tiers, titles = self.details.tree.node_ids, self.details.profiles.titles
        ids = tiers[self.tier or 0]
        attributes = [_ids("community", ids)]
        if titles:
            attributes.append(Attribute("title", "string", [*map(titles.get, ids.tolist())]))
        if len(tiers) > 1:
            attributes += [_ids(f"tier_{tier}", each) for tier, each in enumerate(tiers)]
        return attributes

    def _descriptions(self) -> list[Attribute]:
        attributes, tenants = [], self.details.tenants
        if (names := self.details.descriptions.names) is not None:
            attributes.append(Attribute("name", "string", names))
        if tenants is not None:
            attributes.append(Attribute("tenant", "string", tenants.names).take(tenants.of_node))
        return attributes


def _ids(name: str, ids: Ints) -> Attribute:
    return Attribute(name, "long", [None if each == NO_LABEL else each for each in ids.tolist()])


def _of_edges(partition: Partition) -> list[Attribute]:
    graph, scores = partition.graph, partition.dendrogram.removals.scores
    attributes = [
        Attribute("removal_order", "long", range(1, len(scores) + 1)).take(partition.steps - 1),
        Attribute("betweenness", "double", scores.tolist()).take(partition.steps - 1),
    ]
    if graph.weights is not None and graph.weight_as == "length":
        attributes.append(Attribute("length", "double", graph.weights.tolist()))
    return attributes


def _part(graph: Graph, is_kept: Bools) -> tuple[Graph, Ints, Ints]:
    """Return the graph of some nodes, with their indices and those of its edges."""
    nodes, numbers = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
    edges = np.flatnonzero(is_kept[graph.sources] & is_kept[graph.targets])
    part = replace(
        graph,
        keys=[graph.keys[node] for node in nodes.tolist()],
        sources=numbers[graph.sources[edges]],
        targets=numbers[graph.targets[edges]],
        weights=None if graph.weights is None else graph.weights[edges],
    )
    return part, nodes, edges

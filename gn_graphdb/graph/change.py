"""How a graph differs from an earlier one."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.graph.model import Graph


@dataclass(frozen=True, eq=False)
class GraphChange:
    """Two graphs, with their nodes matched by key and their edges by their ends."""

    earlier: Graph
    graph: Graph

    @cached_property
    def earlier_nodes(self) -> Ints:
        """For each node, its index in the earlier graph, or -1 if it is new."""
        return find_nodes(self.graph.keys, self.earlier.keys)

    @cached_property
    def earlier_edges(self) -> Ints:
        """For each edge, its index in the earlier graph, or -1 if it is new."""
        graph, nodes = self.graph, self.earlier_nodes
        if graph.directed != self.earlier.directed:
            return np.full(graph.edge_count, -1)
        return self.earlier.find_edges(nodes[graph.sources], nodes[graph.targets])

    @cached_property
    def is_same_edge(self) -> Bools:
        """For each edge, whether the earlier graph has it too, and with the same weight."""
        edges = self.earlier_edges
        same = edges >= 0
        if self.graph.weights is not None or self.earlier.weights is not None:
            same[same] = self.graph.given_weights[same] == self.earlier.given_weights[edges[same]]
        return same

    @cached_property
    def removed_edges(self) -> Ints:
        """The edges of the earlier graph that are gone, by their indices there."""
        remains = np.zeros(self.earlier.edge_count + 1, np.bool_)
        remains[self.earlier_edges] = True
        return np.flatnonzero(~remains[:-1])

    @property
    def changed_edges(self) -> int:
        """The number of edges that were added, removed or reweighted."""
        return self.graph.edge_count - int(self.is_same_edge.sum()) + len(self.removed_edges)

    @cached_property
    def is_touched(self) -> Bools:
        """For each node, whether it is new or is an end of an edge that changed."""
        lost_one = np.zeros(self.earlier.node_count, np.bool_)
        lost_one[self.earlier.sources[self.removed_edges]] = True
        lost_one[self.earlier.targets[self.removed_edges]] = True
        touched = np.append(lost_one, True)[self.earlier_nodes]
        touched[self.graph.sources[~self.is_same_edge]] = True
        touched[self.graph.targets[~self.is_same_edge]] = True
        return np.asarray(touched)

    def carried(self, values: Ints, missing: int = -1) -> Ints:
        """Return, for each node, the value that it had among those of the earlier graph's nodes."""
        return np.asarray(np.append(values, missing)[self.earlier_nodes])


def find_nodes(keys: Sequence[str], among: Sequence[str]) -> Ints:
    """Return where each key stands among others, or -1."""
    if len(keys) == len(among) and all(map(operator.eq, keys, among)):
        return np.arange(len(keys))
    places = dict(zip(among, range(len(among)), strict=True))
    return np.fromiter(map(places.get, keys, repeat(-1)), np.int64, len(keys))

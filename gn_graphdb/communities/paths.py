"""A shortest path between two nodes, found while looking at few edges."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from gn_graphdb.graph import Graph

Steps = Callable[[Collection[str], bool], Iterable[tuple[str, str, float]]]
"""Gives (near, far, length) for the edges at some nodes: forwards if told True, else backwards."""


class SearchTooWideError(Exception):
    """The search would look at so much of the graph that it is better to load all of it."""


@dataclass
class _Side:
    """The search from one end."""

    is_forward: bool
    distances: dict[str, float]
    reached_from: dict[str, str]
    waiting: set[str]
    """The nodes whose edges have not been followed since their distance last fell."""

    @property
    def radius(self) -> float:
        """Every node that is nearer than this is known, with its true distance."""
        return min(map(self.distances.__getitem__, self.waiting), default=math.inf)

    def way_back(self, key: str) -> list[str]:
        way = [key]
        while way[-1] in self.reached_from:
            way.append(self.reached_from[way[-1]])
        return way


def path_by_steps(
    source: str, target: str, steps: Steps, most_nodes: int, most_rounds: int
) -> list[str]:
    """Return the keys on a shortest path, or none. Search from both ends, many nodes at a time."""
    ends = (source, True), (target, False)
    sides = [_Side(is_forward, {key: 0.0}, {}, {key}) for key, is_forward in ends]
    shortest, meeting = math.inf, None
    while sides[0].radius + sides[1].radius < shortest:
        side, other = sorted(sides, key=lambda each: len(each.waiting))
        # Without lengths, all that wait are equally near, and this is a breadth-first search.
        reach = median_low(side.distances[key] for key in side.waiting)
        nearest = {key for key in side.waiting if side.distances[key] <= reach}
        most_nodes, most_rounds = most_nodes - len(nearest), most_rounds - 1
        if min(most_nodes, most_rounds) < 0:
            raise SearchTooWideError
        side.waiting -= nearest
        for near, far, length in sorted(steps(nearest, side.is_forward)):
            distance = side.distances[near] + length
            if distance < side.distances.get(far, math.inf):
                side.distances[far], side.reached_from[far] = distance, near
                side.waiting.add(far)
                if (whole := distance + other.distances.get(far, math.inf)) < shortest:
                    shortest, meeting = whole, far
    if meeting is None:
        return []
    return sides[0].way_back(meeting)[::-1] + sides[1].way_back(meeting)[1:]


def path_in_graph(graph: Graph, source: str, target: str) -> list[str]:
    """Return the same from a whole graph."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    lengths = graph.given_weights if graph.weight_as == "length" else np.ones(graph.edge_count)
    shape = (graph.node_count, graph.node_count)
    matrix = csr_array((lengths, (graph.sources, graph.targets)), shape)
    start, way = graph.keys.index(source), [graph.keys.index(target)]
    before = dijkstra(matrix, graph.directed, [start], return_predecessors=True)[1][0]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return [graph.keys[node] for node in reversed(way)] if way[-1] == start else []

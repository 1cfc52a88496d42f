"""Carries an earlier run's removals over to the components that did not change."""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.graph import Graph


def reusable_removals(earlier: Graph, removals: Removals, graph: Graph) -> Removals:
    """Return those of ``earlier``'s removals that hold for ``graph``, as indices of its edges.

    Both graphs must be divided by the same method, except for ``stop_after``. Removals are reused
    for whole components only. A component is unchanged if it has the same edges and weights, and if
    its nodes are still in the same order, because that order breaks ties.
    """
    if _kind(earlier) != _kind(graph):
        return Removals.none()
    nodes = np.array([graph.index.get(key, -1) for key in earlier.keys], np.int64)
    edges = graph.find_edges(nodes[earlier.sources], nodes[earlier.targets])
    same = edges >= 0
    if earlier.weights is not None and graph.weights is not None:
        same &= earlier.weights == graph.weights[edges]

    was, now = earlier.components(), graph.components()
    was_of_edge, now_of_edge = was[earlier.sources], now[graph.sources]
    # A component that kept all its edges may still have gained some.
    same &= np.bincount(was_of_edge)[was_of_edge] == np.bincount(now_of_edge)[now_of_edge[edges]]
    changed = np.zeros(earlier.node_count, np.bool_)
    changed[was_of_edge[~same]] = True

    grouped = np.argsort(was, kind="stable")
    out_of_order = (np.diff(was[grouped]) == 0) & (np.diff(nodes[grouped]) < 0)
    changed[was[grouped[1:][out_of_order]]] = True

    holds = ~changed[was_of_edge[removals.edges]]
    return Removals(edges[removals.edges[holds]], removals.scores[holds])


def of_whole_components(graph: Graph, removals: Removals) -> Removals:
    """Return the removals of only those components that have had all their edges removed.

    An approximate division cannot resume from the middle of a component's final order.
    """
    of_edge = graph.components()[graph.sources]
    is_unfinished = np.zeros(graph.node_count, np.bool_)
    is_unfinished[np.delete(of_edge, removals.edges)] = True
    holds = ~is_unfinished[of_edge[removals.edges]]
    return Removals(removals.edges[holds], removals.scores[holds])


def _kind(graph: Graph) -> tuple[bool, str | None]:
    return graph.directed, None if graph.weights is None else graph.weight_as

"""A NetworkX backend: three of its functions, with its signatures, scaling and return types.

NetworkX imports this module only when a call is dispatched to ``gn_graphdb``.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from numbers import Real
from operator import getitem
from typing import Any

import networkx as nx

from gn_graphdb.api import graphs


@dataclass(frozen=True)
class BackendGraph:
    """The caller's own graph. Nothing is copied, so NetworkX's cache can never be stale."""

    graph: Any

    __networkx_backend__ = "gn_graphdb"

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the plain graph, which loads without this package.

        NetworkX keeps this object in the graph's cache, and pickles the cache with the graph.
        """
        return getitem, ((self.graph,), 0)


def convert_from_nx(graph: Any, **_: object) -> BackendGraph:
    return BackendGraph(graph)


def convert_to_nx(result: Any, **_: object) -> Any:
    return _own(result)


def can_run(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> bool | str:
    """Return True, or the reason why NetworkX must do this call itself."""
    given = signature(_FUNCTIONS[name]).bind(*arguments, **keywords).arguments
    graph, weight = _own(given["G"]), given.get("weight")
    if not isinstance(graph, nx.Graph):
        return "only NetworkX's own graphs are read"
    if given.get("most_valuable_edge") is not None:
        return "a most_valuable_edge function cannot run inside the compiled engine"
    if given.get("k") is not None:
        return "k draws its sources by NetworkX's own random numbers"
    if graph.is_multigraph():
        return "parallel edges would be merged"
    if given.get("dtype", float) is not float:
        return "scores are always computed as float"
    is_current = name == "edge_current_flow_betweenness_centrality"
    if is_current and (len(graph) < 3 or nx.number_of_selfloops(graph)):
        return "current flow needs three nodes, and no self-loop"
    if callable(weight):
        return "a weight function may hide edges, or differ by direction"
    if weight is not None and not _are_fit([w for *_, w in graph.edges(data=weight, default=1)]):
        return "weights must be numbers above zero, within a factor of a million of each other"
    return True


def girvan_newman(G: Any, most_valuable_edge: None = None) -> Iterator[tuple[set[Any], ...]]:  # noqa: N803
    """Yield each level after the first. Of tied edges, the first by its nodes' order goes."""
    graph = _own(G)
    if graph.number_of_edges() == 0:
        yield tuple(nx.connected_components(graph))
        return
    nodes, rows = _numbered(graph, None)
    pairs = nx.Graph(row[:2] for row in rows)
    pairs.add_nodes_from(range(len(nodes)))
    level = nx.number_connected_components(pairs) + 1
    while level <= len(nodes):
        # Most callers want only the first few levels, so the rest wait until they are asked for.
        last = min(level + _LEVELS_AT_FIRST if level < _LEVELS_AT_FIRST else len(nodes), len(nodes))
        hierarchy = graphs.girvan_newman(pairs, stop_after=last, communities=level)
        for each in range(level, last + 1):
            communities = sorted(hierarchy.cut(each).communities, key=min)
            yield tuple({nodes[at] for at in members} for members in communities)
        level = last + 1


def edge_betweenness_centrality(
    G: Any,  # noqa: N803
    k: None = None,
    normalized: bool = True,
    weight: Any = None,
    seed: object = None,
) -> dict[tuple[Any, Any], float]:
    """Return the betweenness of each edge. Weights are lengths."""
    graph = _own(G)
    directed, count = graph.is_directed(), len(graph)
    scale = (1 if directed else 2) / (count * (count - 1)) if normalized and count > 1 else 1
    lengths: dict[str, Any] = {} if weight is None else {"weight": True, "weight_as": "length"}
    scores = _scores(graph, weight, directed=directed, **lengths)
    return {edge: score * scale for edge, score in zip(graph.edges, scores, strict=True)}


def edge_current_flow_betweenness_centrality(
    G: Any,  # noqa: N803
    normalized: bool = True,
    weight: Any = None,
    dtype: type = float,
    solver: str = "full",
) -> dict[tuple[Any, Any], float]:
    """Return the current-flow betweenness of each edge. Weights are conductances."""
    graph = _own(G)
    if not nx.is_connected(graph):
        raise nx.NetworkXError("Graph not connected.")
    divisor = (len(graph) - 1) * (len(graph) - 2) if normalized else 2
    scores = _scores(graph, weight, measure="current-flow", weight=weight is not None)
    strengths = (row[2] for row in _numbered(graph, weight)[1])
    # NetworkX keys each edge by this order of its nodes.
    rank = {node: at for at, node in enumerate(nx.utils.reverse_cuthill_mckee_ordering(graph))}
    return {
        (edge if rank[edge[0]] <= rank[edge[1]] else edge[::-1]): score * float(strength) / divisor
        for edge, score, strength in zip(graph.edges, scores, strengths, strict=True)
    }


_LEVELS_AT_FIRST = 16
_FUNCTIONS: dict[str, Any] = {
    function.__name__: function
    for function in (
        girvan_newman,
        edge_betweenness_centrality,
        edge_current_flow_betweenness_centrality,
    )
}


def _own(graph: Any) -> Any:
    return graph.graph if isinstance(graph, BackendGraph) else graph


def _are_fit(weights: list[Any]) -> bool:
    if not all(isinstance(w, Real) and 1e-50 < float(w) < 1e50 for w in weights):
        return False
    return bool(max(weights, default=1) <= 1e6 * min(weights, default=math.inf))


def _numbered(graph: Any, attribute: Any) -> tuple[list[Any], list[tuple[int, int, float]]]:
    """Return the nodes, and the edges as their positions with a weight."""
    position = {node: at for at, node in enumerate(graph)}
    rows = [
        (
            position[tail],
            position[head],
            1.0 if attribute is None else float(data.get(attribute, 1)),
        )
        for tail, head, data in graph.edges(data=True)
    ]
    return list(position), rows


def _scores(graph: Any, attribute: Any, /, **keywords: Any) -> list[float]:
    """Return a score for each of ``graph.edges``; 0 for a self-loop."""
    rows = _numbered(graph, attribute)[1]
    scores = graphs.edge_betweenness(rows, **keywords) if rows else {}
    return [scores.get((tail, head), 0.0) for tail, head, _ in rows]

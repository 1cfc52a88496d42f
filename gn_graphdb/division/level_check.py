"""Checks before a long division that the hierarchy will have the level that was asked for."""

from gn_graphdb.communities.dendrogram import check_level
from gn_graphdb.graph import Graph


def check_communities(graph: Graph, communities: int | None, stop_after: int | None) -> None:
    """Raise an ``InputError`` unless some level will have so many communities."""
    if communities is not None:
        components = int(graph.components().max()) + 1
        last = min(graph.node_count, max(components, stop_after or graph.node_count))
        check_level(communities, components, last)

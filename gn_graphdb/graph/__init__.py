"""From rows to a graph: keys, merging and canonical order, once for all sources."""

from gn_graphdb.graph.model import Graph

__all__ = ["Graph"]

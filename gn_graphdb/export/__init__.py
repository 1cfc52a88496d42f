"""Results in other tools' formats: the hierarchy as a tree, a run as a labelled graph."""

from gn_graphdb.export.tree import linkage, newick

__all__ = ["linkage", "newick"]

"""Graphs that are Python objects. None of their libraries is imported, or needs to be installed."""

from gn_graphdb.connectors.objects.edges import ObjectOptions, Weight
from gn_graphdb.connectors.objects.reading import read_object

__all__ = ["ObjectOptions", "Weight", "read_object"]

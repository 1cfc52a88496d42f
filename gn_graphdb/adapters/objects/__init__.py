"""Graphs that are Python objects. None of their libraries is imported, or needs to be installed."""

from gn_graphdb.adapters.objects.edges import ObjectOptions, Weight
from gn_graphdb.adapters.objects.reading import read_object

__all__ = ["ObjectOptions", "Weight", "read_object"]

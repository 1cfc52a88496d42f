"""Questions about a run's tiers."""

from gn_graphdb.api.reading.base import RunReader


class TreeQueries(RunReader):
    """The part of ``Results`` that asks about the tree."""

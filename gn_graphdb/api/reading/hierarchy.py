"""Questions about the order in which a run divided its graph."""

from collections.abc import Iterator

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader
from gn_graphdb.common.arrays import Floats
from gn_graphdb.communities.answers import (
    Level,
    Removal,
)
from gn_graphdb.errors import InputError
from gn_graphdb.export import linkage, newick
from gn_graphdb.store.queries import hierarchy


class HierarchyQueries(RunReader):
    """The part of ``Results`` that asks about levels and removals."""

    @public
    def levels(self, *, communities: int | None = None, peaks: bool = False) -> list[Level]:
        """Return the modularity curve, or only its peaks."""
        self._check_whole_hierarchy()
        curve = self._ask(communities, hierarchy.levels)
        return [level for level in curve if level.is_peak or not peaks]

    @public
    def removals(self, *, communities: int | None = None) -> Iterator[Removal]:
        """Return the removals in order: all, or those that lead to a level."""
        self._check_whole_hierarchy()
        up_to_level = communities is not None
        return self._ask(communities, lambda cut: hierarchy.removals(cut, up_to_level=up_to_level))

    @public
    def linkage(self) -> Floats:
        """Return the hierarchy as a SciPy linkage matrix, with leaves in ``memberships`` order."""
        self._check_whole_hierarchy()
        return linkage(self._partition().dendrogram)

    @public
    def newick(self) -> str:
        """Return the hierarchy as a Newick tree."""
        self._check_whole_hierarchy()
        return newick(self._partition().dendrogram)

    def _check_whole_hierarchy(self) -> None:
        """Refuse a tenant or a tier, and warn if the hierarchy is of an older graph."""
        if self._tenant is not None or self._tier is not None:
            raise InputError(
                "Levels and removals belong to the run's whole hierarchy, so they cannot be "
                "narrowed by --tenant or --tier. Drop that."
            )
        self._say_if_hierarchy_is_older()

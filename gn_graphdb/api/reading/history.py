"""Questions about how a job's communities changed from run to run."""

from typing import TYPE_CHECKING

from gn_graphdb.api.keywords import public
from gn_graphdb.communities.diff import Change
from gn_graphdb.store.queries import changes

if TYPE_CHECKING:
    pass

from gn_graphdb.api.reading.base import RunReader, whole


class HistoryQueries(RunReader):
    """The part of ``Results`` that compares runs."""

    @public
    def diff(self, earlier: int | None = None, *, communities: int | None = None) -> list[Change]:
        """Return what changed since an earlier run of the job, by default the one before."""
        number = None if earlier is None else whole("The run", earlier)
        return self._ask(communities, lambda cut: changes.changes(cut, number, communities))

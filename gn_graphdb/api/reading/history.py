"""Questions about how a job's communities changed from run to run."""

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader, whole
from gn_graphdb.communities.diff import Change
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_text
from gn_graphdb.store.queries import changes
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.queries.nodes import no_such_node
from gn_graphdb.store.queries.stays import Stay, stays


class HistoryQueries(RunReader):
    """The part of ``Results`` that compares runs."""

    @public
    def diff(self, earlier: int | None = None, *, communities: int | None = None) -> list[Change]:
        """Return what changed since an earlier run of the job, by default the one before."""
        number = None if earlier is None else whole("The run", earlier)
        return self._ask(communities, lambda cut: changes.changes(cut, number, communities))

    @public
    def history(self, key: object) -> list[Stay]:
        """Return a node's community over all the kept runs, with one row for each stay."""
        if self._tier:
            raise InputError("The history is of the published communities only. Drop --tier.")

        def ask(cut: StoredLevel) -> list[Stay]:
            text = key_text(key) or ""
            if found := stays(cut, text):
                return found
            raise no_such_node(cut, text)

        return self._ask(None, ask)

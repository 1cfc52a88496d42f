"""Questions about how a job's communities changed from run to run."""

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader, whole
from gn_graphdb.communities.diff import Change
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_text
from gn_graphdb.store.queries import scoped
from gn_graphdb.store.queries.finding import find_node
from gn_graphdb.store.queries.scope import Scope
from gn_graphdb.store.queries.stays import Stay, stays


class HistoryQueries(RunReader):
    """The part of ``Results`` that compares runs."""

    @public
    def diff(self, earlier: int | None = None, *, communities: int | None = None) -> list[Change]:
        """Return what changed since an earlier run of the job, by default the one before."""
        number = None if earlier is None else whole("The run", earlier)
        return self._ask_in_scope(
            communities, lambda scope: scoped.diff(scope, number, communities)
        )

    @public
    def history(self, key: object) -> list[Stay]:
        """Return a node's community over all the kept runs, with one row for each stay."""
        if self._tier:
            raise InputError("The history is of the published communities only. Drop --tier.")

        def ask(scope: Scope) -> list[Stay]:
            # A node that has left the graph is known only by its whole key.
            by_key = stays(scope.cut, key_text(key) or "") if scope.tenant is None else []
            return by_key or stays(scope.cut, find_node(scope, key))

        return self._ask_in_scope(None, ask)

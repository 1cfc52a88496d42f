"""Questions about a run's tiers."""

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader, whole
from gn_graphdb.communities.tree_answers import TreeCommunity
from gn_graphdb.store.queries.tree import tree


class TreeQueries(RunReader):
    """The part of ``Results`` that asks about the tree."""

    @public
    def tree(
        self, community: int | None = None, *, changed_since: int | None = None
    ) -> list[TreeCommunity]:
        """Return the communities of every tier, by tier and then largest first.

        Args:
            community: Only those under this one: its children, their children and so on.
            changed_since: Only those that a run after this one has changed or made.
        """
        under = None if community is None else whole("The community", community)
        since = None if changed_since is None else whole("changed_since", changed_since)
        return self._ask(
            None, lambda cut: tree(cut.connection, cut.run, under, since, self._tenant, self._tier)
        )

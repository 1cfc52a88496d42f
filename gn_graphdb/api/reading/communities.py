"""Questions about a run's communities, their members and the edges between them."""

from collections.abc import Iterator

from gn_graphdb.api.keywords import public
from gn_graphdb.api.reading.base import RunReader, whole
from gn_graphdb.communities.answers import (
    Agreement,
    Bridge,
    Broker,
    Community,
    Member,
    Membership,
    Node,
    Profile,
    Why,
)
from gn_graphdb.errors import InputError
from gn_graphdb.store.queries import brokers, profiles, scoped, why


class CommunityQueries(RunReader):
    """The part of ``Results`` that asks about communities and nodes.

    A community may be one of any tier. A node may be given by its name, if no other has that.
    """

    @public
    def communities(self, *, communities: int | None = None) -> list[Community]:
        """Return the communities that have an id, largest first."""
        return self._ask_in_scope(communities, scoped.communities)

    @public
    def members(self, community: int, *, communities: int | None = None) -> list[Member]:
        """Return a community's nodes, those with most edges inside it first."""
        number = whole("The community", community)
        return self._ask_in_scope(communities, lambda scope: scoped.members(scope, number))

    @public
    def node(self, key: object, *, communities: int | None = None) -> Node:
        """Return a node's community, its neighbours' and its path down the hierarchy."""
        return self._ask_in_scope(communities, lambda scope: scoped.node(scope, key))

    @public
    def memberships(self, *, communities: int | None = None) -> Iterator[Membership]:
        """Return every node's community, in canonical order."""
        return self._ask_in_scope(communities, scoped.memberships)

    @public
    def bridges(self, *between: int, communities: int | None = None) -> Iterator[Bridge]:
        """Return edges between communities, earliest removed first: all, one's, or a pair's."""
        ids = [whole("The community", each) for each in between]
        return self._ask_in_scope(communities, lambda scope: scoped.bridges(scope, ids))

    @public
    def profile(
        self, community: int | None = None, *, communities: int | None = None
    ) -> list[Profile]:
        """Return what one community is made of, or all of them, the most telling rows first."""
        number = None if community is None else whole("The community", community)
        of_one_tier = self._tier is not None
        return self._ask_in_scope(
            communities, lambda scope: profiles.profile(scope, number, of_one_tier=of_one_tier)
        )

    @public
    def brokers(
        self,
        community: int | None = None,
        *,
        communities: int | None = None,
        limit: int | None = None,
    ) -> list[Broker]:
        """Return the nodes that tie communities together, strongest first: all, or ``limit``."""
        number = None if community is None else whole("The community", community)
        most = None if limit is None else whole("limit", limit) or None
        if most is not None and most < 0:
            raise InputError(f"limit must be 0, for all, or more than that, not {most}.")
        return self._ask_in_scope(communities, lambda scope: brokers.brokers(scope, number, most))

    @public
    def why(self, source: object, target: object, *, communities: int | None = None) -> Why:
        """Return why two nodes are in one community, or are not."""
        return self._ask_in_scope(communities, lambda scope: why.why(scope, source, target))

    @public
    def compare(self, attribute: str, *, communities: int | None = None) -> Agreement:
        """Return how well the communities match an attribute that ``describe`` has kept."""
        return self._ask_in_scope(communities, lambda scope: profiles.compare(scope, attribute))

"""Questions about a run's communities, their members and the edges between them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gn_graphdb.api.keywords import public
from gn_graphdb.communities.answers import (
    Bridge,
    Community,
    Member,
    Membership,
    Node,
)
from gn_graphdb.store.queries import communities as groups
from gn_graphdb.store.queries import hierarchy, nodes

if TYPE_CHECKING:
    pass

from gn_graphdb.api.reading.base import RunReader, whole


class CommunityQueries(RunReader):
    """The part of ``Results`` that asks about communities and nodes."""

    @public
    def communities(self, *, communities: int | None = None) -> list[Community]:
        """Return the communities that have an id, largest first."""
        return self._ask(communities, groups.communities)

    @public
    def members(self, community: int, *, communities: int | None = None) -> list[Member]:
        """Return a community's nodes, those with most edges inside it first."""
        number = whole("The community", community)
        return self._ask(communities, lambda cut: groups.members(cut, number))

    @public
    def node(self, key: object, *, communities: int | None = None) -> Node:
        """Return a node's community, its neighbours' and its path down the hierarchy."""
        return self._ask(communities, lambda cut: nodes.node(cut, key))

    @public
    def memberships(self, *, communities: int | None = None) -> Iterator[Membership]:
        """Return every node's community, in canonical order."""
        return self._ask(communities, groups.memberships)

    @public
    def bridges(self, *between: int, communities: int | None = None) -> Iterator[Bridge]:
        """Return edges between communities, earliest removed first: all, one's, or a pair's."""
        ids = [whole("The community", each) for each in between]
        return self._ask(communities, lambda cut: hierarchy.bridges(cut, ids))

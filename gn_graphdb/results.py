"""The records that ``Results`` returns, to import for annotations and ``isinstance``."""

from gn_graphdb.api.results import Results, open_results
from gn_graphdb.communities.answers import (
    Agreement,
    Branch,
    Bridge,
    Broker,
    Community,
    Level,
    Member,
    Membership,
    Neighbour,
    Node,
    Profile,
    Removal,
    Why,
)
from gn_graphdb.communities.diff import Change
from gn_graphdb.communities.tree_answers import TreeCommunity
from gn_graphdb.store.queries.stays import Stay

__all__ = [
    "Agreement",
    "Branch",
    "Bridge",
    "Broker",
    "Change",
    "Community",
    "Level",
    "Member",
    "Membership",
    "Neighbour",
    "Node",
    "Profile",
    "Removal",
    "Results",
    "Stay",
    "TreeCommunity",
    "Why",
    "open_results",
]

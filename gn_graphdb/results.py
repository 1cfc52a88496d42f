"""The records that ``Results`` returns, to import for annotations and ``isinstance``."""

from gn_graphdb.api.results import Results, open_results
from gn_graphdb.communities.answers import (
    Branch,
    Bridge,
    Community,
    Level,
    Member,
    Membership,
    Neighbour,
    Node,
    Removal,
)
from gn_graphdb.communities.diff import Change

__all__ = [
    "Branch",
    "Bridge",
    "Change",
    "Community",
    "Level",
    "Member",
    "Membership",
    "Neighbour",
    "Node",
    "Removal",
    "Results",
    "open_results",
]

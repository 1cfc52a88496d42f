"""The tenants of a graph's nodes. No edge joins two tenants."""

from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.common.arrays import Ints


@dataclass(frozen=True, eq=False)
class Tenants:
    """Which tenant each node belongs to.

    The nodes of one tenant stand in the graph in the order that a job of its own would give them.
    """

    names: Sequence[str]
    """The tenants that have nodes, in canonical order."""
    of_node: Ints
    """Each node's index in ``names``."""

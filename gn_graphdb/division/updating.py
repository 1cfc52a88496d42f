"""Carrying communities over to a changed graph, for ``--incremental``."""

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import LevelChoice
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.graph.tenants import Tenants


def update_communities(
    change: GraphChange,
    earlier_labels: Ints,
    choice: LevelChoice,
    tenants: Tenants | None = None,
    fresh_labels: Ints | None = None,
) -> Ints:
    """Return the labels of ``change.graph``, numbered from 0 by falling size.

    Args:
        earlier_labels: Each node's earlier community, by any numbers from 0 up, or -1 for a node
            that had none. They are indexed like the nodes of ``change.graph``.
        fresh_labels: What a first run would publish, if the graph has just been divided again.
            All communities are then reviewed, and not only those that the change touches.
    """
    raise NotImplementedError

"""Decides when the removals of a round take their turn among those of other pieces.

Pieces are merged into one order by always taking the next removal with the highest score. In the
exact engine, a piece's next removal has that piece's highest score. But a round also removes edges
that score far below the highest. Going by those scores, a large piece would have to wait until the
small ones had been divided into single nodes.

So a removal from a large piece gets a *priority* of at least a few times the piece's number of
nodes. That is about the score of an edge that cuts off only a few nodes.

Priorities depend only on the removals and the graph. So they can be computed again for a stored
order, to merge it with new removals.
"""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.cutting import measure_pieces
from gn_graphdb.engine.rounds.splitting import as_core
from gn_graphdb.engine.ties import rounded


def with_priorities(network: Network, removals: Removals) -> Removals:
    """Return the removals with priorities for scores. Each piece's own must be in order."""
    edges = np.array(removals.edges, np.int64)
    if not len(edges):
        return removals
    gone, nodes = np.zeros(network.edges, np.bool_), np.empty(len(edges), np.int64)
    gone[edges] = True
    measure_pieces(as_core(network), edges, gone, nodes)
    scores = rounded(removals.scores)
    floor = tuning.PRIORITY_PER_NODE * nodes / network.strengths[edges]
    raised = np.clip(floor, scores, tuning.MOST_PRIORITY * scores)
    return Removals(edges, np.where(nodes > tuning.EXACT_NODES, raised, scores))

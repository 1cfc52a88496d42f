"""When a round's removals take their turn among those of other pieces.

Pieces are merged into one order by always taking the highest next score. For the exact engine that
is a piece's highest score. A round's scores reach far below the highest, and by them a large piece
would wait until the small ones had been ground to single nodes. So in a piece of n nodes they count
as at least a few times n, which is what any edge to a small fringe scores.

Only the removals and the graph go into this, so a stored order can be merged again with new ones.
"""

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.cutting import measure_pieces
from gn_graphdb.engine.rounds.splitting import as_core
from gn_graphdb.engine.ties import rounded


def with_priorities(network: Network, removals: Removals) -> Removals:
    """Return the removals with the scores to merge them by. Each piece's must be in order."""
    edges = np.array(removals.edges, np.int64)
    if not len(edges):
        return removals
    gone, nodes = np.zeros(network.edges, np.bool_), np.empty(len(edges), np.int64)
    gone[edges] = True
    measure_pieces(as_core(network), edges, gone, nodes)
    scores = rounded(removals.scores)
    floor = tuning.PRIORITY_A_NODE * nodes / network.strengths[edges]
    raised = np.clip(floor, scores, tuning.MOST_PRIORITY * scores)
    return Removals(edges, np.where(nodes > tuning.EXACT_NODES, raised, scores))

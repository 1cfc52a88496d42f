"""Kernels for a piece whose sources are spread over several machines. See ``engine.shards``.

Each machine's *shard* finds how a removal changes the flow from its own sources. The *aggregator*
adds those changes up and chooses the next edge. It uses the same code as a single machine does to
add up its threads' changes, with the same bound on rounding errors.
"""

from typing import Any

from gn_graphdb.engine.kernels.adjacency import signed
from gn_graphdb.engine.kernels.compiler import kernel
from gn_graphdb.engine.kernels.loop import remove_edge
from gn_graphdb.engine.kernels.piece import Piece, RemovalLog, cut, values_of
from gn_graphdb.engine.kernels.row_scorer import roundings_of_repair
from gn_graphdb.engine.kernels.tally import Tally, add_drift, choose_edge, open_tally
from gn_graphdb.engine.network import Network


@kernel
def remove_chosen(scorer: Any, piece: Piece, log: RemovalLog, edge: int) -> None:
    """In a shard, remove the edge that the aggregator chose, and repair the shard's rows."""
    remove_edge(scorer, piece, log, edge)


@kernel
def open_totals(network: Network, piece: Piece) -> Tally:
    """Return the aggregator's tally, with no flow in it."""
    lengths = values_of(network.lengths, piece)
    return open_tally(signed(0), lengths, len(piece.factor), signed(1))


@kernel
def choose_from_totals(totals: Tally, piece: Piece) -> int:
    """Return the edge that goes next, or a negative reason why there is no sure answer."""
    return choose_edge(totals, piece.factor, piece.edge_ids)


@kernel
def note_removal(totals: Tally, piece: Piece, log: RemovalLog, edge: int, shards: int) -> None:
    """In the aggregator, remove an edge, after the shards' changes of flow have been added."""
    nodes = len(piece.node_ids)
    cut(piece, edge, log)
    add_drift(totals, roundings_of_repair(nodes, nodes + shards), len(piece.edge_ids))

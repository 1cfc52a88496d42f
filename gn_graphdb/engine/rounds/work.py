"""A piece that waits to be split, and how much work is left in it."""

import math
from dataclasses import dataclass, field

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.splitting import FlowFrom, Split, Splitter

# Work is counted in passes: one round over one edge. These are typical numbers, for forecasts.
_PASSES_TO_SPLIT = 25.0
_PASSES_A_HALVING = 2.0  # in the parts, and theirs
PASSES_FOR_EXACT_PIECES = 8.0


def passes_after_split(nodes: int) -> float:
    """Return the typical passes an edge that the parts of a piece of so many nodes need."""
    return _PASSES_A_HALVING * math.log2(nodes / tuning.EXACT_NODES)


def passes_in_rounds(nodes: int) -> float:
    """Return the typical passes an edge until only exact pieces are left."""
    return _PASSES_TO_SPLIT + passes_after_split(nodes)


def part_of(network: Network, edges: Ints) -> Network:
    """Return ``network.part(edges)``, without its sort where they are a good part of the whole."""
    if len(edges) * 8 < network.nodes:
        return network.part(edges)
    is_inside = np.zeros(network.nodes, np.bool_)
    is_inside[network.tails[edges]] = is_inside[network.heads[edges]] = True
    if len(edges) == network.edges and is_inside.all():
        return network
    numbers = np.cumsum(is_inside) - 1
    return network._replace(
        tails=numbers[network.tails[edges]],
        heads=numbers[network.heads[edges]],
        strengths=network.strengths[edges],
        lengths=network.lengths[edges],
        ranks=network.ranks[is_inside],
    )


@dataclass(eq=False)
class LargePiece:
    """A connected set of a network's edges, in rising order, with more than the exact size."""

    network: Network
    edges: Ints
    nodes: int
    sample: int | None
    rounds: list[Removals] = field(default_factory=list)
    """Those played so far, with edges as places in ``edges``. Another thread may be appending."""

    def split(self, flow_from: FlowFrom) -> Split:
        return Splitter(part_of(self.network, self.edges), self.sample, self.rounds).run(flow_from)

    def in_network(self, removals: Removals) -> Removals:
        return Removals(self.edges[removals.edges], removals.scores)

    @property
    def passes_done(self) -> float:
        return float(len(self.rounds) * len(self.edges))

    @property
    def passes_left(self) -> float:
        """A guess. Nobody knows when a piece will fall apart, so it never reaches zero."""
        to_split = _PASSES_TO_SPLIT**2 / (_PASSES_TO_SPLIT + len(self.rounds))
        return len(self.edges) * (to_split + passes_after_split(self.nodes))

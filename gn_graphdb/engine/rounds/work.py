"""A large piece that waits to be split, and guesses at how much work is left in it."""

import math
from dataclasses import dataclass, field

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.splitting import FlowFrom, Split, Splitter

# Work is counted in passes. One pass is the work that one round does for one edge. These are the
# typical passes per edge, for forecasts and progress reports.
_PASSES_TO_SPLIT = 25.0  # to split a piece for the first time
_PASSES_PER_HALVING = 2.0  # for each later halving of its parts
PASSES_FOR_EXACT_PIECES = 8.0  # what the exact engine's work on the small pieces is worth


def passes_after_split(nodes: int) -> float:
    """Return the typical passes per edge that are left once a piece of this size is split."""
    return _PASSES_PER_HALVING * math.log2(nodes / tuning.EXACT_NODES)


def passes_in_rounds(nodes: int) -> float:
    """Return the typical passes per edge until a piece of this size has only small parts."""
    return _PASSES_TO_SPLIT + passes_after_split(nodes)


def part_of(network: Network, edges: Ints) -> Network:
    """Return the same as ``network.part(edges)``, but faster if the part is large."""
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
    """A piece of over ``EXACT_NODES`` nodes. Its ``edges`` are the network's, in rising order."""

    network: Network
    edges: Ints
    nodes: int
    sample: int | None
    rounds: list[Removals] = field(default_factory=list)
    """The rounds done so far, as positions in ``edges``. Another thread may be appending to it."""

    def split(self, flow_from: FlowFrom) -> Split:
        return Splitter(part_of(self.network, self.edges), self.sample, self.rounds).run(flow_from)

    def in_network(self, removals: Removals) -> Removals:
        """Return removals of this piece with the network's numbers for their edges."""
        return Removals(self.edges[removals.edges], removals.scores)

    @property
    def passes_done(self) -> float:
        return float(len(self.rounds) * len(self.edges))

    @property
    def passes_left(self) -> float:
        """A guess, which never reaches zero, since any round may or may not split the piece."""
        to_split = _PASSES_TO_SPLIT**2 / (_PASSES_TO_SPLIT + len(self.rounds))
        return len(self.edges) * (to_split + passes_after_split(self.nodes))

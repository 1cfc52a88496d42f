"""What dividing a graph will cost."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import budget, network_of, thread_count
from gn_graphdb.engine.machine_speed import slowness
from gn_graphdb.engine.network import Network, Pieces, pieces_after
from gn_graphdb.graph import Graph

_BYTES_TO_START = 200_000_000
_BYTES_AN_EDGE = 600
_BYTES_AN_EDGE_BESIDE_SEARCHES = 400
_PIECES_LOOKED_AT = 32  # of the largest; and as many again stand for the rest


@dataclass(frozen=True)
class Estimate:
    """A graph's size, and the memory and time its division needs."""

    nodes: int
    edges: int
    components: int
    largest_component: int
    largest_block: int
    """Nodes in the largest biconnected block, which sets the size of the pair tables."""
    memory_bytes: int
    """The process at its peak with the method asked for, with whole tables."""
    fits_memory: bool
    """Whether that method's tables fit the budget. If not, the run starts on a slower path."""
    seconds: float
    """To divide with the method asked for."""
    exact_seconds: float | None = None
    """To divide with neither ``approximate`` nor ``sample``."""
    approximate_seconds: float | None = None
    """To divide with ``approximate``, or None where that cannot go with the other settings."""
    approximate_memory_bytes: int | None = None
    store_bytes: int = 0
    """What one run adds to the store."""


class Cost(NamedTuple):
    """What one method needs."""

    seconds: float
    memory_bytes: int
    fits_memory: bool = True


def estimate_division(graph: Graph, method: Method, resources: Resources) -> Estimate:
    """Return the estimate for the whole hierarchy, without dividing anything."""
    from gn_graphdb.engine.rounds.division import node_counts

    network = network_of(graph, Method())
    pieces = pieces_after(network, Removals.none().edges)
    nodes = node_counts(network, pieces)
    survey = _Survey(network, pieces)
    exact = survey.cost(replace(method, approximate=False, sample=None), resources)
    asked = approximate = None
    if not (method.by_current or method.no_recalculate):
        approximate = _cost_in_rounds(network, method, resources, nodes, pieces.sizes) or exact
    if method.approximate:
        asked = approximate
    elif method.sample:
        asked = survey.cost(method, resources)
    return Estimate(
        nodes=graph.node_count,
        edges=graph.edge_count,
        components=len(nodes) + graph.node_count - int(nodes.sum()),
        largest_component=int(nodes.max(initial=1)),
        largest_block=survey.largest_block(nodes),
        exact_seconds=exact.seconds,
        approximate_seconds=None if approximate is None else approximate.seconds,
        approximate_memory_bytes=None if approximate is None else approximate.memory_bytes,
        **(asked or exact)._asdict(),
    )


def approximate_cost(graph: Graph, method: Method, resources: Resources) -> Cost | None:
    """Return the cost in rounds alone, which is quicker to find; None if no piece needs any."""
    labels = graph.components()
    nodes = np.bincount(labels)
    edges = np.bincount(labels[graph.sources], minlength=len(nodes))
    return _cost_in_rounds(network_of(graph, Method()), method, resources, nodes, edges)


def _cost_in_rounds(
    network: Network, method: Method, resources: Resources, nodes: Ints, edges: Ints
) -> Cost | None:
    from gn_graphdb.engine.rounds.forecast import bytes_of_searches, seconds_in_rounds
    from gn_graphdb.engine.rounds.tuning import EXACT_NODES

    if nodes.max(initial=0) <= EXACT_NODES:
        return None
    threads = thread_count(resources)
    searches = bytes_of_searches(method, nodes, edges, threads, budget(resources))
    return Cost(
        seconds_in_rounds(network, method, nodes, edges, threads) * slowness(),
        _BYTES_TO_START + _BYTES_AN_EDGE_BESIDE_SEARCHES * network.edges + searches,
    )


class _Survey:
    """A look at those pieces that set the exact engine's cost."""

    def __init__(self, network: Network, pieces: Pieces) -> None:
        from gn_graphdb.engine.forecast import look_at
        from gn_graphdb.engine.local import SMALL_EDGES

        self.network, self.pieces, sizes = network, pieces, pieces.sizes
        large = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > SMALL_EDGES)]
        first, rest = np.split(large, [_PIECES_LOOKED_AT])
        groups = [*first[:, None], *filter(len, np.array_split(rest, _PIECES_LOOKED_AT))]
        self.stands_for = {int(group[len(group) // 2]): len(group) for group in groups}
        self.looks = {piece: look_at(self._part(piece)) for piece in self.stands_for}

    def cost(self, method: Method, resources: Resources) -> Cost:
        from gn_graphdb.engine.forecast import SECONDS_AN_EDGE, seconds_for, shape_of

        threads, room = thread_count(resources), budget(resources)
        shapes = [shape_of(look, method) for look in self.looks.values()]
        times = [seconds_for(shape, method, threads, room) for shape in shapes]
        seconds = float(np.dot(times, list(self.stands_for.values())))
        tables = sorted((shape.plan.bytes for shape in shapes), reverse=True) or [0]
        at_once = max(tables[0], min(sum(tables[:threads]), room))
        return Cost(
            (seconds + SECONDS_AN_EDGE * self.network.edges) * slowness(),
            _BYTES_TO_START + _BYTES_AN_EDGE * self.network.edges + at_once,
            tables[0] <= room,
        )

    def largest_block(self, nodes: Ints) -> int:
        from gn_graphdb.engine.recipes import block_sizes_of

        largest = max((int(look.blocks.max()) for look in self.looks.values()), default=2)
        # A block of more than two nodes has as many edges, so trees need no look.
        with_cycles = np.flatnonzero(self.pieces.sizes >= nodes)
        for piece in with_cycles[np.argsort(-nodes[with_cycles])].tolist():
            if nodes[piece] <= largest:
                break
            if piece not in self.looks:
                part = self._part(piece)
                largest = max(largest, int(block_sizes_of(part, np.arange(part.edges)).max()))
        return largest

    def _part(self, piece: int) -> Network:
        from gn_graphdb.engine.rounds.work import part_of

        return part_of(self.network, self.pieces.edges_of(piece))

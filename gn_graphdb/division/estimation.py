"""Forecasts the time and memory that dividing a graph will take."""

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
_BYTES_PER_EDGE = 600
_BYTES_PER_EDGE_BESIDE_SEARCHES = 400
_PIECES_MEASURED = 32


@dataclass(frozen=True)
class Estimate:
    """A graph's size, and the memory and time its division needs."""

    nodes: int
    edges: int
    components: int
    largest_component: int
    largest_block: int
    """The number of nodes in the largest biconnected block, which sets the size of the tables."""
    memory_bytes: int
    """The peak memory of the process with the chosen method, if its tables are not limited."""
    fits_memory: bool
    """Whether that method's tables fit the budget. If not, the run starts on a slower path."""
    seconds: float
    """The time to divide the graph with the chosen method."""
    exact_seconds: float | None = None
    """The time to divide it exactly, with neither ``approximate`` nor ``sample``."""
    approximate_seconds: float | None = None
    """The time to divide it with ``approximate``, or None if the other settings rule that out."""
    approximate_memory_bytes: int | None = None
    store_bytes: int = 0
    """The bytes that one run adds to the store."""


class Cost(NamedTuple):
    """The time and memory that one method needs."""

    seconds: float
    memory_bytes: int
    fits_memory: bool = True


def estimate_division(graph: Graph, method: Method, resources: Resources) -> Estimate:
    """Return the estimate for the whole hierarchy, without dividing anything."""
    from gn_graphdb.engine.rounds.division import node_counts

    network = network_of(graph, Method())
    pieces = pieces_after(network, Removals.none().edges)
    nodes = node_counts(network, pieces)
    forecast = _ExactForecast(network, pieces)
    exact = forecast.cost(replace(method, approximate=False, sample=None), resources)
    asked = approximate = None
    if not (method.by_current or method.no_recalculate):
        approximate = approximate_cost(graph, method, resources) or exact
    if method.approximate:
        asked = approximate
    elif method.sample:
        asked = forecast.cost(method, resources)
    return Estimate(
        nodes=graph.node_count,
        edges=graph.edge_count,
        components=len(nodes) + graph.node_count - int(nodes.sum()),
        largest_component=int(nodes.max(initial=1)),
        largest_block=forecast.largest_block(nodes),
        exact_seconds=exact.seconds,
        approximate_seconds=None if approximate is None else approximate.seconds,
        approximate_memory_bytes=None if approximate is None else approximate.memory_bytes,
        **(asked or exact)._asdict(),
    )


def approximate_cost(graph: Graph, method: Method, resources: Resources) -> Cost | None:
    """Return the cost of ``--approximate`` alone, which is quicker to find than a whole estimate.

    Return None if every component is so small that it would be divided exactly.
    """
    from gn_graphdb.engine.rounds.forecast import bytes_of_searches, is_deep, seconds_in_rounds
    from gn_graphdb.engine.rounds.tuning import EXACT_NODES

    labels = graph.components()
    nodes = np.bincount(labels)
    if nodes.max(initial=0) <= EXACT_NODES:
        return None
    edges = np.bincount(labels[graph.sources], minlength=len(nodes))
    network, threads = network_of(graph, Method()), thread_count(resources)
    deep = is_deep(network, first_node=int((labels == edges.argmax()).argmax()))
    searches = bytes_of_searches(method, nodes, edges, threads, budget(resources), deep)
    return Cost(
        seconds_in_rounds(network, method, nodes, edges, threads, deep) * slowness(),
        _BYTES_TO_START + _BYTES_PER_EDGE_BESIDE_SEARCHES * network.edges + searches,
    )


class _ExactForecast:
    """Forecasts the cost of the exact engine, from measurements of some of the pieces.

    The ``_PIECES_MEASURED`` largest pieces are all measured. The other large ones are put into as
    many groups by size, and the middle piece of each group stands for all of it. Small pieces cost
    only a fixed time per edge.
    """

    def __init__(self, network: Network, pieces: Pieces) -> None:
        from gn_graphdb.engine.forecast import measure_piece
        from gn_graphdb.engine.local import SMALL_EDGES

        self.network, self.pieces, sizes = network, pieces, pieces.sizes
        large = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > SMALL_EDGES)]
        first, rest = np.split(large, [_PIECES_MEASURED])
        groups = [*first[:, None], *filter(len, np.array_split(rest, _PIECES_MEASURED))]
        self.stands_for = {int(group[len(group) // 2]): len(group) for group in groups}
        self.measurements = {piece: measure_piece(self._part(piece)) for piece in self.stands_for}

    def cost(self, method: Method, resources: Resources) -> Cost:
        from gn_graphdb.engine.forecast import SECONDS_PER_EDGE, seconds_for, shape_of

        threads, table_bytes = thread_count(resources), budget(resources)
        shapes = [shape_of(measured, method) for measured in self.measurements.values()]
        times = [seconds_for(shape, method, threads, table_bytes) for shape in shapes]
        seconds = float(np.dot(times, list(self.stands_for.values())))
        tables = sorted((shape.plan.bytes for shape in shapes), reverse=True) or [0]
        at_once = max(tables[0], min(sum(tables[:threads]), table_bytes))
        return Cost(
            (seconds + SECONDS_PER_EDGE * self.network.edges) * slowness(),
            _BYTES_TO_START + _BYTES_PER_EDGE * self.network.edges + at_once,
            tables[0] <= table_bytes,
        )

    def largest_block(self, nodes: Ints) -> int:
        """Return the size of the largest block. ``nodes`` gives the size of each piece."""
        from gn_graphdb.engine.recipes import block_sizes_of

        largest = max(
            (int(measured.blocks.max()) for measured in self.measurements.values()), default=2
        )
        # A piece with fewer edges than nodes is a tree, all of whose blocks have two nodes.
        with_cycles = np.flatnonzero(self.pieces.sizes >= nodes)
        for piece in with_cycles[np.argsort(-nodes[with_cycles])].tolist():
            if nodes[piece] <= largest:
                break
            if piece not in self.measurements:
                part = self._part(piece)
                largest = max(largest, int(block_sizes_of(part, np.arange(part.edges)).max()))
        return largest

    def _part(self, piece: int) -> Network:
        from gn_graphdb.engine.rounds.work import part_of

        return part_of(self.network, self.pieces.edges_of(piece))

"""What dividing a graph will cost."""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.config.settings import Method, Resources
from gn_graphdb.division.divide import budget, network_of, thread_count
from gn_graphdb.engine.network import Network, Pieces, pieces_after
from gn_graphdb.graph import Graph

_BYTES_TO_START = 200_000_000
_BYTES_AN_EDGE = 600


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
    """The process at its peak, with whole tables."""
    fits_memory: bool
    """Whether the pair tables fit the budget. If not, the run starts on a slower path."""
    seconds: float


def estimate_division(graph: Graph, method: Method, resources: Resources) -> Estimate:
    """Return the estimate for the whole hierarchy, without dividing anything."""
    from gn_graphdb.engine.forecast import SECONDS_AN_EDGE, seconds_for, shape_of
    from gn_graphdb.engine.local import SMALL_EDGES

    network, threads, room = network_of(graph, method), thread_count(resources), budget(resources)
    pieces, components = pieces_after(network, Removals.none().edges), graph.components()
    large = np.flatnonzero(pieces.sizes > SMALL_EDGES).tolist()
    shapes = [shape_of(network.part(pieces.edges_of(piece)), method) for piece in large]
    seconds = sum(seconds_for(shape, method, threads, room) for shape in shapes)

    sizes = np.bincount(components)
    piece_nodes = sizes[components[graph.sources[pieces.edges[pieces.bounds[:-1]]]]]
    tables = sorted((shape.plan.bytes for shape in shapes), reverse=True) or [0]
    at_once = max(tables[0], min(sum(tables[:threads]), room))
    return Estimate(
        nodes=graph.node_count,
        edges=graph.edge_count,
        components=len(sizes),
        largest_component=int(sizes.max()),
        largest_block=_largest_block(network, pieces, piece_nodes),
        memory_bytes=_BYTES_TO_START + _BYTES_AN_EDGE * graph.edge_count + at_once,
        fits_memory=tables[0] <= room,
        seconds=seconds + SECONDS_AN_EDGE * graph.edge_count,
    )


def _largest_block(network: Network, pieces: Pieces, piece_nodes: Ints) -> int:
    from gn_graphdb.engine.recipes import block_sizes_of

    largest = 2
    # A block of more than two nodes has as many edges, so trees need no look.
    with_cycles = np.flatnonzero(pieces.sizes >= piece_nodes)
    for piece in with_cycles[np.argsort(-piece_nodes[with_cycles])].tolist():
        if piece_nodes[piece] <= largest:
            break
        part = network.part(pieces.edges_of(piece))
        largest = max(largest, int(block_sizes_of(part, np.arange(part.edges)).max()))
    return largest

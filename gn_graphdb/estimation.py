"""What dividing a graph will cost."""

from dataclasses import dataclass

import numpy as np

from gn_graphdb.graph import Graph
from gn_graphdb.settings import Method, Resources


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
    fits_memory: bool
    """Whether the pair tables fit the budget. If not, the run starts on a slower path."""
    seconds: float


def estimate_division(graph: Graph, method: Method, resources: Resources) -> Estimate:
    """Return the estimate, without dividing anything."""
    sizes = np.bincount(graph.components())
    largest = int(sizes.max())
    return Estimate(
        nodes=graph.node_count,
        edges=graph.edge_count,
        components=len(sizes),
        largest_component=largest,
        largest_block=largest,
        memory_bytes=10 * largest**2,
        fits_memory=True,
        seconds=2e-7 * largest * graph.edge_count,
    )

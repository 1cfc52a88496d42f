"""Forecasts the time and memory of an approximate division, mostly from its components' sizes.

How many rounds a piece needs depends on how faint its communities are, and only dividing it shows
that. So expect an error of a factor of three either way.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.deep_search import SOURCES_PER_SEARCH
from gn_graphdb.engine.rounds.compiled.lanes import LANES
from gn_graphdb.engine.rounds.scoring import search_bytes
from gn_graphdb.engine.rounds.work import PASSES_FOR_EXACT_PIECES, passes_in_rounds

# These hold for two threads. ``benchmarks/approximate.py`` prints forecasts beside measured times.
_SECONDS_PER_PASS = 4.5e-7  # with the default sources, at the size below
_NODES_OF_REFERENCE = 20_000
_GROWTH_FROM_CACHE_MISSES = 0.15  # a pass gets slower as this power of the number of nodes
_SLOWER_BY_LENGTH = 10.0
_GAIN_FROM_THREADS = 0.75


def seconds_in_rounds(
    network: Network, method: Method, nodes: Ints, edges: Ints, threads: int, deep: bool
) -> float:
    """Return the rough time for components with so many nodes and edges each.

    ``deep`` says whether the one with the most edges is deep, in which case all are taken to be.
    """
    is_large = nodes > tuning.EXACT_NODES
    nodes, all_edges, edges = nodes[is_large], edges.sum(), edges[is_large]
    passes = edges * np.array([passes_in_rounds(count) for count in nodes.tolist()])
    passes *= (nodes / _NODES_OF_REFERENCE) ** _GROWTH_FROM_CACHE_MISSES
    # A deep piece has fewer sources but searches from each separately, so it gets no discount here.
    passes *= _searches(nodes, method, deep=False) * LANES / tuning.SOURCES
    passes *= (1 + network.directed) * (_SLOWER_BY_LENGTH if network.by_length else 1)
    busy = min(threads, max(2, _searches(nodes, method, deep).sum()))
    seconds = _SECONDS_PER_PASS * (passes.sum() + PASSES_FOR_EXACT_PIECES * all_edges)
    return float(seconds * (2 / busy) ** _GAIN_FROM_THREADS)


def bytes_of_searches(
    method: Method, nodes: Ints, edges: Ints, threads: int, budget: int, deep: bool
) -> int:
    """Return the most memory that the searches take at once."""
    largest = int(edges.argmax())
    one = search_bytes(int(nodes[largest]), int(edges[largest]))
    return one * max(1, min(threads, int(_searches(nodes, method, deep)[largest]), budget // one))


def is_deep(network: Network, first_node: int) -> bool:
    """Return whether the rounds will treat the component with this first node as deep."""
    ends = network.tails, network.heads
    links = csr_array((np.ones(network.edges), ends), shape=(network.nodes, network.nodes))
    order, predecessors = breadth_first_order(links, first_node, directed=False)
    node = order[-1]  # no node is farther away
    for _ in range(tuning.DEEP_FROM_HOPS):
        if node == first_node:
            return False
        node = predecessors[node]
    return True


def _searches(nodes: Ints, method: Method, deep: bool) -> Ints:
    """Return the number of searches in a round of each piece. Each can have its own thread."""
    usual = tuning.SOURCES_WHEN_DEEP if deep else tuning.SOURCES
    sources = min(method.sample or usual, int(nodes.max(initial=1)))
    return -(-np.minimum(nodes, sources) // (SOURCES_PER_SEARCH if deep else LANES))

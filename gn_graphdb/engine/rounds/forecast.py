"""The time and memory that an approximate division will take, from its pieces' sizes alone.

How many rounds a piece needs depends on how faint its communities are, which nothing short of
dividing it shows. So expect an error of a factor of three either way.
"""

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.compiled.lanes import LANES
from gn_graphdb.engine.rounds.scoring import search_bytes
from gn_graphdb.engine.rounds.work import PASSES_FOR_EXACT_PIECES, passes_in_rounds

# On two threads. ``benchmarks/approximate.py`` prints the forecast beside each measured time.
_SECONDS_A_PASS = 4.5e-7  # with the default sources, at the size below
_NODES_OF_REFERENCE = 20_000
_GROWTH_FROM_CACHE_MISSES = 0.15  # a power of the nodes
_SLOWER_BY_LENGTH = 10.0
_GAIN_FROM_THREADS = 0.75


def seconds_in_rounds(
    network: Network, method: Method, nodes: Ints, edges: Ints, threads: int
) -> float:
    """Return the rough time for components with so many nodes and edges each."""
    is_large = nodes > tuning.EXACT_NODES
    nodes, all_edges, edges = nodes[is_large], edges.sum(), edges[is_large]
    passes = edges * np.array([passes_in_rounds(count) for count in nodes.tolist()])
    passes *= (nodes / _NODES_OF_REFERENCE) ** _GROWTH_FROM_CACHE_MISSES
    passes *= _searches(nodes, method) * LANES / tuning.SOURCES
    passes *= (1 + network.directed) * (_SLOWER_BY_LENGTH if network.by_length else 1)
    busy = min(threads, max(2, _searches(nodes, method).sum()))
    seconds = _SECONDS_A_PASS * (passes.sum() + PASSES_FOR_EXACT_PIECES * all_edges)
    return float(seconds * (2 / busy) ** _GAIN_FROM_THREADS)


def bytes_of_searches(method: Method, nodes: Ints, edges: Ints, threads: int, budget: int) -> int:
    """Return the most that the searches take at once."""
    largest = int(edges.argmax())
    one = search_bytes(int(nodes[largest]), int(edges[largest]))
    return one * max(1, min(threads, int(_searches(nodes, method)[largest]), budget // one))


def _searches(nodes: Ints, method: Method) -> Ints:
    sources = min(method.sample or tuning.SOURCES, int(nodes.max(initial=1)))
    return -(-np.minimum(nodes, sources) // LANES)

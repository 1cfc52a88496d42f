"""Brandes' algorithm by hops, for one source after another. It finds what ``hop_search`` does.

It is for *deep* pieces, such as a road map, where paths are long. Two sources rarely reach a node
at the same distance there. Vectors would then share no work, and need sixteen times the memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.adjacency import Indices, unsigned
from gn_graphdb.engine.kernels.compiler import kernel, step
from gn_graphdb.engine.rounds.compiled.arcs import ONE, Arcs
from gn_graphdb.engine.rounds.compiled.hop_search import MOST_PATHS
from gn_graphdb.engine.rounds.compiled.tally import RoundTally, add_flow

# The flows of this many sources are added as floats, where the order of additions matters. So they
# always stay together, however many threads or workers share a round.
SOURCES_PER_SEARCH = 6
_UNREACHED = np.uint32(2**32 - 1)
_NOTHING, _MOST = np.float32(0), np.float32(MOST_PATHS)


class DeepSearch(NamedTuple):
    """The scratch space of a search."""

    distance: Indices
    order: Indices
    paths: NDArray[np.float32]
    """By node: the number of shortest paths to it. ``_accumulate`` replaces that by its share."""
    total: NDArray[np.float32]
    """By arc: the flow from all sources."""
    largest: NDArray[np.float32]
    """By arc: the most flow from any one source."""


@kernel
def search_in_turn(arcs: Arcs, sources: Indices, search: DeepSearch, tally: RoundTally) -> None:
    """Add the flow from the sources to the tally."""
    total, largest = search.total, search.largest
    for arc in range(len(total)):
        total[arc] = largest[arc] = 0
    for source in sources:
        _accumulate(arcs, search, _search_outwards(arcs, search, source))
    for edge in range(len(arcs.forward)):
        out, back = arcs.forward[edge], arcs.backward[edge]
        add_flow(tally, edge, total[out] + total[back], max(largest[out], largest[back]))


@step
def _search_outwards(arcs: Arcs, search: DeepSearch, source: int) -> int:
    """Count the shortest paths to each node. List the nodes reached, and return their number."""
    distance, order, paths = search.distance, search.order, search.paths
    for node in range(len(distance)):
        distance[node], paths[node] = _UNREACHED, 0
    distance[source], paths[source], order[0] = 0, 1, source
    done, found = unsigned(0), unsigned(1)
    while done < found:
        node, done = order[done], done + unsigned(1)
        further, handed = np.uint32(distance[node] + ONE), min(paths[node], _MOST)
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            other = order[found] = arcs.neighbour[arc]
            before = distance[other]
            found += unsigned(before == _UNREACHED)
            distance[other] = min(before, further)
            paths[other] += handed * np.float32(before >= further)
    return int(np.int64(found))


@step
def _accumulate(arcs: Arcs, search: DeepSearch, found: int) -> None:
    """Send flow back to the source, farthest nodes first, as ``hop_search._accumulate`` does."""
    # A node's count is not needed once it has its share, so both are kept in one array.
    distance, paths, shares = search.distance, search.paths, search.paths
    for index in range(found - 1, -1, -1):
        node = search.order[unsigned(index)]
        depth, handed, beyond = distance[node], min(paths[node], _MOST), _NOTHING
        along = handed * np.float32(depth + 0.5)
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            other = arcs.neighbour[arc]
            share = shares[other] * np.float32(distance[other] > depth)
            beyond += share
            search.total[arc] += along * share
            search.largest[arc] = max(search.largest[arc], along * share)
        own = np.float32(1) / np.float32(max(depth, ONE))
        shares[node] = (own + handed * beyond) / paths[node]

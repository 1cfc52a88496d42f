"""Brandes' search by hops, from one source after another. It finds what ``hop_search`` does.

In a deep piece, such as a map, no two sources reach a node at the same distance. Lanes would share
no work there, and their tables are sixteen times as large.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.engine.kernels.adjacency import Indices, unsigned
from gn_graphdb.engine.kernels.compiler import kernel, step
from gn_graphdb.engine.rounds.compiled.arcs import ONE, Arcs
from gn_graphdb.engine.rounds.compiled.hop_search import MOST_PATHS
from gn_graphdb.engine.rounds.compiled.tally import RoundTally, add_flow

SOURCES_A_SEARCH = 6  # their flows are added as floats, so they are never dealt out apart
_UNREACHED = np.uint32(2**32 - 1)
_NOTHING, _MOST = np.float32(0), np.float32(MOST_PATHS)


class DeepSearch(NamedTuple):
    """The room that a search needs."""

    distance: Indices
    order: Indices
    paths: NDArray[np.float32]
    """Shortest paths to the node. On the way back it becomes the node's demand."""
    total: NDArray[np.float32]
    largest: NDArray[np.float32]
    """Both by arc."""


@kernel
def search_in_turn(arcs: Arcs, sources: Indices, search: DeepSearch, tally: RoundTally) -> None:
    """Add the flow from the sources to the tally."""
    total, largest = search.total, search.largest
    for arc in range(len(total)):
        total[arc] = largest[arc] = 0
    for source in sources:
        _send_back(arcs, search, _spread(arcs, search, source))
    for edge in range(len(arcs.forward)):
        out, back = arcs.forward[edge], arcs.backward[edge]
        add_flow(tally, edge, total[out] + total[back], max(largest[out], largest[back]))


@step
def _spread(arcs: Arcs, search: DeepSearch, source: int) -> int:
    """Count the paths to each node, and list the nodes reached; return their number."""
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
def _send_back(arcs: Arcs, search: DeepSearch, found: int) -> None:
    distance, paths = search.distance, search.paths
    for index in range(found - 1, -1, -1):
        node = search.order[unsigned(index)]
        level, handed, beyond = distance[node], min(paths[node], _MOST), _NOTHING
        along = handed * np.float32(level + 0.5)
        for arc in range(unsigned(arcs.start[node]), unsigned(arcs.start[node + ONE])):
            other = arcs.neighbour[arc]
            demand = paths[other] * np.float32(distance[other] > level)
            beyond += demand
            search.total[arc] += along * demand
            search.largest[arc] = max(search.largest[arc], along * demand)
        own = np.float32(1) / np.float32(max(level, ONE))
        paths[node] = (own + handed * beyond) / paths[node]

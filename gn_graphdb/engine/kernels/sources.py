"""The sources of the row scorer: all nodes of a piece, a sample, or one machine's part of them."""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.compiler import setup, step
from gn_graphdb.engine.kernels.piece import GONE

# The cells of Sources.state: the removed edge, the length of ``listed``, and the position of the
# first candidate that has not been used.
EDGE, LISTED, _NEXT_CANDIDATE = range(3)


class Sources(NamedTuple):
    """Each source has a numbered row in the tables."""

    node: Ints
    """By row: its source, or ``GONE`` if that has left the piece and nothing replaced it."""
    candidates: Ints
    """All nodes in order of rank. Sampled sources that leave the piece are replaced from here."""
    listed: Ints
    """The rows that the current phase works on."""
    entry: Ints
    """By position in ``listed``: the end of the removed edge that is farther from the source."""
    crossed: Floats
    """By position in ``listed``: the flow that the row sent over the removed edge."""
    state: Ints


@setup
def pick_sources(node_ids: Ints, ranks: Ints, sample: int, shard: int, shards: int) -> Sources:
    """Choose a piece's sources, and list all their rows. ``RowRecipe`` explains the arguments."""
    nodes = len(node_ids)
    candidates, keys = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for node in range(nodes):
        candidates[node], keys[node] = node, ranks[node_ids[node]]
    if sample < nodes:
        candidates = np.argsort(keys)
    rows = (min(sample, nodes) - shard + shards - 1) // shards
    sources = Sources(
        np.empty(rows, np.int64),
        candidates,
        np.empty(rows, np.int64),
        np.empty(rows, np.int64),
        np.empty(rows, np.float64),
        np.zeros(3, np.int64),
    )
    for row in range(rows):
        sources.node[row], sources.listed[row] = candidates[shard + row * shards], row
    sources.state[LISTED], sources.state[_NEXT_CANDIDATE] = rows, min(sample, nodes)
    return sources


@step
def replace_sources(sources: Sources, marks: Ints) -> None:
    """Replace the sources that have left the piece by the next candidates, and list their rows."""
    count, candidate = 0, sources.state[_NEXT_CANDIDATE]
    for row in range(len(sources.node)):
        if sources.node[row] != GONE and marks[sources.node[row]] == GONE:
            while candidate < len(marks) and marks[sources.candidates[candidate]] == GONE:
                candidate += 1
            sources.node[row] = GONE
            if candidate < len(marks):
                sources.node[row], sources.listed[count] = sources.candidates[candidate], row
                count, candidate = count + 1, candidate + 1
    sources.state[LISTED], sources.state[_NEXT_CANDIDATE] = count, candidate

"""One iteration of the Leiden algorithm, from any partition.

The source is V. A. Traag, L. Waltman and N. J. van Eck, Sci. Rep. 9, 5233 (2019). First, single
nodes move between groups. Then each group is broken into connected parts. Those parts become the
nodes of a smaller graph, on which the same steps are repeated. A part moves there as a whole, which
is how groups merge and split.
"""

import math

import numpy as np

from gn_graphdb.engine.kernels.compiler import Function
from gn_graphdb.engine.refining import numbering, steps
from gn_graphdb.engine.refining.steps import (
    IN,
    OUT,
    Contraction,
    GroupTally,
    Indices,
    WeightedGraph,
)

# Neighbours have close numbers. Shuffling only within windows keeps them in the processor's cache.
_SHUFFLE_WINDOW = 4096
# Work is counted in visits to an edge. A visit to a node, and a call from Python, count as so many.
_NODE_WORK = 4
_CALL_WORK = 2000


class Leiden:
    """Runs the steps on one stream of random numbers. With ``plainly``, they run uncompiled."""

    def __init__(self, *, plainly: bool = False) -> None:
        self._plainly = plainly
        self._state = 20_040_226
        self.work = 0
        """The work done so far. Unlike the time taken, it is the same on every machine."""

    def iterate(
        self, graph: WeightedGraph, groups: Indices, *, splitting: bool = True
    ) -> tuple[Indices, int]:
        """Return connected groups whose modularity is no lower, and the number of moves made.

        Without ``splitting``, groups are not broken into smaller parts: the cheaper Louvain
        algorithm.
        """
        groups, contractions, moves = groups.copy(), [], 0
        while True:
            moves += self._move(graph, groups)
            parts = self._form_parts(graph, groups) if splitting else self.connected(graph, groups)
            count = self._renumber(parts)
            if count == len(parts):
                break
            contractions.append(parts)
            of_parts = np.empty(count, np.int32)
            of_parts[parts] = groups
            self._renumber(of_parts, len(parts))
            graph, groups = self.contract(graph, parts), of_parts
        for finer in reversed(contractions):
            parts = parts[finer]
        return parts, moves

    def connected(self, graph: WeightedGraph, groups: Indices) -> Indices:
        """Return the connected parts of the groups, numbered from 0."""
        parts = np.full(len(groups), -1, np.int32)
        self._ready(steps.find_connected)(graph, groups, parts, np.empty_like(parts))
        self._renumber(parts)
        self._count_pass(graph)
        return parts

    def contract(self, graph: WeightedGraph, parts: Indices) -> WeightedGraph:
        """Return the graph whose nodes are the parts."""
        count, room = int(parts.max()) + 1, len(graph.shares) + 2
        starts, neighbours, shares = (
            np.zeros(count + 1, np.int64),
            np.empty(room, np.int32),
            np.empty(room),
        )
        into = WeightedGraph(starts, neighbours, shares, np.zeros((count, 3)), *graph[-2:])
        scratch = Contraction(
            first_node=np.full(count, -1, np.int32),
            next_node=np.full(len(parts), -1, np.int32),
            edge_to=np.full(count, -1, np.int64),
        )
        self._ready(steps.contract)(graph, parts, scratch, into)
        self._count_pass(graph)
        return WeightedGraph(starts, neighbours[: starts[-1]], shares[: starts[-1]], *into[3:])

    def quality(self, graph: WeightedGraph, groups: Indices) -> float:
        """Return the modularity of the groups, without the edges inside contracted nodes.

        Those edges add the same amount to every partition of one graph, so comparisons still hold.
        """
        inside = self._ready(steps.share_inside)(graph, groups)
        starting, ending = (np.bincount(groups, graph.masses[:, side]) for side in (OUT, IN))
        self._count_pass(graph)
        return inside - graph.resolution * math.fsum(starting * ending)

    def _ready(self, step: Function) -> Function:
        """Return the compiled step, or its plain Python original."""
        return getattr(step, "py_func", step) if self._plainly else step

    def _move(self, graph: WeightedGraph, groups: Indices) -> int:
        count = len(groups)
        queue, is_queued = self._order(count), np.ones(count, np.bool_)
        moves, work = self._ready(steps.move_nodes)(
            graph, groups, queue, is_queued, np.empty_like(queue), _tally(count)
        )
        self.work += work + _NODE_WORK * (count + moves) + _CALL_WORK
        return moves

    def _form_parts(self, graph: WeightedGraph, groups: Indices) -> Indices:
        count = len(groups)
        parts = np.arange(count, dtype=np.int32)
        self._ready(steps.form_parts)(graph, groups, self._order(count), parts, _tally(count))
        self._count_pass(graph)
        return parts

    def _renumber(self, groups: Indices, limit: int | None = None) -> int:
        """Number the groups from 0, and return their count. ``limit`` exceeds all old numbers."""
        return self._ready(numbering.renumber)(groups, np.full(limit or len(groups), -1, np.int32))

    def _order(self, count: int) -> Indices:
        order = np.arange(count, dtype=np.int32)
        self._state = self._ready(numbering.shuffle)(order, _SHUFFLE_WINDOW, self._state)
        return order

    def _count_pass(self, graph: WeightedGraph) -> None:
        self.work += len(graph.shares) + _NODE_WORK * len(graph.masses) + _CALL_WORK


def _tally(count: int) -> GroupTally:
    return GroupTally(np.zeros((count, 4)), np.empty(count + 1, np.int32))

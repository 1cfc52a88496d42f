"""One iteration of the Leiden algorithm, from any partition.

V. A. Traag, L. Waltman and N. J. van Eck, Sci. Rep. 9, 5233 (2019). Nodes move between groups;
each group is broken into connected parts; and the parts become the nodes of a smaller graph, where
they can move as a whole, which is how groups merge and split.
"""

import math

import numpy as np

from gn_graphdb.engine.kernels.compiler import Function
from gn_graphdb.engine.refining import steps
from gn_graphdb.engine.refining.steps import IN, OUT, GroupTally, Indices, Ties

# Nodes are numbered so that neighbours are close. Shuffling only so far keeps them in the cache.
_SHUFFLE_WINDOW = 4096
# What a visit to a node costs, in visits to an edge; and the same for a call from Python.
_NODE_WORK = 4
_CALL_WORK = 2000


class Leiden:
    """The steps, with the one stream of random numbers that they draw from."""

    def __init__(self, *, plainly: bool = False) -> None:
        self._plainly = plainly
        self._state = 20_040_226
        self.work = 0
        """Visits to edges so far, or the like. Unlike time, it is the same on every machine."""

    def iterate(
        self, ties: Ties, groups: Indices, *, splitting: bool = True
    ) -> tuple[Indices, int]:
        """Return connected groups that are no worse, and the number of moves that made them.

        Without ``splitting`` the parts are whole groups, which is the cheaper Louvain algorithm.
        """
        groups, ladder, moves = groups.copy(), [], 0
        while True:
            moves += self._move(ties, groups)
            parts = self._form_parts(ties, groups) if splitting else self.connected(ties, groups)
            count = self._renumber(parts)
            if count == len(parts):
                break
            ladder.append(parts)
            of_parts = np.empty(count, np.int32)
            of_parts[parts] = groups
            self._renumber(of_parts, len(parts))
            ties, groups = self.contract(ties, parts), of_parts
        for finer in reversed(ladder):
            parts = parts[finer]
        return parts, moves

    def connected(self, ties: Ties, groups: Indices) -> Indices:
        """Return the connected parts of the groups, numbered from 0."""
        parts = np.full(len(groups), -1, np.int32)
        self._ready(steps.find_connected)(ties, groups, parts, np.empty_like(parts))
        self._renumber(parts)
        self._count_pass(ties)
        return parts

    def contract(self, ties: Ties, parts: Indices) -> Ties:
        """Return the graph whose nodes are the parts."""
        count, room = int(parts.max()) + 1, len(ties.shares) + 2
        starts, neighbours, shares = (
            np.zeros(count + 1, np.int64),
            np.empty(room, np.int32),
            np.empty(room),
        )
        into = Ties(starts, neighbours, shares, np.zeros((count, 3)), *ties[-2:])
        chains = np.full(len(parts) + count, -1, np.int32)
        self._ready(steps.contract)(ties, parts, chains, np.full(count, -1, np.int64), into)
        self._count_pass(ties)
        return Ties(starts, neighbours[: starts[-1]], shares[: starts[-1]], *into[3:])

    def quality(self, ties: Ties, groups: Indices) -> float:
        """Return the modularity, less the share of the edges that are inside the graph's nodes."""
        inside = self._ready(steps.share_inside)(ties, groups)
        starting, ending = (np.bincount(groups, ties.masses[:, side]) for side in (OUT, IN))
        self._count_pass(ties)
        return inside - ties.resolution * math.fsum(starting * ending)

    def _ready(self, step: Function) -> Function:
        return getattr(step, "py_func", step) if self._plainly else step

    def _move(self, ties: Ties, groups: Indices) -> int:
        count = len(groups)
        queue, is_queued = self._order(count), np.ones(count, np.bool_)
        moves, work = self._ready(steps.move_nodes)(
            ties, groups, queue, is_queued, np.empty_like(queue), _tally(count)
        )
        self.work += work + _NODE_WORK * (count + moves) + _CALL_WORK
        return moves

    def _form_parts(self, ties: Ties, groups: Indices) -> Indices:
        count = len(groups)
        parts = np.arange(count, dtype=np.int32)
        self._ready(steps.form_parts)(ties, groups, self._order(count), parts, _tally(count))
        self._count_pass(ties)
        return parts

    def _renumber(self, groups: Indices, limit: int | None = None) -> int:
        """Number groups from 0 in place. They are below ``limit``, or the count of nodes."""
        return self._ready(steps.renumber)(groups, np.full(limit or len(groups), -1, np.int32))

    def _order(self, count: int) -> Indices:
        order = np.arange(count, dtype=np.int32)
        self._state = self._ready(steps.shuffle)(order, _SHUFFLE_WINDOW, self._state)
        return order

    def _count_pass(self, ties: Ties) -> None:
        self.work += len(ties.shares) + _NODE_WORK * len(ties.masses) + _CALL_WORK


def _tally(count: int) -> GroupTally:
    return GroupTally(np.zeros((count, 4)), np.empty(count + 1, np.int32))

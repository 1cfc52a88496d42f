"""The compiled steps: move nodes, form parts, and contract groups into nodes.

Putting a node into a group adds to modularity the share of all strength that ties the two, less
γ · (out · in + in · out) of their shares (Leicht and Newman, 2008). An undirected edge counts half
in each direction. The caller allocates every array, which keeps compiling short.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.kernels.compiler import inline, kernel

Indices = NDArray[np.int32]

# The columns of a node's masses and of a group's totals. TIED is scratch, and zero between nodes.
OUT, IN, SIZE, TIED = range(4)

# A gain must exceed this fraction of the node's own share, or rounding could move it for ever.
_LEAST_GAIN = 1e-11


class Ties(NamedTuple):
    """A graph whose nodes may stand for several. Each edge is listed at both of its ends."""

    starts: Ints
    neighbours: Indices
    shares: Floats
    """Of all strength, in both directions together. None is zero."""
    masses: Floats
    """A row (OUT, IN, SIZE) for each node."""
    resolution: float
    max_size: float


class GroupTally(NamedTuple):
    """Room for as many groups as there are nodes."""

    totals: Floats
    """A row (OUT, IN, SIZE, TIED) for each group; all zero at first."""
    met: Indices
    """The groups that the node at hand is tied to."""


@inline
def _add(ties: Ties, node: int, totals: Floats, group: int, sign: float) -> None:
    for column in range(TIED):
        totals[group, column] += sign * ties.masses[node, column]


@inline
def _meet(tally: GroupTally, met: int, group: int, share: float) -> int:
    """Add an edge to a group's tie, and return the new number of groups met.

    Loops over edges avoid branches, which the processor cannot foresee here.
    """
    tally.met[met] = group
    tied = tally.totals[group, TIED]
    tally.totals[group, TIED] = tied + share
    return int(met + ((tied == 0) & (share > 0)))


@inline
def _gain(ties: Ties, node: int, totals: Floats, group: int) -> float:
    masses = ties.masses
    expected = masses[node, OUT] * totals[group, IN] + masses[node, IN] * totals[group, OUT]
    return float(totals[group, TIED] - ties.resolution * expected)


@inline
def _margin(ties: Ties, node: int) -> float:
    share = ties.masses[node, OUT] + ties.masses[node, IN]
    return float(_LEAST_GAIN * (1 + ties.resolution) * share)


@inline
def _best_group(ties: Ties, node: int, tally: GroupTally, met: int, best: int, most: float) -> int:
    """Return the group with room that gains more than ``most``, or else ``best``. Clear TIED."""
    totals, room = tally.totals, ties.max_size - ties.masses[node, SIZE]
    for place in range(met):
        group = tally.met[place]
        gain = _gain(ties, node, totals, group)
        totals[group, TIED] = 0
        if gain > most and totals[group, SIZE] <= room:
            best, most = group, gain
    return best


@kernel
def move_nodes(
    ties: Ties,
    groups: Indices,
    queue: Indices,
    is_queued: Bools,
    unused: Indices,
    tally: GroupTally,
) -> tuple[int, int]:
    """Move each node to its best group, and look again at the neighbours that it leaves behind.

    ``queue`` holds every node at first. Return the number of moves and of edges looked at.
    """
    count, totals = len(groups), tally.totals
    for node in range(count):
        _add(ties, node, totals, groups[node], 1.0)
    spare = 0
    for group in range(count):
        unused[spare] = group
        spare += totals[group, SIZE] == 0

    head = tail = moves = work = 0
    waiting = count
    while waiting:
        node = queue[head]
        head = head + 1 if head + 1 < count else 0
        waiting -= 1
        is_queued[node] = False
        own, start, stop, met = groups[node], ties.starts[node], ties.starts[node + 1], 0
        for edge in range(start, stop):
            met = _meet(tally, met, groups[ties.neighbours[edge]], ties.shares[edge])
        work += stop - start

        _add(ties, node, totals, own, -1.0)
        is_alone = totals[own, SIZE] == 0
        best, most = (
            own,
            (0.0 if is_alone else _gain(ties, node, totals, own)) + _margin(ties, node),
        )
        if most < 0:
            best, most = -1, 0.0
        best = _best_group(ties, node, tally, met, best, most)
        if best < 0:
            spare -= 1
            best = unused[spare]
        _add(ties, node, totals, best, 1.0)
        if best == own:
            continue

        groups[node] = best
        moves += 1
        if is_alone:
            totals[own, OUT] = totals[own, IN] = 0
            unused[spare] = own
            spare += 1
        for edge in range(start, stop):
            other = ties.neighbours[edge]
            if not is_queued[other] and groups[other] != best:
                is_queued[other], queue[tail] = True, other
                tail = tail + 1 if tail + 1 < count else 0
                waiting += 1
    return moves, work


@kernel
def form_parts(
    ties: Ties, groups: Indices, order: Indices, parts: Indices, tally: GroupTally
) -> None:
    """Let each node that is still alone join the best neighbouring part of its own group.

    ``parts`` numbers the nodes at first. Every part is connected, since no node leaves one.
    """
    totals = tally.totals
    for node in range(len(order)):
        _add(ties, node, totals, node, 1.0)
    for place in range(len(order)):
        node = order[place]
        if totals[node, SIZE] > ties.masses[node, SIZE]:
            continue
        met = 0
        for edge in range(ties.starts[node], ties.starts[node + 1]):
            other = ties.neighbours[edge]
            share = ties.shares[edge] * (groups[other] == groups[node])
            met = _meet(tally, met, parts[other], share)
        best = _best_group(ties, node, tally, met, node, 0.0)
        if best != node:
            parts[node] = best
            _add(ties, node, totals, best, 1.0)


@kernel
def find_connected(ties: Ties, groups: Indices, parts: Indices, stack: Indices) -> None:
    """Give each node the first node of its group that it can reach within it. All start at -1."""
    for first in range(len(groups)):
        if parts[first] >= 0:
            continue
        parts[first] = stack[0] = first
        depth = 1
        while depth:
            depth -= 1
            node = stack[depth]
            for edge in range(ties.starts[node], ties.starts[node + 1]):
                other = ties.neighbours[edge]
                if parts[other] < 0 and groups[other] == groups[first]:
                    parts[other], stack[depth] = first, other
                    depth += 1


@kernel
def renumber(groups: Indices, numbers: Indices) -> int:
    """Number groups from 0 by first member, and return their count. ``numbers`` starts at -1."""
    count = 0
    for node in range(len(groups)):
        if numbers[groups[node]] < 0:
            numbers[groups[node]] = count
            count += 1
        groups[node] = numbers[groups[node]]
    return count


@kernel
def contract(ties: Ties, parts: Indices, chains: Indices, slots: Ints, into: Ties) -> None:
    """Fill a graph that has a node for each part. ``chains`` and ``slots`` start at -1.

    ``chains`` has room for each node's next in its part, and after those for each part's first.
    ``into`` has room for two edges more than the graph.
    """
    count = len(parts)
    for node in range(count - 1, -1, -1):
        chains[node], chains[count + parts[node]] = chains[count + parts[node]], node
        _add(ties, node, into.masses, parts[node], 1.0)
    filled, waste = 0, len(into.shares) - 1  # the edges within a part go to waste
    for part in range(len(slots)):
        start, node = filled, chains[count + part]
        slots[part], into.shares[waste] = waste, 0
        while node >= 0:
            for edge in range(ties.starts[node], ties.starts[node + 1]):
                other = parts[ties.neighbours[edge]]
                is_new = slots[other] < start
                slots[other] += is_new * (filled - slots[other])
                into.neighbours[filled], into.shares[filled] = other, 0
                into.shares[slots[other]] += ties.shares[edge]
                filled += is_new
            node = chains[node]
        slots[part] = -1
        into.starts[part + 1] = filled


@kernel
def share_inside(ties: Ties, groups: Indices) -> float:
    """Return the share of all strength that is on edges within groups."""
    inside = 0.0
    for node in range(len(groups)):
        own = 0.0
        for edge in range(ties.starts[node], ties.starts[node + 1]):
            own += ties.shares[edge] * (groups[ties.neighbours[edge]] == groups[node])
        inside += own
    return inside / 2


@kernel
def shuffle(order: Indices, window: int, state: int) -> int:
    """Shuffle within windows, and return the generator's next state.

    The generator is Park and Miller's, so that no release of a library can change a result.
    """
    for place in range(len(order)):
        state = state * 48_271 % 2_147_483_647
        other = place - (state * ((place & (window - 1)) + 1) >> 31)
        order[place], order[other] = order[other], order[place]
    return state

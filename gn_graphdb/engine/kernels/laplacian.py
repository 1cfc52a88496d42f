"""The inverse of a block's Laplacian matrix, and the current-flow score of an edge from it.

One node is *grounded*: held at potential 0, which makes the matrix invertible. The difference of
two rows, ``inverse[a] - inverse[b]``, then holds every node's potential when a unit current enters
at a and leaves at b.

The matrix is symmetric. So the difference between entries s and t of that vector is also the
voltage across (a, b) when the current runs from s to t. The score of the edge (a, b) is the sum of
those differences over all pairs, which takes one pass once the potentials are sorted.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import signed, unsigned
from gn_graphdb.engine.kernels.compiler import inline, setup, step
from gn_graphdb.engine.kernels.machine import atomic_read, order_rows

_LAST_KEY = 2**63 - 1


class Potentials(NamedTuple):
    """The potentials in a block when a unit current runs from ``tail`` to ``head``.

    They are ``plus - minus``, which are two rows of the inverse. ``weight`` has the slots' weights.
    """

    plus: Floats
    minus: Floats
    weight: Floats
    tail: int
    head: int


class Elimination(NamedTuple):
    """Scratch space for ``invert``."""

    degree: Ints
    """By node: the number of neighbours that it has now."""
    order: Ints
    """The nodes in the order of their elimination."""
    neighbours: Ints
    conductances: Floats
    """These two list the columns and the values of one row's entries that are not zero."""


@setup
def open_elimination(nodes: int) -> Elimination:
    return Elimination(
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.float64),
    )


@step
def invert(matrix: Floats, size: int, scratch: Elimination, halt: Ints) -> int:
    """Turn a flat matrix of conductances into the grounded inverse. Return the work done.

    This is Gaussian elimination. The node with the fewest neighbours goes first, which keeps it
    cheap for a sparse graph. Nothing is ever subtracted (Grassmann, Taksar and Heyman, 1985), so
    every entry is accurate however unequal the conductances are.
    """
    degree, order, neighbours, conductances = scratch
    order = order[:size]
    for node in range(size):
        degree[node] = _list_entries(matrix[node * size :], size, neighbours, conductances)
    for position in range(size):
        node = 0
        for other in range(size):
            if degree[other] < degree[node]:
                node = other
        order[position] = node
        if atomic_read(halt, 0):
            return 0
        _eliminate(matrix, size, node, degree, neighbours, conductances)
    steps = 0
    for position in range(size - 2, -1, -1):  # the last node is the ground: its row stays zero
        if atomic_read(halt, 0):
            return 0
        steps += size * _substitute(matrix, size, order[position:], neighbours, conductances)
    return steps


@inline
def _list_entries(row: Floats, size: int, columns: Ints, values: Floats) -> int:
    """List the columns and values of a row's entries that are not zero, and return their number."""
    count = 0
    for column in range(size):
        columns[unsigned(count)], values[unsigned(count)] = column, row[column]
        count += row[column] != 0
    return count


@inline
def _eliminate(
    matrix: Floats, size: int, node: int, degree: Ints, neighbours: Ints, conductance: Floats
) -> None:
    """Remove a node, and link its neighbours so that the same currents flow between them."""
    count = _list_entries(matrix[node * size :], size, neighbours, conductance)
    total = 0.0
    for index in range(count):
        total += conductance[index]
    for index in range(count):
        neighbour, part = neighbours[index], conductance[index] / total
        row, gained = matrix[neighbour * size :], 0
        for other in range(count):
            column = unsigned(neighbours[other])
            gained += row[column] == 0
            row[column] += part * conductance[other]
        row[neighbour] = row[node] = 0.0
        degree[neighbour] += gained - 2
    degree[node] = 1 << 40  # so that it is never chosen again


@inline
def _substitute(matrix: Floats, size: int, order: Ints, neighbours: Ints, parts: Floats) -> int:
    """Compute the inverse's row for the node ``order[0]``, from the rows of the later nodes.

    Return the number of neighbours that the node had when it was eliminated.
    """
    node = order[0]
    row = matrix[node * size : (node + 1) * size]
    count = _list_entries(row, size, neighbours, parts)
    total = 0.0
    for index in range(count):
        total += parts[index]
        row[neighbours[index]] = 0.0
    for index in range(count):
        add_scaled(row, matrix[neighbours[index] * size :], parts[index] / total)
    own = 1 / total
    for index in range(count):
        own += parts[index] / total * row[neighbours[index]]
    for other in order[1:]:
        matrix[other * size + node] = row[other]
    row[node] = own
    return count


@inline
def add_scaled(row: Floats, other: Floats, scale: float) -> None:
    """Add ``scale`` times another row to a row."""
    for column in range(len(row)):
        row[column] += scale * other[column]


@step
def sort_columns(keys: Ints, size: int) -> None:
    """Sort each column of the first ``size`` rows, all columns at once.

    This is Batcher's merge exchange sort. Which rows it compares does not depend on the data, so
    one vector instruction serves every column.
    """
    widest = 1
    while 2 * widest < size:
        widest *= 2
    run = widest
    while run:
        limit, offset, gap = widest, 0, run
        while True:
            for index in range(size):
                low = ((index & -run) << 1) + (index & (run - 1)) + offset
                if low + gap >= size:
                    break
                order_rows(keys, low, low + gap)
            if limit == run:
                break
            limit, offset, gap = limit // 2, run, limit - run
        run //= 2


@inline
def pack_keys(potentials: Potentials, keys: Ints) -> None:
    """Write an integer sort key for each node: its potential in the high bits, its number below.

    The edge's own ends have the highest and the lowest potential, which gives the range to scale
    to.
    """
    plus, minus = potentials.plus, potentials.minus
    lowest = plus[potentials.head] - minus[potentials.head]
    span = max(plus[potentials.tail] - minus[potentials.tail] - lowest, 1e-290)
    bits = _index_bits(len(plus))
    scale = (1 << min(52, 62 - bits)) / span
    for node in range(len(plus)):
        potential = min(max(plus[node] - minus[node] - lowest, 0.0), span)
        keys[node] = (signed(potential * scale) << bits) + node
    for padding in range(len(plus), len(keys)):
        keys[padding] = _LAST_KEY


@inline
def sum_differences(potentials: Potentials, total_weight: int, keys: Ints) -> float:
    """Return the sum of w(s) · w(t) · |potential(s) − potential(t)| over all pairs of nodes.

    ``keys`` must be sorted. Each gap between neighbouring potentials then counts once for every
    pair with one node below the gap and one above.
    """
    mask = (1 << _index_bits(len(potentials.plus))) - 1
    result = below = previous = 0.0
    for rank in range(len(potentials.plus)):
        node = unsigned(keys[rank] & mask)
        potential = potentials.plus[node] - potentials.minus[node]
        result += (potential - previous) * (below * (total_weight - below))
        below += potentials.weight[node]
        previous = potential
    return result


@inline
def _index_bits(size: int) -> int:
    """Return the number of bits that any index below ``size`` fits in."""
    bits = 1
    while 1 << bits < size:
        bits += 1
    return bits

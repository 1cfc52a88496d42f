"""The inverse of a block's Laplacian, and the sums that current flow takes from it.

With one node grounded, ``inverse[a] - inverse[b]`` holds every node's potential when a unit
current enters at a and leaves at b. By reciprocity its entries s and t differ by the voltage over
(a, b) when the current runs from s to t.
"""

from typing import NamedTuple

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import signed, unsigned
from gn_graphdb.engine.kernels.compiler import inline, step
from gn_graphdb.engine.kernels.machine import atomic_read, order_rows

_LAST_KEY = 2**63 - 1


class Potentials(NamedTuple):
    """``plus - minus`` over a block's nodes, for a unit current from ``tail`` to ``head``."""

    plus: Floats
    minus: Floats
    weight: Floats
    tail: int
    head: int


@step
def invert(matrix: Floats, size: int, work: Ints, amounts: Floats, halt: Ints) -> int:
    """Turn a flat matrix of conductances into the grounded inverse. Return the steps taken.

    Nodes are eliminated fewest neighbours first, which keeps a sparse graph cheap. Nothing is ever
    subtracted (Grassmann, Taksar and Heyman, 1985), so every entry is accurate however unequal the
    conductances are. ``work`` has room for three times ``size``.
    """
    degree, order, neighbours = work[:size], work[size : 2 * size], work[2 * size :]
    for node in range(size):
        degree[node] = _list_entries(matrix[node * size :], size, neighbours, amounts)
    for position in range(size):
        node = 0
        for other in range(size):
            if degree[other] < degree[node]:
                node = other
        order[position] = node
        if atomic_read(halt, 0):
            return 0
        _eliminate(matrix, size, node, degree, neighbours, amounts)
    steps = 0
    for position in range(size - 2, -1, -1):  # the last node is the ground: its row stays zero
        if atomic_read(halt, 0):
            return 0
        steps += size * _substitute(matrix, size, order[position:], neighbours, amounts)
    return steps


@inline
def _list_entries(row: Floats, size: int, columns: Ints, values: Floats) -> int:
    count = 0
    for column in range(size):
        columns[unsigned(count)], values[unsigned(count)] = column, row[column]
        count += row[column] != 0
    return count


@inline
def _eliminate(
    matrix: Floats, size: int, node: int, degree: Ints, neighbours: Ints, conductance: Floats
) -> None:
    """Replace a node by the links between its neighbours that carry the same currents."""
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
    degree[node] = 1 << 40


@inline
def _substitute(matrix: Floats, size: int, order: Ints, neighbours: Ints, parts: Floats) -> int:
    """Find the row of ``order[0]`` from those of the rest of ``order``, which are done."""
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
    for column in range(len(row)):
        row[column] += scale * other[column]


@step
def sort_columns(keys: Ints, size: int) -> None:
    """Sort each column of the first ``size`` rows, all at once.

    Batcher's merge exchange compares fixed places, so one instruction serves every column.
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
    """Write sort keys: the potential in the high bits, and the node in the low ones.

    The edge's own ends are at the highest and the lowest potential, which gives the scale.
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
    """Return Σ w(s)·w(t)·|potential(s) − potential(t)| over pairs, from the sorted keys."""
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
    bits = 1
    while 1 << bits < size:
        bits += 1
    return bits

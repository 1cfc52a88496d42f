"""Compiled helpers of the Leiden algorithm, which number groups and put nodes in random order."""

from gn_graphdb.engine.kernels.compiler import kernel
from gn_graphdb.engine.refining.steps import Indices


@kernel
def renumber(groups: Indices, numbers: Indices) -> int:
    """Number the groups from 0 in the order of their first nodes, and return how many there are.

    ``numbers`` is scratch space, which must be -1 throughout.
    """
    count = 0
    for node in range(len(groups)):
        if numbers[groups[node]] < 0:
            numbers[groups[node]] = count
            count += 1
        groups[node] = numbers[groups[node]]
    return count


@kernel
def shuffle(order: Indices, window: int, state: int) -> int:
    """Shuffle each run of ``window`` entries, and return the random generator's next state.

    ``window`` is a power of two. The generator is Park and Miller's, written out here so that no
    new release of a library can change a result.
    """
    for position in range(len(order)):
        state = state * 48_271 % 2_147_483_647
        other = position - (state * ((position & (window - 1)) + 1) >> 31)
        order[position], order[other] = order[other], order[position]
    return state

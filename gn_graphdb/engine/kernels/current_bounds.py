"""What the current-flow scorer knows of each edge's score: its exact value, or an upper bound."""

from typing import NamedTuple

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.compiler import step
from gn_graphdb.engine.kernels.machine import SORT_WIDTH

# The cells of Scores.state: the length of ``listed``, the block of the removed edge, and the number
# of nodes left in the piece.
LISTED, BLOCK, NODES = range(3)


class Scores(NamedTuple):
    last: Floats
    """By edge: its score when that was last computed."""
    rise: Floats
    """By edge: how much higher its score may be by now. It is negative while ``last`` is exact."""
    listed: Ints
    """The edges that are to be scored next."""
    state: Ints


@step
def list_favourites(scores: Scores, factor: Floats) -> None:
    """List the ``SORT_WIDTH`` edges without an exact score that look most likely to be the best.

    Scoring these first gives a high score to beat, which rules most other edges out. The bounds are
    loose, so an edge's promise counts its last score four times as much as its possible rise.
    """
    listed, count, bar = scores.listed, 0, -1.0
    for edge in range(len(scores.last)):
        promise = 4 * scores.last[edge] + scores.rise[edge]
        if promise > bar and scores.rise[edge] >= 0 and factor[edge] > 0:
            position = count
            while (
                position
                and 4 * scores.last[listed[position - 1]] + scores.rise[listed[position - 1]]
                < promise
            ):
                listed[position] = listed[position - 1]
                position -= 1
            listed[position], count = edge, min(count + 1, SORT_WIDTH)
            if count == SORT_WIDTH:
                bar = 4 * scores.last[listed[count - 1]] + scores.rise[listed[count - 1]]
    scores.state[LISTED] = count


@step
def best_exact(scores: Scores, factor: Floats) -> float:
    """Return the highest of the scores that are exact."""
    best = 0.0
    for edge in range(len(scores.last)):
        if scores.last[edge] > best and scores.rise[edge] < 0 and factor[edge] > 0:
            best = scores.last[edge]
    return best

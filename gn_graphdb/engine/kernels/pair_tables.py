"""The data of the pair scorer, and the steps of its repair that depend on the metric.

``pair_scorer`` explains the method. The steps declared here get their bodies in ``repair_by_hops``,
``bundling`` and ``repair_by_length``.
"""

from typing import Any, NamedTuple

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.kernels.blocks import Layout
from gn_graphdb.engine.kernels.compiler import INLINE, SETUP, STEP, chosen_by_class, inline
from gn_graphdb.engine.kernels.metric import Distances, Row
from gn_graphdb.engine.kernels.scorer import Team
from gn_graphdb.engine.kernels.tally import Tally

# The cells of Crossing.state.
EDGE = 0  # the removed edge
NEAR_END, FAR_END = 1, 2  # the slots at its ends
NEAR_COUNT, FAR_COUNT = 3, 4  # the number of slots on each side
SPLIT_OFF = 5  # the number of nodes that left the piece with it
PASSES, BATCH = 6, 7  # the number of passes in the current phase, and in each of its items


class Crossing(NamedTuple):
    """The removal that is being repaired, and the slots whose shortest paths crossed that edge."""

    state: Ints
    near: Indices
    """The slots on the smaller side of the edge. They are the sources of the repair."""
    far: Indices
    """The slots on the other side. Each source's targets are among them."""
    crossed: Floats
    """By thread and slot: the flow over the edge that started or ended there."""


class PairScorer(NamedTuple):
    """``distance`` and ``paths`` are the pair tables, indexed as ``Layout.origin`` describes."""

    team: Team
    tally: Tally
    layout: Layout
    metric: Any
    distance: Distances
    paths: Floats
    crossing: Crossing
    bundles: Any
    """What ``open_repairs`` returned: ``Bundles`` for hops, and None for lengths."""


@inline
def row_of(scorer: PairScorer, source: int) -> Row:
    origin = scorer.layout.origin[source]
    return Row(source, scorer.distance[origin:], scorer.paths[origin:])


@chosen_by_class(SETUP)
def open_repairs(metric: Any, tally: Tally, slots: int, edges: int) -> Any:
    """Return whatever memory ``repair_rows`` needs besides the tally's scratch space."""


@chosen_by_class(INLINE)
def order_sides(metric: Any, scorer: PairScorer) -> None:
    """Put the slots of both sides in the order in which ``repair_rows`` wants them."""


@chosen_by_class(STEP)
def repair_rows(metric: Any, scorer: PairScorer, sources: Indices, thread: int) -> None:
    """Correct the rows of some sources on the near side, and reroute their flow.

    The tables are symmetric, so each changed cell (s, t) is also written at (t, s). The flow that
    the sources sent over the removed edge is noted in ``crossed``, and then added along the paths
    that are now shortest. A source's total in ``crossed`` must not depend on which others it is
    repaired with.
    """

"""What the pair scorer keeps, and the steps of a repair that depend on its metric."""

from typing import Any, NamedTuple

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.engine.kernels.adjacency import Indices
from gn_graphdb.engine.kernels.blocks import Layout
from gn_graphdb.engine.kernels.bundle import Bundles
from gn_graphdb.engine.kernels.compiler import INLINE, STEP, chosen_by_class, inline
from gn_graphdb.engine.kernels.metric import Distances, Row
from gn_graphdb.engine.kernels.scorer import Team
from gn_graphdb.engine.kernels.tally import Tally

# Crossing.facts
EDGE, NEAR_END, FAR_END, NEAR_COUNT, FAR_COUNT, PARTED, PASSES, BATCH = range(8)


class Crossing(NamedTuple):
    """The removal being repaired."""

    facts: Ints
    near: Indices
    """The slots on the smaller side."""
    far: Indices
    crossed: Floats
    """By lane and slot: the flow over the edge that started or ended there."""


class PairScorer(NamedTuple):
    team: Team
    tally: Tally
    layout: Layout
    metric: Any
    distance: Distances
    paths: Floats
    crossing: Crossing
    bundles: Bundles


@inline
def row_of(scorer: PairScorer, source: int) -> Row:
    origin = scorer.layout.origin[source]
    return Row(source, scorer.distance[origin:], scorer.paths[origin:])


@chosen_by_class(INLINE)
def order_sides(metric: Any, scorer: PairScorer) -> None:
    """Put the slots of both sides in the order in which ``repair_rows`` wants them."""


@chosen_by_class(STEP)
def repair_rows(metric: Any, scorer: PairScorer, sources: Indices, lane: int) -> None:
    """Correct the rows of some slots on the near side, and their mirror entries.

    Note in ``crossed`` the flow that they sent over the edge, and send it along the paths that are
    now shortest. A source's own total must not depend on which others it is repaired with.
    """

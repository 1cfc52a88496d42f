"""The steps of shortest-path scoring that depend on how distance is measured.

``hops`` and ``lengths`` hold the bodies. A *row* is what is known from one source: the distance
and the number of shortest paths to each node.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels.adjacency import Adjacency, Indices
from gn_graphdb.engine.kernels.compiler import INLINE, SETUP, STEP, chosen_by_class
from gn_graphdb.engine.kernels.tally import Scratch

Distances = NDArray[Any]


class MetricRules(NamedTuple):
    length: Floats
    directed: bool
    ramp: bool


class Row(NamedTuple):
    source: int
    distance: Distances
    paths: Floats


@chosen_by_class(SETUP)
def open_metric(unit: Any, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Any:
    """Return the metric for a graph. The class of ``unit`` says which."""


@chosen_by_class(INLINE)
def edge_length(metric: Any, edge: int) -> Any:
    """Return what an edge adds to a distance."""


@chosen_by_class(INLINE)
def unreached(metric: Any, distance: Distances) -> Any:
    """Return the distance that stands for no path."""


@chosen_by_class(INLINE)
def extends(metric: Any, near: Any, edge: int, far: Any) -> bool:
    """Return whether ``edge`` leads from the distance ``near`` to the distance ``far``."""
    raise NotImplementedError


@chosen_by_class(STEP)
def search(metric: Any, row: Row, scratch: Scratch) -> int:
    """Fill a row in which every node is unreached and has no paths.

    List the nodes reached, the source first, in ``scratch.targets``, and return their number.
    """
    raise NotImplementedError


@chosen_by_class(INLINE)
def reach_again(metric: Any, row: Row, lost: Indices, scratch: Scratch) -> None:
    """Find distances and path counts for nodes marked unreached, from the rest of the row."""


@chosen_by_class(INLINE)
def pass_inwards(metric: Any, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    """Begin a ``push_back`` at scale 1 from the nodes just reached again, as far as that is cheap.

    Append the nodes at which their shares then wait to the ``count`` others in ``scratch.targets``,
    and return the new count.
    """
    raise NotImplementedError


@chosen_by_class(INLINE)
def push_back(metric: Any, row: Row, targets: Indices, scratch: Scratch, scale: float) -> None:
    """Send ``scale * scratch.share[target]`` along each shortest path to each target.

    It is added to ``scratch.flow``. Shares must not be negative, and are zero afterwards. Under
    ``metric.ramp``, an edge gets that times its midpoint's distance from the source.
    """


@chosen_by_class(STEP)
def retrace(metric: Any, row: Row, targets: Indices, scratch: Scratch) -> None:
    """Do as ``push_back`` at scale 1, but faster, for all nodes of the ``search`` just made."""

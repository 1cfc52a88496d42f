"""The steps of Brandes' algorithm that depend on the *metric*: how distance is measured.

The modules ``hops`` and ``lengths`` each give a body to every function that is declared here.

Brandes' algorithm handles one source at a time, in two passes. The *search* finds the source's
*row*: the distance and the number of shortest paths to each node. The *accumulation* then sends
flow back from the targets to the source, farthest nodes first. A node's *share* is the flow that
each single shortest path to it carries. Each node passes its share on to all its *predecessors*,
which are the neighbours that come just before it on a shortest path.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from gn_graphdb.common.arrays import Floats
from gn_graphdb.engine.kernels.adjacency import Adjacency, Indices
from gn_graphdb.engine.kernels.compiler import INLINE, SETUP, STEP, chosen_by_class
from gn_graphdb.engine.kernels.scratch import Scratch

Distances = NDArray[Any]


class MetricRules(NamedTuple):
    length: Floats
    """By edge. It is ignored when distances are hops."""
    directed: bool
    linear_scaling: bool
    """Whether a path's flow over an edge is weighted by how far along the path that edge lies.

    This improves estimates from a sample of sources. ``row_scorer`` explains why.
    """


class Row(NamedTuple):
    source: int
    distance: Distances
    paths: Floats


@chosen_by_class(SETUP)
def open_metric(unit: Any, forward: Adjacency, backward: Adjacency, rules: MetricRules) -> Any:
    """Return the metric that the class of ``unit`` selects.

    ``forward`` lists each node's outgoing arcs and ``backward`` its incoming ones. In an undirected
    graph they are the same lists.
    """


@chosen_by_class(INLINE)
def edge_length(metric: Any, edge: int) -> Any:
    """Return what an edge adds to a distance."""


@chosen_by_class(INLINE)
def unreached(metric: Any, distance: Distances) -> Any:
    """Return the distance that stands for no path."""


@chosen_by_class(INLINE)
def extends(metric: Any, near: Any, edge: int, far: Any) -> bool:
    """Return whether adding the edge to the distance ``near`` gives the distance ``far``."""
    raise NotImplementedError


@chosen_by_class(STEP)
def search(metric: Any, row: Row, scratch: Scratch) -> int:
    """Fill a row, in which every node must start as unreached and with no paths.

    List the nodes that were reached in the view ``reached``, the source first. Return their number.
    """
    raise NotImplementedError


@chosen_by_class(INLINE)
def search_again(metric: Any, row: Row, lost: Indices, scratch: Scratch) -> None:
    """Find new distances and path counts for the ``lost`` nodes, which are marked as unreached.

    The rest of the row is still right, so the search starts from their neighbours.
    """


@chosen_by_class(INLINE)
def accumulate_lost(metric: Any, row: Row, lost: Indices, count: int, scratch: Scratch) -> int:
    """Begin the accumulation for the nodes that ``search_again`` has just handled.

    A metric may pass their shares on at once, if that is cheaper than leaving it to ``accumulate``.
    It appends the nodes where those shares now wait to the ``count`` nodes in ``scratch.targets``,
    and returns the new count.
    """
    raise NotImplementedError


@chosen_by_class(INLINE)
def accumulate(metric: Any, row: Row, targets: Indices, scratch: Scratch, scale: float) -> None:
    """Send each target's share back to the source, and add ``scale`` times that to the edges' flow.

    A ``scale`` of -1 withdraws flow that was added earlier. Shares must not be negative, and all
    are zero afterwards. With ``metric.linear_scaling``, an edge's flow is also multiplied by the
    distance from the source to the edge's midpoint.
    """


@chosen_by_class(STEP)
def accumulate_search(metric: Any, row: Row, targets: Indices, scratch: Scratch) -> None:
    """Do what ``accumulate`` does at scale 1, for all nodes of the ``search`` that was just made.

    It is faster, because it can reuse the order in which that search met them.
    """

"""An update: follow the change where it happened, and on some nights review all the groups.

The aim is modularity, less a price for each node that leaves its earlier community.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.refining.search import EdgeArrays
from gn_graphdb.engine.refining.steps import Indices, WeightedGraph
from gn_graphdb.engine.updating.compiled.moving import Inertia
from gn_graphdb.engine.updating.founding import with_new_groups
from gn_graphdb.engine.updating.partitions import (
    homes_among,
    in_order,
    intersection,
    of_parts,
    with_neighbours,
)
from gn_graphdb.engine.updating.plain import goes_plainly
from gn_graphdb.engine.updating.regrouping import Regrouper
from gn_graphdb.engine.updating.review import Review

# A node's price, as a fraction of the share of an average edge of its graph.
_PRICE = 0.04
# A move is also made if twice as much speaks for it as against it. See ``Inertia``.
_CLEAR_MARGIN = 1.0
# A group is searched for parts if this share of its nodes is touched, or twice its graph's share.
_WIDELY_TOUCHED = 0.04
_MOST_PASSES = 3


class Start(NamedTuple):
    """What an update starts from. Each array has an entry for each node."""

    graphs: Ints
    """The separate graph that the node is in, by any numbers from 0 up."""
    earlier: Ints
    """Its earlier community, or -1."""
    is_touched: Bools
    """Whether it is new, or an end of an edge that changed."""
    fresh: Ints | None = None
    """Its community in a partition made from nothing. If this is given, all groups are reviewed."""


def update(
    edges: EdgeArrays, start: Start, resolution: float, max_size: int | None, *, singly: bool
) -> Ints:
    """Return connected groups of at most ``max_size`` nodes, numbered from 0.

    With ``singly`` only single nodes move, so groups neither merge nor split, and none is reviewed.
    """
    regrouper = Regrouper(plainly=goes_plainly(len(start.graphs) + len(edges.tails)))
    run = _Update(regrouper, _separate_graphs(edges, start.graphs, resolution, max_size), start)
    return (run.move_singly() if singly else run.regroup()).astype(np.int64)


def warm_up() -> None:
    """Compile the kernels ahead of their first use."""
    path = EdgeArrays(np.arange(3), np.arange(1, 4), np.ones(3), directed=False)
    start = Start(np.zeros(4, np.int64), np.full(4, -1), np.ones(4, np.bool_))
    graph = _separate_graphs(path, start.graphs, 1.0, None)
    _Update(Regrouper(plainly=False), graph, start).regroup()


class _Update:
    def __init__(self, regrouper: Regrouper, graph: WeightedGraph, start: Start) -> None:
        self._regrouper, self._graph, self._start = regrouper, graph, start
        is_new, nodes = start.earlier < 0, np.arange(len(start.earlier))
        alone = np.where(is_new, start.earlier.max() + 1 + nodes, start.earlier)
        self._earlier = intersection(in_order(alone), start.graphs)
        edges = np.bincount(start.graphs, np.diff(graph.starts)) / 2
        self._prices = np.where(is_new, 0, _PRICE / np.maximum(edges, 1)[start.graphs])

    def regroup(self) -> Indices:
        """Follow the change, and review the result if there is a fresh partition."""
        start, (groups, is_reached) = self._start, self._first_groups()
        if is_reached.any():
            groups = self._follow_change(groups, is_reached)
        else:
            groups = self._regrouper.connected(self._graph, groups)
        if start.fresh is None:
            return groups
        prices = self._inertia(groups).prices
        review = Review(self._regrouper, self._graph, in_order(start.graphs), self._earlier, prices)
        return review.run(groups, in_order(start.fresh), start.is_touched)

    def move_singly(self) -> Indices:
        """Let the touched nodes move, and the neighbours that they leave behind."""
        groups, is_reached = self._first_groups()
        groups = self._regrouper.connected(self._graph, groups)
        return self._regrouper.move_singly(self._graph, groups, self._inertia(groups), is_reached)

    def _follow_change(self, groups: Indices, is_reached: Bools) -> Indices:
        """Make a pass around the change, and further ones around the nodes that have moved.

        Away from the change, each connected piece of a group is first contracted to one *lump*. So
        the passes work on a much smaller graph, in which the same groups are connected.
        """
        regrouper, nodes = self._regrouper, np.arange(len(groups), dtype=np.int32)
        is_loose = self._is_open(groups, is_reached) | with_neighbours(self._graph, is_reached)
        lumps = regrouper.connected(self._graph, np.where(is_loose, len(nodes) + nodes, groups))
        graph = regrouper.contract(self._graph, lumps)
        groups = regrouper.connected(graph, of_parts(groups, lumps))[lumps]
        for number in range(_MOST_PASSES):
            homes, prices, clear_margin = self._inertia(groups)
            prices = np.asarray(np.bincount(lumps, prices), np.float64)
            inertia = Inertia(of_parts(homes, lumps), prices, clear_margin)
            is_open = self._is_open(groups, is_reached) & is_loose
            reached, opened = (np.bincount(lumps, each) > 0 for each in (is_reached, is_open))
            moved = regrouper.regroup(graph, of_parts(groups, lumps), inertia, reached, opened)
            if number == 0:
                moved = with_new_groups(regrouper, graph, moved, prices, reached)
            moved = moved[lumps]
            groups, is_reached = moved, homes_among(moved, groups) != moved
            if not is_reached.any():
                break
        return groups

    def _is_open(self, groups: Indices, is_reached: Bools) -> Bools:
        """Return the nodes of the groups that have changed enough to be searched for parts."""
        bar = np.minimum(2 * _share(is_reached, self._start.graphs), _WIDELY_TOUCHED)
        return _share(is_reached, groups) > bar

    def _first_groups(self) -> tuple[Indices, Bools]:
        """Return the earlier communities, made small enough, and the nodes to look at first.

        New nodes, and the members of a community that is now too large, start alone. Where there is
        a fresh partition, they start in its groups.
        """
        start, groups = self._start, self._earlier
        is_unplaced = (start.earlier < 0) | (np.bincount(groups)[groups] > self._graph.max_size)
        if is_unplaced.any():
            places = np.arange(len(groups)) if start.fresh is None else start.fresh
            known = np.where(start.earlier < 0, 0, groups + 1)
            groups = intersection(known, np.where(is_unplaced, places + 1, 0))
        return groups, start.is_touched | is_unplaced

    def _inertia(self, groups: Indices) -> Inertia:
        """Return the nodes' homes and prices. A node that has once left home moves for free."""
        homes = homes_among(groups, self._earlier)
        self._prices[homes != groups] = 0
        return Inertia(homes, self._prices, _CLEAR_MARGIN)


def _share(is_chosen: Bools, groups: Indices | Ints) -> Floats:
    """Return, for each node, the share of its group's nodes that are chosen."""
    return np.asarray(np.bincount(groups, is_chosen)[groups] / np.bincount(groups)[groups])


def _separate_graphs(
    edges: EdgeArrays, graphs: Ints, resolution: float, max_size: int | None
) -> WeightedGraph:
    """Return one graph in which each edge has its share of its own separate graph's strength."""
    from scipy.sparse import csr_array

    count, owners = len(graphs), graphs[edges.tails]
    largest = np.zeros(int(graphs.max()) + 1)
    np.maximum.at(largest, owners, edges.strengths)
    shares = edges.strengths / largest[owners]  # so that the sum cannot overflow
    shares /= np.bincount(owners, shares)[owners]
    np.maximum(shares, np.finfo(np.float64).tiny, out=shares)
    del owners
    starting, ending = (np.bincount(ends, shares, count) for ends in (edges.tails, edges.heads))
    if not edges.directed:
        starting = ending = (starting + ending) / 2
    ends = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    one_way = csr_array((shares, ends), shape=(count, count))
    del ends, shares
    matrix = one_way + one_way.T
    return WeightedGraph(
        starts=matrix.indptr.astype(np.int64),
        neighbours=matrix.indices.astype(np.int32, copy=False),
        shares=matrix.data,
        masses=np.column_stack((starting, ending, np.ones(count))),
        resolution=float(resolution),
        max_size=float(min(max_size or count, count)),
    )

"""An update: follow the change where it happened, and on some nights review all the groups.

The aim is modularity, less a price for each node that leaves its earlier community.
"""

from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.refining.search import EdgeArrays
from gn_graphdb.engine.refining.steps import IN, OUT, Indices, WeightedGraph
from gn_graphdb.engine.updating.compiled.moving import Inertia
from gn_graphdb.engine.updating.partitions import homes_among, in_order, intersection, of_parts
from gn_graphdb.engine.updating.plain import goes_plainly
from gn_graphdb.engine.updating.regrouping import Regrouper

# The modularity that it would cost to move every node of a graph. Each node bears an equal part.
_PRICE_OF_ALL = 0.02
_REVIEW_PRICE = 1.0
_CLEAR_MARGIN = 1.0
# A group is searched for parts if this share of its nodes is touched, or twice its graph's share.
_WIDELY_TOUCHED = 0.04
_MOST_PASSES = 3
_REVIEW_PASSES = 3


class Start(NamedTuple):
    """What an update starts from. Each array has an entry for each node."""

    graphs: Ints
    """The separate graph that the node is in, numbered from 0."""
    earlier: Ints
    """Its earlier community, or -1."""
    is_touched: Bools
    """Whether it is new, or an end of an edge that changed."""
    fresh: Ints | None = None
    """Its community in a partition made from nothing. If this is given, all groups are reviewed."""


def update(edges: EdgeArrays, start: Start, resolution: float, max_size: int | None) -> Ints:
    """Return connected groups of at most ``max_size`` nodes, numbered from 0."""
    regrouper = Regrouper(plainly=goes_plainly(len(start.graphs) + len(edges.tails)))
    graph = _separate_graphs(edges, start.graphs, resolution, max_size)
    return _Update(regrouper, graph, start).run().astype(np.int64)


def warm_up() -> None:
    """Compile the kernels ahead of their first use."""
    path = EdgeArrays(np.arange(3), np.arange(1, 4), np.ones(3), directed=False)
    start = Start(np.zeros(4, np.int64), np.full(4, -1), np.ones(4, np.bool_))
    _Update(Regrouper(plainly=False), _separate_graphs(path, start.graphs, 1.0, None), start).run()


class _Update:
    def __init__(self, regrouper: Regrouper, graph: WeightedGraph, start: Start) -> None:
        self._regrouper, self._graph, self._start = regrouper, graph, start
        is_new, nodes = start.earlier < 0, np.arange(len(start.earlier))
        alone = np.where(is_new, start.earlier.max() + 1 + nodes, start.earlier)
        self._earlier = intersection(in_order(alone), start.graphs)
        self._prices = np.where(is_new, 0, _PRICE_OF_ALL / np.bincount(start.graphs)[start.graphs])

    def run(self) -> Indices:
        groups, is_reached = self._first_groups()
        for _ in range(_MOST_PASSES):
            groups, is_reached = self._follow_change(groups, is_reached)
            if not is_reached.any():
                break
        if self._start.fresh is None:
            return groups
        self._homes_and_release(groups)
        self._prices *= _REVIEW_PRICE
        fresh = self._regrouper.connected(self._graph, in_order(self._start.fresh))
        kept = self._reviewed(groups, guide=fresh)
        return self._better_by_region(kept, self._reviewed(fresh, guide=groups))

    def _first_groups(self) -> tuple[Indices, Bools]:
        """Return the earlier communities made connected and small enough, and where to look."""
        start, groups = self._start, self._earlier
        is_unplaced = (start.earlier < 0) | (np.bincount(groups)[groups] > self._graph.max_size)
        if is_unplaced.any():
            places = np.arange(len(groups)) if start.fresh is None else start.fresh
            known = np.where(start.earlier < 0, 0, groups + 1)
            groups = intersection(known, np.where(is_unplaced, places + 1, 0))
        return self._regrouper.connected(self._graph, groups), start.is_touched | is_unplaced

    def _homes_and_release(self, groups: Indices) -> Indices:
        """Return the nodes' homes. Those that are elsewhere have paid, and now move for free."""
        homes = homes_among(groups, self._earlier)
        self._prices[homes != groups] = 0
        return homes

    def _follow_change(self, groups: Indices, is_reached: Bools) -> tuple[Indices, Bools]:
        """Make one pass, and return the groups with the nodes that it took from their own."""
        inertia = Inertia(self._homes_and_release(groups), self._prices, _CLEAR_MARGIN)
        of_group, of_graph = (_share(is_reached, each) for each in (groups, self._start.graphs))
        is_open = of_group > np.minimum(2 * of_graph, _WIDELY_TOUCHED)
        moved = self._regrouper.regroup(self._graph, groups, inertia, is_reached, is_open)
        moved = self._regrouper.connected(self._graph, moved)
        return moved, homes_among(moved, groups) != moved

    def _reviewed(self, groups: Indices, guide: Indices) -> Indices:
        """Return the groups after passes over all nodes. The first pass follows ``guide``."""
        everywhere = np.ones(len(groups), np.bool_)
        for borders in (guide, *[None] * (_REVIEW_PASSES - 1)):
            inertia = Inertia(homes_among(groups, self._earlier), self._prices, 0.0)
            groups = self._regrouper.regroup(
                self._graph, groups, inertia, everywhere, everywhere, borders
            )
            groups = self._regrouper.connected(self._graph, groups)
        return groups

    def _better_by_region(self, kept: Indices, offered: Indices) -> Indices:
        """Take the offered groups in each region where they are worth more than the kept ones.

        A region is a smallest set of nodes that consists of whole groups in both partitions.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        offset = int(kept.max()) + 1
        size = offset + int(offered.max()) + 1
        overlaps = coo_array((np.ones(len(kept)), (kept, offered + offset)), shape=(size, size))
        regions = connected_components(overlaps, directed=False)[1][kept]
        held, bid = (
            np.bincount(of_parts(regions, groups), self._worth(groups))
            for groups in (kept, offered)
        )
        return in_order(np.where((bid > held + 1e-12)[regions], offered + offset, kept))

    def _worth(self, groups: Indices) -> Floats:
        """Return each group's modularity, less the prices of its nodes that are not at home."""
        graph = self._graph
        owners = np.repeat(groups, np.diff(graph.starts))
        is_inside = owners == groups[graph.neighbours]
        starting, ending = (np.bincount(groups, graph.masses[:, side]) for side in (OUT, IN))
        inside = np.bincount(owners[is_inside], graph.shares[is_inside], len(starting)) / 2
        paid = np.bincount(groups, self._prices * (homes_among(groups, self._earlier) != groups))
        return np.asarray(inside - graph.resolution * starting * ending - paid)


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

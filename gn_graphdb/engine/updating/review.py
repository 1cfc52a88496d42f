"""The review of all groups, on a night when a fresh partition is there to measure them against.

Many partitions are almost equally good, so the fresh one is never simply adopted. The review takes
the cheapest remedy first, and goes on to the next only while modularity lags too far behind.
"""

from dataclasses import dataclass, replace

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats
from gn_graphdb.engine.refining.steps import IN, OUT, Indices, WeightedGraph
from gn_graphdb.engine.updating.compiled.moving import Inertia
from gn_graphdb.engine.updating.partitions import homes_among, in_order, of_parts
from gn_graphdb.engine.updating.regrouping import Regrouper

_TIE = 1e-12  # a difference in modularity that is only rounding
_TOLERATED_LAG = 0.002
# Each further remedy: whether it starts from the fresh partition, and the fraction of their prices
# that nodes pay in it. The other start is the present groups, after moves that were all free.
_REMEDIES = ((False, 0.5), (True, 0.5), (True, 0.2))


@dataclass(frozen=True, eq=False)
class Review:
    """A review of separate graphs. Each array has an entry for each node."""

    regrouper: Regrouper
    graph: WeightedGraph
    graphs: Indices
    earlier: Indices
    prices: Floats

    def run(self, groups: Indices, fresh: Indices, is_touched: Bools) -> Indices:
        """Return the groups after the regroupings that pay."""
        fresh = self.regrouper.connected(self.graph, fresh)
        goal = self._modularity_of_graphs(fresh)
        lag = goal - self._modularity_of_graphs(groups)
        has_changed = np.bincount(self.graphs, is_touched) > 0
        is_due = (lag > np.where(has_changed, _TIE, _TOLERATED_LAG))[self.graphs]
        if not is_due.any():
            return groups
        groups = self._improved(groups, fresh, is_due)
        for starts_fresh, fraction in _REMEDIES:
            is_due &= (goal - self._modularity_of_graphs(groups) > _TOLERATED_LAG)[self.graphs]
            if not is_due.any():
                break
            if starts_fresh:
                start = in_order(np.where(is_due, len(groups) + fresh, groups))
            else:
                start = replace(self, prices=self.prices * 0)._improved(groups, fresh, is_due)
            # With prices again, the parts whose move gained too little go back home.
            cheaper = replace(self, prices=self.prices * fraction)
            groups = cheaper._better_by_region(groups, cheaper._improved(start, groups, is_due))
        return groups

    def _improved(self, groups: Indices, guide: Indices, is_due: Bools) -> Indices:
        """Return the groups after two passes, of which the first forms parts within ``guide``."""
        for borders in (guide, None):
            inertia = Inertia(homes_among(groups, self.earlier), self.prices, 0.0)
            groups = self.regrouper.regroup(self.graph, groups, inertia, is_due, is_due, borders)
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
        return in_order(np.where((bid > held + _TIE)[regions], offered + offset, kept))

    def _worth(self, groups: Indices) -> Floats:
        """Return each group's modularity, less the prices of its nodes that are not at home."""
        paid = np.bincount(groups, self.prices * (homes_among(groups, self.earlier) != groups))
        return self._modularity(groups) - paid

    def _modularity_of_graphs(self, groups: Indices) -> Floats:
        totals = np.bincount(of_parts(self.graphs, groups), self._modularity(groups))
        return np.asarray(totals, np.float64)

    def _modularity(self, groups: Indices) -> Floats:
        graph = self.graph
        owners = np.repeat(groups, np.diff(graph.starts))
        is_inside = owners == groups[graph.neighbours]
        starting, ending = (np.bincount(groups, graph.masses[:, side]) for side in (OUT, IN))
        inside = np.bincount(owners[is_inside], graph.shares[is_inside], len(starting)) / 2
        return np.asarray(inside - graph.resolution * starting * ending)

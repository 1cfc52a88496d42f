"""Finds new groups that have formed among the members of several older ones.

Moves cannot find these. Each member gains only if the others leave their groups at the same time.
"""

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.refining.steps import IN, OUT, Indices, WeightedGraph
from gn_graphdb.engine.updating.compiled.moving import Inertia
from gn_graphdb.engine.updating.partitions import intersection, of_parts
from gn_graphdb.engine.updating.regrouping import Regrouper

_TIE = 1e-12  # a difference in modularity that is only rounding


def with_new_groups(
    regrouper: Regrouper, graph: WeightedGraph, groups: Indices, prices: Floats, is_touched: Bools
) -> Indices:
    """Cluster the touched nodes among themselves, and make a group of each cluster that pays."""
    from scipy.sparse import csr_array

    nodes = np.flatnonzero(is_touched)
    shape = len(groups), len(groups)
    rows = csr_array((graph.shares, graph.neighbours, graph.starts), shape=shape)[nodes]
    among = rows[:, nodes].sorted_indices()
    touched = graph._replace(
        starts=among.indptr.astype(np.int64),
        neighbours=among.indices.astype(np.int32),
        shares=among.data,
        masses=graph.masses[nodes],
    )
    alone, everywhere = np.arange(len(nodes), dtype=np.int32), np.ones(len(nodes), np.bool_)
    free = Inertia(alone, np.zeros(len(nodes)), 0.0)
    clusters = regrouper.regroup(touched, alone, free, everywhere, everywhere)
    of_node = np.full(len(groups), -1, np.int32)
    of_node[nodes] = clusters

    # An edge within a cluster is listed at both its ends, and one that leaves it only at one.
    tails, heads = np.repeat(nodes, np.diff(rows.indptr)), rows.indices
    is_kept, was_inner = of_node[tails] == of_node[heads], groups[tails] == groups[heads]
    won = rows.data * ((is_kept & ~was_inner) / 2 - (was_inner & ~is_kept))
    inner = np.bincount(of_node[tails], won, int(clusters.max()) + 1)
    gains = inner - graph.resolution * _rise_by_chance(graph, groups, nodes, clusters)
    pays = gains > np.bincount(clusters, prices[nodes]) + _TIE
    if not pays.any():
        return groups
    is_founder = np.append(pays, False)[of_node]
    return regrouper.connected(graph, np.where(is_founder, len(groups) + of_node, groups))


def _rise_by_chance(
    graph: WeightedGraph, groups: Indices, nodes: Ints, clusters: Indices
) -> Floats:
    """Return, for each cluster, how the expected inner share rises if it becomes a group."""
    pieces = intersection(clusters, groups[nodes])
    hosts, owners = of_parts(groups[nodes], pieces), of_parts(clusters, pieces)
    host_out, host_in = (np.bincount(groups, graph.masses[:, side])[hosts] for side in (OUT, IN))
    piece_out, piece_in = (np.bincount(pieces, graph.masses[nodes, side]) for side in (OUT, IN))
    in_hosts = (host_out - piece_out) * (host_in - piece_in) - host_out * host_in
    in_clusters = np.bincount(owners, piece_out) * np.bincount(owners, piece_in)
    return np.asarray(in_clusters + np.bincount(owners, in_hosts), np.float64)

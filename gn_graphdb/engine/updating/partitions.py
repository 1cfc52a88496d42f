"""Array operations on partitions. Ties go to the first node, never to a group's number."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.engine.refining.steps import Indices, WeightedGraph


def first_nodes(groups: Indices | Ints) -> Indices:
    """Return each group's first node, or the number of nodes if it has none."""
    firsts = np.full(int(groups.max()) + 1, len(groups), np.int32)
    np.minimum.at(firsts, groups, np.arange(len(groups), dtype=np.int32))
    return firsts


def in_order(groups: Indices | Ints) -> Indices:
    """Number groups from 0 in the order of their first nodes.

    >>> in_order(np.array([70, 3, 70, 5])).tolist()
    [0, 1, 0, 2]
    """
    if groups.max() > 8 * len(groups):
        groups = np.unique(groups, return_inverse=True)[1]
    firsts = first_nodes(groups)[groups]
    return np.asarray(np.cumsum(firsts == np.arange(len(groups)), dtype=np.int32)[firsts] - 1)


def intersection(ones: Indices | Ints, others: Indices | Ints) -> Indices:
    """Return the partition in which nodes are together if they are so in both, numbered in order.

    >>> intersection(np.array([0, 0, 0, 1]), np.array([4, 2, 4, 4])).tolist()
    [0, 1, 0, 2]
    """
    # Most nodes agree with the first node of their group. Only the others need to be sorted.
    firsts = first_nodes(ones)[ones]
    strays = np.flatnonzero(others != others[firsts])
    codes = others[strays].astype(np.int64) * len(ones) + firsts[strays]
    firsts[strays] = len(ones) + np.unique(codes, return_inverse=True)[1]
    return in_order(firsts)


def of_parts(values: Indices, parts: Indices) -> Indices:
    """Return each part's value, given values that are the same for all the nodes of a part."""
    shared = np.empty(int(parts.max()) + 1, np.int32)
    shared[parts] = values
    return shared


def heaviest(owners: Indices, weights: Floats | Ints) -> Indices:
    """Return the index of each owner's heaviest item. Owners are numbered from 0 without gaps.

    >>> heaviest(np.array([0, 1, 0, 1]), np.array([1, 5, 2, 5])).tolist()
    [2, 1]
    """
    most = np.zeros(int(owners.max()) + 1, weights.dtype)
    np.maximum.at(most, owners, weights)
    return first_nodes(np.where(weights == most[owners], owners, len(most)))[: len(most)]


def homes_among(groups: Indices, earlier: Indices) -> Indices:
    """Return, for each node, the group that carries on its earlier community.

    That is the group with most of the community's nodes, unless the group has more nodes from
    another one. A community that no group carries on gets the number of a new, empty group.

    >>> homes_among(np.array([0, 1, 1, 1]), np.array([0, 0, 0, 1])).tolist()
    [1, 1, 1, 3]
    """
    pairs = intersection(earlier, groups)
    overlaps, old, new = np.bincount(pairs), of_parts(earlier, pairs), of_parts(groups, pairs)
    claims = heaviest(old, overlaps)
    is_claim = np.zeros(len(overlaps), np.bool_)
    is_claim[claims] = True
    is_granted = heaviest(new, overlaps * is_claim)[new[claims]] == claims
    empty = int(groups.max()) + 1 + np.arange(len(claims), dtype=np.int32)
    return np.asarray(np.where(is_granted, new[claims], empty)[earlier])


def with_neighbours(graph: WeightedGraph, is_chosen: Bools) -> Bools:
    """Return, for each node, whether it is chosen or next to one that is."""
    nearby = is_chosen.copy()
    nearby[graph.neighbours[np.repeat(is_chosen, np.diff(graph.starts))]] = True
    return nearby

"""Community ids that last from one run to the next."""

from collections.abc import Sequence

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.graph import Graph


def earlier_ids(graph: Graph, earlier_keys: Sequence[str], ids: Ints) -> Ints:
    """Return the id that each of the graph's nodes had in an earlier run, or ``NO_LABEL``."""
    nodes = np.array([graph.index.get(key, -1) for key in earlier_keys], np.int64)
    carried = np.full(graph.node_count, NO_LABEL, np.int64)
    carried[nodes[nodes >= 0]] = ids[nodes >= 0]
    return carried


def assign_ids(labels: Ints, before: Ints, first_unused: int, min_size: int) -> Ints:
    """Return each label's id, given the id that each node had ``before``.

    Pairs of an earlier and a present community are matched by falling number of shared nodes. On
    a tie, the pair with fewer other nodes goes first, then the lower id, then the lower label.
    Communities left over get ids from ``first_unused`` up; those below ``min_size`` get none.

    >>> assign_ids(np.array([0, 0, 0, 1, 1]), np.array([7, 7, 4, 7, -1]), 9, 1).tolist()
    [7, 9]
    """
    sizes = np.bincount(labels)
    labelled = sizes >= min_size
    shared = (before != NO_LABEL) & labelled[labels]
    codes, overlaps = np.unique(before[shared] * len(sizes) + labels[shared], return_counts=True)
    old, new = np.divmod(codes, len(sizes))
    old_ids, old_sizes = np.unique(before, return_counts=True)
    order = np.lexsort((codes, sizes[new] + old_sizes[np.searchsorted(old_ids, old)], -overlaps))

    inherited: dict[int, int] = {}
    taken: set[int] = set()
    for label, old_id in zip(new[order].tolist(), old[order].tolist(), strict=True):
        if label not in inherited and old_id not in taken:
            inherited[label] = old_id
            taken.add(old_id)

    ids = np.full(len(sizes), NO_LABEL, np.int64)
    ids[list(inherited)] = list(inherited.values())
    born = labelled & (ids == NO_LABEL)
    ids[born] = first_unused + np.arange(born.sum())
    return ids

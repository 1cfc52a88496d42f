"""Community ids that last from one run to the next."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.publication import NO_LABEL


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

    matched = order[match_in_order(np.searchsorted(old_ids, old[order]), new[order])]
    ids = np.full(len(sizes), NO_LABEL, np.int64)
    ids[new[matched]] = old[matched]
    born = labelled & (ids == NO_LABEL)
    ids[born] = first_unused + np.arange(born.sum())
    return ids


def match_in_order(ones: Ints, others: Ints) -> Bools:
    """Go through pairs in order, and return those of which neither side was matched before."""
    matched = np.zeros(len(ones), np.bool_)
    one_taken, other_taken = (bytearray(int(side.max(initial=0)) + 1) for side in (ones, others))
    for pair, (one, other) in enumerate(zip(ones.data, others.data, strict=True)):
        if not (one_taken[one] or other_taken[other]):
            matched[pair] = one_taken[one] = other_taken[other] = True
    return matched

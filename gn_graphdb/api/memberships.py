"""A caller's partition, checked and turned into labels."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.errors import InputError

_FORMS = "Pass sets of nodes, or a mapping from each node to its label"


def labels_of(nodes: Sequence[Hashable], communities: Any) -> Ints:
    """Return each node's community, from 0. Refuses what is not a partition of the nodes."""
    position = dict(zip(nodes, range(len(nodes)), strict=True))
    labels = [-1] * len(nodes)
    for node, label in _members(communities):
        at = position.get(node) if isinstance(node, Hashable) else None
        if at is None:
            raise InputError(f"{node!r:.60} is in a community, but not in the graph. Remove it.")
        if labels[at] not in (-1, label):
            raise InputError(f"{node!r:.60} is in two communities. Keep it in one.")
        labels[at] = label
    if missing := labels.count(-1):
        raise InputError(
            f"No community has {counted(missing, 'node')} of the graph, such as "
            f"{nodes[labels.index(-1)]!r:.60}. Put each in one, if need be by itself."
        )
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def _members(communities: Any) -> Iterator[tuple[Any, int]]:
    if hasattr(communities, "items"):  # a mapping, or a pandas Series
        numbers: dict[Any, int] = {}
        for node, label in communities.items():
            if not isinstance(label, Hashable):
                raise InputError(f"{label!r:.60} cannot be a label. {_FORMS}.")
            if label is not None and (label == label) is not False:  # None and NaN are no label
                yield node, numbers.setdefault(label, len(numbers))
        return
    if not isinstance(communities, Iterable):
        raise InputError(f"A {type(communities).__name__} is not a partition. {_FORMS}.")
    for number, members in enumerate(communities):
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise InputError(f"{members!r:.60} is not a set of nodes. {_FORMS}.")
        yield from ((node, number) for node in members)

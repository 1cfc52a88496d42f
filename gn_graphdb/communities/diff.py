"""What changed between two runs: in their communities, and for each node."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Literal, NamedTuple, Self

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.named import name_of
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.communities.stable_ids import match_in_order
from gn_graphdb.graph.change import find_nodes

Labels = Mapping[str, int | None]
"""Each node's community, in canonical order; None for a node without a label."""

Kind = Literal["born", "gone", "split", "merged", "moved", "joined", "left"]


@dataclass(frozen=True)
class Change:
    """One difference between two runs.

    - ``split``: several later communities each took most of their members from one earlier one.
    - ``merged``: several earlier communities each gave most of their members to one later one.
    - ``born``, ``gone``: a community of one run only, which no split or merge explains.
    - ``moved``: a node of both runs whose community differs, through a split or merge too.
    - ``joined``, ``left``: a node of one run only.
    """

    change: Kind
    node: str | None
    """None where the change is to communities."""
    before: tuple[int, ...]
    """The communities concerned in the earlier run."""
    after: tuple[int, ...]
    nodes: int
    """The size of the community that was born, went, split or came of the merge; else 1."""
    name = name_of("node")


class Labelling(NamedTuple):
    """A run's keys in canonical order, and each one's community id or ``NO_LABEL``."""

    keys: Sequence[str]
    ids: Ints

    @classmethod
    def of(cls, partition: Partition) -> Self:
        return cls(partition.graph.keys, partition.node_ids)


class Comparison:
    """Two runs of one job. Changes to nodes are counted at once, and listed only on demand.

    Without ``stable_ids`` equal numbers mean nothing, and communities are paired by overlap.
    """

    def __init__(self, earlier: Labelling, later: Labelling, *, stable_ids: bool = True) -> None:
        self._earlier, self._later = earlier, later
        places = find_nodes(later.keys, earlier.keys)
        stayed = np.flatnonzero(places >= 0)
        self._before = np.full(len(later.ids), NO_LABEL)
        self._before[stayed] = earlier.ids[places[stayed]]
        overlaps = _Overlaps(earlier.ids, later.ids, self._before, stable_ids)
        self._community_changes = list(overlaps.changes())
        is_gone = np.ones(len(earlier.ids), np.bool_)
        is_gone[places[stayed]] = False
        self._nodes: dict[Kind, Ints] = {
            "moved": stayed[~overlaps.continues(self._before[stayed], later.ids[stayed])],
            "joined": np.flatnonzero(places < 0),
            "left": np.flatnonzero(is_gone),
        }

    @property
    def counts(self) -> dict[Kind, int]:
        """The number of changes of each kind that occurs."""
        counts = Counter(each.change for each in self._community_changes)
        return {**counts, **{kind: len(nodes) for kind, nodes in self._nodes.items() if len(nodes)}}

    def changes(self, most_of_a_kind: int | None = None) -> Iterator[Change]:
        """Yield the changes, those to communities first."""
        for _, alike in groupby(self._community_changes, lambda each: each.change):
            yield from islice(alike, most_of_a_kind)
        for kind, every in self._nodes.items():
            nodes = every[:most_of_a_kind]
            if kind == "left":
                keys, old, new = (
                    self._earlier.keys,
                    self._earlier.ids[nodes],
                    [NO_LABEL] * len(nodes),
                )
            else:
                keys, old, new = (
                    self._later.keys,
                    self._before[nodes],
                    self._later.ids[nodes].tolist(),
                )
            for node, before, after in zip(nodes.tolist(), old.tolist(), new, strict=True):
                yield Change(kind, keys[node], _ids(before), _ids(after), 1)


def compare(
    earlier: Labelling | Partition, later: Labelling | Partition, *, stable_ids: bool = True
) -> list[Change]:
    """Return the changes between two runs of one job, those to communities first."""
    runs = (Labelling.of(run) if isinstance(run, Partition) else run for run in (earlier, later))
    return list(Comparison(*runs, stable_ids=stable_ids).changes())


def compare_labels(earlier: Labels, later: Labels, *, stable_ids: bool = True) -> list[Change]:
    """Do what ``compare`` does, for two mappings.

    >>> compare_labels({"a": 0, "b": 0}, {"a": 0, "b": 1})[0]
    Change(change='split', node=None, before=(0,), after=(0, 1), nodes=2)
    """
    return compare(_labelling(earlier), _labelling(later), stable_ids=stable_ids)


def _labelling(labels: Labels) -> Labelling:
    ids = (NO_LABEL if each is None else each for each in labels.values())
    return Labelling(list(labels), np.fromiter(ids, np.int64, len(labels)))


class _Overlaps:
    """The nodes that earlier and later communities share. Each is known by its rank among ids."""

    def __init__(self, earlier: Ints, later: Ints, before: Ints, stable_ids: bool) -> None:
        self._old_ids, self._old_sizes = np.unique(earlier[earlier != NO_LABEL], return_counts=True)
        self._new_ids, self._new_sizes = np.unique(later[later != NO_LABEL], return_counts=True)
        both = (before != NO_LABEL) & (later != NO_LABEL)
        width = max(len(self._new_ids), 1)
        olds, news = (
            self._old_ids.searchsorted(before[both]),
            self._new_ids.searchsorted(later[both]),
        )
        codes, self._shared = np.unique(olds * width + news, return_counts=True)
        self._olds, self._news = np.divmod(codes, width)
        if stable_ids:
            _, olds, news = np.intersect1d(self._old_ids, self._new_ids, True, return_indices=True)
        else:
            order = np.argsort(-self._shared, kind="stable")
            matched = order[match_in_order(self._olds[order], self._news[order])]
            olds, news = self._olds[matched], self._news[matched]
        self._heirs = np.full(len(self._old_ids), -1)
        """The later community that continues each earlier one, or -1."""
        self._heirs[olds] = news

    def continues(self, before: Ints, after: Ints) -> Bools:
        """Return for pairs of ids whether a node that had the one and has the other stayed put."""
        same = (before == NO_LABEL) & (after == NO_LABEL)
        both = (before != NO_LABEL) & (after != NO_LABEL)
        heirs = self._heirs[self._old_ids.searchsorted(before[both])]
        same[both] = heirs == self._new_ids.searchsorted(after[both])
        return np.asarray(same)

    def changes(self) -> Iterator[Change]:
        """Yield the communities that were born, went, split and merged."""
        olds, news = self._olds, self._news
        # A community that lives on counts as a part of itself, however many strangers it took in.
        lives_on = self._heirs[olds] == news
        splits = _repeated(olds, (2 * self._shared > self._new_sizes[news]) | lives_on)
        merges = _repeated(news, (2 * self._shared > self._old_sizes[olds]) | lives_on)
        is_born, is_gone = np.ones(len(self._new_ids), np.bool_), self._heirs < 0
        is_born[self._heirs[~is_gone]] = False
        is_born[news[splits | merges]] = is_gone[olds[splits | merges]] = False

        old_ids, old_sizes = self._old_ids.data, self._old_sizes.data
        new_ids, new_sizes = self._new_ids.data, self._new_sizes.data
        for new in np.flatnonzero(is_born).tolist():
            yield Change("born", None, (), (new_ids[new],), new_sizes[new])
        for old in np.flatnonzero(is_gone).tolist():
            yield Change("gone", None, (old_ids[old],), (), old_sizes[old])
        for old, parts in _gather(olds[splits], self._new_ids[news[splits]]):
            yield Change("split", None, (old_ids[old],), parts, old_sizes[old])
        for new, parts in _gather(news[merges], self._old_ids[olds[merges]]):
            yield Change("merged", None, parts, (new_ids[new],), new_sizes[new])


def _repeated(owners: Ints, wanted: Bools) -> Bools:
    """Return which wanted entries share their owner with another wanted one."""
    return np.asarray(wanted & (np.bincount(owners, wanted)[owners] > 1))


def _gather(owners: Ints, values: Ints) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Yield each owner with its values, by rising owner."""
    gathered = defaultdict(list)
    for owner, value in zip(owners.tolist(), values.tolist(), strict=True):
        gathered[owner].append(value)
    return ((owner, tuple(gathered[owner])) for owner in sorted(gathered))


def _ids(community: int) -> tuple[int, ...]:
    return () if community == NO_LABEL else (community,)

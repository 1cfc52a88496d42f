"""What changed between two runs: in their communities, and for each node."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from gn_graphdb.communities.publication import NO_LABEL, Partition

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


def compare(earlier: Partition, later: Partition) -> list[Change]:
    """Return the changes between two runs of one job, those to communities first."""
    return compare_labels(_labels(earlier), _labels(later))


def compare_labels(earlier: Labels, later: Labels, *, stable_ids: bool = True) -> list[Change]:
    """Return the changes between two labellings, those to communities first.

    Without ``stable_ids`` equal numbers mean nothing, and communities are paired by overlap.

    >>> compare_labels({"a": 0, "b": 0}, {"a": 0, "b": 1})[0]
    Change(change='split', node=None, before=(0,), after=(0, 1), nodes=2)
    """
    old_sizes, new_sizes = _sizes(earlier), _sizes(later)
    overlaps = Counter(
        (old, new)
        for node, old in earlier.items()
        if old is not None and (new := later.get(node)) is not None
    )
    heirs = {old: old for old in old_sizes if old in new_sizes} if stable_ids else _pair(overlaps)
    return [
        *_community_changes(old_sizes, new_sizes, overlaps, heirs),
        *_node_changes(earlier, later, heirs),
    ]


def _labels(partition: Partition) -> Labels:
    ids = (None if each == NO_LABEL else each for each in partition.node_ids.tolist())
    return dict(zip(partition.graph.keys, ids, strict=True))


def _sizes(labels: Labels) -> Counter[int]:
    return Counter(community for community in labels.values() if community is not None)


def _pair(overlaps: Counter[tuple[int, int]]) -> dict[int, int]:
    """Return the later community that continues each earlier one, largest overlaps first."""
    heirs: dict[int, int] = {}
    taken = set()
    for old, new in sorted(overlaps, key=lambda pair: (-overlaps[pair], pair)):
        if old not in heirs and new not in taken:
            heirs[old] = new
            taken.add(new)
    return heirs


def _community_changes(
    old_sizes: Counter[int],
    new_sizes: Counter[int],
    overlaps: Counter[tuple[int, int]],
    heirs: Mapping[int, int],
) -> Iterator[Change]:
    # A community that lives on counts as a part of itself, however many strangers it took in.
    parts, ingredients = defaultdict(list), defaultdict(list)
    for (old, new), shared in sorted(overlaps.items()):
        if 2 * shared > new_sizes[new] or heirs.get(old) == new:
            parts[old].append(new)
        if 2 * shared > old_sizes[old] or heirs.get(old) == new:
            ingredients[new].append(old)
    regrouped = [
        Change("split", None, (old,), tuple(news), old_sizes[old])
        for old, news in parts.items()
        if len(news) > 1
    ] + [
        Change("merged", None, tuple(olds), (new,), new_sizes[new])
        for new, olds in sorted(ingredients.items())
        if len(olds) > 1
    ]
    explained_new = {new for change in regrouped for new in change.after} | set(heirs.values())
    explained_old = {old for change in regrouped for old in change.before} | heirs.keys()
    for new in sorted(new_sizes.keys() - explained_new):
        yield Change("born", None, (), (new,), new_sizes[new])
    for old in sorted(old_sizes.keys() - explained_old):
        yield Change("gone", None, (old,), (), old_sizes[old])
    yield from regrouped


def _node_changes(earlier: Labels, later: Labels, heirs: Mapping[int, int]) -> Iterator[Change]:
    for node, new in later.items():
        if node in earlier:
            old = earlier[node]
            if new != (None if old is None else heirs.get(old, NO_LABEL)):
                yield Change("moved", node, _ids(old), _ids(new), 1)
    for node, new in later.items():
        if node not in earlier:
            yield Change("joined", node, (), _ids(new), 1)
    for node, old in earlier.items():
        if node not in later:
            yield Change("left", node, _ids(old), (), 1)


def _ids(community: int | None) -> tuple[int, ...]:
    return () if community is None else (community,)

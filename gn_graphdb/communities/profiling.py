"""Counting the attributes and shared things of communities, which gives their ``Profiles``."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.communities.attributes import (
    Categories,
    categories_of,
    is_number,
    may_be_codes,
    numbers_of,
)
from gn_graphdb.communities.profiles import SHARED, Profiles, Trait, evidence_of_share
from gn_graphdb.communities.titles import first_of_each, titles_of
from gn_graphdb.graph import Graph
from gn_graphdb.graph.descriptions import Descriptions

_THINGS_LISTED = 10
_IDENTIFYING_SHARE = 0.9
_FEWEST_IDENTIFIERS = 10


class _Tier(NamedTuple):
    """Communities that share no node."""

    ids: Ints
    sizes: Ints
    ranks: Ints
    """For each node, its community's index in ``ids``, or -1."""


class _Counts(NamedTuple):
    """Some of the traits of ``Profiles``, with their entries."""

    traits: Sequence[Trait]
    communities: Ints
    trait_indices: Ints
    nodes: Ints
    means: Floats


def profile_labels(
    graph: Graph,
    descriptions: Descriptions,
    *node_ids: Ints,
    warn: Callable[[str], None] = lambda _: None,
) -> Profiles:
    """Return the titles and profiles of any communities. Without descriptions, keys make titles.

    Args:
        graph: The graph.
        descriptions: What is known of its nodes.
        node_ids: Each node's community, or a negative number for none. Give one array for each
            tier; no id may be on two.
        warn: Is told of each attribute that cannot be described as one would expect.
    """
    tiers = list(map(_tier, node_ids))
    sizes: dict[int, int] = {}
    for tier in tiers:
        sizes.update(zip(tier.ids.tolist(), tier.sizes.tolist(), strict=True))
    profiles = Profiles(sizes=sizes, node_count=graph.node_count)
    if parts := list(_all_counts(descriptions, tiers, warn)):
        starts = np.cumsum([0, *(len(part.traits) for part in parts[:-1])])
        indices = [part.trait_indices + at for part, at in zip(parts, starts, strict=True)]
        profiles = replace(
            profiles,
            traits=[trait for part in parts for trait in part.traits],
            communities=np.concatenate([part.communities for part in parts]),
            trait_indices=np.concatenate(indices),
            nodes=np.concatenate([part.nodes for part in parts]),
            means=np.concatenate([part.means for part in parts]),
        )
    return replace(profiles, titles=titles_of(graph, descriptions.names, node_ids, profiles))


def _tier(node_ids: Ints) -> _Tier:
    has_one = node_ids >= 0
    ranks = np.full(len(node_ids), -1)
    ids, ranks[has_one], sizes = np.unique(
        node_ids[has_one], return_inverse=True, return_counts=True
    )
    return _Tier(ids, sizes, ranks)


def _all_counts(
    descriptions: Descriptions, tiers: Sequence[_Tier], warn: Callable[[str], None]
) -> Iterator[_Counts]:
    for name, values in descriptions.attributes.items():
        numbers = numbers_of(values)
        if numbers is None:
            yield _count_values(name, _checked(name, categories_of(values), warn), tiers)
            continue
        if are_codes := may_be_codes(numbers):
            yield _count_values(name, categories_of(values), tiers)
        yield _average(name, numbers, tiers, are_codes)
    if things := descriptions.things:
        yield _count_values(SHARED, Categories(things.keys, things.nodes, things.things), tiers)


def _checked(name: str, found: Categories, warn: Callable[[str], None]) -> Categories:
    """Say what is odd about an attribute, and leave out values that only identify a node."""
    totals = np.bincount(found.codes, minlength=len(found.values))
    is_unique = totals[found.codes] == 1
    words = [value for value in found.values if not is_number(value)]
    if not found.values:
        warn(f"No node has a value for {name!r}, so it describes no community.")
    elif words and len(found.values) > max(_FEWEST_IDENTIFIERS, 5 * len(words)):
        warn(
            f"{name!r} holds text such as {words[0]!r} among its numbers, so it gets no mean. "
            "Make such values null in the source."
        )
    elif is_unique.sum() >= max(_FEWEST_IDENTIFIERS, _IDENTIFYING_SHARE * len(is_unique)):
        warn(
            f"Nearly every node has a value of its own for {name!r}, so profiles list only the "
            "values that nodes share. If people know the nodes by it, give it to --node-name."
        )
        return Categories(found.values, found.nodes[~is_unique], found.codes[~is_unique])
    return found


def _count_values(name: str, found: Categories, tiers: Sequence[_Tier]) -> _Counts:
    width = max(len(found.values), 1)
    totals = np.bincount(found.codes, minlength=width)
    parts = []
    for tier in tiers:
        of_entry = tier.ranks[found.nodes]
        pairs, nodes = np.unique(
            (of_entry * width + found.codes)[of_entry >= 0], return_counts=True
        )
        ranks, codes = np.divmod(pairs, width)
        if name == SHARED:
            norms = totals[codes] / len(tier.ranks)
            evidence = evidence_of_share(nodes, nodes / tier.sizes[ranks], norms).round(9)
            linking = np.flatnonzero(nodes > 1)
            best = linking[np.lexsort((-nodes[linking], -evidence[linking]))]
            kept = best[first_of_each(ranks[best], _THINGS_LISTED)]
            ranks, codes, nodes = ranks[kept], codes[kept], nodes[kept]
        parts.append((tier.ids[ranks], codes, nodes))
    communities, codes, nodes = map(np.concatenate, zip(*parts, strict=True))
    used, indices = np.unique(codes, return_inverse=True)
    pairs_used = zip(used.tolist(), totals[used].tolist(), strict=True)
    traits = [Trait(name, found.values[code], total) for code, total in pairs_used]
    return _Counts(traits, communities, indices, nodes, np.full(len(nodes), np.nan))


def _average(name: str, numbers: Floats, tiers: Sequence[_Tier], are_codes: bool) -> _Counts:
    is_known = ~np.isnan(numbers)
    known = numbers[is_known]
    deviation = None if are_codes or known.min() == known.max() else float(known.std())
    parts = []
    for tier in tiers:
        counted = is_known & (tier.ranks >= 0)
        nodes = np.bincount(tier.ranks[counted])
        sums, ranks = np.bincount(tier.ranks[counted], numbers[counted]), np.flatnonzero(nodes)
        parts.append((tier.ids[ranks], nodes[ranks], sums[ranks] / nodes[ranks]))
    communities, nodes, means = map(np.concatenate, zip(*parts, strict=True))
    trait = Trait(name, None, len(known), float(known.mean()), deviation)
    return _Counts([trait], communities, np.zeros(len(nodes), np.int64), nodes, means)

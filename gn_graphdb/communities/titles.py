"""A short title for each community, from its telling values or its best-connected members."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.profiles import SHARED, Profiles
from gn_graphdb.graph import Graph

_LEAST_SHARE = 0.25
_PARTS = 2
_LONGEST_PART = 40


def titles_of(
    graph: Graph, names: Sequence[str | None] | None, tiers: Sequence[Ints], profiles: Profiles
) -> dict[int, str]:
    """Return the titles by id.

    Where values give the same title as on the same tier or above, a member tells them apart.
    """
    by_values, titles = _titles_by_values(profiles, has_names=names is not None), {}
    uses, known_as = Counter[str | None](), names or graph.keys
    for node_ids in tiers:
        best = _best_connected(graph, node_ids)
        uses.update(map(by_values.get, best))
        for community, nodes in best.items():
            title = by_values.get(community)
            if title is None or uses[title] > 1:
                members = [_clipped(known_as[at] or graph.keys[at]) for at in nodes]
                if title is not None:
                    title = f"{title}, around {members[0]}"
                else:
                    has_others = profiles.sizes[community] > len(members)
                    title = "Around " * has_others + " and ".join(members)
            titles[community] = title
    return titles


def first_of_each(groups: Ints, most: int) -> Ints:
    """Return the indices of each group's first entries, by rising group.

    >>> first_of_each(np.array([5, 3, 5, 5, 3]), 2).tolist()
    [1, 4, 0, 2]
    """
    order = np.argsort(groups, kind="stable")
    places = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return order[places < most]


def _titles_by_values(profiles: Profiles, *, has_names: bool) -> dict[int, str]:
    fits = profiles.is_telling & np.isnan(profiles.means) & (profiles.shares >= _LEAST_SHARE)
    if has_names:  # they say more than a thing's bare number does
        is_bare = [
            each.attribute == SHARED and each.label != each.value for each in profiles.traits
        ]
        fits &= ~np.array(is_bare, np.bool_)[profiles.trait_indices]
    # The user chose the attributes, so shared things give a title only where those give none.
    is_thing = np.array([trait.attribute == SHARED for trait in profiles.traits], np.bool_)
    is_thing = is_thing[profiles.trait_indices]
    fits &= ~(is_thing & np.isin(profiles.communities, profiles.communities[fits & ~is_thing]))
    entries = np.flatnonzero(fits)
    entries = entries[np.argsort(-profiles.evidence[entries], kind="stable")]
    entries = entries[first_of_each(profiles.communities[entries], _PARTS)]
    indices = profiles.trait_indices[entries].tolist()
    labels = {index: _clipped(profiles.traits[index].label) for index in set(indices)}
    parts = defaultdict(list)
    for community, index in zip(profiles.communities[entries].tolist(), indices, strict=True):
        parts[community].append(labels[index])
    return {community: " / ".join(dict.fromkeys(texts)) for community, texts in parts.items()}


def _best_connected(graph: Graph, node_ids: Ints) -> dict[int, list[int]]:
    """Return each community's members with most edges inside it."""
    stays = node_ids[graph.sources] == node_ids[graph.targets]
    ends = np.append(graph.sources[stays], graph.targets[stays])
    nodes = np.argsort(-np.bincount(ends, minlength=graph.node_count), kind="stable")
    nodes = nodes[node_ids[nodes] >= 0]
    nodes = nodes[first_of_each(node_ids[nodes], _PARTS)]
    members = defaultdict(list)
    for community, node in zip(node_ids[nodes].tolist(), nodes.tolist(), strict=True):
        members[community].append(node)
    return members


def _clipped(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_PART else text[: _LONGEST_PART - 3] + "..."

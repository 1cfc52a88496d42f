"""The questions about communities and nodes, on any tier and for one tenant.

Where the store has the figures of tier 0 ready, those are used. Others come from an excerpt.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.answers import Bridge, Community, Member, Membership, Neighbour, Node
from gn_graphdb.communities.diff import Change, Labelling, compare
from gn_graphdb.communities.named import filled_in
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.queries import changes, hierarchy, nodes
from gn_graphdb.store.queries import communities as published
from gn_graphdb.store.queries.excerpts import GraphExcerpt, excerpt_around, excerpt_of
from gn_graphdb.store.queries.finding import find_node
from gn_graphdb.store.queries.level import StoredLevel
from gn_graphdb.store.queries.profiles import profiles_of_level
from gn_graphdb.store.queries.scope import Scope, id_of


def communities(scope: Scope) -> list[Community]:
    """Return the communities that have an id, largest first."""
    if scope.tier:
        on_tier = scope.ids_on_tier()
        found = published.measured_communities(scope.run, scope.whole.graph, scope.whole.node_ids)
        return [each for each in found if each.community in on_tier]
    found = published.communities(scope.cut)
    if not scope.cut.is_published and (titles := profiles_of_level(scope).titles):
        return [filled_in(each, title=titles[each.community]) for each in found]
    return [each for each in found if scope.holds(each.community)]


def members(scope: Scope, community: int) -> list[Member]:
    """Return a community's nodes, those with most edges inside it first."""
    scope = scope.about(community)
    if not scope.tier:
        return published.members(scope.cut, community)
    excerpt = excerpt_of(scope, community)
    found = _members(excerpt, np.flatnonzero(excerpt.is_wanted))
    return sorted(found, key=lambda each: -each.internal_edges)


def node(scope: Scope, key_or_name: object) -> Node:
    """Return a node in its surroundings."""
    found = nodes.node(scope.cut, find_node(scope, key_or_name))
    if not scope.tier:
        return found
    excerpt = excerpt_around(scope, [found.node])
    (own,) = _members(excerpt, np.flatnonzero(excerpt.is_wanted))
    ids = dict(zip(excerpt.graph.keys, map(id_of, excerpt.groupings.tolist()), strict=True))
    return replace(
        found,
        **vars(own),
        community_size=found.community_size if own.community is None else scope.size(own.community),
        neighbours=tuple(Neighbour(each.node, ids[each.node]) for each in found.neighbours),
    )


def memberships(scope: Scope) -> Iterator[Membership]:
    """Return every node's community, in canonical order."""
    if scope.is_plain:
        return published.memberships(scope.cut)
    keys, ids = _labelling(scope)
    on_tier = scope.ids_on_tier() if scope.tier else None
    return (
        Membership(scope.run.job, key, key_integer(key), id_of(community))
        for key, community in zip(keys, ids.tolist(), strict=True)
        if on_tier is None or community in on_tier
    )


def bridges(scope: Scope, between: Sequence[int]) -> Iterator[Bridge]:
    """Return the edges between communities: all, those of one, or those of a pair."""
    if len(between) > 2 or len(set(between)) < len(between):
        raise InputError(
            "A bridge joins two different communities, so name one community, two, or none."
        )
    if scope.is_plain and not between:
        return hierarchy.bridges(scope.cut)
    scope = scope.about(*between)
    excerpt = excerpt_of(scope, between[0] if between else None)
    graph, job = excerpt.graph, scope.run.job
    tails, heads = excerpt.groupings[graph.sources], excerpt.groupings[graph.targets]
    is_listed = (tails != heads) & (excerpt.is_wanted[graph.sources] | bool(between))
    for community in between:
        is_listed &= (tails == community) | (heads == community)

    def bridge(edge: int, removal: tuple[Any, ...]) -> Bridge:
        step, betweenness, count = removal
        ends = graph.keys[graph.sources[edge]], graph.keys[graph.targets[edge]]
        sides = id_of(int(tails[edge])), id_of(int(heads[edge]))
        weight = None if graph.weights is None else float(graph.weights[edge])
        return Bridge(job, step, *ends, betweenness, count, *sides, weight)

    return (bridge(*each) for each in excerpt.with_removals(np.flatnonzero(is_listed)))


def diff(scope: Scope, earlier_run: int | None, level: int | None) -> list[Change]:
    """Return what changed since a run, by default the one before."""
    if scope.is_plain:
        return changes.changes(scope.cut, earlier_run, level)
    earlier = StoredLevel(scope.connection, changes.find_earlier(scope.cut, earlier_run))
    return compare(_labelling(Scope(earlier, scope.tier, scope.tenant)), _labelling(scope))


def _labelling(scope: Scope) -> Labelling:
    excerpt = excerpt_of(scope)
    wanted = np.flatnonzero(excerpt.is_wanted)
    keys = list(map(excerpt.graph.keys.__getitem__, wanted.tolist()))
    return Labelling(keys, np.maximum(excerpt.groupings[wanted], -1))


def _members(excerpt: GraphExcerpt, wanted: Ints) -> Iterator[Member]:
    job, figures = excerpt.scope.run.job, excerpt.figures
    columns = (
        wanted,
        *(
            each[wanted]
            for each in (excerpt.groupings, figures.internal_edges, figures.external_edges)
        ),
    )
    for at, grouping, inside, outside in zip(*(each.tolist() for each in columns), strict=True):
        key = excerpt.graph.keys[at]
        yield Member(job, key, key_integer(key), id_of(grouping), inside, outside)

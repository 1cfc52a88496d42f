"""Judging a candidate whose nodes are linked by the things that they share."""

import math
from dataclasses import replace

import numpy as np

from gn_graphdb.connectors.ranking.candidates import Candidate, Kind, PairSample, Settings
from gn_graphdb.connectors.ranking.flags import (
    are_small_clusters,
    choose_weight,
    has_only_components,
    limits_for,
    safe_group,
)
from gn_graphdb.connectors.ranking.sizing import Groups, comes_in_runs, pairs_of
from gn_graphdb.connectors.ranking.structure import Structure, numbered
from gn_graphdb.connectors.ranking.verdicts import (
    UNSAMPLED,
    Findings,
    Verdict,
    clarity,
    enough,
    meshing,
    verdict,
)

_LOOKUP_ROWS = 5
"""So few things, each shared by many nodes, are a list of statuses or the like."""
_SMALL_GROUP = 20
_COMPLETE = 0.9
"""A graph with this part of all possible edges counts as complete."""
_MOST_EDGES_DIVIDED = 5_000
"""The memberships stand in for a graph, but one as small as this is also divided itself."""
_MOST_PAIRS_TO_COUNT = 200_000_000


class TooManyPairsError(Exception):
    """No ``--max-group`` makes the graph small enough and leaves much of it."""


class SampledPairs:
    """The rows of a sample that have both ends, measured once for both ways of reading them."""

    def __init__(self, sample: PairSample) -> None:
        rows = [ends for ends in zip(*sample.ends, strict=True) if all(ends)]
        self.ends = [numbered([row[end] for row in rows]) for end in (0, 1)]
        first, second = self.ends
        self.graph = Structure(first, second + first.max(initial=0) + 1)


def judge_unsampled(candidate: Candidate, things: Kind) -> Verdict | None:
    """Return what the numbers of rows allow, if all groups are taken to be equally large."""
    nodes, rows = candidate.nodes.count, candidate.rows.count
    worth = UNSAMPLED * enough(things.count) * _as_thing(things, candidate.is_basket)
    edges, group = None, 2.0
    if 0 in (nodes, rows, things.count):
        return None
    if nodes and rows and things.count:
        group = min(nodes, rows / things.count)
        possible = max(1, pairs_of(nodes))
        edges = -possible * math.expm1(-things.count * pairs_of(group) / possible)
        is_lookup = things.count <= _LOOKUP_ROWS or edges > _COMPLETE * possible
        if group <= 1 or rows <= nodes or (is_lookup and things.count < _SMALL_GROUP):
            return None
        if edges > 10 * _edge_budget(rows):
            raise TooManyPairsError
        worth *= meshing(rows - nodes - things.count, nodes) * (1 - edges / possible / 2)
    limits = _limits(candidate, rows or 0, edges, None, is_whole=False)
    if limits.get("max_group", group) < group:
        raise TooManyPairsError
    settings = _with_pairing(candidate, {"count_parallel": True} | limits)
    return verdict(candidate, None, Findings(worth, nodes, edges, settings))


def judge_sharing(
    candidate: Candidate, things: Kind, sample: PairSample, memberships: SampledPairs
) -> Verdict | None:
    """Return the verdict, or None if the graph would be empty, complete, or complete components."""
    nodes, shared = (memberships.ends[candidate.node_end ^ end] for end in (0, 1))
    if not len(nodes):
        return None
    rows = round(len(nodes) / sample.share)
    groups = _without_hubs(Groups(nodes, shared, sample.share, candidate.nodes.count))
    if _links_no_groups(groups, rows):
        return None
    graph, least_shared = memberships.graph, 1
    is_small = groups.component_sizes.max() <= _SMALL_GROUP
    if groups.edges() >= (0.99 if is_small else _COMPLETE) * groups.possible_edges:
        # Nearly all pairs share something, but those that share more than usual may be telling.
        least_shared = int(groups.pairs / groups.possible_edges) + 1
        if least_shared < 3 or graph.excess < 0.1 or not groups.edges(least_shared):
            return None
    groups = _within_budget(candidate, groups, least_shared, rows)
    edges, linked = groups.edges(least_shared), groups.linked_nodes
    is_checked = sample.share == 1 and edges <= _MOST_EDGES_DIVIDED and not candidate.finds_rings
    if is_checked and has_only_components(groups.linked(least_shared)):
        return None
    cycles = float(graph.cycles)
    if sample.share < 1:
        cycles = max(cycles, graph.edge_count / sample.share - linked - (things.count or rows))
    worth = clarity(graph.excess) * meshing(cycles, linked) * groups.kept_share
    worth *= enough(groups.shared_things / sample.share) ** 0.5
    worth *= 1 - 0.4 * (edges / groups.possible_edges) ** 2
    worth *= _as_thing(things, candidate.is_basket or comes_in_runs(shared))
    settings = _strengths(candidate, sample, groups, least_shared)
    settings |= _limits(candidate, rows, edges, groups, is_whole=sample.share == 1)
    has_small_clusters = sample.share == 1 and are_small_clusters(groups.component_sizes)
    settings = _with_pairing(candidate, settings)
    return verdict(candidate, sample, Findings(worth, linked, edges, settings, has_small_clusters))


def _as_thing(things: Kind, is_basket: bool) -> float:
    """Return the factor for a kind of thing. An order ties its lines, but a copy hides its film."""
    if not things.is_record:
        return 1
    return 1.25 if is_basket else 0.55


def _without_hubs(groups: Groups) -> Groups:
    """Pass over a few things that most nodes have, such as a carrier bag or a placeholder."""
    is_hub = groups.sizes > max(_SMALL_GROUP, groups.linked_nodes / 2)
    if is_hub.all() or not is_hub.any():
        return groups
    limited = replace(groups, largest=max(_SMALL_GROUP, int(groups.linked_nodes / 2)))
    return limited if limited.kept_share >= 0.5 else groups


def _links_no_groups(groups: Groups, rows: int) -> bool:
    """Return whether nothing is shared, or only rows of a lookup table, or one thing by a node."""
    if not groups.shared_things:
        return True
    if len(groups.sizes) <= _LOOKUP_ROWS and groups.sizes.mean() > 2 * _LOOKUP_ROWS:
        return True
    # In a part of the rows, a node may have one thing just because it is in one row.
    has_repeats = len(groups.nodes) > 1.5 * (groups.nodes.max() + 1)
    is_telling = groups.share == 1 or rows <= 1.05 * (groups.node_count or 0)
    if has_repeats and groups.share < 1:
        memberships = np.unique([groups.nodes, groups.things], axis=1)[0]
        return len(memberships) == int(groups.nodes.max()) + 1
    return is_telling and groups.each_node_has_one_thing()


def _edge_budget(rows: int) -> int:
    """Return how many edges a first run may have, so that it takes time in step with the data."""
    return max(250_000, 5 * rows)


def _within_budget(candidate: Candidate, groups: Groups, least_shared: int, rows: int) -> Groups:
    """Return the groups, without the largest if they would make too many edges."""
    budget = _edge_budget(rows)
    most_pairs = 2 * budget if candidate.pairing else _MOST_PAIRS_TO_COUNT  # a query sends each
    if groups.edges(least_shared) <= budget and groups.pairs <= most_pairs:
        return groups
    order = np.argsort(groups.sizes)
    first_too_many = int(np.searchsorted(np.cumsum(groups.pairs_by_group[order]), budget))
    size = groups.sizes[order][min(first_too_many, len(order) - 1)]
    limited = replace(groups, largest=max(2, math.ceil(size) - 1))
    if least_shared == 1 and limited.kept_share >= 0.5 and not _links_no_groups(limited, rows):
        return limited
    if groups.edges(least_shared) <= 3 * budget and groups.pairs <= most_pairs:
        return groups  # a slow run is better than a graph that has lost half of its rows
    raise TooManyPairsError


def _strengths(
    candidate: Candidate, sample: PairSample, groups: Groups, least_shared: int
) -> Settings:
    """Return the settings that say how much a shared thing adds to a link."""
    if least_shared > 1:
        return {"count_parallel": True, "min_weight": least_shared}
    if candidate.pairing:
        return {"count_parallel": True}
    weight = choose_weight(candidate, sample)
    settings = dict(weight.settings) if weight else {}
    sizes = groups.sizes[(groups.sizes > 1) & (groups.sizes <= (groups.largest or math.inf))]
    if sizes.max() >= max(_SMALL_GROUP, 5 * np.median(sizes)):
        settings["discount_groups"] = True  # or else the largest groups would outweigh the rest
    return settings or {"count_parallel": True}


def _limits(
    candidate: Candidate, rows: int, edges: float | None, groups: Groups | None, is_whole: bool
) -> Settings:
    nodes = groups.linked_nodes if groups else candidate.nodes.count
    limits = limits_for(nodes, groups.pairs if groups and candidate.pairing else rows, edges)
    sizes = [groups.largest if groups else None]
    if not is_whole and rows:  # the rows that were not read may hold a far larger group
        sizes.append(safe_group(None if candidate.pairing else candidate.nodes.count, rows, limits))
    largest = min(filter(None, sizes), default=None)
    return limits | ({"max_group": largest} if largest else {})


def _with_pairing(candidate: Candidate, settings: Settings) -> Settings:
    """Return the settings, with any query that takes the place of ``--through``."""
    if candidate.pairing is None:
        return settings
    others = {name: value for name, value in settings.items() if name != "max_group"}
    return {"query": candidate.pairing(settings.get("max_group")), **others}

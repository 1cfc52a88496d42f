"""From the removals of separate pieces to the global order."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints, Removals
from gn_graphdb.engine.kernels.merge import find_successors, take_highest
from gn_graphdb.engine.network import Network, component_labels
from gn_graphdb.engine.ties import rounded


def joined(parts: list[Removals]) -> Removals:
    edges, scores = zip(Removals.none(), *parts, strict=True)
    return Removals(np.concatenate(edges), np.concatenate(scores))


def merge(network: Network, removals: Removals, stop_after: int | None = None) -> Removals:
    """Interleave removals, each piece's already in order, by always taking the highest head."""
    return _cut_short(network, _merged(network, removals), stop_after)


def rank_once(network: Network, scored: Removals, stop_after: int | None) -> Removals:
    """Return all edges by falling score, ties in canonical order."""
    scores, order = np.empty(network.edges), np.empty(network.edges, np.int64)
    scores[scored.edges] = rounded(scored.scores)
    none = np.full(network.edges, -1)
    take_highest(scores, none, none, np.arange(network.edges), order)
    return _cut_short(network, Removals(order, scores[order]), stop_after)


def edges_still_needed(network: Network, removals: Removals, stop_after: int) -> Bools:
    """Return which edges may yet be removed before there are ``stop_after`` communities.

    More removals can only bring that moment forward. So once a piece has had a removal at or
    after it, nothing that remains of that piece matters.
    """
    merged = _merged(network, removals)
    steps = _steps_until(network, merged.edges, stop_after)
    if steps is None:
        return np.ones(network.edges, np.bool_)
    if steps == 0:
        return np.zeros(network.edges, np.bool_)
    left = np.delete(np.arange(network.edges), merged.edges[: steps - 1])
    pieces = component_labels(network, left)[network.tails]
    return ~np.isin(pieces, pieces[merged.edges[steps - 1 :]])


def _merged(network: Network, removals: Removals) -> Removals:
    scores, order = np.zeros(network.edges), np.empty(len(removals.edges), np.int64)
    scores[removals.edges] = rounded(removals.scores)
    successors = find_successors(network.nodes, network.tails, network.heads, removals.edges)
    take_highest(scores, *successors, order)
    return Removals(order, scores[order])


def _cut_short(network: Network, removals: Removals, stop_after: int | None) -> Removals:
    steps = _steps_until(network, removals.edges, stop_after) if stop_after else None
    return Removals(removals.edges[:steps], removals.scores[:steps])


def _steps_until(network: Network, order: Ints, communities: int) -> int | None:
    """Return how many of the removals it takes to reach so many communities, if they do."""
    wanted = communities - int(component_labels(network, np.arange(network.edges)).max()) - 1
    if wanted <= 0:
        return 0
    _, at_head, _ = find_successors(network.nodes, network.tails, network.heads, order)
    splits = np.flatnonzero(at_head[order] != -2)
    return int(splits[wanted - 1]) + 1 if wanted <= len(splits) else None

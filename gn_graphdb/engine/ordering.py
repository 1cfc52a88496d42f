"""Puts the removals of separately divided pieces into one order for the whole graph."""

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints, Removals
from gn_graphdb.engine.kernels.merge import NO_SPLIT, find_successors, take_highest
from gn_graphdb.engine.network import Network, component_labels
from gn_graphdb.engine.ties import rounded


def joined(parts: list[Removals]) -> Removals:
    """Return several lists of removals as one, end to end."""
    edges, scores = zip(Removals.none(), *parts, strict=True)
    return Removals(np.concatenate(edges), np.concatenate(scores))


def merge(network: Network, removals: Removals, stop_after: int | None = None) -> Removals:
    """Return the removals in the order in which the method makes them in the whole graph.

    Each piece's own removals must be in order already. Of those that the pieces would make next,
    the one with the highest score always goes first.
    """
    return _cut_short(network, _merged(network, removals), stop_after)


def rank_once(network: Network, scored: Removals, stop_after: int | None) -> Removals:
    """Return all edges by falling score, with ties in canonical order, for ``--no-recalculate``."""
    scores, order = np.empty(network.edges), np.empty(network.edges, np.int64)
    scores[scored.edges] = rounded(scored.scores)
    none = np.full(network.edges, -1)
    take_highest(scores, none, none, np.arange(network.edges), order)
    return _cut_short(network, Removals(order, scores[order]), stop_after)


def edges_still_needed(network: Network, removals: Removals, stop_after: int) -> Bools:
    """Return, by edge, whether it might still go before there are ``stop_after`` communities.

    The removals known so far may already reach that many communities at some point of the order.
    Any removals found later can only bring that point forward. So once a piece has had a removal at
    or after that point, the rest of the piece does not matter.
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
    """Drop the removals that come after there are ``stop_after`` communities."""
    steps = _steps_until(network, removals.edges, stop_after) if stop_after else None
    return Removals(removals.edges[:steps], removals.scores[:steps])


def _steps_until(network: Network, order: Ints, communities: int) -> int | None:
    """Return how many removals it takes to reach so many communities, or None if they never do."""
    wanted = communities - int(component_labels(network, np.arange(network.edges)).max()) - 1
    if wanted <= 0:
        return 0
    _, at_head, _ = find_successors(network.nodes, network.tails, network.heads, order)
    splits = np.flatnonzero(at_head[order] != NO_SPLIT)
    return int(splits[wanted - 1]) + 1 if wanted <= len(splits) else None

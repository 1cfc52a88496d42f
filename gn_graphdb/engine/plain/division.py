"""The removal loop of the plain engine."""

from collections.abc import Callable

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints, Removals
from gn_graphdb.common.progress import OnProgress, Progress
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network
from gn_graphdb.engine.plain import scores as measures
from gn_graphdb.engine.ties import TIE, rounded

_REMOVALS_BETWEEN_REPORTS = 100


def divide_plainly(
    network: Network, method: Method, on_progress: OnProgress | None = None
) -> Removals:
    """Return the removal order. Of the edges that tie for the highest score, the first goes."""
    measure = measures.by_lengths if network.by_length else measures.by_hops
    measure = measures.by_current if method.by_current else measure
    is_left = np.ones(network.edges, np.bool_)
    component = _components(network, np.arange(network.edges), np.arange(network.nodes))
    scores = np.zeros(network.edges)
    _score(network, np.arange(network.edges), component, measure, scores)

    order: list[int] = []
    communities = len(np.unique(component))
    while len(order) < network.edges and communities < (method.stop_after or np.inf):
        edge = int((is_left & (scores >= scores[is_left].max() * (1 - TIE))).argmax())
        order.append(edge)
        is_left[edge] = False
        piece = component[network.tails[edge]]
        edges = np.flatnonzero(is_left & (component[network.tails] == piece))
        component = _components(network, edges, np.where(component == piece, -1, component))
        communities += component[network.tails[edge]] != component[network.heads[edge]]
        if not method.no_recalculate:
            _score(network, edges, component, measure, scores)
        if on_progress is not None and len(order) % _REMOVALS_BETWEEN_REPORTS == 0:
            fraction = 1 - (1 - len(order) / network.edges) ** 2
            on_progress(Progress(len(order), network.edges, fraction, Removals.none))
    return Removals(np.array(order, np.int64), scores[order])


def _components(network: Network, edges: Ints, known: Ints) -> Ints:
    """Label each node with the lowest node of its component.

    ``known`` has the labels that still hold, and -1 for the rest. ``edges`` are those among the
    rest.
    """
    lowest = np.where(known < 0, np.arange(network.nodes), known)
    tails, heads = network.tails[edges], network.heads[edges]
    while (lowest[tails] != lowest[heads]).any():
        np.minimum.at(lowest, tails, lowest[heads])
        np.minimum.at(lowest, heads, lowest[tails])
        lowest = lowest[lowest]
    return lowest


def _score(
    network: Network,
    edges: Ints,
    component: Ints,
    measure: Callable[[Network], Floats],
    scores: Floats,
) -> None:
    """Score these edges afresh, one component at a time."""
    components = component[network.tails[edges]]
    for each in np.unique(components):
        piece = edges[components == each]
        scores[piece] = rounded(measure(network.part(piece)) / network.strengths[piece])

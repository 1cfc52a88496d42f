"""Decides whether the plain engine would finish before the kernels could be loaded or compiled."""

import sys

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network, component_labels
from gn_graphdb.engine.rounds.tuning import EXACT_NODES
from gn_graphdb.engine.variants import is_compiled, variant_of

SECONDS_TO_LOAD = 0.7
SECONDS_TO_COMPILE = 8.0

_SECONDS_PER_REMOVAL = 3e-4
# Each removal also costs so much for each pair of nodes in its piece.
_SECONDS_PER_PAIR = {"hops": 6e-8, "lengths": 3e-7, "current": 6e-8}
_MOST_NODES = 300
# If the largest weight is more than so many times the smallest, only the kernels are exact.
_MOST_UNEVEN = {"hops": np.inf, "lengths": 1e6, "current": 1e3}

_seconds_spent = [0.0]


def is_sooner(network: Network, method: Method) -> bool:
    """Return whether to divide the network with the plain engine.

    The time of earlier plain divisions counts too, so a process that makes many will compile in the
    end.
    """
    variant = variant_of(method, network.directed, network.by_length)
    if "numba" in sys.modules:  # compiled kernels then load at once
        return not is_compiled(variant) and _total_seconds(network, method) < SECONDS_TO_COMPILE
    seconds = _total_seconds(network, method)
    # Reading the cache takes a moment, so it is left out where it cannot change the answer.
    return seconds < SECONDS_TO_LOAD or (seconds < SECONDS_TO_COMPILE and not is_compiled(variant))


def _total_seconds(network: Network, method: Method) -> float:
    return _seconds_spent[0] + plain_seconds(network, method)


def count_division(network: Network, method: Method) -> None:
    """Add a plain division to the time that this process has spent on them."""
    _seconds_spent[0] += plain_seconds(network, method)


def plain_seconds(network: Network, method: Method) -> float:
    """Return roughly how long the plain engine would take, or infinity if it must not be used."""
    if network.edges * _SECONDS_PER_REMOVAL > SECONDS_TO_COMPILE or network.nodes > 100_000:
        return np.inf
    kind = "current" if method.by_current else "lengths" if network.by_length else "hops"
    components = component_labels(network, np.arange(network.edges))
    sizes: Ints = np.bincount(components)[components[network.tails]]
    weights = network.lengths if network.by_length else network.strengths
    most_nodes = min(
        EXACT_NODES if method.approximate else method.sample or _MOST_NODES, _MOST_NODES
    )
    if sizes.max() > most_nodes or weights.max() > _MOST_UNEVEN[kind] * weights.min():
        return np.inf
    pairs = 0 if method.no_recalculate else (sizes**2).sum()
    return float(network.edges * _SECONDS_PER_REMOVAL + pairs * _SECONDS_PER_PAIR[kind])

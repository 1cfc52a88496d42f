"""Whether a graph is divided sooner in plain NumPy than by getting the kernels ready."""

import sys

import numpy as np

from gn_graphdb.common.arrays import Ints
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.network import Network, component_labels
from gn_graphdb.engine.rounds.tuning import EXACT_NODES
from gn_graphdb.engine.variants import is_compiled, variant_of

SECONDS_TO_LOAD = 0.7
SECONDS_TO_COMPILE = 8.0

_SECONDS_A_REMOVAL = 3e-4
_SECONDS_A_PAIR = {"hops": 6e-8, "lengths": 3e-7, "current": 6e-8}  # in each removal's piece
_MOST_NODES = 300
# Past these ratios between weights, only the kernels' more careful arithmetic is exact.
_MOST_UNEVEN = {"hops": np.inf, "lengths": 1e6, "current": 1e3}

_seconds_spent = [0.0]


def is_sooner(network: Network, method: Method) -> bool:
    """Return whether to divide plainly. A process that keeps doing so ends up compiling."""
    variant = variant_of(method, network.directed, network.by_length)
    if is_compiled(variant) and "numba" in sys.modules:
        return False
    wait = SECONDS_TO_LOAD if is_compiled(variant) else SECONDS_TO_COMPILE
    return _seconds_spent[0] + plain_seconds(network, method) < wait


def count_division(network: Network, method: Method) -> None:
    """Take note of a plain division."""
    _seconds_spent[0] += plain_seconds(network, method)


def plain_seconds(network: Network, method: Method) -> float:
    """Return the rough time that it takes; infinite where it would not give the same result."""
    if network.edges * _SECONDS_A_REMOVAL > SECONDS_TO_COMPILE or network.nodes > 100_000:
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
    return float(network.edges * _SECONDS_A_REMOVAL + pairs * _SECONDS_A_PAIR[kind])

"""Compiles the kernels of the rounds ahead of their first use."""

import numpy as np

from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.priority import with_priorities
from gn_graphdb.engine.rounds.scoring import flow_from
from gn_graphdb.engine.rounds.splitting import Splitter


def warm_up() -> None:
    """Split a ring by hops and by length. The small pieces need the exact engine's kernels too."""
    nodes = np.arange(tuning.NODES_IN_CACHE + 1)
    ones = np.ones(len(nodes))
    for by_length in (False, True):
        ring = Network(nodes, np.roll(nodes, -1), ones, ones, nodes, False, by_length)
        with_priorities(ring, Splitter(ring, None, []).run(flow_from).cuts)

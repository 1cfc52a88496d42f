"""Compiles the kernels of the rounds ahead of their first use."""

import numpy as np

from gn_graphdb.engine.network import Network
from gn_graphdb.engine.rounds import tuning
from gn_graphdb.engine.rounds.priority import with_priorities
from gn_graphdb.engine.rounds.scoring import flow_from
from gn_graphdb.engine.rounds.splitting import Splitter


def warm_up() -> None:
    """Split three trees, one for each kind of search: by length, deep, and shallow.

    This does not compile the exact engine, which an approximate division needs for its small
    pieces.
    """
    nodes = np.arange(1, tuning.NODES_IN_CACHE + 1)
    ones, hashes = np.ones(len(nodes)), np.arange(len(nodes) + 1)
    for parents, by_length in ((nodes - 1, True), (nodes - 1, False), (nodes // 2, False)):
        tree = Network(parents, nodes, ones, ones, hashes, False, by_length)
        with_priorities(tree, Splitter(tree, None, []).run(flow_from).cuts)

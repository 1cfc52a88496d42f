"""``python -m gn_graphdb.engine.warmup [VARIANT...]`` compiles kernels ahead of their first use."""

import sys

import numpy as np

from gn_graphdb.common.arrays import Removals
from gn_graphdb.config.settings import Method
from gn_graphdb.engine.local import SMALL_EDGES, LocalDivision
from gn_graphdb.engine.network import Network, pieces_after
from gn_graphdb.engine.ordering import merge

# A sample takes the row scorer, which also serves direction, shards, and too little memory.
VARIANTS = {
    "hops": (Method(), False),
    "hop-rows": (Method(sample=2), False),
    "lengths": (Method(), True),
    "length-rows": (Method(sample=2), True),
    "current": (Method("current-flow"), False),
}


def compile_variant(name: str) -> None:
    """Divide a ring that is large enough to take every way into the kernels."""
    method, by_length = VARIANTS[name]
    nodes = np.arange(SMALL_EDGES + 1)
    ones, none = np.ones(len(nodes)), Removals.none()
    ring = Network(nodes, np.roll(nodes, -1), ones, ones, nodes, False, by_length)
    division = LocalDivision(ring, method, threads=1, budget=2**27)
    merge(ring, division.run(pieces_after(ring, none.edges), none, None))


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(VARIANTS):
        sys.exit(f"Name no variant, for all, or some of: {', '.join(VARIANTS)}")
    for variant in sys.argv[1:] or VARIANTS:
        compile_variant(variant)

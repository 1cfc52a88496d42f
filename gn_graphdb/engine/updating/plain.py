"""Decides whether to update in plain Python, which gives the same result uncompiled."""

from pathlib import Path

from gn_graphdb.engine.kernels.cache import cache_folder, is_intact

# Up to this many nodes and edges together, plain Python finishes before the compiler would.
MOST_NODES_AND_EDGES = 5000

_KERNELS = Path(__file__).with_name("compiled")
_spent = [0]


def goes_plainly(nodes_and_edges: int) -> bool:
    """Return whether to update a graph of this size in plain Python.

    The sizes of all graphs so far are added up, so a process that updates many will compile in the
    end.
    """
    _spent[0] += nodes_and_edges
    if _spent[0] > MOST_NODES_AND_EDGES:
        return False
    folder = cache_folder(_KERNELS)
    return folder is None or not any(map(is_intact, folder.glob("*.nbc")))

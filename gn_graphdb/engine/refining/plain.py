"""Decides whether to run the steps as plain Python, which gives the same result uncompiled."""

from pathlib import Path

from gn_graphdb.engine.kernels.cache import cache_folder, is_intact

# Up to this many nodes and edges together, plain Python finishes before the compiler would.
MOST_NODES_AND_EDGES = 900

_spent = [0]


def goes_plainly(nodes_and_edges: int) -> bool:
    """Return whether to refine a graph of this size in plain Python.

    The sizes of all graphs so far are added up, so a process that refines many will compile in the
    end.
    """
    _spent[0] += max(nodes_and_edges, MOST_NODES_AND_EDGES // 10)
    return _spent[0] <= MOST_NODES_AND_EDGES and not _is_compiled()


def _is_compiled() -> bool:
    folder = cache_folder(Path(__file__).parent)
    return folder is not None and any(map(is_intact, folder.glob("steps.contract*.nbc")))

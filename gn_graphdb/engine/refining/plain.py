"""Whether to run the steps as plain Python, which gives the same result without the compiler."""

from pathlib import Path

from gn_graphdb.engine.kernels.cache import cache_folder

# Up to this many nodes and edges, plain Python is done before the compiler would be.
MOST_NODES_AND_EDGES = 900

_spent = [0]


def goes_plainly(nodes_and_edges: int) -> bool:
    """Decide for one graph. A process that keeps refining ends up compiling."""
    _spent[0] += max(nodes_and_edges, MOST_NODES_AND_EDGES // 10)
    return _spent[0] <= MOST_NODES_AND_EDGES and not _is_compiled()


def _is_compiled() -> bool:
    folder = cache_folder(Path(__file__).parent)
    return folder is not None and any(folder.glob("*/steps.contract*"))

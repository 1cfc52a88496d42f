"""The dendrogram as SciPy and tree viewers take it."""

import re

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.export.names import spelled_out

# Newick readers turn an unquoted underscore into a space, so it is not plain.
_PLAIN_NAME = re.compile(r"[A-Za-z0-9.-]+")
# The format allows none in a name, even in quotes. Some readers drop them, and others fail.
_LINE_BREAK = re.compile("[\n\r]")


def linkage(dendrogram: Dendrogram) -> Floats:
    """Return the hierarchy as a SciPy linkage matrix, whose leaf ``i`` is the graph's node ``i``.

    The split that made level K stands at height ``last_level - K + 1``, so that
    ``fcluster(matrix, K, "maxclust")`` gives that level. Components are joined at one height above
    the first split, and communities that ``--stop-after`` left whole at height 0.
    """
    count = dendrogram.graph.node_count
    boundaries = np.minimum(dendrogram.boundaries, dendrogram.last_level + 1)
    heights = (dendrogram.last_level + 1 - boundaries).tolist()
    # Boundaries vanish lowest first. Each range of positions is known by both of its ends.
    cluster_at = dendrogram.leaves.tolist()
    stop_of, start_of = list(range(1, count + 1)), list(range(-1, count))
    rows = []
    for middle in (np.argsort(-dendrogram.boundaries[1:], kind="stable") + 1).tolist():
        start, stop = start_of[middle], stop_of[middle]
        rows.append((cluster_at[start], cluster_at[middle], heights[middle], stop - start))
        cluster_at[start], stop_of[start], start_of[stop] = count + len(rows) - 1, stop, start
    return np.array(rows, np.float64).reshape(-1, 4)


def newick(dendrogram: Dendrogram) -> str:
    """Return the hierarchy as a Newick tree, with branch lengths between ``linkage``'s heights.

    Components hang from one root, and the nodes of an undivided community from one fork.
    """
    keys = spelled_out(dendrogram.graph.keys, _LINE_BREAK, "A Newick name cannot hold line breaks")
    rows = linkage(dendrogram).astype(np.int64).tolist()
    parts = []
    # A stack, since a tree may be as deep as it has leaves. Text on it closes a fork.
    todo: list[str | tuple[int, int | None]] = [";", (2 * len(keys) - 2, None)]
    while todo:
        item = todo.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        cluster, above = item
        if cluster < len(keys):
            parts.append(_quote(keys[cluster]) + ("" if above is None else f":{above}"))
            continue
        left, right, height, _ = rows[cluster - len(keys)]
        if height != above:
            parts.append("(")
            todo.append(")" if above is None else f"):{above - height}")
        todo += [(right, height), ",", (left, height)]
    return "".join(parts)


def _quote(key: str) -> str:
    return key if _PLAIN_NAME.fullmatch(key) else "'{}'".format(key.replace("'", "''"))

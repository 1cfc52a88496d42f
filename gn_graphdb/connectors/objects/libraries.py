"""The graphs of NetworkX, igraph and rustworkx, and plain rows of pairs or triples."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gn_graphdb.connectors.objects.edges import FORMS, Edges, ObjectOptions
from gn_graphdb.errors import InputError

_ROWS = tuple, list, np.ndarray


def from_networkx(graph: Any, options: ObjectOptions) -> Edges:
    return from_rows(graph.edges(data=True), options)._replace(nodes=list(graph))


def from_igraph(graph: Any, options: ObjectOptions) -> Edges:
    """Nodes are the vertices' names, or their indices unless each has a name of its own."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
    nodes = names if _can_be_nodes(names) else list(range(graph.vcount()))
    pairs = graph.get_edgelist()
    sources, targets = ([nodes[pair[end]] for pair in pairs] for end in (0, 1))
    name = options.weight if isinstance(options.weight, str) else "weight"
    if callable(options.weight):
        attributes = (edge.attributes() for edge in graph.es)
        weights = list(map(options.weight, sources, targets, attributes))
    else:
        weights = graph.es[name] if name in graph.es.attributes() else [None] * len(pairs)
    return Edges(nodes, sources, targets, weights)


def from_rustworkx(graph: Any, options: ObjectOptions) -> Edges:
    """Nodes are the payloads, or the indices unless each has a hashable payload of its own."""
    indices, payloads = list(graph.node_indices()), graph.nodes()
    node = dict(zip(indices, payloads if _can_be_nodes(payloads) else indices, strict=True))
    rows = ((node[tail], node[head], data) for tail, head, data in graph.weighted_edge_list())
    return from_rows(rows, options)._replace(nodes=list(node.values()))


def from_rows(rows: Any, options: ObjectOptions) -> Edges:
    if isinstance(rows, str | bytes | os.PathLike):
        raise InputError(f"{FORMS}. For a file or a database, use gn_graphdb.run.")
    if not isinstance(rows, Iterable):
        raise InputError(f"A {type(rows).__name__} is not a graph. {FORMS}.")
    sources, targets, weights = [], [], []
    for row in rows:
        if not isinstance(row, _ROWS) or len(row) not in (2, 3):
            raise InputError(
                f"{row!r:.60} is not an edge, (source, target) or (source, target, weight). "
                f"{FORMS}. A matrix must be a NumPy array or a SciPy sparse one."
            )
        sources.append(row[0])
        targets.append(row[1])
        weights.append(row[2] if len(row) == 3 else None)
    if options.weight or any(weights[:1]):
        weights = list(map(options.weight_of, sources, targets, weights))
    return Edges((), sources, targets, weights)


def _can_be_nodes(values: Sequence[Any]) -> bool:
    try:
        return len(set(values) - {None}) == len(values)
    except TypeError:
        return False

"""Reads a graph that is a Python object: a sparse matrix, a NetworkX graph, or rows."""

import logging
import os
import sys
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph
from gn_graphdb.graph.builder import GraphBuilder
from gn_graphdb.graph.keys import key_text

logger = logging.getLogger(__name__)

_SEQUENCES = (tuple, list, np.ndarray)
_FORMS = "Pass a SciPy sparse matrix, a NetworkX graph, or pairs or triples"


class _Columns(NamedTuple):
    nodes: Sequence[Any]
    sources: Sequence[Any]
    targets: Sequence[Any]
    weights: Sequence[Any]


def read_object(graph: Any, rules: GraphRules, attribute: str) -> tuple[Graph, list[Hashable]]:
    """Return the graph, and the caller's own object for each of its nodes."""
    from scipy.sparse import issparse

    networkx = sys.modules.get("networkx")  # whoever has such a graph has imported it
    if issparse(graph):
        columns = _from_matrix(graph, rules.directed)
    elif networkx is not None and isinstance(graph, networkx.Graph):
        columns = _from_networkx(graph, rules.directed, attribute)
    else:
        columns = _from_rows(graph)
    if not rules.weighted and any(weight not in (None, 1) for weight in columns.weights):
        logger.info("The graph's weights are not used. Pass weight= to use them.")
    builder = GraphBuilder(rules)
    builder.add_nodes(columns.nodes)
    builder.add_edges(columns.sources, columns.targets, columns.weights)
    built = builder.build()
    objects = dict.fromkeys(chain(columns.nodes, columns.sources, columns.targets))
    if set(map(type, objects)) == {str}:
        return built, list(built.keys)
    by_key = {key_text(node): node for node in reversed(objects)}
    return built, [by_key[key] for key in built.keys]


def _from_matrix(matrix: Any, directed: bool) -> _Columns:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix is square, but this one's shape is {matrix.shape}.")
    entries = matrix.tocsr().astype(np.float64)
    # The two halves of a symmetric matrix are one edge, not two rows to add up.
    is_mirrored = not directed and (entries != entries.T).nnz == 0
    entries = entries.tocoo()
    kept = (entries.data != 0) & ((entries.row <= entries.col) | (not is_mirrored))
    columns = (column[kept].tolist() for column in (entries.row, entries.col, entries.data))
    return _Columns(range(matrix.shape[0]), *columns)


def _from_networkx(graph: Any, directed: bool, attribute: str) -> _Columns:
    rows = list(graph.edges(data=attribute))
    if directed and not graph.is_directed():
        rows += [(target, source, weight) for source, target, weight in rows]
    return _from_rows(rows)._replace(nodes=list(graph))


def _from_rows(rows: Any) -> _Columns:
    if isinstance(rows, str | bytes | os.PathLike):
        raise InputError(f"{_FORMS}. For a file or a database, use gn_graphdb.run.")
    if not isinstance(rows, Iterable):
        raise InputError(f"A {type(rows).__name__} is not a graph. {_FORMS}.")
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.shape[1] > 3:
        raise InputError(f"{_FORMS}. Wrap a dense matrix in scipy.sparse.csr_array.")
    sources, targets, weights = [], [], []
    for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
        is_sequence = isinstance(row, _SEQUENCES)
        if not is_sequence or len(row) not in (2, 3):
            raise InputError(f"{row!r:.60} is not an edge. {_FORMS}: (source, target[, weight]).")
        sources.append(row[0])
        targets.append(row[1])
        weights.append(row[2] if len(row) == 3 else None)
    return _Columns((), sources, targets, weights)

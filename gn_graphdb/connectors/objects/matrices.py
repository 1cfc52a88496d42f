"""Adjacency matrices, sparse or dense."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.connectors.objects.edges import Edges
from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)

_ROUNDINGS = 64  # by which a cell may differ from its mirror, as np.corrcoef's do


def from_sparse(matrix: Any, rules: GraphRules) -> Edges:
    """Return an edge for each cell that is not zero. Nodes are the row numbers."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"An adjacency matrix is square, but this one's shape is {matrix.shape}.")
    cells = matrix.tocsr().astype(np.float64)
    # The two halves of a symmetric matrix are one edge, not two rows to add up.
    is_mirrored = not rules.directed and _is_symmetric(cells, matrix.dtype)
    cells = cells.tocoo()
    kept = (cells.data != 0) & ((cells.row <= cells.col) | (not is_mirrored))
    sources, targets = (end[kept].astype(np.int64) for end in (cells.row, cells.col))
    return Edges(range(matrix.shape[0]), sources, targets, cells.data[kept])


def from_dense(array: NDArray[Any], rules: GraphRules) -> Edges:
    """Return the edges of a square array. NaN is no edge, unless there is a default weight."""
    from scipy.sparse import csr_array

    if array.dtype not in (np.float32, np.float64):
        array = array.astype(np.float64)
    empty = np.isnan(array)
    if empty.any() and rules.default_weight is None:
        logger.warning(
            "%s cells of the matrix are NaN, and were read as no edge. Pass default_weight to "
            "make them edges.",
            f"{empty.sum():,}",
        )
        array = np.where(empty, 0, array)
    return from_sparse(csr_array(array), rules)


def is_matrix(array: NDArray[Any]) -> bool:
    """Return whether an array is an adjacency matrix rather than rows of pairs or triples."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        return False
    size, width = array.shape
    if width not in (2, 3) or size != width:
        return width not in (2, 3)
    if array.dtype.kind == "b" or (array[:, :2] != np.round(array[:, :2])).any():
        return True
    diagonal, symmetric = set(array.diagonal().tolist()), np.array_equal(array, array.T)
    found = bool(
        np.isin(array, (0, 1)).all()
        or (diagonal == {0} and (symmetric or size == 3))
        or (diagonal == {1} and symmetric and size == 3)
    )
    readings = ("rows of edges", "an adjacency matrix")
    remedies = ("scipy.sparse.csr_array(array)", "array.tolist()")
    logger.warning(
        "This %d × %d array was read as %s. If it is %s, pass %s.",
        *(size, size, readings[found], readings[not found], remedies[found]),
    )
    return found


def _is_symmetric(cells: Any, dtype: np.dtype[Any]) -> bool:
    filled = cells.copy()
    filled.data[~np.isfinite(filled.data)] = -1.0
    precision = _ROUNDINGS * np.finfo(dtype).eps if dtype.kind == "f" else 0.0
    sizes = abs(filled)
    return bool(((abs(filled - filled.T) - precision * sizes.maximum(sizes.T)).data <= 0).all())

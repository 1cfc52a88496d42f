"""pandas, Polars and Arrow tables: one edge a row, or a labelled adjacency matrix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.connectors.columns import find_column, find_ends
from gn_graphdb.connectors.objects.edges import Edges, ObjectOptions, is_instance
from gn_graphdb.connectors.objects.matrices import from_dense, is_matrix
from gn_graphdb.errors import InputError


class Frame(NamedTuple):
    """A table of any library."""

    names: list[Any]
    row_count: int
    column: Callable[[int], Any]
    """Returns numbers without gaps as a NumPy array, and anything else as a list."""
    row_names: Any = None
    """A pandas index."""


def as_frame(table: Any) -> Frame | None:
    """Return the table, if it is one."""
    if is_instance(table, "pandas", "DataFrame"):
        names = list(table.columns)
        return Frame(names, len(table), lambda at: _of_pandas(table.iloc[:, at]), table.index)
    if is_instance(table, "polars", "LazyFrame"):
        table = table.collect()
    if is_instance(table, "polars", "DataFrame"):
        return Frame(table.columns, len(table), lambda at: _of_polars(table.to_series(at)))
    if is_instance(table, "pyarrow", "Table", "RecordBatch"):
        return Frame(table.schema.names, len(table), lambda at: _of_arrow(table.column(at)))
    return None


def from_frame(frame: Frame, options: ObjectOptions, rules: GraphRules) -> Edges:
    """Return the table's edges."""
    options.refuse_function("a table")
    source, target = (
        None if name is None else str(name)
        for name in (options.source_column, options.target_column)
    )
    if source is None and target is None and (matrix := _as_matrix(frame)) is not None:
        edges, nodes = from_dense(matrix, rules), frame.names
        ends = ([nodes[at] for at in end.tolist()] for end in (edges.sources, edges.targets))
        return Edges(nodes, next(ends), next(ends), edges.weights)
    names = list(map(str, frame.names))
    if frame.names == [0, 1, 2] and source is None and target is None:
        source, target = names[:2]
    tail, head = find_ends(names, source, target)
    weight = _weight_column(names, {tail, head}, options)
    weights = () if weight is None else frame.column(weight)
    return Edges((), frame.column(tail), frame.column(head), weights)


def _weight_column(names: list[str], ends: set[int], options: ObjectOptions) -> int | None:
    if isinstance(options.weight, str):
        return find_column(names, options.weight, "--weight")
    if options.weight and len(names) == 3:
        return ({0, 1, 2} - ends).pop()
    return find_column(names, "weight", "--weight") if options.weight or "weight" in names else None


def _as_matrix(frame: Frame) -> Any:
    """Return the cells of a square table of numbers whose columns are named like its rows."""
    size = len(frame.names)
    if size != frame.row_count or len(set(frame.names)) < size:
        return None
    has_row_names = frame.row_names is not None and set(frame.row_names) == set(frame.names)
    try:
        cells = np.array([frame.column(at) for at in range(size)], np.float64).T
    except (TypeError, ValueError):
        return None
    if not has_row_names:
        return (
            cells if _names_no_ends(frame) and np.allclose(cells, cells.T, equal_nan=True) else None
        )
    if frame.names == list(range(size)) and not is_matrix(cells):
        return None
    return cells[frame.row_names.get_indexer(frame.names)]


def _names_no_ends(frame: Frame) -> bool:
    try:
        find_ends(list(map(str, frame.names)), None, None)
    except InputError:
        return True
    return False


def _of_pandas(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "if":
        return column.to_numpy()
    if column.dtype.kind == "i" and not column.hasnans:
        return column.to_numpy(np.int64)
    return column.astype(object).where(column.notna(), None).tolist()


def _of_polars(column: Any) -> Any:
    is_plain = column.dtype.is_integer() or column.dtype.is_float()
    return column.to_numpy() if is_plain and not column.null_count() else column.to_list()


def _of_arrow(column: Any) -> Any:
    is_plain = str(column.type).startswith(("int", "uint", "float", "double"))
    if is_plain and not column.null_count:
        return column.to_numpy(zero_copy_only=False)
    return column.to_pylist()

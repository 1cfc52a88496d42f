"""pandas, Polars and Arrow tables: one edge a row, or a labelled adjacency matrix."""

import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.config.settings import GraphRules
from gn_graphdb.connectors.columns import (
    find_column,
    find_ends,
    look_up_column,
    unused_weight,
    usual_pair,
)
from gn_graphdb.connectors.node_table import SAMPLE_ROWS, NodeColumns
from gn_graphdb.connectors.objects.edges import Edges, ObjectOptions, is_instance
from gn_graphdb.connectors.objects.matrices import from_dense, is_matrix
from gn_graphdb.connectors.pairing import Guess, ends_in_index, guess_ends
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.keys import is_null

logger = logging.getLogger(__name__)

_SAMPLE_ROWS = 200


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
    is_series = is_instance(table, "pandas", "Series")
    if is_series and table.index.nlevels > 1 and table.dtype.kind in "biuf":
        table = table.to_frame("weight" if table.name is None else table.name)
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
    if rules.through and target is not None:
        source = _member_column(frame, source, target, options)
    is_unaided = source is None and target is None
    if is_unaided and (edges := _read_matrix(frame, rules)) is not None:
        return edges
    if frame.names == [0, 1, 2] and is_unaided and _level_count(frame) < 2:
        source, target = "0", "1"
    frame, ((tail, head), doubt) = _find_ends(frame, source, target, options)
    names = [str(name) or f"level_{at}" for at, name in enumerate(frame.names)]
    if is_unaided and unused_weight([names[tail], names[head]]):
        raise InputError(
            f"An edge needs two ends, but the columns are {names[tail]!r} and {names[head]!r}. "
            "Add the missing one, or name both with --source-column and --target-column."
        )
    if doubt:
        logger.warning("%s", doubt)
    weight = _weight_column(names, {tail, head}, options)
    weights = () if weight is None else frame.column(weight)
    return Edges((), frame.column(tail), frame.column(head), weights, (names[tail], names[head]))


def frame_nodes(frame: Frame) -> NodeColumns:
    """Return the table as one of nodes. A pandas index is a column too, and may be the key."""
    if frame.row_names is not None and not _level_count(frame) and "index" not in frame.names:
        frame = frame._replace(row_names=frame.row_names.set_names("index"))
    whole = _with_index(frame)
    column = cache(whole.column)
    return NodeColumns(
        list(map(str, whole.names)),
        lambda at: column(at)[:SAMPLE_ROWS],
        lambda places: [list(map(column, places))],
    )


def split_off(frame: Frame, name: str | None, flag: str, *, is_needed: bool) -> tuple[Frame, Any]:
    """Return the table without a column, and that column's values, or None if it has none."""
    if name is None:
        return frame, None
    if frame.row_names is not None and name in frame.row_names.names:
        index = frame.row_names
        rest = index.droplevel(name) if index.nlevels > 1 else None
        return frame._replace(row_names=rest), _of_pandas(index.get_level_values(name).to_series())
    find = find_column if is_needed else look_up_column
    if (place := find(list(map(str, frame.names)), name, flag)) is None:
        return frame, None
    names = frame.names[:place] + frame.names[place + 1 :]
    rest = frame._replace(names=names, column=lambda at: frame.column(at + (at >= place)))
    return rest, frame.column(place)


def _member_column(frame: Frame, named: str | None, thing: str, options: ObjectOptions) -> str:
    """Return the column of the nodes that share things: as named, or the only one that is left."""
    names = list(map(str, _with_index(frame).names))
    thing = names[find_column(names, thing, "--through")]
    if named is not None:
        if names[find_column(names, named, "--source-column")] == thing:
            raise InputError("--source-column and --through name the same column. Name two.")
        return named
    others = [name for name in names if name != thing]
    weight = options.weight if isinstance(options.weight, str) else unused_weight(others[1:])
    if len(members := [name for name in others if name != weight]) != 1:
        raise InputError(
            "Cannot tell which column holds the nodes that --through links. Name it with "
            f"--source-column. {suggest('', names, 'columns')}"
        )
    return members[0]


def _find_ends(
    frame: Frame, source: str | None, target: str | None, options: ObjectOptions
) -> tuple[Frame, Guess]:
    """Return the ends, and the frame that has them, which may have the index as columns."""
    names, whole = list(map(str, frame.names)), _with_index(frame)
    all_names, levels = list(map(str, whole.names)), _level_count(frame)
    if source is not None or target is not None:
        if {source, target} & (set(all_names) - set(names)):
            return whole, Guess(find_ends(all_names, source, target))
    elif levels and usual_pair(names) is None:
        if pair := usual_pair(all_names):
            return whole, Guess(pair)
        weight = options.weight if isinstance(options.weight, str) else None
        if levels == 2 and (found := ends_in_index(all_names, (0, 1), _first_rows(whole), weight)):
            return whole, found
        if levels == 1 and (len(names) == 1 or (len(names) == 2 and unused_weight(names[1:]))):
            return whole, Guess((0, 1))
        if levels > 2 and not any(isinstance(cell, str) for cell in _first_values(frame)):
            return whole, guess_ends(all_names, None, None)
    return frame, guess_ends(names, source, target)


def _level_count(frame: Frame) -> int:
    """Return how many levels of the index could hold keys. One without a name numbers the rows."""
    index = frame.row_names
    return 0 if index is None or index.names == [None] else int(index.nlevels)


def _with_index(frame: Frame) -> Frame:
    """Return the frame with the levels of its index as its first columns."""
    if not (levels := _level_count(frame)):
        return frame
    index = frame.row_names

    def column(at: int) -> Any:
        if at >= levels:
            return frame.column(at - levels)
        return _of_pandas(index.get_level_values(at).to_series())

    names = ["" if name is None else name for name in index.names]
    return Frame([*names, *frame.names], frame.row_count, column)


def _first_rows(frame: Frame) -> list[Sequence[str]]:
    columns = (frame.column(at)[:_SAMPLE_ROWS] for at in range(len(frame.names)))
    cells = ([_cell(value) for value in column] for column in columns)
    return list(zip(*cells, strict=True))


def _first_values(frame: Frame) -> list[Any]:
    return [value for at in range(len(frame.names)) for value in frame.column(at)[:1]]


def _cell(value: Any) -> str:
    return "" if is_null(value) else str(value).removesuffix(".0")


def _read_matrix(frame: Frame, rules: GraphRules) -> Edges | None:
    """Return the edges of a table that is a matrix. Its first or last column may label the rows."""
    cells, nodes = _as_matrix(frame), frame.names
    for at in (0, frame.row_count) if len(frame.names) == frame.row_count + 1 > 2 else ():
        others = [other for other in range(len(frame.names)) if other != at]
        labels, names = list(frame.column(at)), [frame.names[other] for other in others]
        if all(isinstance(label, str) for label in labels) and sorted(labels) == sorted(
            map(str, names)
        ):
            numbers = _numbers(frame, others)
            cells = (
                None if numbers is None else numbers[[labels.index(str(name)) for name in names]]
            )
            nodes = names
    if cells is None:
        return None
    edges = from_dense(cells, rules)
    ends = ([nodes[at] for at in end.tolist()] for end in (edges.sources, edges.targets))
    return Edges(nodes, next(ends), next(ends), edges.weights)


def _numbers(frame: Frame, columns: Sequence[int]) -> Any:
    try:
        return np.array([frame.column(at) for at in columns], np.float64).T
    except (TypeError, ValueError):
        return None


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
    if (cells := _numbers(frame, range(size))) is None:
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

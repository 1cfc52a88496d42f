"""From the entries of a matrix to edges: two modes, mirrored halves, and unused values."""

from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.connectors.files.collector import BATCH_ROWS, Collector
from gn_graphdb.errors import InputError


class Entries(NamedTuple):
    """The cells that are not zero. Rows and columns count from 0."""

    lines: Ints
    rows: Ints
    columns: Ints
    values: Floats

    def only(self, kept: Bools | Ints | slice) -> "Entries":
        return Entries(self.lines[kept], self.rows[kept], self.columns[kept], self.values[kept])

    def followed_by(self, other: "Entries") -> "Entries":
        return Entries._make(np.append(*parts) for parts in zip(self, other, strict=True))

    def transposed(self) -> "Entries":
        return Entries(self.lines, self.columns, self.rows, self.values)


class EntryList:
    """Collects the entries of a matrix row by row, within ``--max-edges``."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._parts: list[array[Any]] = [array(code) for code in "qqqd"]

    def add_row(self, line: int, row: int, values: Floats, first_column: int = 0) -> None:
        columns = np.flatnonzero(values)
        lines, rows = np.full(len(columns), line), np.full(len(columns), row)
        added = (lines, rows, columns + first_column, values[columns])
        for part, each in zip(self._parts, added, strict=True):
            part.frombytes(each.astype(part.typecode).tobytes())
        self._collector.check_declared(line, rows=len(self._parts[0]) // 2, nodes=row)

    def whole(self) -> Entries:
        return Entries._make(np.asarray(part) for part in self._parts)


def add_one_mode(entries: Entries, keys: Sequence[str], collector: Collector) -> None:
    """Hand in a matrix whose row ``i`` and column ``i`` are both the node ``keys[i]``."""
    if collector.job.through:
        raise InputError(
            "--through needs rows and columns of different kinds, but these are the same nodes. "
            "Drop it, or label the columns differently from the rows."
        )
    if not collector.job.directed:
        entries = _without_mirror_image(entries, len(keys), collector)
    collector.add_nodes(keys)
    _add(entries, keys, keys, collector)


def add_two_mode(
    entries: Entries, row_keys: Sequence[str], column_keys: Sequence[str], collector: Collector
) -> None:
    """Hand in a matrix whose rows are one kind of node, and whose columns another."""
    through = collector.job.through
    if not through:
        collector.set_kinds("row", "column")
        collector.add_nodes(row_keys, kind="row")
        collector.add_nodes(column_keys, kind="column")
    elif through[0] in ("row", "column"):
        if through[0] == "row":
            entries, row_keys, column_keys = entries.transposed(), column_keys, row_keys
        collector.add_nodes(row_keys)
    else:
        raise InputError(
            "In a matrix, --through column links the rows that share a column, and --through row "
            f"links the columns. Give one of these, not {through[0]!r}."
        )
    _add(entries, row_keys, column_keys, collector)


def _without_mirror_image(entries: Entries, size: int, collector: Collector) -> Entries:
    """The two halves of a symmetric matrix are one edge, not two rows to add up."""
    upper = entries.only(entries.rows < entries.columns)
    lower = entries.only(entries.rows > entries.columns).transposed()
    if not (len(upper.rows) and len(lower.rows)):
        return entries
    upper, lower = (
        half.only(np.argsort(half.rows * size + half.columns)) for half in (upper, lower)
    )
    if not (
        np.array_equal(upper.rows, lower.rows)
        and np.array_equal(upper.columns, lower.columns)
        and np.allclose(upper.values, lower.values, rtol=1e-6, atol=0)
    ):
        collector.warn(
            "The matrix is not symmetric, and (i, j) and (j, i) became one edge. "
            "Pass --directed to keep them apart."
        )
        return entries
    upper = upper._replace(values=np.minimum(upper.values, lower.values))
    diagonal = entries.only(entries.rows == entries.columns)
    return upper.followed_by(diagonal)


def _add(
    entries: Entries, row_keys: Sequence[str], column_keys: Sequence[str], collector: Collector
) -> None:
    job = collector.job
    if job.weight is None and not job.through and (entries.values != 1).any():
        collector.warn(
            "The matrix has values other than 0 and 1, but every one that is not zero became an "
            "edge without a weight. Pass --weight value to use them, and --min-weight X to leave "
            "out the weak and the negative ones."
        )
    sources, targets = np.array(row_keys, object), np.array(column_keys, object)
    for first in range(0, len(entries.rows), BATCH_ROWS):
        lines, rows, columns, values = entries.only(slice(first, first + BATCH_ROWS))
        collector.add_edges(
            lines.tolist(), sources[rows].tolist(), targets[columns].tolist(), values.tolist()
        )

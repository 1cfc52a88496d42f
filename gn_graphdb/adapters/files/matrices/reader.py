"""Reading a matrix whose frame is known: its rows of values, then which nodes they stand for."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gn_graphdb.adapters.columns import are_default_names
from gn_graphdb.adapters.files.collector import Collector
from gn_graphdb.adapters.files.matrices.entries import (
    Entries,
    EntryList,
    add_one_mode,
    add_two_mode,
)
from gn_graphdb.adapters.files.matrices.frame import Frame
from gn_graphdb.adapters.files.matrices.values import (
    MARKS,
    bare_label,
    has_words,
    is_symmetric,
    row_values,
)
from gn_graphdb.adapters.files.tables.decimals import Decimals
from gn_graphdb.adapters.files.tables.sample import Dialect, Row, Sample, trimmed
from gn_graphdb.common.phrases import counted
from gn_graphdb.common.text import LineError
from gn_graphdb.errors import InputError

_TOTALS = ("total", "totals", "grand total", "all", "sum")


def read_matrix(sample: Sample, frame: Frame, collector: Collector, dialect: Dialect) -> None:
    if frame.top:
        collector.note(f"What is above line {sample.lines[frame.top]} was skipped as a title.")
    if frame.names and not frame.labels and collector.job.kind == "file":
        collector.note("The first row labels the columns; --no-header overrules that.")
    if frame.labels and not frame.names:
        collector.note("The first column labels the rows.")
    body = _Body(frame, collector, dialect)
    for line, row in _rows(sample, frame):
        body.add(line, row)
    entries, height, width = body.finish()
    labels = None if frame.labels is None else body.labels
    names = frame.names or _commented_names(dialect, width, collector)
    if labels and names and labels[-1].lower() in _TOTALS and names[-1].lower() in _TOTALS:
        collector.note(f"The last row and column, {labels[-1]!r}, were skipped as totals.")
        labels, names, height, width = labels[:-1], names[:-1], height - 1, width - 1
        entries = entries.only((entries.rows < height) & (entries.columns < width))
    for what, each in (("rows", labels), ("columns", names)):
        if each and len(set(each)) < len(each):
            repeated = Counter(each).most_common(1)[0][0]
            raise InputError(
                f"Several {what} of the matrix are labelled {repeated!r}. Give each its own "
                "label, or pass --input-format edgelist if this is no matrix."
            )
    _Nodes(labels, names, (height, width), frame, collector).add(entries)


def _rows(sample: Sample, frame: Frame) -> Iterator[tuple[int, Row]]:
    """Yield the rows of values. Without labels, a row of empty cells may be a node's."""
    keeps_empty = frame.labels is None and frame.has_blanks
    start = sample.lines[frame.top] + (frame.names is not None)
    if keeps_empty and frame.names is None and not frame.top:
        start = 0
    for lines, rows in sample.batches_from(start):
        for line, row in zip(lines, rows, strict=True):
            if any(row) or (keeps_empty and len(row) > 1):
                yield line, row


class _Body:
    """The values of a matrix, which may be whole or one triangle."""

    def __init__(self, frame: Frame, collector: Collector, dialect: Dialect) -> None:
        self._frame, self._collector, self._is_sheet = frame, collector, dialect.is_sheet
        self._decimals = Decimals(collector, dialect.decimal)
        self._entries = EntryList(collector)
        self._lengths: list[int] = []
        self._filled_width = self._filled_height = 0
        self.labels: list[str] = []

    def add(self, line: int, row: Row) -> None:
        frame, cells = self._frame, row[self._frame.left :]
        if frame.labels is not None:
            self.labels.append("".join(row[frame.left - 1 : frame.left]))
            if not self.labels[-1]:
                raise LineError("This row of the matrix has no label. Give it one.", line)
        filled = len(trimmed(cells))
        self._check_length(line, len(cells), filled)
        if self._collector.job.weight is not None:
            cells = [cell if cell.lower() not in MARKS else _plain(cell) for cell in cells]
            cells = self._decimals.convert([line] * len(cells), cells)
        self._entries.add_row(line, len(self._lengths), row_values(cells, line))
        self._lengths.append(len(cells))
        self._filled_width = max(self._filled_width, filled)
        self._filled_height = len(self._lengths) if any(row) else self._filled_height

    def finish(self) -> tuple[Entries, int, int]:
        """Return the entries, and the numbers of rows and columns."""
        self._decimals.finish()
        frame, entries, height = self._frame, self._entries.whole(), len(self._lengths)
        if frame.slope:
            return self._triangle(entries)
        width = len(frame.names) if frame.names else self._filled_width
        # Empty cells at the right or the bottom belong to the matrix if they make it square.
        size = max(width, self._filled_height)
        if size <= min(height, len(frame.names) if frame.names else max(self._lengths)):
            return entries, size, size
        return entries, self._filled_height, width

    def _check_length(self, line: int, length: int, filled: int) -> None:
        frame = self._frame
        if frame.slope and self._lengths:
            wanted = self._lengths[-1] + frame.slope
            fits = length == wanted
        else:
            wanted = frame.width
            fits = length >= wanted or self._is_sheet or bool(frame.slope)
        is_bounded = frame.names is not None or not (frame.slope or frame.has_blanks)
        if is_bounded and filled > frame.width:
            wanted, fits = frame.width, False
        if not fits:
            raise LineError(
                f"This row of the matrix has {counted(length, 'value')}, not {wanted:,}. Mend it "
                "(is the file cut short?), or name the separator with --delimiter.",
                line,
            )

    def _triangle(self, entries: Entries) -> tuple[Entries, int, int]:
        frame, lengths = self._frame, np.array(self._lengths)
        size = len(frame.names) if frame.names else max(len(lengths), int(lengths.max()))
        if lengths.min() > 1 or len(lengths) < size - 1:
            raise InputError("The triangle of values lacks some rows. Is the file cut short?")
        if frame.names is None and frame.labels is None and not self._has_diagonal(entries):
            self._collector.warn(
                "The triangle was read as having no diagonal. If it has one, label the rows."
            )
            size += 1
        if frame.slope < 0:
            entries = entries._replace(columns=entries.columns + size - lengths[entries.rows])
        elif frame.labels is None:
            entries = entries._replace(rows=entries.rows + size - len(lengths))
        return entries, size if frame.labels is None else len(lengths), size

    def _has_diagonal(self, entries: Entries) -> bool:
        """A diagonal is all zeros or, among similarities, all ones."""
        at_edge = entries.columns == (entries.rows if self._frame.slope > 0 else 0)
        ones = (entries.values[at_edge] == 1).sum()
        return not at_edge.any() or bool(ones == len(self._lengths) and (entries.values % 1).any())


class _Nodes:
    """Decides whether the rows and the columns are the same nodes, and what their keys are."""

    def __init__(
        self,
        labels: Row | None,
        names: Row | None,
        shape: tuple[int, int],
        frame: Frame,
        collector: Collector,
    ) -> None:
        self._labels, self._names, self._shape = labels, names, shape
        self._collector, self._is_square = collector, shape[0] == shape[1]
        size = min(frame.values.shape)
        corner = frame.values[:size, :size]
        self._has_diagonal = bool(corner.diagonal().any())
        self._is_symmetric = is_symmetric(corner)
        self._is_clearly_symmetric = self._is_symmetric and np.count_nonzero(np.triu(corner, 1)) > 3

    def add(self, entries: Entries) -> None:
        collector, job = self._collector, self._collector.job
        row_keys = self._labels or _numbers(self._shape[0])
        column_keys = self._names or _numbers(self._shape[1])
        if not (self._labels or self._names):
            collector.note("The matrix has no labels, so its nodes are numbered from 0.")
        if job.two_mode or job.through:
            add_two_mode(entries, row_keys, column_keys, collector)
        elif keys := self._keys_by_position():
            add_one_mode(entries, keys, collector)
        elif self._share_labels():
            nodes = {key: node for node, key in enumerate(dict.fromkeys([*row_keys, *column_keys]))}
            columns = np.array([nodes[key] for key in column_keys])[entries.columns]
            add_one_mode(entries._replace(columns=columns), list(nodes), collector)
        else:
            collector.note(
                f"The matrix is {self._shape[0]:,} by {self._shape[1]:,}, with different nodes as "
                "its rows and its columns, so keys start with row: or column:."
            )
            add_two_mode(entries, row_keys, column_keys, collector)

    def _keys_by_position(self) -> Sequence[str] | None:
        """Return the keys, if the first row is the first column's node, and so on."""
        labels, names = self._labels, self._names
        if not self._is_square:
            if self._shape[0] < self._shape[1] and self._is_clearly_symmetric:
                raise InputError(
                    f"The matrix starts like a symmetric one, but has {self._shape[0]:,} rows and "
                    f"{self._shape[1]:,} columns. Is the file cut short? If its rows and columns "
                    "are different kinds of node, pass --two-mode."
                )
            return None
        if not (labels and names):
            return labels or names or _numbers(self._shape[0])
        if set(labels) == set(names):
            return None
        if list(map(bare_label, labels)) == list(map(bare_label, names)):
            return labels
        if self._is_symmetric or not self._has_diagonal:
            if are_default_names(names) and (has_words(names) or has_words(labels)):
                return labels
            if are_default_names(labels) and not has_words(labels) and has_words(names):
                return names
        return None

    def _share_labels(self) -> bool:
        """Return whether a row and a column with one label are one node, and say any doubt."""
        labels, names = set(self._labels or ()), set(self._names or ())
        if not labels & names or labels == names:
            return bool(labels & names)
        example = min(labels & names)
        if self._is_square or has_words(list(labels & names)):
            self._collector.warn(
                f"The rows and the columns share only some labels. Each of those, such as "
                f"{example!r}, was read as one node; pass --two-mode to keep them apart."
            )
            return True
        if not (are_default_names(self._labels or ()) and are_default_names(self._names or ())):
            self._collector.warn(
                f"The matrix is not square, so the row {example!r} and the column {example!r} "
                "are two nodes. If they are one, give every node both a row and a column."
            )
        return False


def _commented_names(dialect: Dialect, width: int, collector: Collector) -> Row | None:
    """``numpy.savetxt`` writes its header as a comment."""
    for names in dialect.comment_headers[:1] if collector.job.header is None else ():
        if len(set(names)) == len(names) == width and all(names):
            collector.note("The comment above the matrix labels it; --no-header overrules that.")
            return names
    return None


def _plain(mark: str) -> str:
    return "1" if MARKS[mark.lower()] else "0"


def _numbers(count: int) -> list[str]:
    return list(map(str, range(count)))

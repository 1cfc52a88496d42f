"""Reading a matrix whose frame is known: its rows of values, whole or as one triangle."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.matrices.axes import Axes
from gn_graphdb.connectors.files.matrices.entries import (
    Entries,
    EntryList,
)
from gn_graphdb.connectors.files.matrices.frame import MatrixFrame
from gn_graphdb.connectors.files.matrices.values import (
    MARKS,
    row_values,
)
from gn_graphdb.connectors.files.tables.decimals import Decimals
from gn_graphdb.connectors.files.tables.sample import Dialect, Row, Sample, trimmed
from gn_graphdb.connectors.files.tables.totals import TOTALS
from gn_graphdb.errors import InputError


def read_matrix(sample: Sample, frame: MatrixFrame, collector: Collector, dialect: Dialect) -> None:
    if frame.top:
        collector.note(f"What is above line {sample.lines[frame.top]} was skipped as a title.")
    if frame.names and not frame.labels and collector.is_file:
        collector.note("The first row labels the columns; --no-header overrules that.")
    if frame.labels and not frame.names:
        collector.note("The first column labels the rows.")
    body = _Body(frame, collector, dialect)
    for line, row in _rows(sample, frame):
        body.add(line, row)
    entries, height, width = body.finish()
    labels = None if frame.labels is None else body.labels
    names = frame.names or _commented_names(dialect, width, collector)
    if labels and labels[-1] in TOTALS:
        collector.note(f"The last row, {labels[-1]!r}, was skipped as totals.")
        labels, height = labels[:-1], height - 1
    if names and names[-1] in TOTALS:
        collector.note(f"The last column, {names[-1]!r}, was skipped as totals.")
        names, width = names[:-1], width - 1
    entries = entries.only((entries.rows < height) & (entries.columns < width))
    for what, each in (("rows", labels), ("columns", names)):
        if each and len(set(each)) < len(each):
            repeated = Counter(each).most_common(1)[0][0]
            raise InputError(
                f"Several {what} of the matrix are labelled {repeated!r}. Give each its own "
                "label, or pass --input-format edgelist if this is no matrix."
            )
    Axes(labels, names, (height, width), frame, collector).add(entries)


def _rows(sample: Sample, frame: MatrixFrame) -> Iterator[tuple[int, Row]]:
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

    def __init__(self, frame: MatrixFrame, collector: Collector, dialect: Dialect) -> None:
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


def _commented_names(dialect: Dialect, width: int, collector: Collector) -> Row | None:
    """``numpy.savetxt`` writes its header as a comment."""
    for names in dialect.comment_headers[:1] if collector.job.header is None else ():
        if len(set(names)) == len(names) == width and all(names):
            collector.note("The comment above the matrix labels it; --no-header overrules that.")
            return names
    return None


def _plain(mark: str) -> str:
    return "1" if MARKS[mark.lower()] else "0"

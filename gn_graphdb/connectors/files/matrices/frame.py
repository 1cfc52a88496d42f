"""Where a matrix has its labels and its values, for each way to read the top of a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats
from gn_graphdb.connectors.columns import are_default_names
from gn_graphdb.connectors.files.matrices.values import cell_value, has_words, is_binary
from gn_graphdb.connectors.files.tables.header import MAX_TITLE_ROWS, is_number
from gn_graphdb.connectors.files.tables.sample import Row, Sample, trimmed

_CORNER_SIZE = 120


@dataclass(frozen=True, eq=False)
class MatrixFrame:
    """One reading of a table as a matrix."""

    top: int
    """The sample's row that holds the column labels, or else the first values."""
    left: int
    """The first column of values. The row labels, if any, are just before it."""
    names: Row | None
    """The column labels."""
    labels: Row | None
    """The row labels within the sample."""
    corner_word: str
    width: int
    height: int | None
    """The number of rows, if the sample has them all."""
    slope: int
    """1 if each row is a cell longer than the last, -1 if a cell shorter, else 0."""
    values: Floats
    """The top left corner, with zero for a word."""
    words: Bools
    has_blanks: bool
    is_even: bool
    """Whether the rows are of one length, or a triangle. The last may be cut short."""
    lists_nodes: bool
    """Whether rows are like those of an adjacency list: of any length, with no gap or repeat."""

    @property
    def may_be_square(self) -> bool:
        return self.height == self.width if self.height else len(self.values) <= self.width


def possible_frames(sample: Sample, header: bool | None) -> Iterator[MatrixFrame]:
    """Yield the readings whose labels could be labels. ``header`` is the job's flag."""
    rows = sample.rows[: _CORNER_SIZE + MAX_TITLE_ROWS]
    widest = max(map(len, rows))
    for top, row in enumerate(rows[:MAX_TITLE_ROWS]):
        below = rows[top : top + _CORNER_SIZE]
        margin = _empty_columns(below)
        for has_names, has_labels in product((False, True), repeat=2):
            if header in (None, has_names) and len(below) > has_names:
                frame = _frame(sample, top, margin, has_names, has_labels)
                if margin and frame.has_blanks and not (has_names or has_labels):
                    frame = _frame(sample, top, 0, False, False)  # its first nodes have no entry
                if _has_sound_labels(frame, is_stated=header is True):
                    yield frame
        is_title = has_words(row[:_CORNER_SIZE]) and sum(map(bool, row)) < widest - 1
        if not is_title:
            break


def _frame(sample: Sample, top: int, margin: int, has_names: bool, has_labels: bool) -> MatrixFrame:
    left = margin + has_labels
    body = sample.rows[top + has_names : top + _CORNER_SIZE]
    labels = ["".join(row[margin:left]) for row in body] if has_labels else None
    cells = [row[left:] for row in body]
    names, corner_word = None, ""
    width = max(len(trimmed(row)) for row in cells)
    if has_names:
        names = sample.rows[top][margin:]
        # R's write.table, and anything separated by spaces, leave out the corner's cell.
        starts_alike = bool(labels) and names[0] == body[0][margin] and names[0] not in names[1:]
        if labels and not (names[0] and (starts_alike or len(names) == max(map(len, cells)))):
            corner_word, names = names[0], names[1:]
        names = trimmed(names)
    steps = {len(lower) - len(upper) for upper, lower in pairwise(cells)}
    values = np.zeros((len(cells), min(_CORNER_SIZE, max(width, len(names or ())))))
    for numbers, row in zip(values, cells, strict=True):
        numbers[: len(row)] = [cell_value(cell) for cell in row[: len(numbers)]]
    slope = steps.pop() if steps in ({1}, {-1}) and len(cells) > 2 else 0
    return MatrixFrame(
        top=top,
        left=left,
        names=names,
        labels=labels,
        corner_word=corner_word,
        width=width if names is None else len(names),
        height=len(sample.rows) - top - has_names if sample.is_whole else None,
        slope=slope,
        values=np.nan_to_num(values),
        words=np.isnan(values),
        has_blanks=any("" in row[:width] for row in cells),
        is_even=bool(slope) or len(set(map(len, cells[:-1]))) <= 1,
        lists_nodes=_lists_nodes([trimmed(row) for row in cells]),
    )


def _lists_nodes(rows: Sequence[Row]) -> bool:
    steps = {len(lower) - len(upper) for upper, lower in pairwise(rows)}
    return steps not in (set(), {0}, {1}) and all(
        _are_distinct(row) and all(cell.removesuffix(".0").isdecimal() for cell in row)
        for row in rows
    )


def _has_sound_labels(frame: MatrixFrame, is_stated: bool) -> bool:
    """Numbers are labels only where their place or their order shows it."""
    names, labels = frame.names, frame.labels
    if not all(_could_be_labels(each) for each in (names, labels) if each is not None):
        return False
    if names is not None and labels is not None:
        if not is_number(frame.corner_word):
            is_ordered = not frame.corner_word or _rise(labels) or labels[0] in names
            return has_words(labels) or is_ordered
        # The first row of any symmetric matrix is its first column, so that alone shows nothing.
        is_mirrored = len(labels) > 3 and list(labels) == list(names[: len(labels)])
        return is_stated or (is_mirrored and is_binary(frame.values))
    only = names if labels is None else labels
    if only is None or (is_stated and labels is None):
        return True
    return has_words(only) or (len(only) > 2 and are_default_names(only))


def _could_be_labels(cells: Row) -> bool:
    """Words that repeat are labels all the same, which the reader refuses by name."""
    if not cells or "" in cells:
        return False
    return _are_distinct(cells) or 2 * sum(cell_value(cell) is None for cell in cells) > len(cells)


def _empty_columns(rows: Sequence[Row]) -> int:
    return min(next(at for at, cell in enumerate(row) if cell) for row in rows)


def _are_distinct(cells: Row) -> bool:
    return len(set(cells)) == len(cells)


def _rise(cells: Row) -> bool:
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return all(int(first) < int(second) for first, second in pairwise(cells))

"""A table's first rows, from which its layout is told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from gn_graphdb.common.text import LineError
from gn_graphdb.errors import InputError

Row = Sequence[str]
Batch = tuple[Sequence[int], Sequence[Row]]
"""Rows, after the line at which each starts."""

SAMPLE_ROWS = 40
MAX_COLUMNS = 16_384


@dataclass(frozen=True)
class Dialect:
    """What the file around a table says about its cells."""

    comment_headers: Sequence[Row] = ()
    """The ways to read a comment above the table as its header."""
    decimal: str = "."
    lists_every_node: bool = False
    """In an adjacency list from NetworkX, every node has a row."""
    is_sheet: bool = False
    """A worksheet leaves out the empty cells at the end of a row."""


@dataclass(frozen=True)
class Sample:
    """The first rows that are not empty, with their lines."""

    lines: Sequence[int]
    rows: Sequence[Row]
    is_whole: bool
    batches: Iterator[Batch]
    """The whole table from its start, with its empty rows. It can be read once."""

    @classmethod
    def take(cls, batches: Iterator[Batch]) -> "Sample":
        lines: list[int] = []
        rows: list[Row] = []
        taken: list[Batch] = []
        for batch in batches:
            if _add_filled(batch, lines, rows):
                taken.append(batch)
            if len(rows) >= SAMPLE_ROWS:
                break
        if not rows:
            raise InputError("It is empty: it has no rows. Check the export that made it.")
        ahead = list(islice(batches, 2))
        if len(ahead) == 1:
            _add_filled(ahead[0], lines, rows)
        return cls(lines, rows, len(ahead) < 2, chain(taken, ahead, batches))

    def batches_from(self, line: int) -> Iterator[Batch]:
        for lines, rows in self.batches:
            if lines and lines[0] < line:
                skipped = sum(each < line for each in lines)
                lines, rows = lines[skipped:], rows[skipped:]
            yield lines, rows


def trimmed(row: Row) -> Row:
    """Return the row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _add_filled(batch: Batch, lines: list[int], rows: list[Row]) -> bool:
    before = len(rows)
    for line, row in zip(*batch, strict=True):
        if len(row) > MAX_COLUMNS:
            raise LineError(f"There are more than {MAX_COLUMNS:,} columns. Export fewer.", line)
        if any(row):
            lines.append(line)
            rows.append(row)
    return len(rows) > before

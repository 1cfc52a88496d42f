"""Rows of text cells in, edges out: what delimited files and worksheets share."""

from collections.abc import Iterator, Sequence
from itertools import chain, compress
from operator import itemgetter

from gn_graphdb.adapters.files.collector import Collector
from gn_graphdb.adapters.files.tables.decimals import Decimals
from gn_graphdb.adapters.files.tables.header import Heading, Row, find_heading, names_the_ends
from gn_graphdb.adapters.files.tables.roles import named_roles, numbered_roles
from gn_graphdb.common.phrases import counted
from gn_graphdb.common.text import LineError
from gn_graphdb.errors import InputError

Batch = tuple[Sequence[int], Sequence[Row]]
"""Rows, after the line at which each starts."""

SAMPLE_ROWS = 40
MAX_COLUMNS = 16_384
_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


def read_table(
    batches: Iterator[Batch],
    collector: Collector,
    *,
    commented: Sequence[Row] = (),
    decimal: str = ".",
) -> None:
    """Read a table. ``commented`` are the ways to read a comment above it as a header."""
    lines, rows = _sample(batches)
    heading = find_heading(rows, collector.job)
    if heading.rows > 1:
        title = " ".join(filter(None, rows[0]))[:60]
        like_edges = len(rows[0]) == len(rows[-1]) and all(rows[0][:2])
        (collector.warn if like_edges else collector.note)(
            f"The header is at line {lines[heading.rows - 1]}; what is above it, from {title!r}, "
            "was skipped as a title. --no-header overrules that."
        )
    elif heading.rows and collector.job.header is None:
        collector.note("The first row is a header; --no-header overrules that.")
    if heading.names is None and collector.job.header is None:
        for names in commented:
            if len(names) == len(rows[0]) and names_the_ends(names, collector.job):
                heading = Heading(0, names)
                break
    table = _Table(collector, heading, lines, rows, Decimals(collector, decimal))
    for batch in chain([(lines[heading.rows :], rows[heading.rows :])], batches):
        table.add(*batch)
    table.finish()


def _sample(batches: Iterator[Batch]) -> Batch:
    lines: list[int] = []
    rows: list[Row] = []
    for batch in batches:
        for line, row in zip(*batch, strict=True):
            if len(row) > MAX_COLUMNS:
                raise LineError(f"There are more than {MAX_COLUMNS:,} columns. Export fewer.", line)
            if any(row):
                lines.append(line)
                rows.append(row)
        if len(rows) >= SAMPLE_ROWS:
            break
    if not rows:
        raise InputError("It is empty: it has no rows. Check the export that made it.")
    return lines, rows


class _Table:
    def __init__(
        self,
        collector: Collector,
        heading: Heading,
        lines: Sequence[int],
        rows: Sequence[Row],
        decimals: Decimals,
    ) -> None:
        self._collector, self._decimals = collector, decimals
        top = max(heading.rows - 1, 0)
        self._top_line, self._top_row = lines[top], rows[top]
        self._has_header = heading.rows > 0
        self._width = len(self._top_row)
        if self._width < 2:
            raise LineError(
                f"An edge needs two columns, but {self._top_row[0][:60]!r} is one. Name the "
                "separator with --delimiter, or start the line with # if it is a title.",
                self._top_line,
            )
        body = rows[heading.rows :]
        if heading.names is None:
            self._roles = roles = numbered_roles(body, self._width, collector)
        else:
            self._roles = roles = named_roles(heading.names, body, collector)
        # A row may lack the empty cells that a separator at the end of the top row makes.
        filled = max(at for at, cell in enumerate(self._top_row) if cell)
        self._least = 1 + max(filled, roles.source, roles.target, roles.weight or 0)
        ends = self._top_row[roles.source], self._top_row[roles.target]
        self._unconfirmed = set(filter(None, ends)) if heading.doubtful else set()
        self._keys_broken = False

    def add(self, lines: Sequence[int], rows: Sequence[Row]) -> None:
        if set(map(len, rows)) != {self._width}:
            lines, rows = _keep(lines, rows, list(map(any, rows)))
            rows = [self._fitted(line, row) for line, row in zip(lines, rows, strict=True)]
        roles = self._roles
        sources = _column(rows, roles.source)
        if "" in sources or (self._has_header and self._top_row[roles.source] in sources):
            lines, rows = _keep(lines, rows, list(map(self._is_edge, rows)))
            sources = _column(rows, roles.source)
        targets = _column(rows, roles.target)
        weights = directions = None
        if roles.weight is not None:
            weights = self._decimals.convert(lines, _column(rows, roles.weight))
        if roles.direction is not None:
            directions = [_DIRECTED.get(row[roles.direction].lower()) for row in rows]
        self._watch_keys(lines, sources, targets)
        self._collector.add_edges(lines, sources, targets, weights, directions)

    def finish(self) -> None:
        if self._unconfirmed:
            raise LineError(
                f"Cannot tell whether {', '.join(self._top_row)[:80]!r} is a header or an edge: "
                "these names are not usual ones, and no other row has them as keys. "
                "Pass --header or --no-header.",
                self._top_line,
            )
        self._decimals.finish()

    def _fitted(self, line: int, row: Row) -> Row:
        if len(row) < self._least or any(row[self._width :]):
            raise LineError(
                f"The row has {counted(len(row), 'cell')}, but line {self._top_line} "
                f"has {self._width}. Mend the row (is the file cut short?), put quotes round "
                "cells that hold the separator, or name the separator with --delimiter.",
                line,
            )
        return [*row, *[""] * (self._width - len(row))][: self._width]

    def _is_edge(self, row: Row) -> bool:
        if self._has_header and row == self._top_row:
            self._collector.note("The header comes again among the rows, and was skipped there.")
            return False
        return any(row)

    def _watch_keys(self, lines: Sequence[int], sources: list[str], targets: list[str]) -> None:
        if self._unconfirmed and lines:
            skip = lines[0] == self._top_line
            if not self._unconfirmed.isdisjoint(chain(sources[skip:], targets[skip:])):
                self._unconfirmed.clear()
        if not (self._keys_broken or isinstance(lines, range)):
            for line, source, target in zip(lines, sources, targets, strict=True):
                if "\n" in source or "\n" in target:
                    self._keys_broken = True
                    self._collector.warn(
                        f"A key at line {line} holds a line break. If it should not, look there "
                        "for a stray quote."
                    )
                    break


def _column(rows: Sequence[Row], at: int) -> list[str]:
    return list(map(itemgetter(at), rows))


def _keep(lines: Sequence[int], rows: Sequence[Row], kept: list[bool]) -> Batch:
    return list(compress(lines, kept)), list(compress(rows, kept))

"""Edge lists: a row of cells for each edge."""

from collections.abc import Sequence
from itertools import chain, compress
from operator import itemgetter

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.columns import are_default_names
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.tables.decimals import Decimals
from gn_graphdb.connectors.files.tables.header import (
    Heading,
    commented_header,
    find_heading,
    is_number,
)
from gn_graphdb.connectors.files.tables.roles import (
    Roles,
    compound_keys,
    named_roles,
    numbered_roles,
)
from gn_graphdb.connectors.files.tables.sample import Batch, Dialect, Row, Sample
from gn_graphdb.connectors.files.tables.totals import ends_in_total, is_labelled_total

_OR_ADJACENCY_LIST = "If each row is a node and its neighbours, pass --input-format adjlist."
_ROWS_EXAMINED = 200
_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


def read_edge_list(sample: Sample, collector: Collector, dialect: Dialect, is_guess: bool) -> None:
    """Read an edge list. ``is_guess`` says that no flag has ruled out the other layouts."""
    lines, rows = sample.lines, sample.rows
    heading = find_heading(rows, collector.job)
    may_be_commented = heading.rows == 1 if collector.job.header else heading.names is None
    if (
        may_be_commented
        and collector.job.header is not False
        and (names := commented_header(dialect.comment_headers, rows, collector.job))
    ):
        heading = Heading(0, names)
    if heading.rows > 1:
        title = " ".join(filter(None, rows[0]))[:60]
        like_edges = len(rows[0]) == len(rows[-1]) and all(rows[0][:2])
        (collector.warn if like_edges else collector.note)(
            f"The header is at line {lines[heading.rows - 1]}; what is above it, from {title!r}, "
            "was skipped as a title. --no-header overrules that."
        )
    elif heading.rows and collector.job.header is None:
        collector.note("The first row is a header; --no-header overrules that.")
    is_unsettled = not heading.rows and collector.job.header is None
    if is_unsettled and len(rows[0]) > 2 and rows[0][0] == "0" and are_default_names(rows[0]):
        collector.warn(
            f"The first row, {', '.join(rows[0])[:40]}, was read as an edge. If these are the "
            "numbers of a data frame's columns, pass --header; else pass --no-header."
        )
    collector.has_columns = True
    table = _Table(collector, heading, sample, Decimals(collector, dialect.decimal))
    if is_guess and heading.names is None and not collector.job.through:
        _mention_dropped_cells(rows[heading.rows :][:_ROWS_EXAMINED], table.roles, collector)
    for batch in sample.batches_from(lines[heading.rows - 1] + 1 if heading.rows else 0):
        table.add(*batch)
    table.finish()


def _mention_dropped_cells(rows: Sequence[Row], roles: Roles, collector: Collector) -> None:
    """Columns without names that are not used may be a sign of another layout."""
    used, source, target = roles.used, roles.source[0], roles.target[0]
    dropped = [(at, cell) for row in rows for at, cell in enumerate(row) if cell and at not in used]
    if not dropped or collector.directed is not None:  # a declared network is an edge list
        return
    first, last = min(dropped)[0] + 1, max(dropped)[0] + 1
    which = f"column {first}" if first == last else f"columns {first} to {last}"
    said = f"Each row was read as one edge, without {which}."
    cells = [cell for _, cell in dropped]
    heads = [row[source] for row in rows if len(row) > target]
    keys = {*heads, *(row[target] for row in rows if len(row) > target)}
    are_numbers = all(is_number(cell) for cell in (*cells, *keys) if cell)
    may_come_later = len(rows) == _ROWS_EXAMINED and not any("." in cell for cell in cells)
    remedies = []
    if len(set(heads)) == len(heads) and (len(set(cells)) > 1 or not is_number(cells[0])):
        if 2 * sum(cell in keys for cell in cells) >= len(cells) or may_come_later:
            remedies.append(_OR_ADJACENCY_LIST)
        if are_default_names(heads) and len(heads) > 2:
            remedies.append(
                "If column 1 numbers the rows, pass --source-column 2 --target-column 3."
            )
    if are_numbers and (last > 3 or len(rows) == 3) and roles.weight is None:
        remedies.append("If the table is a matrix, pass --input-format matrix.")
    if not (remedies or all(map(is_number, cells))):
        remedies = [
            "If keys hold the separator, name another with --delimiter.",
            _OR_ADJACENCY_LIST,
        ]
    if remedies:
        collector.warn(" ".join([said, *remedies, "--input-format edgelist confirms the reading."]))


class _Table:
    def __init__(
        self, collector: Collector, heading: Heading, sample: Sample, decimals: Decimals
    ) -> None:
        lines, rows = sample.lines, sample.rows
        self._collector, self._decimals = collector, decimals
        top = max(heading.rows - 1, 0)
        self._top_line, self._top_row = lines[top], rows[top]
        if heading.names is not None and len(heading.names) > len(self._top_row):
            self._top_row = heading.names
        self._has_header = heading.rows > 0
        self._width = len(self._top_row)
        if self._width < 2:
            raise LineError(
                f"An edge needs two columns, but {self._top_row[0][:60]!r} is one. Name the "
                "separator with --delimiter, or start the line with # if it is a title. "
                + _OR_ADJACENCY_LIST,
                self._top_line,
            )
        body = rows[heading.rows :]
        if heading.names is None:
            self.roles = roles = numbered_roles(body, self._width, collector)
        else:
            self.roles = roles = named_roles(heading.names, body, collector)
        # A row may lack the empty cells that a separator at the end of the top row makes.
        filled = max(at for at, cell in enumerate(self._top_row) if cell)
        self._least = 1 + max(filled, *roles.used)
        self._ends = roles.source[-1], roles.target[-1]
        ends = [self._top_row[at] for at in self._ends]
        self._unconfirmed = set(filter(None, ends)) if heading.doubtful else set()
        weight = "" if roles.weight is None else self._top_row[roles.weight]
        if heading.doubtful and weight[:1].isalpha():
            raise LineError(
                f"{', '.join(self._top_row)[:80]!r} has no usual names, and as an edge it would "
                f"have the weight {weight[:40]!r}. If it is a header, pass --header and name the "
                "columns. If the table is a matrix, label its rows in the first column.",
                self._top_line,
            )
        self._keys_broken = False
        has_total = sample.is_whole and ends_in_total(body, self._ends)
        self._total_line = lines[-1] if has_total else None
        self._totals = 0

    def add(self, lines: Sequence[int], rows: Sequence[Row]) -> None:
        if set(map(len, rows)) != {self._width}:
            lines, rows = _keep(lines, rows, list(map(any, rows)))
            rows = [self._fitted(line, row) for line, row in zip(lines, rows, strict=True)]
        roles = self.roles
        sources, targets = (_column(rows, at) for at in self._ends)
        has_header = self._has_header and self._top_row[self._ends[0]] in sources
        if "" in sources or "" in targets or has_header or self._total_line:
            lines, rows = _keep(lines, rows, list(map(self._is_edge, lines, rows)))
            sources, targets = (_column(rows, at) for at in self._ends)
        if len(roles.source + roles.target) > 2:
            sources, targets = (
                self._keys(lines, rows, end) for end in (roles.source, roles.target)
            )
        weights = directions = None
        if roles.weight is not None:
            weights = self._decimals.convert(lines, _column(rows, roles.weight))
        if roles.direction is not None:
            directions = [_DIRECTED.get(row[roles.direction].lower()) for row in rows]
        self._watch_keys(lines, sources, targets)
        tenants = None if roles.tenant is None else _column(rows, roles.tenant)
        self._collector.add_edges(lines, sources, targets, weights, directions, tenants)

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
                "cells that hold the separator, or name the separator with --delimiter. "
                + _OR_ADJACENCY_LIST,
                line,
            )
        return [*row, *[""] * (self._width - len(row))][: self._width]

    def _keys(self, lines: Sequence[int], rows: Sequence[Row], columns: Sequence[int]) -> list[str]:
        cells = [_column(rows, at) for at in columns]
        return cells[0] if len(cells) == 1 else compound_keys(lines, cells, self._collector.job)

    def _is_edge(self, line: int, row: Row) -> bool:
        ends = [row[at] for at in self._ends]
        if line == self._total_line or (not all(ends) and is_labelled_total(row, ends)):
            if not self._totals:
                self._collector.warn(
                    f"Line {line}, {', '.join(filter(None, row))[:60]!r}, is a row of totals. "
                    "Such rows were skipped."
                )
            self._totals += 1
            return False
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

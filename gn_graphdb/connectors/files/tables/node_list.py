"""Lists of nodes: a header, and then a row of cells for each node."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from operator import itemgetter

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import look_up_column
from gn_graphdb.connectors.files.tables.header import MAX_TITLE_ROWS, is_number
from gn_graphdb.connectors.files.tables.sample import Batch, Row, Sample, trimmed
from gn_graphdb.connectors.files.tables.totals import is_labelled_total
from gn_graphdb.connectors.node_table import SAMPLE_ROWS, NodeColumns
from gn_graphdb.errors import InputError

logger = logging.getLogger(__name__)

_DECIMAL_COMMA = re.compile(r"-?(?:\d+|\d{1,3}(?:[. \u00a0\u202f]\d{3})+),\d+")
_GROUPING = re.compile(r"[.\s]")


def node_columns(
    batches: Iterator[Batch], job: Job, *, has_decimal_commas: bool = False, is_sheet: bool = False
) -> NodeColumns:
    """Return the table under its header, above which there may be titles."""
    sample = Sample.take(batches)
    top = _find_header(sample.rows[:MAX_TITLE_ROWS], job)
    header, line, body = sample.rows[top], sample.lines[top], sample.rows[top + 1 :]
    if not body:
        raise InputError("It has no row under its header. Check the export that made it.")
    if is_number(header[0]):
        raise LineError("This row should name the columns. Add a header.", line)
    names = [header[0].lstrip("#% ") or header[0], *header[1:]]
    if not is_sheet and {len(row) for row in body} == {len(header) + 1}:
        names.insert(0, "")  # R's write.table has no cell above the row numbers
    width, least = len(names), 0 if is_sheet else len(trimmed(names))
    fractions = {look_up_column(names, name, "--describe") for name in job.describe}

    def fitted(number: int, row: Row) -> Row:
        if len(row) < least or (any(row[width:]) and not is_sheet):
            raise LineError(
                f"The row has {counted(len(row), 'cell')}, but the header has {width}. Mend it "
                "(is the file cut short?), or put quotes round cells that hold the separator.",
                number,
            )
        return [*row, *[""] * (width - len(row))]

    def read(places: Sequence[int]) -> Iterator[list[list[str]]]:
        filled = (batch for batch in sample.batches_from(line + 1) if any(map(any, batch[1])))
        no_batch: Batch = ((), ())
        for (lines, cells), following in pairwise(chain(filled, [no_batch])):
            rows = cells
            if set(map(len, rows)) != {width} or header in rows or not all(map(any, rows)):
                numbered = zip(lines, rows, strict=True)
                rows = [fitted(n, row) for n, row in numbered if any(row) and row != header]
            if following is no_batch and rows and _is_total(rows[-1], places[0], body):
                logger.warning("The node table ends in a row of totals, which was skipped.")
                rows = rows[:-1]
            columns = [list(map(itemgetter(at), rows)) for at in places]
            yield [
                list(map(_with_point, column)) if has_decimal_commas and at in fractions else column
                for at, column in zip(places, columns, strict=True)
            ]

    return NodeColumns(names, lambda at: [r[at] for r in body[:SAMPLE_ROWS] if at < len(r)], read)


def _find_header(rows: Sequence[Row], job: Job) -> int:
    """Return the first row with a column that the job names, or else the first that is no title."""
    named = {name.casefold() for name in (*job.node_key, *job.node_name, *job.describe)}
    filled = [sum(map(bool, row)) for row in rows]
    no_titles = [at for at, count in enumerate(filled) if count > 1] or [0]
    with_names = (at for at, row in enumerate(rows) if named & set(map(str.casefold, row)))
    return next(with_names, no_titles[0])


def _is_total(row: Row, key: int, first_rows: Sequence[Row]) -> bool:
    """A node may be called Total, so the row must also lack a cell, or stand under numbers."""
    is_numbered = key < len(first_rows[0]) and is_number(first_rows[0][key])
    return is_labelled_total(row, [row[key]]) and (is_numbered or not all(row))


def _with_point(cell: str) -> str:
    return _GROUPING.sub("", cell).replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell

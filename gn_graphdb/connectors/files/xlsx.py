"""Excel workbooks, through openpyxl."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from itertools import islice
from typing import IO, Any

from gn_graphdb.common.extras import require_extra
from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.layout import read_table
from gn_graphdb.connectors.files.tables.header import MAX_TITLE_ROWS, names_the_ends
from gn_graphdb.connectors.files.tables.node_list import node_columns
from gn_graphdb.connectors.files.tables.sample import MAX_COLUMNS, Batch, Dialect
from gn_graphdb.connectors.node_table import NodeColumns
from gn_graphdb.errors import InputError, suggest

MAX_ROWS = 1_048_576
_BATCH_CELLS = 50_000
_EDGE_SHEETS = ("edges", "edge list", "edgelist", "links", "relationships")
_NODE_SHEETS = ("nodes", "node list", "nodelist", "vertices")


def read_xlsx(file: IO[bytes], collector: Collector) -> None:
    """Read a workbook's edges, and its nodes if ``--node-table`` names one of its sheets."""
    job = collector.job
    with _opened(file) as book:
        wanted = (job.node_table or "").casefold()
        nodes = next((each for each in book.worksheets if each.title.casefold() == wanted), None)
        edges = _choose_sheet(book, collector, but=nodes)
        read_table(_batches(edges), collector, Dialect(is_sheet=True))
        if nodes is not None:
            try:
                collector.add_node_table(node_columns(_batches(nodes), job, is_sheet=True))
            except InputError as error:
                row = f", row {error.line}" if isinstance(error, LineError) else ""
                raise InputError(f"The sheet {nodes.title!r}{row}: {error}") from None


@contextmanager
def workbook_nodes(file: IO[bytes], job: Job) -> Iterator[NodeColumns]:
    """Give a workbook's only sheet, or the one that is called so, as a table of nodes."""
    with _opened(file) as book:
        sheets = [s for s in book.worksheets if s.sheet_state == "visible" and any(_rows(s))]
        likely = [each for each in sheets if each.title.strip().lower() in _NODE_SHEETS] or sheets
        if len(likely) != 1:
            raise InputError("It needs just one sheet with rows, or else one called 'nodes'.")
        yield node_columns(_batches(likely[0]), job, is_sheet=True)


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[Any]:
    """Open a workbook, whose unpacked size ``archives.unpacked`` has checked."""
    # Where defusedxml is missing, openpyxl falls back in silence to a parser that expands entities.
    for module in ("openpyxl", "defusedxml"):
        require_extra("xlsx", module, "Reading an Excel workbook")
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and charts
        with _damage_refused():
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


@contextmanager
def _damage_refused() -> Iterator[None]:
    """openpyxl reports a damaged workbook with almost any type of exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"It is not an Excel workbook, or is damaged or cut short ({error!s:.120}). "
            "Save it again as .xlsx or CSV."
        ) from None


def _choose_sheet(book: Any, collector: Collector, but: Any) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if (wanted := collector.job.sheet) is not None:
        for title, sheet in sheets.items():
            if title.casefold() == wanted.casefold():
                return sheet
        raise InputError(f"There is no sheet {wanted!r}. {suggest(wanted, sheets, 'sheets')}")
    tops = {
        title: [cells for _, cells in islice(_rows(sheet), MAX_TITLE_ROWS)]
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible" and (sheet is not but or len(sheets) == 1)
    }
    filled = [title for title, rows in tops.items() if rows]
    if not filled:
        raise InputError("It is empty: no visible sheet has a row. Name a hidden one with --sheet.")
    likely = (
        [title for title in filled if title.strip().lower() in _EDGE_SHEETS]
        or [
            title
            for title in filled
            if any(names_the_ends(row, collector.job) for row in tops[title])
        ]
        or filled
    )
    if len(likely) > 1:
        raise InputError(
            f"Several sheets have rows: {', '.join(map(repr, likely))}. Choose one with --sheet."
        )
    if len(sheets) > 1:
        collector.note(f"The edges are the sheet {likely[0]!r}; --sheet overrules that.")
    return sheets[likely[0]]


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row that is not empty."""
    with _damage_refused():
        sheet.reset_dimensions()  # programs other than Excel often declare them wrongly
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > MAX_ROWS or len(cells) > MAX_COLUMNS:
                raise LineError("The sheet is larger than Excel allows. Save it as CSV.", number)
            filled = [at for at, cell in enumerate(cells) if cell.value is not None]
            if filled:
                yield number, [_text(cell) for cell in cells[: filled[-1] + 1]]


def _batches(sheet: Any) -> Iterator[Batch]:
    """A worksheet leaves out empty cells at a row's end, so rows are padded to the widest yet."""
    numbers: list[int] = []
    rows: list[list[str]] = []
    width = 0
    for number, cells in _rows(sheet):
        numbers.append(number)
        rows.append(cells)
        width = max(width, len(cells))
        if len(rows) * width >= _BATCH_CELLS:
            yield numbers, [row + [""] * (width - len(row)) for row in rows]
            numbers, rows = [], []
    yield numbers, [row + [""] * (width - len(row)) for row in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or cell.data_type == "e":  # an error such as #N/A is no key
        return ""
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        # A format such as 000 is how a sheet shows the key 007.
        shown = cell.number_format
        return str(int(value)).zfill(0 if shown.strip("0") else len(shown))
    return str(value).strip()

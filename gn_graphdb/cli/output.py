"""Printing. Data goes to stdout and all else to stderr; users' text stays text in both."""

import csv
import dataclasses
import io
import json
import math
import re
import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import chain, groupby, islice
from operator import itemgetter
from types import UnionType
from typing import Any, get_args

from rich.cells import cell_len

from gn_graphdb.common.phrases import visible
from gn_graphdb.communities.named import Subject, as_dict, keys_of

DEFAULT_TABLE_ROWS = 50

_HEADING_WIDTH = 9
_ROWS_MEASURED = 1000
_WIDEST_PADDING = 60
# Control codes, line separators, and the marks that reorder what a terminal shows.
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


class OutputFormat(StrEnum):
    """How data is printed."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"


def say(text: str) -> None:
    """Tell the user something, on stderr. Lines are not wrapped, so commands can be pasted."""
    print("\n".join(map(visible, text.split("\n"))), file=sys.stderr, flush=True)


def print_records(
    records: Iterable[Any],
    record_type: type[Any],
    format: OutputFormat,
    limit: int | None = None,
    held: Collection[Subject] = (),
) -> None:
    """Print dataclass records as they arrive: at most ``limit``, or all of them if it is 0.

    Without a limit, a table stops after a screenful, while JSON and CSV are whole. ``held`` says
    which of names, titles and shared things get columns.
    """
    if limit is None and format is OutputFormat.TABLE:
        limit = DEFAULT_TABLE_ROWS
    names = keys_of(record_type, held)
    remaining = iter(records)
    rows = ([getattr(each, name) for name in names] for each in islice(remaining, limit or None))
    print_rows(names, rows, format)
    if limit and next(remaining, None) is not None:
        say(f"These are the first {limit:,} rows. Add --limit 0 for all of them.")


def print_rows(names: Sequence[str], rows: Iterable[Sequence[Any]], format: OutputFormat) -> None:
    """Print rows of values under the given column names."""
    remaining = iter(rows)
    # A lazy query that fails does so here, before half a document is out.
    first = list(islice(remaining, 1))
    printers = {"table": _print_table, "json": _print_json, "csv": _print_csv}
    printers[format](names, chain(first, remaining))
    sys.stdout.flush()


def print_record(record: Any, format: OutputFormat) -> None:
    """Print one dataclass: a JSON object, one CSV row, or a line for each field.

    In the last of these, a field that lists other records follows as a table of its own.
    """
    if format is OutputFormat.JSON:
        print(json_text(record), flush=True)
        return
    flat = dict(_flattened(record, type(record)))
    if format is OutputFormat.CSV:
        print_rows(list(flat), [list(flat.values())], format)
        return
    width, tables = max(map(len, flat)), []
    for name, value in flat.items():
        if isinstance(value, tuple) and any(map(dataclasses.is_dataclass, value)):
            tables.append(value)
        else:
            print(f"{name:<{width}}  {_table_cell(value)}".rstrip(), flush=True)
    for records in tables:
        print()
        print_records(records, type(records[0]), format, limit=0)


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    """Print headed lines of prose, wrapped on a terminal. A repeated heading shows once."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for heading, group in groupby(lines, key=itemgetter(0)):
        for index, (_, text) in enumerate(group):
            wrapped = textwrap.fill(
                visible(text),
                width,
                initial_indent=("" if index else heading).ljust(_HEADING_WIDTH),
                subsequent_indent=" " * _HEADING_WIDTH,
                break_long_words=False,
                break_on_hyphens=False,
            )
            print(wrapped, flush=True)


def json_text(value: Any) -> str:
    """Return one line of strict JSON that any console can carry."""
    narrow = not (sys.stdout.encoding or "").lower().startswith("utf")
    text = json.dumps(_plain(value), ensure_ascii=narrow, allow_nan=False, default=str)
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _flattened(record: Any, record_type: type[Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield nested fields as ``seconds_read``. An absent part keeps its columns, empty."""
    for field in dataclasses.fields(record_type):
        value = getattr(record, field.name, None)
        declared = get_args(field.type) if isinstance(field.type, UnionType) else ()
        part = next(filter(dataclasses.is_dataclass, (type(value), field.type, *declared)), None)
        if isinstance(part, type):
            yield from _flattened(value, part, f"{prefix}{field.name}_")
        else:
            yield prefix + field.name, value


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if dataclasses.is_dataclass(value):
        return _plain(as_dict(value))
    return value.isoformat() if isinstance(value, datetime) else value


def _print_json(names: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    separator = "[\n"
    for row in rows:
        sys.stdout.write(separator + json_text(dict(zip(names, row, strict=True))))
        separator = ",\n"
    print("[]" if separator == "[\n" else "\n]")


class _CsvLines:
    """Ends rows with a bare line feed. The writer keeps CRLF, so that it quotes both characters."""

    def __init__(self) -> None:
        self._on_terminal = sys.stdout.isatty()
        if isinstance(sys.stdout, io.TextIOWrapper) and not self._on_terminal:
            # CSV has no escapes, so a file's keys are whole only in UTF-8 with line ends as given.
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")

    def write(self, line: str) -> None:
        line = line.removesuffix("\r\n")
        sys.stdout.write((visible(line) if self._on_terminal else line) + "\n")


def _print_csv(names: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    writer = csv.writer(_CsvLines())
    writer.writerow(names)
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(value: Any) -> Any:
    value = _plain(value)
    if isinstance(value, bool | list | dict):
        return json_text(value)
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _print_table(names: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    # Not a Rich table, which holds every row in memory and cuts long keys short.
    measured = list(islice(rows, _ROWS_MEASURED))
    columns = [[row[index] for row in measured] for index in range(len(names))]
    numeric = [any(_is_number(value) for value in column) for column in columns]
    widths = [
        min(_WIDEST_PADDING, max(cell_len(_table_cell(value)) for value in (name, *column)))
        for name, column in zip(names, columns, strict=True)
    ]
    for row in chain([names, ["-" * width for width in widths]], measured, rows):
        cells = map(_pad, map(_table_cell, row), widths, numeric)
        print("  ".join(cells).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _pad(text: str, width: int, to_right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if to_right else text + padding


def _table_cell(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.4f}"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M:%S}"
        case list() | tuple():
            return ", ".join(map(_table_cell, value))
        case _:
            return visible(str(value))

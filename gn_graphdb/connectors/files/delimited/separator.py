"""What separates the cells of an edge list."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.tables.header import is_number, names_the_ends
from gn_graphdb.errors import InputError

WHITESPACE = " "
"""Stands for any run of spaces and tabs."""

NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", WHITESPACE: "whitespace"}
_BY_NAME = {name: sign for sign, name in NAMES.items()} | {"\\t": "\t", "space": WHITESPACE}
_DECIMAL_COMMA = re.compile(r"(?<![^\s;|])[-−]?\d[\d.]*,\d+([eE][+-]?\d+)?(?![^\s;|])")


def parse_delimiter(given: str) -> str:
    """Return the separator that ``--delimiter`` names."""
    sign = _BY_NAME.get(given.lower(), given)
    if len(sign) != 1 or sign in '"\r\n\0':
        raise InputError(
            f"--delimiter cannot be {given!r}. Give one character other than a quote, or one of: "
            f"{', '.join(NAMES.values())}."
        )
    return sign


def split_line(line: str, sign: str) -> list[str]:
    """Return one line's cells, leniently: this is for guessing."""
    if sign == WHITESPACE:
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=sign, skipinitialspace=True))
    except csv.Error:
        cells = line.split(sign)
    return [cell.strip() for cell in cells]


def usual_width(lines: Sequence[str], sign: str) -> int:
    widths = Counter(len(split_line(line, sign)) for line in lines)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def guess_separator(lines: Sequence[str], job: Job) -> str:
    """Return the separator of a file that starts with these lines, or refuse if two would do."""
    tables = {sign: [split_line(line, sign) for line in lines] for sign in NAMES}
    fitting = [sign for sign in NAMES if sign != WHITESPACE and _splits_most(tables[sign])]
    for sign in NAMES:
        if (sign in fitting or _has_quoted_breaks(lines)) and names_the_ends(tables[sign][0], job):
            return sign
    if fitting == ["\t"] and _is_aligned(lines, tables["\t"], tables[WHITESPACE]):
        return WHITESPACE
    if not fitting:
        first = [sign for sign in NAMES if len(tables[sign][0]) > 1]
        return first[0] if first and not _splits_most(tables[WHITESPACE]) else WHITESPACE
    even = [sign for sign in fitting if _is_even(tables[sign])] or fitting
    if len(even) > 1 and "," in even and _commas_are_text(lines):
        even.remove(",")
    if even == [","] and _only_decimal_commas(lines) and _is_even(tables[WHITESPACE], least=3):
        even.append(WHITESPACE)
    if len(even) == 1 or even[0] == "\t":
        return even[0]
    for sign in even:
        if any(names_the_ends(row, job) for row in tables[sign][:20]):
            return sign
    raise InputError(
        f"The cells of {lines[-1][:60]!r} could be separated by "
        f"{' or by '.join(NAMES[sign] for sign in even)}. Say which with --delimiter."
    )


def separator_of_header(lines: Sequence[str], job: Job) -> str:
    """Return the separator that splits a header, and the most rows into as many cells."""
    given = [] if job.delimiter is None else [parse_delimiter(job.delimiter)]
    widths = {sign: [len(split_line(line, sign)) for line in lines] for sign in [*given, *NAMES]}

    def fitting_rows(sign: str) -> int:
        header = next((width for width in widths[sign][:3] if width > 1), None)
        return sum(header is not None and 0 <= width - header <= 1 for width in widths[sign])

    best = max((sign for sign in widths if sign != WHITESPACE), key=fitting_rows)
    if fitting_rows(best):
        return best
    # Otherwise there is one column, whose cells may hold spaces.
    is_spaced = len(set(widths[WHITESPACE])) == 1 and lines[0].strip() not in job.node_key
    return WHITESPACE if is_spaced else "\t"


def _splits_most(table: Sequence[list[str]]) -> bool:
    return 2 * sum(len(row) > 1 for row in table) >= len(table)


def _has_quoted_breaks(lines: Sequence[str]) -> bool:
    return any(line.count('"') % 2 for line in lines)


def _is_even(table: Sequence[list[str]], least: int = 2) -> bool:
    """Return whether the rows are of one width, from the first that splits at all."""
    widths = [len(row) for row in table]
    start = next((at for at, width in enumerate(widths) if width > 1), 0)
    return len(set(widths[start:])) == 1 and widths[-1] >= least


def _is_aligned(
    lines: Sequence[str], by_tab: Sequence[list[str]], by_space: Sequence[list[str]]
) -> bool:
    """Return whether tabs only line up the columns, or are mixed with spaces between numbers."""
    if not _is_even(by_space) or by_tab == by_space:
        return False
    if not any(" " in line.strip() for line in lines):
        return not _is_even(by_tab) or not any(row[1] for row in by_tab if row[1:])
    return all(is_number(cell) for row in by_space for cell in row)


def _commas_are_text(lines: Sequence[str]) -> bool:
    """Return whether each comma is in a number, as 1,5, or in a name, as Doe, Jane."""
    return not any(re.search(",(?! )", _DECIMAL_COMMA.sub("", line)) for line in lines)


def _only_decimal_commas(lines: Sequence[str]) -> bool:
    return not any("," in _DECIMAL_COMMA.sub("", line) for line in lines)

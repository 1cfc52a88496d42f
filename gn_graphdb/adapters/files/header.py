"""Which of a table's first rows are a title, which a header, and where the edges start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gn_graphdb.adapters.columns import find_column, find_ends, unused_weight
from gn_graphdb.errors import InputError
from gn_graphdb.job import Job

Row = Sequence[str]

MAX_TITLE_ROWS = 20

_NUMBER = re.compile(r"[+-]?(\d++([.,]\d*+)?|[.,]\d++)([eE][+-]?\d++)?")
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_DIGITS = re.compile(r"\d+")
_COLUMN_WORDS = re.compile(
    "(source|target|src|dst|from|to|id|name|node|vertex|user|person|friend|follower|followee"
    "|employee|manager|author|customer|product|item|account|member|sender|receiver|recipient"
    "|parent|child|origin|destination|gene|protein|character|actor|movie|page|col|column"
    "|left|right|first|second|ego|alter|quelle|ziel|von|nach|origen|destino|cible)s?"
)


@dataclass(frozen=True)
class Heading:
    """The top of a table."""

    rows: int
    """How many rows come before the edges, the header among them."""
    names: Row | None = None
    doubtful: bool = False
    """The first row could be either; it is an edge if one of its keys comes again."""


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def find_heading(rows: Sequence[Row], job: Job) -> Heading:
    """Return the heading of a table whose first rows, without the empty ones, are given."""
    if job.header is False:
        return Heading(0)
    counts = Counter(cell for row in set(map(tuple, rows)) for cell in set(row))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        fresh = all(counts[cell] == 1 for cell in row if cell)
        # "a,b" and "node1,node2" are usual names, and just as usual first edges.
        is_edge = _could_be_keys(row) and (at > 0 or not fresh) and not job.header
        if names_the_ends(row, job) and not is_edge and (fresh or _all_titles(rows[:at])):
            return Heading(at + 1, _unmarked(row))
        if len(row) == width and not fresh and _filled(row) > 1:
            break
    at = next(
        (at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if not _is_title(row, rows, width)), 0
    )
    row, below = rows[at], rows[at + 1 :]
    if job.header or _stands_out(row, below, counts):
        return Heading(at + 1, _unmarked(row))
    keys = [cell for cell in rows[0] if cell][:2]
    return Heading(0, doubtful=len(rows) > 1 and not _resembles(keys, rows[1:]))


def names_the_ends(row: Row, job: Job) -> bool:
    """Return whether the row holds the columns that the job names, or else a usual pair."""
    names = _unmarked(row)
    named = [name for name in (job.source_column, job.target_column) if name and not name.isdigit()]
    try:
        if not named:
            find_ends([*names, "", ""], None, None)  # padded, as any two columns alone would do
        for name in named:
            find_column(names, name, "")
    except InputError:
        return False
    return len(row) > 1


def _unmarked(row: Row) -> Row:
    """Return the names without the comment sign that some programs put before a header."""
    return [row[0].lstrip("#% ") or row[0], *row[1:]]


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _all_titles(rows: Sequence[Row]) -> bool:
    return all(_filled(row) == 1 for row in rows)


def _is_title(row: Row, rows: Sequence[Row], width: int) -> bool:
    if _filled(row) == 1:
        return True
    return len(row) != width and len(rows) > 3 and len({len(each) for each in rows[-3:]}) == 1


def _could_be_keys(row: Row) -> bool:
    return unused_weight(row) is None and all(
        len(cell) < 2 or cell[-1].isdigit() or cell[-1].isupper() > cell.isupper() for cell in row
    )


def _stands_out(row: Row, below: Sequence[Row], counts: Counter[str]) -> bool:
    """Return whether a row with unusual names is a header all the same."""
    cells = [cell for cell in row if cell]
    if any(map(is_number, cells)) or any(counts[cell] > 1 for cell in cells[:2]):
        return False
    above_numbers = [
        at
        for at, name in enumerate(row)
        if name
        and (column := [each[at] for each in below if at < len(each) and each[at]])
        and all(map(is_number, column))
    ]
    # One word above one column of numbers may be a key such as NA, or a missing weight.
    if len(above_numbers) > 1 or (above_numbers and unused_weight(row)):
        return len(below) > 2 or _worded(cells) > 0 or unused_weight(row) is not None
    if _resembles(cells[:2], below):
        return False
    return _worded(cells) >= (1 if above_numbers else 2)


def _worded(cells: Row) -> int:
    """Count the cells that hold a word usual in column names."""
    return sum(
        any(_COLUMN_WORDS.fullmatch(word.lower()) for word in _WORDS.findall(cell))
        for cell in cells
    )


def _resembles(keys: Row, below: Sequence[Row]) -> bool:
    """Return whether a key is a number, or is made like keys below it, as u17 is like u4."""
    shapes = {_shape(cell) for row in below[:200] for cell in row}
    return any(is_number(key) or (_shape(key) != key and _shape(key) in shapes) for key in keys)


def _shape(key: str) -> str:
    if len(key) == 1:
        return "\0letter"
    if "@" in key or "://" in key:
        return "\0address"
    if len(key) >= 16 and _DIGITS.search(key) and " " not in key:
        return f"\0code of {len(key)}"
    return _DIGITS.sub("\0", key)

"""Which of a table's first rows are a title, which a header, and where the edges start."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import (
    are_default_names,
    find_column,
    is_index_name,
    unused_weight,
    usual_pair,
)
from gn_graphdb.connectors.files.tables.sample import Row
from gn_graphdb.connectors.pairing import find_twins, words_of
from gn_graphdb.errors import InputError

MAX_TITLE_ROWS = 20

_NUMBER = re.compile(r"[+-]?(\d++([.,]\d*+)?|[.,]\d++)([eE][+-]?\d++)?")
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LETTERED = re.compile(r"(?:[a-z][A-Z]|[ _-][A-Za-z])$")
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
    heading = _data_frame_heading(rows, job)
    if not (heading and heading.names and names_the_ends(heading.names, job)):
        # Captions above the header leave gaps, like those above a data frame's index.
        heading = _under_captions(rows, job, counts, has_gaps=heading is not None) or heading
    if heading:
        return heading
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for at, row in enumerate(rows[:MAX_TITLE_ROWS]):
        fresh = all(counts[cell] == 1 for cell in row if cell)
        untitled = _all_titles(rows[:at])
        if names_the_ends(row, job):
            # "u,v" and "node1,node2" are usual names, and just as usual edges.
            like_an_edge = any(map(is_number, row)) or resembles(row, rows[at + 1 :] or rows)
            if job.header or not (could_be_keys(row) and like_an_edge):
                if fresh or untitled:
                    return Heading(at + 1, _unmarked(row))
            elif at == 0:
                return Heading(0, doubtful=fresh and len(rows) > 1 and row[0] not in ("a", "A"))
        if len(row) == width and not fresh and _filled(row) > 1:
            break
    at = next((at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if _filled(row) > 1), 0)
    row, below = rows[at], rows[at + 1 :]
    names_a_column = _names_the_weight(row, job) or _names_the_tenant(row, job)
    if job.header or names_a_column or _stands_out(row, below, counts):
        return Heading(at + 1, _unmarked(row))
    return Heading(0, doubtful=len(rows) > 1 and not resembles(rows[0], rows[1:]))


def names_the_ends(row: Row, job: Job) -> bool:
    """Return whether the row holds the columns that the job names, or else a usual pair."""
    names, named = _unmarked(row), _named_columns(job)
    try:
        for name in named:
            find_column(names, name, "")
    except InputError:
        return False
    return len(row) > 1 and bool(named or usual_pair(names))


def commented_header(candidates: Sequence[Row], rows: Sequence[Row], job: Job) -> Row | None:
    """Return the reading of the comment above the rows that is their header, if one is.

    Unusual names count only where the rows need them, because the first column is no end.
    """
    for names in candidates:
        if len(names) != len(rows[0]):
            continue
        are_words = all(names) and not any(map(is_number, names))
        if job.header:  # the first row is the header, unless it is clearly an edge
            has_name = not all(map(is_number, names))
            if (
                all(names)
                and has_name
                and resembles(rows[0], rows[1:])
                and not names_the_ends(rows[0], job)
            ):
                return names
        elif names_the_ends(names, job) or (are_words and _starts_with_row_id(names, rows, job)):
            return names
    return None


def _starts_with_row_id(names: Row, rows: Sequence[Row], job: Job) -> bool:
    """Return whether the first column identifies the rows, and later ones look like the ends."""
    if len(names) < 3 or job.source_column or job.target_column or job.through:
        return False
    rows = [row for row in rows if len(row) > 2]
    first, second, third = ({row[at] for row in rows} for at in range(3))
    if len(first) < len(rows):
        return False
    for twins in find_twins(names)[:1]:
        start = min(twins.columns)
        if start < 2 or twins.is_id:
            return start == 1 or (start > 1 and not first & second)
    return 2 * len(first & second) < len(second & third)


def _named_columns(job: Job) -> list[str]:
    given = (*job.source_column, *job.target_column, *job.through)
    return [name for name in given if not name.isdigit()]


def _under_captions(
    rows: Sequence[Row], job: Job, counts: Counter[str], has_gaps: bool
) -> Heading | None:
    """Return the first row with the columns that the job names, or with usual names under gaps."""
    is_named = bool(_named_columns(job))
    for at, row in enumerate(rows[:MAX_TITLE_ROWS] if is_named or has_gaps else ()):
        if not names_the_ends(row, job):
            continue
        is_fresh = all(counts[cell] == 1 and not is_number(cell) for cell in row if cell)
        if is_named or (at and is_fresh and not resembles(row, rows[at + 1 :])):
            return Heading(at + 1, _unmarked(row))
    return None


def _data_frame_heading(rows: Sequence[Row], job: Job) -> Heading | None:
    """Return the heading that pandas or R write above row numbers, or above a stacked matrix."""
    at = next((at for at, row in enumerate(rows[:MAX_TITLE_ROWS]) if not _is_title(row)), 0)
    top, below = rows[at], rows[at + 1 :]
    firsts = [row[0] for row in below]
    if not (below and all(firsts)):
        return None
    names = [name for name in top[1:] if name]
    is_fresh = not any(map(is_number, names)) and set(names).isdisjoint(chain.from_iterable(below))
    is_numbered = all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts) > 1
    if (not top[0] or is_index_name(top[0])) and len(names) > 1:
        # With --skip-nulls, an empty first cell may be an edge's missing end.
        is_index = is_fresh and (is_numbered or not job.skip_nulls)
        if is_index or (are_default_names(names) and names[0] != "1"):
            return Heading(at + 1, top)
    if list(top[:2]) == ["", ""] and len(top) == 3 and all(all(row[:2]) for row in below):
        return Heading(at + 1)
    lacks_corner = all(top) and len(top) > 1 and {len(row) for row in below} == {len(top) + 1}
    if (
        lacks_corner
        and is_numbered
        and is_fresh
        and (are_default_names(firsts) or count_column_names(top) > 1)
    ):
        return Heading(at + 1, ["", *top])  # R's write.table has no cell above the row numbers
    return None


def _is_title(row: Row) -> bool:
    return bool(row[0]) and _filled(row) == 1


def _names_the_weight(row: Row, job: Job) -> bool:
    """Return whether a cell past the two ends is the name that --weight gives, or a usual one."""
    wanted = (job.weight or "").casefold()
    named = not is_number(wanted) and wanted in (cell.casefold() for cell in row[2:] if cell)
    return named or unused_weight(row[2:]) is not None


def _names_the_tenant(row: Row, job: Job) -> bool:
    wanted = (job.tenant or "0").casefold()
    return not is_number(wanted) and wanted in map(str.casefold, _unmarked(row))


def _unmarked(row: Row) -> Row:
    """Return the names without the comment sign that some programs put before a header."""
    return [row[0].lstrip("#% ") or row[0], *row[1:]]


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _all_titles(rows: Sequence[Row]) -> bool:
    return all(_filled(row) == 1 for row in rows)


def could_be_keys(row: Row) -> bool:
    return all(
        len(cell.strip("_- ")) < 2 or cell[-1].isdigit() or _LETTERED.search(cell) for cell in row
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
    if len(above_numbers) > 1:
        return len(below) > 2 or count_column_names(cells) > 0
    if has_own_sides(row, below):
        return True
    if resembles(row, below) or any(count_column_names(_first_two(each)) for each in below[:200]):
        return False
    return count_column_names(cells) >= (1 if above_numbers else 2)


def has_own_sides(row: Row, below: Sequence[Row]) -> bool:
    """Return whether the row has twins such as x_l and x_r, and no key below is made that way."""
    for twins in find_twins(row)[:1]:
        keys = [each[at] for each in below[:200] for at in twins.columns if at < len(each)]
        words = {word for key in keys if not is_number(key) for word in words_of(key)}
        is_alike = not {_shape(row[at]) for at in twins.columns}.isdisjoint(map(_shape, keys))
        return bool(keys and twins.sides) and words.isdisjoint(twins.sides) and not is_alike
    return False


def count_column_names(cells: Row) -> int:
    """Count the cells of which half the words, or more, are usual in column names."""
    return sum(
        2 * sum(bool(_COLUMN_WORDS.fullmatch(word.lower())) for word in words) >= len(words)
        for words in map(_WORDS.findall, cells)
        if words
    )


def resembles(row: Row, below: Sequence[Row]) -> bool:
    """Return whether a key of the row is made like a key below it, as u17 is like u4."""
    shapes = {_shape(key) for each in below[:200] for key in _first_two(each)}
    return any(_shape(key) in shapes for key in _first_two(row))


def _first_two(row: Row) -> Row:
    return [cell for cell in row if cell][:2]


def _shape(key: str) -> str:
    if is_number(key):
        return "\0number"
    if len(key) == 1:
        return "\0letter"
    if "@" in key or "://" in key:
        return "\0address"
    if len(key) >= 16 and _DIGITS.search(key) and " " not in key:
        return f"\0code of {len(key)}"
    return _DIGITS.sub("\0", key[:-1] + "0" if _LETTERED.search(key) else key)

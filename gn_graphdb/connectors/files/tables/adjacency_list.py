"""Adjacency lists: a node and its neighbours in each row, in cells of their own or all in one."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.columns import are_default_names
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.tables.header import (
    MAX_TITLE_ROWS,
    could_be_keys,
    count_column_names,
    has_own_sides,
    is_number,
    names_the_ends,
)
from gn_graphdb.connectors.files.tables.sample import Dialect, Row, Sample, trimmed
from gn_graphdb.errors import InputError

_NEIGHBOURS = re.compile(
    r"neighbou?r|adjacen|^(friend|connection|link|contact|target)(s|[ _]?1)$", re.IGNORECASE
)
_BRACKETED = re.compile(r"\[.*\]|\{[^:]*\}|set\(\)", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|np\.\w+\('?([^)']*)'?\)|([^\s,'"]+)""")
_LIST_SIGNS = (";", "|", ",", " ")


def find_adjacency_list(sample: Sample, job: Job) -> bool | None:
    """Return None for a table that is no adjacency list, and else whether that is beyond doubt."""
    if job.weight is not None or job.through:
        return None
    start = _first_row(sample.rows, job)
    rows = [trimmed(row) for row in sample.rows[start:]]
    heads = {row[0] for row in rows}
    if len(rows) < 2 or len(heads) < len(rows) or "" in heads:
        return None
    header = sample.rows[start - 1] if start and len(trimmed(sample.rows[start - 1])) > 1 else None
    if _list_sign(rows, header) is not None:
        return True
    tops = sample.rows[:MAX_TITLE_ROWS]
    if any(names_the_ends(row, job) and not could_be_keys(trimmed(row)) for row in tops):
        return None
    if has_own_sides(sample.rows[0], sample.rows[1:]):
        return None
    if max(map(len, rows)) < 3 or any("" in row for row in rows):
        return None
    if header is not None and _names_neighbours(header):
        return True
    if header is not None and not (are_default_names(header[1:]) and _lengths_vary(rows, 3)):
        return None
    is_padded = len(set(map(len, sample.rows[start:]))) == 1
    return _by_neighbours(rows, heads, is_padded, sample.is_whole)


def read_adjacency_list(sample: Sample, collector: Collector, dialect: Dialect) -> None:
    job = collector.job
    start_neighbours(collector, "an adjacency list")
    start = 0 if dialect.lists_every_node else _first_row(sample.rows, job)
    header = sample.rows[start - 1] if start else None
    if start:
        collector.note(
            f"The nodes start after line {sample.lines[start - 1]}; --no-header overrules that."
        )
    sign = _list_sign([trimmed(row) for row in sample.rows[start:]], header)
    listed: set[str] = set()
    named: set[str] = set()
    for lines, rows in sample.batches_from(sample.lines[start - 1] + 1 if start else 0):
        add_neighbours(lines, rows, sign, collector)
        if dialect.lists_every_node:
            listed.update(row[0] for row in rows if row)
            named.update(*rows)
    if strays := named - listed - {""}:
        raise InputError(
            f"NetworkX gives every node a line, but {min(strays)!r} has none. The file is cut "
            'short, or keys hold the separator: write it again with a delimiter such as "\\t".'
        )


def start_neighbours(collector: Collector, layout: str) -> None:
    """Apply the job's flags to rows of neighbours, or refuse those that need columns."""
    job = collector.job
    if job.weight is not None or job.through:
        flag = "--through" if job.through else "--weight"
        raise InputError(f"{flag} does not apply to {layout}. Drop it.")
    if job.two_mode:
        collector.set_kinds("source", "target")


def add_neighbours(
    lines: Sequence[int], rows: Sequence[Row], sign: str | None, collector: Collector
) -> None:
    """Add rows of a node and its neighbours. ``sign`` separates those that share a cell."""
    edge_lines: list[int] = []
    sources: list[str] = []
    targets: list[str] = []
    alone = []
    for line, row in zip(lines, rows, strict=True):
        if not any(row):
            continue
        if not row[0]:
            raise LineError("The row has neighbours, but no node before them. Fill it in.", line)
        neighbours = list(filter(None, row[1:]))
        if sign is not None:
            neighbours = [item for cell in neighbours for item in _items(cell, sign)]
        if not neighbours:
            alone.append(row[0])
        edge_lines += [line] * len(neighbours)
        sources += [row[0]] * len(neighbours)
        targets += neighbours
    collector.add_nodes(alone, kind="source" if collector.kinds else None)
    collector.add_edges(edge_lines, sources, targets)


def _first_row(rows: Sequence[Row], job: Job) -> int:
    """Return how many rows are a title or a header."""
    if job.header is False:
        return 0
    counts = Counter(cell for row in rows for cell in set(row))
    has_spaces = any(" " in cell for row in rows if len(trimmed(row)) > 1 for cell in row[:1])
    tops = [trimmed(row) for row in rows[:MAX_TITLE_ROWS]]
    at = next((at for at, row in enumerate(tops) if len(row) > 1), 0)
    row = tops[at]
    is_fresh = all(counts[cell] == 1 for cell in row if cell)
    if not row[0] or (is_fresh and (_names_neighbours(row) or count_column_names(row) > 1)):
        return at + 1
    # A lone cell is a node without neighbours, unless it reads like a title.
    titles = list(takewhile(lambda row: " " in row[0] and not has_spaces, tops[:at]))
    return len(titles) + bool(job.header)


def _names_neighbours(header: Row) -> bool:
    return len(header) > 1 and bool(_NEIGHBOURS.search(header[1]))


def _by_neighbours(rows: Sequence[Row], heads: set[str], padded: bool, whole: bool) -> bool | None:
    """Judge by whether the cells after the second are nodes, as a weight or a date is not."""
    lengths = set(map(len, rows))
    later = [cell for row in rows for cell in row[2:]]
    keys = heads | {row[1] for row in rows if len(row) > 1}
    if any(is_number(cell) and float(cell.replace(",", ".")) % 1 for cell in set(later) - keys):
        return None
    if _is_mutual(rows, heads, whole):
        return lengths != {3}
    with_repeats = sum(len(set(row)) < len(row) for row in rows)
    known = sum(cell in keys for cell in later) / len(later)
    are_words = not any(map(is_number, later))
    if len(lengths) == 1:
        all_heads = all(cell in heads for row in rows for cell in row)
        return False if all_heads and max(lengths) > 3 and not with_repeats else None
    # An edge list too may have a short header, or leave a last column empty here and there.
    is_even = len(set(map(len, rows[1:]))) == 1 or (padded and len(lengths) == 2 and not are_words)
    if is_even or 5 * with_repeats > len(rows):
        return None
    if _lengths_vary(rows, 4) or (_lengths_vary(rows, 3) and (known >= 0.5 or not padded)):
        return max(lengths) > 3 or are_words
    return max(lengths) > 3 if known >= 0.5 and (are_words or max(lengths) > 3) else None


def _lengths_vary(rows: Sequence[Row], count: int) -> bool:
    """Return whether rows have so many lengths. One last, lone cell may be a file cut short."""
    is_cut = len(rows[-1]) == 1 and len(set(map(len, rows[:-1]))) == 1
    return len(set(map(len, rows))) >= count and not is_cut


def _is_mutual(rows: Sequence[Row], heads: set[str], is_whole: bool) -> bool:
    """Return whether each node is listed by its neighbours in turn."""
    pairs = {(row[0], cell) for row in rows for cell in row[1:] if is_whole or cell in heads}
    pairs = {(node, other) for node, other in pairs if node != other}
    return len(pairs) >= (4 if is_whole else 10) and all(pair[::-1] in pairs for pair in pairs)


def _list_sign(rows: Sequence[Row], header: Row | None) -> str | None:
    """Return what separates the neighbours if they share a cell; "" stands for Python's lists."""
    if not rows or max(map(len, rows)) != 2:
        return None
    cells = [row[1] for row in rows if len(row) > 1]
    heads = {row[0] for row in rows}
    if all(map(_BRACKETED.fullmatch, cells)) and not any(map(_BRACKETED.fullmatch, heads)):
        return ""
    is_named = header is not None and _names_neighbours(header)
    for sign in _LIST_SIGNS:
        items = [item for cell in cells if sign in cell for item in _items(cell, sign)]
        if items and not any(sign in head for head in heads):
            known = sum(item in heads for item in items) / len(items)
            if known > 0.5 or (is_named and sign != " "):
                return sign
    return None


def _items(cell: str, sign: str) -> list[str]:
    if sign:
        return list(filter(None, map(str.strip, cell.split(sign))))
    inner = cell[1:-1] if _BRACKETED.fullmatch(cell) else f'"{cell}"'
    return [] if cell == "set()" else ["".join(groups) for groups in _ITEM.findall(inner)]

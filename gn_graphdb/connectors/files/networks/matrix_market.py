"""Matrix Market. SciPy's reader makes room for whatever the header declares, so we stream."""

from collections.abc import Iterable, Iterator
from itertools import islice

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import BATCH_ROWS, Collector
from gn_graphdb.connectors.files.streams import numbered_lines, whole_lines, whole_number
from gn_graphdb.errors import InputError

_Lines = Iterator[tuple[int, str]]
_Entry = tuple[int, int, int, str]
"""Line, row, column and value."""

_BANNER = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
)


def read_matrix_market(texts: Iterable[str], collector: Collector) -> None:
    lines = numbered_lines(whole_lines(texts), comment="")
    line, banner = next(lines, (1, ""))
    layout, field, symmetry = _parse_banner(line, banner)
    lines = (each for each in lines if each[1][0] != "%")
    line, text = next(lines, (line, ""))
    sizes = [whole_number(word, line, "A size") for word in text.split()]
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise LineError("The line of sizes is missing or wrong. Is the file cut short?", line)
    rows, columns = sizes[:2]
    symmetric = symmetry == "symmetric"
    _check_shape(collector, line, rows, columns, symmetric)
    collector.check_declared(line, sum(sizes[2:]), rows + columns if collector.kinds else rows)
    _check_weights(collector, has_values=field != "pattern")
    if layout == "coordinate":
        counted = _exactly(sizes[2], lines, line)
        entries = _coordinates(counted, rows, columns, has_values=field != "pattern")
    else:
        count = rows * (rows + 1) // 2 if symmetric else rows * columns
        entries = _dense(_exactly(count, lines, line), rows, symmetric)
    collector.directed = False if symmetric else None
    _add_entries(collector, _nonzero(entries, collector, stored=layout == "coordinate"), symmetric)
    if collector.kinds:
        collector.add_numbered_nodes(rows, "row:")
        collector.add_numbered_nodes(columns, "column:")
    else:
        collector.add_numbered_nodes(rows)


def _parse_banner(line: int, banner: str) -> list[str]:
    words = banner.lower().split()
    if len(words) != 5 or words[0].lstrip("%") != "matrixmarket":
        raise LineError(
            "Matrix Market starts with a line like '%%MatrixMarket matrix coordinate real "
            "general'. Add it, or check --input-format.",
            line,
        )
    for word, known in zip(words[1:], _BANNER, strict=True):
        if word not in known:
            raise LineError(
                f"A {word[:40]!r} matrix cannot be read as a graph. "
                f"Export it as {' or '.join(known)}.",
                line,
            )
    return words[2:]


def _check_shape(collector: Collector, line: int, rows: int, columns: int, symmetric: bool) -> None:
    if symmetric and (rows != columns or collector.job.two_mode):
        raise LineError(
            "A symmetric matrix is square, and its rows and columns are the same nodes. "
            "Check its sizes, and leave --two-mode off.",
            line,
        )
    if collector.job.two_mode:
        collector.set_kinds("row", "column")
    elif rows != columns:
        raise LineError(
            f"The matrix is {rows:,} by {columns:,}, so its rows and columns are not the same "
            "nodes. Pass --two-mode to read them as two kinds of node.",
            line,
        )


def _check_weights(collector: Collector, has_values: bool) -> None:
    if has_values:
        collector.unused_weight("value", "a value for each edge")
    elif collector.job.weight is not None:
        raise InputError("A 'pattern' matrix has no values to be weights. Drop --weight.")


def _exactly(count: int, lines: _Lines, line: int) -> _Lines:
    found = 0
    for found, (line, text) in enumerate(lines, 1):
        if found > count:
            raise LineError(f"There are more than the {count:,} entries declared.", line)
        yield line, text
    if found < count:
        raise LineError(
            f"The file ends after {found:,} of the {count:,} entries declared, so it is cut "
            "short. Fetch or export it again.",
            line,
        )


def _coordinates(lines: _Lines, rows: int, columns: int, has_values: bool) -> Iterator[_Entry]:
    for line, text in lines:
        words = text.split()
        if len(words) != 2 + has_values:
            raise LineError(
                f"An entry has {2 + has_values} numbers, but this has {len(words)}. Correct it.",
                line,
            )
        row, column = (whole_number(word, line, "An index") for word in words[:2])
        if not (1 <= row <= rows and 1 <= column <= columns):
            raise LineError(
                f"({row}, {column}) is outside the {rows:,} by {columns:,} matrix, whose indices "
                "start at 1. Correct it.",
                line,
            )
        yield line, row, column, words[2] if has_values else "1"


def _dense(lines: _Lines, rows: int, symmetric: bool) -> Iterator[_Entry]:
    """Values come column by column; of a symmetric matrix, only the lower triangle."""
    row = column = 1
    for line, text in lines:
        yield line, row, column, text
        row += 1
        if row > rows:
            column += 1
            row = column if symmetric else 1


def _nonzero(entries: Iterator[_Entry], collector: Collector, stored: bool) -> Iterator[_Entry]:
    for entry in entries:
        try:
            value = float(entry[3])
        except ValueError:
            raise LineError(f"{entry[3][:40]!r} is not a number. Correct it.", entry[0]) from None
        if value:
            yield entry
        elif stored:
            collector.note("Entries of zero were read as no edge.")


def _add_entries(collector: Collector, entries: Iterator[_Entry], symmetric: bool) -> None:
    while batch := list(islice(entries, BATCH_ROWS)):
        collector.add_edges(*zip(*batch, strict=True))
    if not (symmetric or collector.kinds or collector.job.directed):
        collector.note(
            "The matrix is 'general': (i, j) and (j, i) became one edge; "
            "--directed keeps them apart."
        )

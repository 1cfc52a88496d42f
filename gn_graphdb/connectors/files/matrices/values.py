"""What the cells of a matrix mean, and which labels a program made up."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gn_graphdb.common.arrays import Floats
from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.tables.header import is_number
from gn_graphdb.connectors.files.tables.sample import Row

_NO_EDGE = ("", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none", "inf")
MARKS = dict.fromkeys((*_NO_EDGE, "false", "no"), 0.0) | dict.fromkeys(("true", "yes", "x"), 1.0)
_GROUPED = re.compile(r"[+-]?\d{1,3}([., '’\u00a0\u202f]\d{3})+([.,]\d+)?")
_NOT_IN_R_NAME = re.compile(r"^x(?=[\W\d_])|\.0$|[\W_]")


def cell_value(cell: str) -> float | None:
    """Return a cell's number, which is zero where there is no edge, or None for a word.

    >>> [cell_value(cell) for cell in ("0,5", "NA", "TRUE", "ann")]
    [0.5, 0.0, 1.0, None]
    """
    cell = cell.replace("−", "-")
    if is_number(cell):
        return float(cell.replace(",", "."))
    if _GROUPED.fullmatch(cell):
        return float(re.sub(r"[^\d-]", "", cell))  # only weights need to know which mark is which
    return MARKS.get(cell.lower())


def row_values(cells: Row, line: int) -> Floats:
    """Return the numbers of a row's cells, or refuse a word."""
    distinct = set(cells)
    if 4 * len(distinct) > len(cells):
        with suppress(ValueError):
            values = np.array(cells, np.float64)
            return np.where(np.isnan(values) | (values == math.inf), 0.0, values)
    known = {cell: cell_value(cell) for cell in distinct}
    if None in known.values():
        word = next(cell for cell in cells if known[cell] is None)
        raise LineError(
            f"The matrix holds {word[:40]!r}, which is not a number. Correct it, or delete a "
            "row or column of notes. If this is no matrix, name its layout with --input-format.",
            line,
        )
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def has_words(cells: Sequence[str]) -> bool:
    return any(cell_value(cell) is None for cell in cells)


def bare_label(label: str) -> str:
    """Return what is left of a label in R's column names, which turn ``1 a`` into ``X1.a``."""
    return _NOT_IN_R_NAME.sub("", label.lower())


def is_binary(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def is_symmetric(values: Floats) -> bool:
    """Return whether a square block is symmetric, but for rounding."""
    return bool(np.allclose(values, values.T, rtol=1e-6, atol=0))

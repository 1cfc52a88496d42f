"""Rows of totals, which spreadsheets and reports put among the rows of an edge list."""

import math
import re
from collections.abc import Sequence

from gn_graphdb.connectors.files.tables.sample import Row

TOTALS = ("Total", "total", "TOTAL", "Totals", "Grand Total", "All", "Sum")

_TOTAL_IN_LABEL = re.compile(r"(?i:(^|\s)(sub-?)?totals?:?$)")
_AMOUNT = re.compile(r"-?\d[\d.,'’ \u00a0\u202f]{0,30}([eE][+-]?\d\d?)?")
_FEWEST_SUMMED = 3


def is_labelled_total(row: Row, ends: Sequence[str]) -> bool:
    """Return whether a row has an amount, and in place of its two ends one label like "Total"."""
    labels = [end for end in ends if end]
    return len(labels) == 1 and _is_label(labels[0]) and any(map(_AMOUNT.fullmatch, row))


def ends_in_total(rows: Sequence[Row], ends: Sequence[int]) -> bool:
    """Return whether the last row of a whole table sums up the others, in any language.

    It must lack an end or be labelled as a total, and its label must be no key of another row.
    """
    if len(rows) <= _FEWEST_SUMMED or len(rows[-1]) <= max(ends):
        return False
    *above, last = rows
    labels = [last[at] for at in ends]
    is_labelled = _is_label(labels[0])
    if all(labels) and not is_labelled:
        return False
    keys = {row[at] for row in above for at in ends if at < len(row)}
    if any(label in keys for label in labels if label and not _AMOUNT.fullmatch(label)):
        return False
    if is_labelled and str(len(above)) in last:  # a count of the rows
        return True
    return any(
        _is_sum(cell, [row[at] for row in above if at < len(row) and row[at]])
        for at, cell in enumerate(last)
        if at not in ends
    )


def _is_label(cell: str) -> bool:
    return cell in TOTALS or _TOTAL_IN_LABEL.search(cell) is not None


def _is_sum(total: str, cells: list[str]) -> bool:
    if len(cells) < _FEWEST_SUMMED or not all(map(_AMOUNT.fullmatch, (total, *cells))):
        return False
    for mark in ".,":
        plain = [re.sub(rf"[^-\deE{mark}]", "", cell).replace(",", ".") for cell in (total, *cells)]
        if all(cell.count(".") < 2 for cell in plain):
            wanted, *amounts = map(float, plain)
            if wanted and math.isclose(wanted, math.fsum(amounts), rel_tol=1e-6):
                return True
    return False

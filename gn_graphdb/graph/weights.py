"""Weights: reading them as numbers, merging those of repeated rows, and leaving out weak edges."""

import math
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.settings import GraphRules
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import is_null
from gn_graphdb.graph.numbering import Values

_ROUNDING = 1e-12


def as_numbers(values: Values, default: float | None) -> Floats:
    """Return the weights as floats, with NaN for what is no number, or missing with no default."""
    filler = math.nan if default is None else default

    def convert(value: Any) -> float:
        if _is_missing(value):
            return filler
        if isinstance(value, bool | np.bool_) or (isinstance(value, str) and "_" in value):
            return math.nan
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return math.nan

    if isinstance(values, np.ndarray):
        are_numbers = values.dtype.kind in "fiu"
    else:
        are_numbers = set(map(type, values)) == {float}
    if not are_numbers:
        return np.fromiter(map(convert, values), np.float64, len(values))
    numbers = np.array(values, np.float64)
    numbers[np.isnan(numbers)] = filler
    return numbers


def are_usable(numbers: Floats, rules: GraphRules) -> Bools:
    """Return which rows' weights the rules accept."""
    return np.asarray(np.isfinite(numbers) & ((numbers > 0) | (rules.min_weight is not None)))


def weight_fault(edge: str, value: object, number: float) -> str:
    """Return why a weight is refused, and what to do about it."""
    if _is_missing(value):
        return f"The edge {edge} has no weight. Pass --default-weight X to fill in missing ones."
    shown = repr(value) if isinstance(value, str) else str(value)
    remedy = "Correct it, filter the edge out, or drop --weight."
    if math.isfinite(number):
        remedy = "Pass --min-weight X to leave out the edges below X, or correct it."
    return (
        f"The edge {edge} has the weight {shown:.60}, but weights must be finite numbers above "
        f"zero. {remedy}"
    )


def merge_rows(
    codes: Ints, weights: Floats | None, rules: GraphRules
) -> tuple[Ints, Floats | None]:
    """Return the distinct codes in order, each standing for an edge, and their merged weights."""
    if weights is None:
        codes = np.sort(codes)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        counts = np.diff(starts, append=len(codes)) if rules.count_parallel else None
        return codes[starts], None if counts is None else counts.astype(np.float64)
    order = np.argsort(codes)
    codes, weights = codes[order], weights[order]
    is_first = np.diff(codes, prepend=-1) != 0
    if is_first.all():
        return codes, weights
    # Sorting by weight too makes each sum, to its last bit, independent of the row order.
    repeated = np.flatnonzero(~(is_first & np.append(is_first[1:], True)))
    weights[repeated] = weights[repeated][np.lexsort((weights[repeated], codes[repeated]))]
    starts = np.flatnonzero(is_first)
    if rules.weight_as == "length":
        return codes[starts], weights[starts]
    counts = np.diff(starts, append=len(codes))
    least, most = weights[starts], weights[starts + counts - 1]
    if rules.merge == "max":
        return codes[starts], most
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.add.reduceat(weights, starts)
    # Clipping makes the mean of equal weights that very weight, whatever the rounding.
    return codes[starts], sums if rules.merge == "sum" else np.clip(sums / counts, least, most)


def are_heavy_enough(weights: Floats, min_weight: float) -> Bools:
    """Return which edges stay. A weight of zero or less is no edge, whatever the minimum is.

    >>> are_heavy_enough(np.array([0.7 + 0.1, 0.79]), 0.8).tolist()
    [True, False]
    """
    return ~((weights < min_weight * (1 - _ROUNDING)) | (weights <= 0))


def heavy_edges(weights: Floats, least: float, allow_empty: bool) -> tuple[Bools, list[str]]:
    """Return which edges ``--min-weight`` keeps, and a note on those that it leaves out."""
    kept = are_heavy_enough(weights, least)
    if not (kept.any() or allow_empty):
        remedy = "Lower it." if weights.max() > 0 else "Only weights above zero make edges."
        raise InputError(
            f"The selection is empty: --min-weight {least:g} leaves no edge, as the highest "
            f"weight is {weights.max():g}. {remedy}"
        )
    left_out = len(kept) - int(kept.sum())
    which = f"below {least:g}" if least > 0 else "zero or less"
    note = f"--min-weight left out {counted(left_out, 'edge')} whose weight is {which}."
    return kept, [note] if left_out else []


def check_range(weights: Floats) -> None:
    if len(weights) and not (weights.min() >= 1e-100 and weights.max() <= 1e100):
        raise InputError(
            f"The weights run from {weights.min():g} to {weights.max():g}; sums and products are "
            "safe only from 1e-100 to 1e100. Rescale them."
        )


def _is_missing(value: object) -> bool:
    return not value.strip() if isinstance(value, str) else is_null(value)

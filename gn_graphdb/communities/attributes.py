"""The nodes' attributes in the two forms that are counted: as categories, and as numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from types import NoneType
from typing import Any

import numpy as np

from gn_graphdb.common.arrays import Floats, Ints
from gn_graphdb.graph.descriptions import AttributeValue

# A leading zero marks a code, such as 007, which has no mean.
_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_LARGEST = 1e140  # squares of larger numbers would overflow
_HIGHEST_CODE = 50


@dataclass(frozen=True, eq=False)
class Categories:
    """Which node has which value. A node has an entry for each distinct item of a list."""

    values: Sequence[str]
    nodes: Ints
    codes: Ints
    """For each entry, the index of its value."""


def categories_of(values: Sequence[AttributeValue]) -> Categories:
    """Return an attribute as categories. A value is known by its text, so 7 and "7" are one.

    >>> found = categories_of([7, None, ("a", "7", "a"), True, ""])
    >>> found.values, found.nodes.tolist(), found.codes.tolist()
    (['7', 'a', 'true'], [0, 2, 2, 3], [0, 0, 1, 2])
    """
    items: Sequence[Any] = values
    nodes = np.arange(len(values))
    if has_lists := tuple in set(map(type, values)):
        lists = [each if isinstance(each, tuple) else (each,) for each in values]
        items, nodes = list(chain.from_iterable(lists)), np.repeat(nodes, list(map(len, lists)))
    if bool in set(map(type, items)):  # as keys of a dict, True and 1 would be the same
        items = list(map(_value_text, items))
    texts = {item: _value_text(item) for item in dict.fromkeys(items)}
    distinct = sorted(set(texts.values()) - {""})
    index = dict(zip(distinct, range(len(distinct)), strict=True))
    code_of = {item: index.get(text, -1) for item, text in texts.items()}
    codes = np.fromiter(map(code_of.__getitem__, items), np.int64, len(items))
    nodes, codes = nodes[codes >= 0], codes[codes >= 0]
    if has_lists and distinct:
        nodes, codes = np.divmod(np.unique(nodes * len(distinct) + codes), len(distinct))
    return Categories(distinct, nodes, codes)


def numbers_of(values: Sequence[AttributeValue]) -> Floats | None:
    """Return an attribute as numbers, with NaN where one is missing, or None if it is not numeric.

    >>> numbers_of([1, "2.5", None]).tolist(), numbers_of([1, "n/a"]), numbers_of([True])
    ([1.0, 2.5, nan], None, None)
    """
    kinds = set(map(type, values))
    if kinds & {bool, tuple}:
        return None
    if not kinds <= {int, float, NoneType}:
        if not all(is_number(each) for each in values if each and isinstance(each, str)):
            return None
        values = [None if each == "" else each for each in values]
    try:
        numbers = np.array(values, np.float64)
    except OverflowError:
        return None
    numbers[np.abs(numbers) > _LARGEST] = np.nan
    return None if np.isnan(numbers).all() else numbers


def is_number(text: str) -> bool:
    """Return whether text spells a number."""
    return _NUMBER.fullmatch(text) is not None


def may_be_codes(numbers: Floats) -> bool:
    """Return whether numbers may stand for categories, as departments 1 to 12 do."""
    known = numbers[~np.isnan(numbers)]
    if known.min() not in (0, 1) or known.max() > min(_HIGHEST_CODE, len(known) / 3):
        return False
    return bool((known == known.round()).all())


def _value_text(value: object) -> str:
    """Return a value's text, which is empty for a missing one."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)

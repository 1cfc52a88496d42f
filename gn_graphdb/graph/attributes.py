"""The names and attributes of nodes: one form for every source's values.

A file holds only text, and each driver has its own types. So a column is judged by its values
and not by its type, and the same data is described alike wherever it is kept.
"""

import json
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time
from decimal import Decimal
from typing import Any

import numpy as np

from gn_graphdb.graph.descriptions import AttributeValue
from gn_graphdb.graph.keys import MAX_KEY_LENGTH, UNSTORABLE, is_null, spelled

MAX_TEXT_LENGTH = MAX_KEY_LENGTH
"""Longer text is cut, and ends in an ellipsis."""

Scalar = str | int | float | bool

# A leading zero or plus sign marks a code, and so do more digits than an integer column holds.
_NUMBER = re.compile(r"-?(?:(?:0|[1-9][0-9]{0,17})(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+][0-9]+)?")
_WITH_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3}){1,4}\.[0-9]+")
_TRUTH = {"true": True, "false": False}
# What exports write for a gap. Among words these may be meant, as NA is Namibia.
_GAPS = frozenset({"na", "n/a", "<na>", "nan", "null", "none", "\\n", "inf", "-inf"})
_SHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")
_LARGEST_EXACT_FLOAT = 2**53


def attribute_values(column: Sequence[Any]) -> list[AttributeValue]:
    """Return a column as numbers or truth values if all of it is such, and else as text or lists.

    >>> attribute_values(["7", 7.0, Decimal("0.50"), "NA", " "])
    [7, 7, 0.5, None, None]
    >>> attribute_values(["007", 7, "NA"]), attribute_values([["a", None], "b", []])
    (['007', '7', 'NA'], [('a',), 'b', None])
    """
    kinds = set(map(type, column)) - {type(None)}
    if kinds <= {bool} or (
        kinds == {int} and max(map(abs, filter(None, column)), default=0) < 1e18
    ):
        return list(column)
    if kinds != {str}:  # text is cleaned below, once for each distinct value
        column = list(map(_value, column))
        if bool in kinds or np.bool_ in kinds:  # or True and 1 would count as one value
            column = [_text(value) if isinstance(value, bool) else value for value in column]
    distinct = list(set(column))
    values = _of_one_type(list(map(_value, distinct)))
    return list(map(dict(zip(distinct, values, strict=True)).__getitem__, column))


def stray_text(values: Sequence[AttributeValue]) -> str | None:
    """Return a word that keeps a column from being numbers, if most of its values are numbers.

    >>> stray_text(["1.5", "about 2", "3", "4"]), stray_text(["007", "12", "13"])
    ('about 2', None)
    """
    if not isinstance(next(filter(None, values), None), str):
        return None
    texts = {value for value in set(values) if isinstance(value, str) and not _is_gap(value)}
    others = [text for text in texts if not _NUMBER.fullmatch(text)]
    words = [text for text in others if not text.isdigit()]
    return min(words) if words and 4 * len(others) <= len(texts) else None


def node_names(columns: Sequence[Sequence[Any]]) -> list[str | None]:
    """Return each row's values as text, joined by a space.

    >>> node_names([["Ann", None, " "], [7.0, "Li", None]])
    ['Ann 7', 'Li', None]
    """
    parts = list(map(_texts, columns))
    if len(parts) == 1:
        return parts[0]
    return _texts([" ".join(filter(None, row)) for row in zip(*parts, strict=True)])


def _texts(column: Sequence[Any]) -> list[str | None]:
    if set(map(type, column)) <= {str, type(None)}:  # most names, and few need any cleaning
        texts = list(filter(None, column))
        is_short = max(map(len, texts), default=0) <= MAX_TEXT_LENGTH
        if is_short and not UNSTORABLE.search("".join(texts)):
            return [(text and text.strip()) or None for text in column]
    return [None if value is None else _cleaned(_text(value)) for value in map(_value, column)]


def _of_one_type(values: list[AttributeValue]) -> list[AttributeValue]:
    """Return a column's distinct values, with text read as what all of it spells."""
    for read in (_as_number, _as_truth, _as_list):
        with suppress(ValueError, RecursionError):
            found = [None if _is_gap(value) else read(value) for value in values]
            if any(value is not None for value in found):
                return found
    return [each if each is None or isinstance(each, tuple) else _text(each) for each in values]


def _is_gap(value: AttributeValue) -> bool:
    if isinstance(value, str):
        return value.lower() in _GAPS or _SHEET_ERROR.fullmatch(value) is not None
    return value is None


def _as_number(value: AttributeValue) -> AttributeValue:
    if isinstance(value, int | float):
        return value
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return int(value) if value.lstrip("-").isdigit() else _value(float(value))
    if isinstance(value, str) and _WITH_THOUSANDS.fullmatch(value):
        return _value(float(value.replace(",", "")))
    raise ValueError(value)


def _as_truth(value: AttributeValue) -> AttributeValue:
    if isinstance(value, str) and value.lower() in _TRUTH:
        return _TRUTH[value.lower()]
    raise ValueError(value)


def _as_list(value: AttributeValue) -> AttributeValue:
    """Files, and databases without arrays, hold a list as JSON."""
    if isinstance(value, str) and value.startswith("["):
        return _value(json.loads(value))
    raise ValueError(value)


def _value(value: Any) -> AttributeValue:
    """Return a value as a built-in type."""
    if isinstance(value, str):
        return _cleaned(value)
    if is_null(value):
        return None
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.ndarray | np.generic):
        value = float(str(value)) if isinstance(value, np.floating) else value.tolist()
    if isinstance(value, int):
        return value if abs(value) < 1e18 else _cleaned(str(value))
    if isinstance(value, float | Decimal):
        return _number(value)
    if isinstance(value, list | tuple | set | frozenset):
        return _flattened(sorted(value, key=str) if isinstance(value, set | frozenset) else value)
    if isinstance(value, Mapping):
        return _cleaned(json.dumps(dict(value), default=str, ensure_ascii=False, skipkeys=True))
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        value = value.date()  # spreadsheets and pandas have no plain dates
    return _cleaned(spelled(value) or "")


def _number(value: float | Decimal) -> int | float | None:
    if not math.isfinite(number := float(value)):
        return None
    limit = 1e18 if isinstance(value, Decimal) else _LARGEST_EXACT_FLOAT
    return int(value) if abs(number) < limit and value == int(value) else number


def _flattened(items: Sequence[Any]) -> tuple[Scalar, ...] | None:
    found: list[Scalar] = []
    for item in map(_value, items):
        if item is not None:
            found += item if isinstance(item, tuple) else [item]
    return tuple(found) or None


def _text(value: AttributeValue) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _cleaned(text: str) -> str | None:
    """Return text that every database can store, or None if it is blank."""
    text = text.strip()
    if len(text) > MAX_TEXT_LENGTH:
        text = text[: MAX_TEXT_LENGTH - 1] + "…"
    return (text if text.isprintable() else UNSTORABLE.sub("\ufffd", text)) or None

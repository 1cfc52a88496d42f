"""The values of ``--param`` and ``--strength``, which are both written NAME=VALUE."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Annotated, Any
from uuid import UUID

from pydantic import BeforeValidator, PlainSerializer

_NAME = re.compile(r"[^\W\d]\w*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_FRACTION = re.compile(r"-?(?:0|[1-9][0-9]{0,17})\.[0-9]+")
_UNSENDABLE = re.compile("[\0\ud800-\udfff]")

# The types that JSON lacks. A value is stored as {TAG: text}. A datetime is also a date.
_TAGS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Any]]] = {
    "$datetime": (datetime, datetime.isoformat, datetime.fromisoformat),
    "$date": (date, date.isoformat, date.fromisoformat),
    "$time": (time, time.isoformat, time.fromisoformat),
    "$seconds": (timedelta, lambda v: str(v.total_seconds()), lambda t: timedelta(0, float(t))),
    "$decimal": (Decimal, str, Decimal),
    "$uuid": (UUID, str, UUID),
    "$bytes": (bytes, bytes.hex, bytes.fromhex),
}


def typed_value(text: str) -> str | int | float | bool:
    """Return what the VALUE of a text NAME=VALUE stands for.

    Plain numbers, ``true`` and ``false`` are just that. Anything else is text, and so is whatever
    stands in quotes.

    >>> [typed_value(text) for text in ("5", "0.5", "true", "007", "1e5", "'5'")]
    [5, 0.5, True, '007', '1e5', '5']
    """
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    if _INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63:
        return int(text)
    if _FRACTION.fullmatch(text):
        return float(text)
    return {"true": True, "false": False}.get(text, text)


def _parameters(given: object) -> tuple[tuple[str, Any], ...]:
    pairs = _pairs(given, "NAME=VALUE", lambda text: text.split("=", 1), typed_value)
    for name, _ in pairs:
        if not _NAME.fullmatch(name):
            raise ValueError(
                "A name has only letters, digits and underscores, with no digit, ':' or '$' in "
                "front. Write each as NAME=VALUE"
            )
    return tuple((name, _checked(name, value)) for name, value in pairs)


def _strengths(given: object) -> tuple[tuple[str, float], ...]:
    strengths = []
    for kind, value in _pairs(given, "KIND=X", lambda text: text.rsplit("=", 1), str):
        try:
            factor = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            factor = math.nan
        if not 0 < factor < math.inf:
            raise ValueError(f"The strength of {kind!r} must be a number above zero, not {value!r}")
        strengths.append((kind, factor))
    return tuple(strengths)


def _pairs(
    given: object, form: str, split: Callable[[str], list[str]], read: Callable[[str], object]
) -> list[tuple[str, Any]]:
    """Return a mapping's items, or those of texts, in the order of their names."""
    if isinstance(given, Mapping):
        given = list(given.items())
    pairs = []
    for entry in given if isinstance(given, list | tuple) else [given]:
        match split(entry) if isinstance(entry, str) else entry:
            case [str(name), value] if name:
                pairs.append((name, read(str(value)) if isinstance(entry, str) else value))
            case _:
                raise ValueError(f"Write each as {form}")
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{name!r} is given twice. Drop one")
    return sorted(pairs, key=lambda pair: pair[0])


def _checked(name: str, value: Any) -> Any:
    """Return a value as drivers take it, whether it comes from a caller or from the store."""
    if hasattr(value, "to_pydatetime"):  # of pandas
        value = value.to_pydatetime()
    elif hasattr(value, "tolist"):  # of NumPy
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_checked(name, each) for each in value]
    if isinstance(value, Mapping):
        if len(value) == 1 and (tag := next(iter(value))) in _TAGS:
            return _TAGS[tag][2](str(value[tag]))
        return {str(key): _checked(name, each) for key, each in value.items()}
    if isinstance(value, str) and _UNSENDABLE.search(value):
        raise ValueError(f"The value of {name!r} holds a NUL or bytes that are not text")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"The value of {name!r} must be a finite number")
    if value is None or isinstance(value, (str, int, float, *(each[0] for each in _TAGS.values()))):
        return value
    raise ValueError(
        f"The value of {name!r} is a {type(value).__name__}. Give text, a number, a truth value, "
        "a date, a time or a list"
    )


def _stored(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_stored, value))
    if isinstance(value, dict):
        return {key: _stored(each) for key, each in value.items()}
    tagged = ({tag: spell(value)} for tag, (of, spell, _) in _TAGS.items() if isinstance(value, of))
    return next(tagged, value)


_AS_MAPPING = PlainSerializer(lambda pairs: _stored(dict(pairs)), when_used="json")

Parameters = Annotated[tuple[tuple[str, Any], ...], BeforeValidator(_parameters), _AS_MAPPING]
"""Names and their typed values. ``dict(job.param)`` is what a driver takes."""
Strengths = Annotated[tuple[tuple[str, float], ...], BeforeValidator(_strengths), _AS_MAPPING]
"""Kinds of link and their factors."""

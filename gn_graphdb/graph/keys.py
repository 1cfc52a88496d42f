"""Node keys: one text form for every source's values, and their canonical order."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from uuid import UUID

from gn_graphdb.errors import InputError

MAX_KEY_LENGTH = 512

PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_ALWAYS_NULL = frozenset({"NAType", "NaTType", "MaskedConstant"})
_MAY_BE_NULL = frozenset({"Decimal", "float16", "float32", "datetime64", "timedelta64"})
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def key_text(value: object) -> str | None:
    """Return the text that identifies a node, or None for a null, NaN or empty value.

    Text stays as typed. Whole numbers of any type are written as integers.

    >>> [key_text(value) for value in (7, 7.0, Decimal("7.00"), "007", "")]
    ['7', '7', '7', '007', None]
    """
    if type(value) is int and value.bit_length() <= 64:  # most keys, and none needs a check
        return str(value)
    text = value if type(value) is str else spelled(value)
    if not text:
        return None
    if len(text) > MAX_KEY_LENGTH:
        raise InputError(
            f"The key {text[:40]!r}... has {len(text):,} characters; the limit is "
            f"{MAX_KEY_LENGTH}. Choose a shorter column or property as the key, such as an id."
        )
    if not text.isprintable() and UNSTORABLE.search(text):
        raise InputError(
            f"The key {text!r} holds a NUL or half a surrogate pair, which databases cannot "
            "store. Clean it in the source, or check the encoding."
        )
    return text


def key_texts(values: Sequence[object]) -> list[str | None]:
    """Return ``key_text`` of each value."""
    return list(map(str if set(map(type, values)) == {int} else key_text, values))


def is_null(value: object) -> bool:
    """Return whether a value is None, a NaN, or the missing value of pandas or NumPy."""
    if isinstance(value, float):
        return math.isnan(value)
    name = type(value).__name__  # by name, so as not to import either library
    if name in _MAY_BE_NULL:
        return str(value) in ("nan", "NaN", "sNaN", "NaT")
    return value is None or name in _ALWAYS_NULL


def spelled(value: object) -> str | None:
    """Return any value as text, unchecked, or None for a null."""
    if is_null(value):
        return None
    if isinstance(value, int | Integral):
        return str(int(value))
    if isinstance(value, Decimal | Real):
        return _spell_number(value if isinstance(value, Decimal) else float(value))
    if isinstance(value, bytes | bytearray | memoryview):
        raw = bytes(value)
        return str(UUID(bytes=raw)) if len(raw) == 16 else raw.hex()
    return str(value)


def _spell_number(number: Decimal | float) -> str | None:
    if math.isnan(number):
        return None
    if math.isinf(number):
        return str(float(number))
    if number == int(number):
        return str(int(number))
    return format(Decimal(str(number)), "f").rstrip("0")


def key_integer(key: str) -> int | None:
    """Return the key as a 64-bit integer where it is a plain decimal one."""
    if len(key) <= 20 and PLAIN_INTEGER.fullmatch(key):
        number = int(key)
        if -(2**63) <= number < 2**63:
            return number
    return None


def canonical_order(keys: Sequence[str]) -> list[int]:
    """Return the indices that sort keys: as integers if all are plain ones, else by code point."""
    if all(map(PLAIN_INTEGER.fullmatch, keys)):
        return sorted(range(len(keys)), key=list(map(int, keys)).__getitem__)
    return sorted(range(len(keys)), key=keys.__getitem__)

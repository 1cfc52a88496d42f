"""Keys that differ only as 2 and 2.0, in case or in padding: joining them, and noticing them."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import combinations, islice
from typing import get_args

from gn_graphdb.config.settings import KeyLikeness
from gn_graphdb.graph.keys import key_text

_LIKENESSES: tuple[KeyLikeness, ...] = get_args(KeyLikeness)
_DIFFERENCES = {"numbers": "how a number is written", "case": "case", "padding": "padding"}
_MOST_PAIRS_EXAMINED = 10_000
# How programs print a whole number that they hold as a float: 2.0, and R's and NumPy's 1e+05.
_FLOAT = re.compile(r"-?(?:(?:0|[1-9][0-9]*)\.0+|[0-9](?:\.[0-9]+)?[eE]\+[0-9]{2})")


def joined_key(
    value: object, join_keys: Collection[KeyLikeness], kinds: Sequence[str] = ()
) -> str | None:
    """Return the key of the node that a raw value belongs to, or None for a null.

    In a two-mode graph, a prefix that names one of the ``kinds`` stays as it is.

    >>> [joined_key(key, ["numbers", "case", "padding"]) for key in ("2.0", " Ann", "1.10", "007")]
    ['2', 'ann', '1.10', '007']
    """
    key = key_text(value)
    if key is None or not join_keys:
        return key
    prefix = next((f"{kind}:" for kind in kinds if key.startswith(f"{kind}:")), "")
    key = key.removeprefix(prefix)
    if "padding" in join_keys:
        key = key.strip()
    if "case" in join_keys:
        key = key.lower()
    if "numbers" in join_keys:
        key = _without_fraction(key)
    return prefix + key if key else None


def compound_key(values: Iterable[object], join_keys: Collection[KeyLikeness] = ()) -> str | None:
    """Return the key that the values of several columns make, or None if one of them is null.

    >>> compound_key([1, "Li, 5%"]), compound_key([1, ""]), compound_key([1, None])
    ('1,Li%2c 5%25', '1,', None)
    """
    parts = []
    for value in values:
        text = joined_key(value, join_keys)
        if text is None and not isinstance(value, str):
            return None
        # The escapes are in lower case, so that --join-keys case leaves them as they are.
        parts.append((text or "").replace("%", "%25").replace(",", "%2c"))
    return ",".join(parts)


def similar_key_warnings(keys: Sequence[str], kinds: Sequence[str] = ()) -> list[str]:
    """Return a warning for each way in which some keys are nearly equal, with its flag."""
    examples: dict[tuple[KeyLikeness, ...], tuple[str, str]] = {}
    for prefix in [f"{kind}:" for kind in kinds] or [""]:
        own = [key[len(prefix) :] for key in keys if key.startswith(prefix)] if prefix else keys
        for first, second in islice(_similar_pairs(own), _MOST_PAIRS_EXAMINED):
            if needed := _what_joins(first, second):
                examples.setdefault(needed, (prefix + first, prefix + second))
    return [
        f"The keys {first!r} and {second!r} differ only in "
        f"{' and '.join(_DIFFERENCES[each] for each in needed)}, and count as two. "
        f"If such keys are one, pass {' '.join(f'--join-keys {each}' for each in needed)}."
        for needed, (first, second) in examples.items()
    ]


def _similar_pairs(keys: Sequence[str]) -> Iterator[tuple[str, str]]:
    forms = list(map(str.strip, map(str.lower, keys)))
    if "." in (text := "".join(forms)) or "e+" in text:
        forms = [_without_fraction(form) if form[-1:].isdigit() else form for form in forms]
    if len(set(forms)) < len(forms):
        first_spelling: dict[str, str] = {}
        for form, key in zip(forms, keys, strict=True):
            if first_spelling.setdefault(form, key) != key:
                yield first_spelling[form], key


def _what_joins(first: str, second: str) -> tuple[KeyLikeness, ...]:
    """Return the fewest values of ``--join-keys`` that make one key of the two."""
    choices = (some for count in (1, 2, 3) for some in combinations(_LIKENESSES, count))
    return next((how for how in choices if joined_key(first, how) == joined_key(second, how)), ())


def _without_fraction(key: str) -> str:
    if _FLOAT.fullmatch(key) and (number := Decimal(key)) == int(number):
        return str(int(number))
    return key

"""The values of ``--option``, as the user gave them.

Which options exist is for each connector to declare, in ``connectors/options.py``.
"""

import os
import re
from collections import Counter
from collections.abc import Mapping

OptionPairs = tuple[tuple[str, str], ...]
"""Names and their values, both as text."""

_NAME = re.compile(r"[A-Za-z][\w-]*")


def option_pairs(given: object) -> OptionPairs:
    """Return the options in a mapping, or in texts of the form NAME=VALUE. None means not set.

    No error repeats a value, because it may be a secret.

    >>> option_pairs({"page-size": 5, "tls": True, "user": None}), option_pairs("filter=a=b")
    ((('page_size', '5'), ('tls', 'true')), (('filter', 'a=b'),))
    """
    if isinstance(given, Mapping):
        given = list(given.items())
    entries = given if isinstance(given, list | tuple) else [given]
    pairs = [_pair(entry) for entry in entries]
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise ValueError(f"{name!r} is given twice. Drop one")
    return tuple((name, _text(name, value)) for name, value in pairs if value is not None)


def _pair(entry: object) -> tuple[str, object]:
    match entry.split("=", 1) if isinstance(entry, str) else entry:
        case [str(name), value] if _NAME.fullmatch(name):
            return name.replace("-", "_"), value
    raise ValueError("Write each option as NAME=VALUE")


def _text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float | os.PathLike):
        raise ValueError(f"The value of {name!r} must be text, a number, true or false")
    return str(value)

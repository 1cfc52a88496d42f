"""Finding the tables that a view reads in its text, where a database keeps no record of them."""

import re
from collections.abc import Collection
from typing import NamedTuple

_NAME = r'"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^]]*\]|[\w$]+'
# Strings and comments are matched only to be passed over.
_TOKENS = r"{string}|--[^\n]*|/\*.*?\*/|(?P<dotted>(?:{name})(?:\s*\.\s*(?:{name}))*)"


class Definition(NamedTuple):
    """A view and its SQL."""

    schema: str
    name: str
    text: str


def mentions(
    text: str, schema: str, names: Collection[str], *, bare_names: bool, string: str = "'[^']*'"
) -> bool:
    """Return whether SQL names any of these tables of a schema. All names are in lower case.

    With ``bare_names``, a name without a schema counts too. ``string`` matches a string literal.
    """
    for match in re.finditer(_TOKENS.format(string=string, name=_NAME), text, re.DOTALL):
        parts = [_unquoted(part) for part in re.findall(_NAME, match["dotted"] or "")]
        qualifiers = [schema if bare_names else "", *parts]
        if any(part in names and of == schema for of, part in zip(qualifiers, parts, strict=False)):
            return True
    return False


def _unquoted(name: str) -> str:
    mark = name[0]
    return (name[1:-1].replace(mark * 2, mark) if mark in '"`[' else name).casefold()

"""Finding ``:NAME`` in the user's SQL, and putting a driver's own marks in its place."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gn_graphdb.errors import InputError

Parameters = Mapping[str, Any]

STANDARD_QUOTES = r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/"""
POSTGRES_QUOTES = (
    r"(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|(?<![\w$])(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag)|"
    + STANDARD_QUOTES
)
# A colon after a colon is a cast, and after a name or a bracket it is a slice or a label.
_MARK = r"(?P<list>\bIN\s*(?P<open>\(\s*)?)?(?<![:\w\])'\"]):(?P<name>[^\W\d]\w*)"


@dataclass(frozen=True)
class ParameterStyle:
    """How a dialect quotes text and comments, in which a colon is only a colon, and its marks."""

    quotes: str
    mark: str = ":{}"
    escapes: tuple[str, str] = ("", "")
    """What the driver would take for the start of a mark, and how to write that."""

    def names_in(self, sql: str) -> list[str]:
        """Return the names of the parameters in a statement or a condition.

        >>> ParameterStyle(STANDARD_QUOTES).names_in("a = :a::int AND b = ':b' -- :c")
        ['a']
        """
        return [match["name"] for match in self._pattern.finditer(sql) if match["name"]]

    def bind(self, sql: str, values: Parameters) -> tuple[str, dict[str, Any]]:
        """Return the SQL and the values as the driver takes them. Without values, nothing changes.

        >>> style = ParameterStyle(STANDARD_QUOTES, "%({})s", ("%", "%%"))
        >>> style.bind("a % 2 IN :odd", {"odd": [1, 3]})
        ('a %% 2 IN (%(odd__0)s, %(odd__1)s)', {'odd__0': 1, 'odd__1': 3})
        """
        bound: dict[str, Any] = {}

        def mark(name: str, value: Any) -> str:
            bound[name] = value
            return self.mark.format(name)

        marked = self.replace(sql, values, mark, self.escapes)
        return (marked, bound) if bound else (sql, {})

    def replace(
        self,
        sql: str,
        values: Parameters,
        spell: Callable[[str, Any], str],
        escapes: tuple[str, str] = ("", ""),
    ) -> str:
        """Return the SQL with each parameter as ``spell`` has it. After IN, a list is spread."""
        parts, end = [], 0
        for match in self._pattern.finditer(sql) if values else ():
            if (name := match["name"]) not in values:
                continue
            value = values[name]
            parts.append(sql[end : match.start("name") - 1].replace(*escapes))
            end = match.end()
            if not match["list"]:
                parts.append(spell(name, json.dumps(value) if isinstance(value, dict) else value))
                continue
            if not (items := value if isinstance(value, list) else [value]):
                raise InputError(f"--param {name} is an empty list, which IN cannot take.")
            listed = ", ".join(spell(f"{name}__{at}", each) for at, each in enumerate(items))
            parts.append(listed if match["open"] else f"({listed})")
        return "".join([*parts, sql[end:].replace(*escapes)])

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(f"{self.quotes}|{_MARK}", re.DOTALL | re.IGNORECASE)


def standard_literal(value: Any) -> str:
    """Return a value as SQL in which a backslash is an ordinary character."""
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "TRUE", False: "FALSE"}[value]
    if isinstance(value, int | float):
        return f"({value!r})"  # or a minus before a negative number would start a comment
    return "'{}'".format(str(value).replace("'", "''"))

"""JSON of any length, read a value at a time so that only a bounded piece is ever in memory.

The standard library decodes each value. This module steps through the lists and objects round them.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.networks.network import MAX_DEPTH
from gn_graphdb.connectors.files.streams import MAX_LINE_LENGTH, check_length

# Comments and Markdown fences count as space, as they come along when JSON is copied from a page.
_SPACE = re.compile(r"(?:\s++|```\w*+|//.*+\n)*+")
_UP_TO_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+', re.DOTALL)
_TWO_RECORDS = re.compile(r"\{.*\}[^\S\n]*+\n\s*+\{")
_LONGEST_TOKEN = 12  # an error this near the end of the text at hand may be a word cut in two


class JsonStream:
    """A position in JSON text."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = iter(texts)
        self._text, self._at, self._has_ended = "", 0, False
        self._line, self._counted = 1, 0
        self._depth = 0
        self._decode = json.JSONDecoder(strict=False).raw_decode

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self._at)
        self._counted = self._at
        return self._line

    def peek(self) -> str:
        """Return the next character that is not space, or "" at the end."""
        while True:
            self._fill()
            start = self._at
            self._pass(_SPACE)
            if self._at == start or self._has_ended or len(self._text) - self._at > MAX_LINE_LENGTH:
                return self._text[self._at : self._at + 1]

    def has_record_lines(self) -> bool:
        """Return whether each line is an object of its own, as in JSON Lines."""
        return self.peek() == "{" and _TWO_RECORDS.match(self._text, self._at) is not None

    def value(self) -> Any:
        """Return the next value, whole."""
        self.peek()
        text, start = self._text, self._at
        try:
            value, end = self._decode(text, start)
        except RecursionError:
            raise self._too_deep() from None
        except json.JSONDecodeError as error:
            is_open = error.pos > len(text) - _LONGEST_TOKEN or self._is_open_text(error.pos)
            if is_open:
                check_length(len(text) - start, self.line, "A node, an edge or a text")
            self._at = error.pos
            raise self._damaged(error.msg) from None
        except ValueError:
            raise self._damaged("A number has thousands of digits") from None
        check_length(end - start, self.line, "A node, an edge or a text")
        is_nested = isinstance(value, list | dict)
        if (
            is_nested
            and self._depth + text.count("[", start, end) + text.count("{", start, end) > MAX_DEPTH
        ):
            self.skip()  # which measures the depth
        else:
            self._at = end
        return value

    def skip(self) -> None:
        """Pass over the next value. A list or an object may be of any length."""
        if self.peek() not in ("[", "{"):
            self.value()
            return
        depth = self._depth
        while True:
            self._fill()
            start = self._at
            self._pass(_UP_TO_BRACKET)
            mark = self._text[self._at : self._at + 1]
            if mark in ("[", "{", "]", "}"):
                self._at += 1
                depth += 1 if mark in "[{" else -1
                if depth > MAX_DEPTH:
                    raise self._too_deep()
                if depth == self._depth:
                    return
            elif self._at == start:
                check_length(len(self._text) - start, self.line, "A text")
                raise self._damaged("It ends inside a list or an object")

    def items(self) -> Iterator[int]:
        """Yield the line of each item of a list. The caller reads or skips the item."""
        for _ in self._entries("]"):
            yield self.line

    def members(self) -> Iterator[str]:
        """Yield the name of each member of an object. The caller reads or skips its value."""
        for _ in self._entries("}"):
            if self.peek() != '"':
                raise self._damaged("Expecting a name in double quotes")
            name = self.value()
            self._take(":")
            yield name

    def _entries(self, closing: str) -> Iterator[None]:
        self._take("[{")
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._too_deep()
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self._take(",")
        self._at += 1
        self._depth -= 1

    def _take(self, marks: str) -> None:
        if not (mark := self.peek()) or mark not in marks:
            raise self._damaged(f"Expecting {marks[0]!r}")
        self._at += 1

    def _pass(self, pattern: re.Pattern[str]) -> None:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()

    def _is_open_text(self, at: int) -> bool:
        """Return whether a text starts here and runs past all that is at hand."""
        match = _UP_TO_BRACKET.match(self._text, at)
        return self._text[at] == '"' and match is not None and match.end() == at

    def _fill(self) -> None:
        """Have more text at hand than the longest value that is allowed, if there is that much."""
        if self._has_ended or len(self._text) - self._at > MAX_LINE_LENGTH:
            return
        self._line, pieces = self.line, [self._text[self._at :]]
        size = len(pieces[0])
        while size <= 2 * MAX_LINE_LENGTH and not self._has_ended:
            piece = next(self._texts, None)
            self._has_ended = piece is None
            pieces.append(piece or "")
            size += len(pieces[-1])
        self._text, self._at, self._counted = "".join(pieces), 0, 0

    def _too_deep(self) -> LineError:
        return LineError(f"The JSON nests more than {MAX_DEPTH} deep. Flatten it.", self.line)

    def _damaged(self, cause: str) -> LineError:
        return LineError(
            f"The JSON is damaged or cut short ({cause.removesuffix(' at')}). "
            "Fetch or export it again.",
            self.line,
        )

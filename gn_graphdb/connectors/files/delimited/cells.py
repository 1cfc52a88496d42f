"""Blocks of delimited text to rows of cells. The csv module splits; we clear its way."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.delimited.separator import WHITESPACE
from gn_graphdb.connectors.files.streams import Block, check_length
from gn_graphdb.connectors.files.tables.sample import Batch

_QUOTED = r'("(?:[^"]++|"")*+"?)'
_SPACES = re.compile(" {2,}")
# Published tab-separated lists have the odd row typed with a space.
_SPACED_PAIR = re.compile(r"^(\d++) ++(\d++)$", re.MULTILINE)


class CellReader:
    """Drops comments, and the padding round cells. Text between quotes stays as it is."""

    def __init__(self, sign: str, is_comment: Callable[[str, int], bool]) -> None:
        self._sign, self._is_comment = sign, is_comment
        if sign == WHITESPACE:
            quoted = rf"(?<![^ \t\n]){_QUOTED}"
            self._padding = re.compile(rf"{quoted}|[ \t]++")
            self._pads = " \t"
        else:
            self._pads = " \t\u00a0".replace(sign, "")
            edge, pad = re.escape(sign) + "\n", f"[{self._pads}]"
            quoted = rf"(?<![^{edge}]){pad}*+{_QUOTED}"
            self._padding = re.compile(
                rf"{quoted}|(?<![^{edge}]){pad}++|(?<!{pad}){pad}++(?=[{edge}])"
            )
        self._stray_quote = re.compile(rf'"(?<=[^{re.escape(sign)}\n"]")')
        self._marked = re.compile(rf"{quoted}|^[{self._pads}]*+[#%].*", re.MULTILINE)

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        """Yield each block's rows. A row with a quoted line break may wait for the next block."""
        first, held = 1, ""
        for start, block in blocks:
            first = first if held else start
            text = self._trimmed(self._uncommented(held + block, first))
            lines = text.split("\n")[:-1] if text.strip("\n") else []
            try:
                rows = list(csv.reader(lines, delimiter=self._sign, strict=True))
            except csv.Error:
                rows = []
            if len(rows) == len(lines):
                batch, used = (range(first, first + len(rows)), rows), len(lines)
                yield batch
            else:
                numbers, rows, used = self._row_by_row(lines, first)
                yield numbers, rows
            first, held = first + used, "".join(line + "\n" for line in lines[used:])
            check_length(len(held), first, "The row, whose quote may be unclosed,")
        if held:
            raise LineError(
                "A quote opens in this row and never closes. Close it (is the file cut short?).",
                first,
            )

    def _row_by_row(self, lines: list[str], first: int) -> tuple[list[int], list[list[str]], int]:
        """Return the lines and cells of the whole rows, and how many lines they took."""
        ended = False

        def feed() -> Iterator[str]:
            nonlocal ended
            yield from (line + "\n" for line in lines)
            ended = True

        reader = csv.reader(feed(), delimiter=self._sign, strict=True)
        numbers, rows, used = [], [], 0
        try:
            for row in reader:
                numbers.append(first + used)
                rows.append(row)
                used = reader.line_num
        except csv.Error as error:
            if not ended:
                raise LineError(
                    f"The row cannot be split into cells ({error}). Shorten an endless cell, or "
                    "mend its quotes: they go round the whole cell, and are doubled inside it.",
                    first + used,
                ) from None
        return numbers, rows, used

    def _uncommented(self, text: str, line: int) -> str:
        if "\ufeff" in text:  # files joined end to end keep their marks
            text = text.replace("\n\ufeff", "\n").removeprefix("\ufeff")
        if "#" not in text and "%" not in text:
            return text
        counted = 0

        def blank(match: re.Match[str]) -> str:
            nonlocal line, counted
            line += text.count("\n", counted, match.start())
            counted = match.start()
            return "" if not match[1] and self._is_comment(match[0], line) else match[0]

        return self._marked.sub(blank, text)

    def _trimmed(self, text: str) -> str:
        if self._sign == "\t" and " " in text and '"' not in text:
            text = _SPACED_PAIR.sub(r"\1\t\2", text)
        if self._sign != WHITESPACE:
            return self._padding.sub(r"\1", text) if self._may_be_padded(text) else text
        if '"' in text:
            return self._padding.sub(_one_space, text)
        text = _SPACES.sub(" ", text.replace("\t", " "))
        return text.replace(" \n", "\n").replace("\n ", "\n").removeprefix(" ")

    def _may_be_padded(self, text: str) -> bool:
        """A quick look, which spares most blocks the slow pattern."""
        pads = [pad for pad in self._pads if pad in text]
        if pads and '"' in text:
            parts = text.split('"')
            text = '"'.join(parts[::2])  # each quoted text shrinks to one quote
            if len(parts) % 2 == 0 or self._stray_quote.search(text):
                return True
        return any(
            text.startswith(pad) or pad + edge in text or edge + pad in text
            for pad in pads
            for edge in (self._sign, "\n")
        )


def _one_space(match: re.Match[str]) -> str:
    # Index -1, at the start of the block, is its last line feed.
    at_edge = "\n" in (match.string[match.start() - 1], match.string[match.end() : match.end() + 1])
    return match[1] or ("" if at_edge else " ")

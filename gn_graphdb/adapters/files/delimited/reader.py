"""Edge lists as text: CSV, TSV and whitespace-separated, with the comments of SNAP and KONECT."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from gn_graphdb.adapters.files.collector import Collector
from gn_graphdb.adapters.files.delimited.cells import CellReader
from gn_graphdb.adapters.files.delimited.separator import (
    NAMES,
    WHITESPACE,
    guess_separator,
    parse_delimiter,
    split_line,
    usual_width,
)
from gn_graphdb.adapters.files.networks.network import NetworkFile
from gn_graphdb.adapters.files.streams import MAX_LINE_LENGTH, Block, numbered_lines, whole_lines
from gn_graphdb.adapters.files.tables.edge_list import SAMPLE_ROWS, read_table
from gn_graphdb.adapters.files.tables.header import is_number
from gn_graphdb.common.text import LineError
from gn_graphdb.errors import InputError

_GUESSING_LINES = 200
_MARKS = ("#", "%")
# "# note" is a comment, but "#python" may be a key.
_PLAIN_COMMENT = re.compile(r"\s*+[#%]++(\s|$)")
_CONTENT = re.compile(r"^[^\S\n]*+(?![#%]++\s)\S.*", re.MULTILINE)
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DIRECTION = re.compile(r"^(?:% ?(sym|asym|bip)\b|# ?(directed|undirected) graph)", re.I | re.M)
_EDGE_COUNT = re.compile(r"^(?:# Nodes: \d+ Edges: (\d{1,18})|% (\d{1,18}) \d+ \d+) *$", re.M)
_NETWORKX_ROW = re.compile(r"(\S++) (\S++) (\{(?:'.*)?\})")
_NETWORKX_VALUE = re.compile(r"[{ ]'([^']{1,200})': (?:np\.\w{1,10}\()?'?([^,}')]*)")


def read_edge_list(
    texts: Iterable[str], collector: Collector, delimiter: str | None = None
) -> None:
    """Read an edge list. ``delimiter`` is the format's, which ``--delimiter`` overrules."""
    job = collector.job
    preamble = _Preamble(collector)
    blocks = preamble.skip(whole_lines(texts))
    start, lines = _first_lines(blocks)
    blocks = chain(start, blocks)
    if all(map(_NETWORKX_ROW.fullmatch, lines)):
        _read_networkx(blocks, collector)
        return
    unmarked = [line for line in lines if not line.lstrip().startswith(_MARKS)]
    given = delimiter if job.delimiter is None else job.delimiter
    sign = preamble.separator if given is None else parse_delimiter(given)
    if sign is None:
        sign = guess_separator(unmarked or lines, job)
        collector.note(f"Cells are separated by {NAMES[sign]}; --delimiter overrules that.")
    comments = _Comments(collector, sign, lines, unmarked)
    last = preamble.last_comment
    last = next((line for line in lines[:1] if comments.is_glued_comment(line)), last)
    read_table(
        CellReader(sign, comments.judge).batches(blocks),
        collector,
        commented=[split_line(text, sign) for text in (last.lstrip("#% \t"), last) if text.strip()],
        decimal="," if sign == ";" else ".",
    )
    comments.report()
    if collector.builder.rows < preamble.declared_edges:
        collector.warn(
            f"The file's comments promise {preamble.declared_edges:,} edges, but it has "
            f"{collector.builder.rows:,} rows. Is it cut short?"
        )


class _Preamble:
    """The comments above the table, and Excel's ``sep=`` line."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self.separator: str | None = None
        self.last_comment = ""
        self.declared_edges = 0

    def skip(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for first, text in blocks:
            content = None if text.isspace() else _CONTENT.search(text)
            if content and (excel := _EXCEL_SEPARATOR.fullmatch(content[0])):
                self.separator = parse_delimiter(excel[1])
                text = text[: content.start()] + text[content.end() :]
                content = _CONTENT.search(text)
            cut = content.start() if content else len(text)
            self._read(text[:cut])
            if content:
                yield first + text.count("\n", 0, cut), text[cut:]
                yield from blocks

    def _read(self, comments: str) -> None:
        self.last_comment = comments.rstrip().rpartition("\n")[2] or self.last_comment
        if count := _EDGE_COUNT.search(comments):
            self.declared_edges = int(count[1] or count[2])
        if declared := _DIRECTION.search(comments):
            word = (declared[1] or declared[2]).lower()
            self._collector.directed = word in ("asym", "directed")
            if word == "bip":
                self._collector.kinds = ("source", "target")
                self._collector.note("The file says that it is bipartite, so --two-mode applies.")


def _first_lines(blocks: Iterator[Block]) -> tuple[list[Block], list[str]]:
    """Take blocks enough to guess from; return them, and their lines that may hold cells."""
    taken, lines, size = [], [], 0
    for block in blocks:
        taken.append(block)
        lines += [match[0] for match in _CONTENT.finditer(block[1])]
        size += len(block[1])
        if len(lines) >= SAMPLE_ROWS or size > MAX_LINE_LENGTH:
            break
    if not lines:
        raise InputError("It is empty: it has no rows. Check the export that made it.")
    return taken, lines[:_GUESSING_LINES]


class _Comments:
    """Tells comments among the rows from keys that start with # or %, such as hashtags."""

    def __init__(
        self, collector: Collector, sign: str, lines: list[str], unmarked: list[str]
    ) -> None:
        self._collector, self._sign = collector, sign
        self._width = usual_width(unmarked or lines, sign)
        firsts = [split_line(line, sign)[0] for line in unmarked if line.strip()]
        self._numeric = bool(firsts) and all(map(is_number, firsts))
        self._count = self._first_line = 0
        self._marked_keys = False

    def is_glued_comment(self, text: str) -> bool:
        if not text.lstrip().startswith(_MARKS):
            return False
        if self._numeric and self._sign.isspace():
            return True
        return not self._marked_keys and len(split_line(text, self._sign)) != self._width

    def judge(self, text: str, line: int) -> bool:
        """Return whether a line that starts with a comment sign is a comment."""
        if _PLAIN_COMMENT.match(text):
            fits = len(split_line(text, self._sign)) == self._width
            if fits and self._sign != WHITESPACE and not self._numeric:
                raise LineError(
                    f"{text[:60]!r} could be a comment or an edge. Delete the line, or put "
                    "quotes round its first cell.",
                    line,
                )
        elif not self.is_glued_comment(text):
            if not self._marked_keys:
                self._collector.note(
                    f"Line {line} starts with {text.lstrip()[0]} but fits the columns, so such "
                    "lines are rows, not comments."
                )
            self._marked_keys = True
            return False
        self._first_line = self._first_line or line
        self._count += 1
        return True

    def report(self) -> None:
        if self._count:
            self._collector.note(
                f"Skipped {self._count:,} comment line(s), the first at line {self._first_line}."
            )


def _read_networkx(blocks: Iterable[Block], collector: Collector) -> None:
    """Read what NetworkX's ``write_edgelist`` writes by default: ``a b {'weight': 2}``."""
    if collector.job.two_mode:
        raise InputError("--two-mode needs plain columns. Write the list with data=False.")
    network = NetworkFile(collector)
    for line, text in numbered_lines(blocks, comment=""):
        if row := _NETWORKX_ROW.fullmatch(text):
            network.add_edge(line, (row[1], row[2]), dict(_NETWORKX_VALUE.findall(row[3])))
        elif not _PLAIN_COMMENT.match(text):
            raise LineError("The row is not two keys and a {...}, as the others are.", line)
    network.finish()

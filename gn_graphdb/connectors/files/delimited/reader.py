"""Tables as text: CSV, TSV and whitespace-separated, with the comments of SNAP and KONECT."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from string import digits

from gn_graphdb.common.text import LineError
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.delimited import networkx_lists
from gn_graphdb.connectors.files.delimited.cells import CellReader
from gn_graphdb.connectors.files.delimited.separator import (
    NAMES,
    WHITESPACE,
    guess_separator,
    parse_delimiter,
    separator_of_header,
    split_line,
    usual_width,
)
from gn_graphdb.connectors.files.layout import read_table, stated_layout
from gn_graphdb.connectors.files.streams import MAX_LINE_LENGTH, Block, whole_lines
from gn_graphdb.connectors.files.tables.header import is_number
from gn_graphdb.connectors.files.tables.sample import SAMPLE_ROWS, Batch, Dialect
from gn_graphdb.errors import InputError

_GUESSING_LINES = 200
_MARKS = ("#", "%")
# "# note" is a comment, but "#python" may be a key.
_PLAIN_COMMENT = re.compile(r"\s*+[#%]++(\s|$)")
_CONTENT = re.compile(r"^[^\S\n]*+(?![#%]++\s)\S.*", re.MULTILINE)
_EXCEL_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_DIRECTION = re.compile(r"^(?:% ?(sym|asym|bip)\b|# ?(directed|undirected) graph)", re.I | re.M)
_EDGE_COUNT = re.compile(r"^(?:# Nodes: \d+ Edges: (\d{1,18})|% (\d{1,18}) \d+ \d+) *$", re.M)
_FENCE = re.compile(r"^```\w*+ *+$", re.MULTILINE)
_NODE_AND_COLON = re.compile(r"^([^\s:,;|\"]++):(?: ++([^:\n]*+))?$", re.MULTILINE)


def read_delimited(
    texts: Iterable[str],
    collector: Collector,
    delimiter: str | None = None,
    layout: str | None = None,
) -> None:
    """Read a table. ``delimiter`` and ``layout`` are the format's, which flags overrule."""
    job = collector.job
    preamble = _Preamble(collector)
    blocks, lines = _first_lines(preamble.skip(map(_unfenced, whole_lines(texts))))
    layout = stated_layout(job) or preamble.layout or layout
    given = delimiter if job.delimiter is None else job.delimiter
    sign = preamble.separator if given is None else parse_delimiter(given)
    if networkx_lists.has_tuples(lines):
        plain = list(map(networkx_lists.without_tuples, lines))
        sign = sign or next((each for each in NAMES if f"tuple{each}" in "".join(plain)), None)
        blocks, lines = _rewritten(networkx_lists.quote_tuples, blocks, lines)
    elif sign is None and layout in (None, "adjlist") and _has_colons(lines):
        layout, sign = "adjlist", "," if any("," in line for line in lines) else WHITESPACE
        blocks, lines = _rewritten(partial(_NODE_AND_COLON.sub, rf"\1{sign}\2"), blocks, lines)
        collector.note("Each line is a node, a colon, and the node's neighbours.")
    # With flags for its columns, a table whose last cell is a dict is a table like any other.
    has_flags = job.source_column or job.target_column or job.two_mode or job.through or job.header
    if networkx_lists.has_dicts(lines, WHITESPACE if has_flags else None):
        networkx_lists.read_edges_with_dicts(blocks, collector)
    elif layout == "adjlist" and networkx_lists.is_multiline(lines):
        networkx_lists.read_multiline(
            blocks, sign or lines[0].rstrip(digits)[-1:] or " ", collector
        )
    else:
        _read_cells(blocks, lines, sign, layout, preamble, collector)


def plain_batches(texts: Iterable[str], job: Job) -> tuple[Iterator[Batch], str]:
    """Return the rows of a table that has a header and may have one column, and its separator."""
    preamble = _Preamble(Collector(job, {}))
    blocks, lines = _first_lines(preamble.skip(map(_unfenced, whole_lines(texts))))
    sign = preamble.separator or separator_of_header(lines, job)
    return CellReader(sign, lambda text, _: bool(_PLAIN_COMMENT.match(text))).batches(blocks), sign


def _read_cells(
    blocks: Iterator[Block],
    lines: list[str],
    sign: str | None,
    layout: str | None,
    preamble: "_Preamble",
    collector: Collector,
) -> None:
    unmarked = [line for line in lines if not line.lstrip().startswith(_MARKS)]
    is_ragged = layout in ("adjlist", "sif")
    if sign is None and layout == "sif" and any("\t" in line.strip() for line in lines):
        sign = "\t"  # the format's own rule, which lets names hold spaces
    if sign is None:
        telling = unmarked or lines
        if is_ragged:  # a node without neighbours shows no separator
            telling = [line for line in telling if any(each in line for each in NAMES)] or telling
        sign = guess_separator(telling, collector.job)
        collector.note(f"Cells are separated by {NAMES[sign]}; --delimiter overrules that.")
    comments = _Comments(collector, sign, lines, unmarked, is_ragged)
    last = preamble.last_comment
    last = next((line for line in lines[:1] if comments.is_glued_comment(line)), last)
    headers = [split_line(text, sign) for text in (last.lstrip("#% \t"), last) if text.strip()]
    dialect = Dialect(
        headers, decimal="," if sign == ";" else ".", lists_every_node=preamble.layout == "adjlist"
    )
    read_table(CellReader(sign, comments.judge).batches(blocks), collector, dialect, layout)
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
        self.layout: str | None = None
        self.last_comment = ""
        self.declared_edges = 0

    def skip(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for first, text in blocks:
            if first == 1 and (signature := networkx_lists.ADJACENCY_COMMENTS.match(text)):
                self.layout, text = "adjlist", "\n\n\n" + text[signature.end() :]
                self._collector.note("The file is an adjacency list that NetworkX wrote.")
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
            self.layout = "edgelist" if declared[1] else self.layout
            word = (declared[1] or declared[2]).lower()
            self._collector.directed = word in ("asym", "directed")
            if word == "bip" and not self._collector.job.through:
                self._collector.set_kinds("source", "target")
                self._collector.note("The file says that it is bipartite, so --two-mode applies.")


def _unfenced(block: Block) -> Block:
    """Drop the fences that come along when a table is copied from Markdown."""
    first, text = block
    return first, _FENCE.sub("", text) if "```" in text else text


def _first_lines(blocks: Iterator[Block]) -> tuple[Iterator[Block], list[str]]:
    """Return all the blocks again, and the first lines that may hold cells, to guess from."""
    taken, lines, size = [], [], 0
    for block in blocks:
        taken.append(block)
        lines += [match[0] for match in _CONTENT.finditer(block[1])]
        size += len(block[1])
        if len(lines) >= SAMPLE_ROWS or size > MAX_LINE_LENGTH:
            break
    if not lines:
        raise InputError("It is empty: it has no rows. Check the export that made it.")
    return chain(taken, blocks), lines[:_GUESSING_LINES]


def _rewritten(
    rewrite: Callable[[str], str], blocks: Iterator[Block], lines: list[str]
) -> tuple[Iterator[Block], list[str]]:
    return ((first, rewrite(text)) for first, text in blocks), list(map(rewrite, lines))


def _has_colons(lines: list[str]) -> bool:
    """Return whether the lines are like ``ann: bo, cy``, each for another node."""
    nodes = {match[1] for match in map(_NODE_AND_COLON.fullmatch, lines) if match}
    return len(nodes) == len(lines) > 1


class _Comments:
    """Tells comments among the rows from keys that start with # or %, such as hashtags."""

    def __init__(
        self,
        collector: Collector,
        sign: str,
        lines: list[str],
        unmarked: list[str],
        is_ragged: bool,
    ) -> None:
        self._collector, self._sign = collector, sign
        self._width = usual_width(unmarked or lines, sign)
        firsts = [split_line(line, sign)[0] for line in unmarked if line.strip()]
        self._numeric = bool(firsts) and all(map(is_number, firsts))
        self._count = self._first_line = 0
        self._marked_keys = is_ragged and not self._numeric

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

"""UCINET's DL language: full and half matrices, edge lists and node lists, of one mode or two."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import BATCH_ROWS, Collector
from gn_graphdb.connectors.files.matrices.entries import EntryList, add_one_mode, add_two_mode
from gn_graphdb.connectors.files.matrices.values import row_values
from gn_graphdb.connectors.files.streams import numbered_lines, whole_lines, whole_number
from gn_graphdb.errors import InputError, suggest

_Lines = Iterator[tuple[int, list[str]]]

_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_COMMAND = re.compile(
    r"""[\s,]*+(?: dl\b
    | (?P<size>n[rcm]?) [\s=,]++ (?P<number>\d++)
    | format [\s=,]++ (?P<format>\w++)
    | diagonal [\s=,]++ (?P<diagonal>absent|present)
    | (?P<axis>row|col|column|matrix|level)? \s*+ labels \s*+ (?:(?P<embedded>embedded)\s*+:?|:)
    | (?P<data>data) \s*+ : )""",
    re.IGNORECASE | re.VERBOSE,
)
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2")
_SHORT = {"edgelist": "edgelist1", "nodelist": "nodelist1", "full": "fullmatrix"}
_SHORT |= {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "el1": "edgelist1"}
_SHORT |= {"el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}


@dataclass
class _Axis:
    """The rows, or the columns."""

    size: int = 0
    labels: list[str] = field(default_factory=list)
    is_embedded: bool = False
    """The labels are among the data."""

    def keys(self) -> list[str]:
        return self.labels or [str(number) for number in range(1, self.size + 1)]


class _Header:
    """What comes before ``data:``."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self.rows, self.columns = _Axis(), _Axis()
        self.format, self.has_diagonal = "fullmatrix", True
        self._labelled: tuple[_Axis, ...] | None = None

    def read(self, lines: Iterator[tuple[int, str]]) -> _Lines:
        """Read the commands, and return the words of the data."""
        for line, text in lines:
            while command := _COMMAND.match(text):
                text = text[command.end() :]
                if command["data"]:
                    self._check(line)
                    data = chain([(line, text)], lines)
                    return ((at, words) for at, each in data if (words := _words(each)))
                self._obey(command, line)
            if (words := _words(text)) and self._labelled is None:
                raise LineError(f"{words[0][:40]!r} cannot be read as DL. Remove it.", line)
            for axis in self._labelled or ():
                axis.labels += words
                self._collector.check_declared(line, nodes=len(axis.labels))
        raise InputError("It has no 'data:' line. Is it cut short? Or check --input-format.")

    @property
    def is_two_mode(self) -> bool:
        rows, columns = self.rows, self.columns
        if self.format.endswith("2") or rows.size != columns.size:
            return True
        return bool(rows.labels and columns.labels) and rows.labels != columns.labels

    def _obey(self, command: re.Match[str], line: int) -> None:
        both = (self.rows, self.columns)
        self._labelled = None
        if command["size"]:
            number = whole_number(command["number"], line, "A size")
            self._collector.check_declared(line, nodes=number)
            if command["size"].lower() == "nm" and number != 1:
                raise LineError(f"There are {number} matrices. Export one a file.", line)
            for axis in {"n": both, "nr": both[:1], "nc": both[1:]}.get(
                command["size"].lower(), ()
            ):
                axis.size = number
        elif command["format"]:
            self.format = _SHORT.get(command["format"].lower(), command["format"].lower())
        elif command["diagonal"]:
            self.has_diagonal = command["diagonal"].lower() == "present"
        elif "labels" in command[0].lower():
            axes = {"": both, "row": both[:1], "col": both[1:], "column": both[1:]}
            self._labelled = axes.get((command["axis"] or "").lower(), ())
            for axis in self._labelled:
                axis.is_embedded |= bool(command["embedded"])

    def _check(self, line: int) -> None:
        if self.format not in _MATRICES + _LISTS:
            hint = suggest(self.format, _MATRICES + _LISTS, "formats")
            raise LineError(f"The DL format {self.format!r} cannot be read. {hint}", line)
        for axis in (self.rows, self.columns):
            if not axis.size:
                raise LineError("The size is missing. Add n=, or nr= and nc=, before it.", line)
            if axis.labels and len(axis.labels) != axis.size:
                raise LineError(
                    f"There are {len(axis.labels):,} labels for {axis.size:,} nodes. Put quotes "
                    "round labels that hold spaces or commas.",
                    line,
                )


def read_ucinet(texts: Iterable[str], collector: Collector) -> None:
    header = _Header(collector)
    data = header.read(numbered_lines(whole_lines(texts), comment=""))
    (_read_matrix if header.format in _MATRICES else _read_list)(header, data, collector)


def _read_matrix(header: _Header, data: _Lines, collector: Collector) -> None:
    """A row may run over several lines, so the words are counted out."""
    rows, columns = header.rows, header.columns
    words = ((line, word) for line, each in data for word in each)

    def take(count: int) -> tuple[int, list[str]]:
        taken = list(islice(words, count))
        if len(taken) < count:
            raise InputError("The matrix has fewer values than its size says. Is it cut short?")
        return taken[0][0] if taken else 0, [word for _, word in taken]

    if columns.is_embedded:
        columns.labels = take(columns.size)[1]
    entries, labels, gap = EntryList(collector), [], int(not header.has_diagonal)
    for row in range(rows.size):
        labels += take(rows.is_embedded)[1]
        before = 0 if header.format == "upperhalf" else min(row + 1 - gap, columns.size)
        after = row + gap if header.format == "upperhalf" else row + 1
        for first, end in (
            (0, before),
            (after, 0 if header.format == "lowerhalf" else columns.size),
        ):
            if end > first:
                line, cells = take(end - first)
                entries.add_row(line, row, row_values(cells, line), first)
    if extra := next(words, None):
        raise LineError("The matrix has more values than its size says. Correct one.", extra[0])
    rows.labels = labels or rows.labels
    for axis in (rows, columns):
        _check_distinct(axis)
    if header.is_two_mode or collector.job.two_mode or collector.job.through:
        add_two_mode(entries.whole(), rows.keys(), columns.keys(), collector)
    else:
        collector.directed = None if header.format == "fullmatrix" else False
        add_one_mode(entries.whole(), rows.labels or columns.keys(), collector)


def _read_list(header: _Header, data: _Lines, collector: Collector) -> None:
    rows, columns = header.rows, header.columns
    if collector.job.through:
        raise InputError("--through does not apply to a DL list. Export a matrix, or plain CSV.")
    if header.is_two_mode or collector.job.two_mode:
        collector.set_kinds("row", "column")
    else:
        rows.labels = columns.labels = rows.labels or columns.labels
    for axis, kind in zip((rows, columns), collector.kinds or (None, None), strict=True):
        _check_distinct(axis)
        if axis.labels or not axis.is_embedded:
            collector.add_nodes(axis.keys(), kind)
    edges = _edges(header, data, collector)
    while batch := list(islice(edges, BATCH_ROWS)):
        collector.add_edges(*zip(*batch, strict=True))


def _edges(
    header: _Header, data: _Lines, collector: Collector
) -> Iterator[tuple[int, str, str, float]]:
    is_node_list = header.format.startswith("node")
    for line, words in data:
        if words == ["!"]:  # it ends each matrix of a list
            continue
        source = _key(words[0], header.rows, line)
        if len(words) == 1:
            collector.add_nodes([source], "row" if collector.kinds else None)
        if len(words) > 3 and not is_node_list:
            raise LineError("An edge has two ends and a value. Quote labels with spaces.", line)
        value = 1.0 if is_node_list or len(words) < 3 else float(row_values(words[2:], line)[0])
        if value != 1:
            collector.unused_weight("value", "a value for each edge")
        for word in words[1 : None if is_node_list else 2] if value else ():
            yield line, source, _key(word, header.columns, line), value


def _key(word: str, axis: _Axis, line: int) -> str:
    if axis.is_embedded:
        return word
    number = whole_number(word, line, "Without 'labels embedded', a node")
    if not 1 <= number <= axis.size:
        raise LineError(f"There is no node {number}: the size is {axis.size}. Correct one.", line)
    return axis.labels[number - 1] if axis.labels else str(number)


def _check_distinct(axis: _Axis) -> None:
    if len(set(axis.labels)) < len(axis.labels):
        raise InputError("Several nodes have one label. Give each its own.")


def _words(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _WORD.findall(text)]

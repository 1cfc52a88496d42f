"""Pajek. Published files leave out vertex lines and mix sections, which NetworkX misreads."""

import re
from collections.abc import Iterable

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.networks.network import NetworkFile
from gn_graphdb.connectors.files.streams import numbered_lines, whole_lines, whole_number
from gn_graphdb.errors import InputError

_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)"|([^\s"]\S*)|$)')
_DIRECTED = {"*arcs": True, "*arcslist": True, "*edges": False, "*edgeslist": False}
_NODE_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# Drawing options may follow an edge's ends at once, with no weight between.
_DRAWING_OPTION = re.compile(r"[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]", re.IGNORECASE)


class _Reader:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._network = NetworkFile(collector)
        self._count: int | None = None
        self._first_mode = 0
        self._listed: set[int] = set()
        self._section = ""
        self._awaits_size = False
        """A partition or a vector gives its size in a *Vertices line, which starts no network."""
        self._cells = 0
        self._line = 1

    def read(self, lines: Iterable[tuple[int, str]]) -> None:
        for self._line, text in lines:
            if text[0] == "*":
                self._start_section(text.split())
            elif self._section == "*vertices":
                self._add_vertex(text)
            elif self._section == "*matrix":
                self._add_cells(text.split())
            elif self._section in _DIRECTED:
                self._add_edges(text.split())
            elif self._section not in _NODE_DATA:
                raise self._fault("A Pajek file starts with *Vertices. Check --input-format.")
        self._end_section()
        if self._count is None:
            raise InputError("It has no *Vertices line, so it is not Pajek. Check --input-format.")
        for number in range(1, self._count + 1):
            if number not in self._listed:
                self._network.add_node(self._line, str(number), {"label": str(number)})
        self._network.finish(plain_weight="1")

    def _start_section(self, words: list[str]) -> None:
        self._end_section()
        name = words[0].lower()
        if name == "*vertices" and self._awaits_size:
            self._awaits_size = False
            return
        self._awaits_size = name in _NODE_DATA
        if name in ("*vertices", "*network") and self._count is not None:
            raise self._fault("A second network starts here. Keep one network a file.")
        if name == "*vertices":
            self._count = whole_number("".join(words[1:2]), self._line, "The number of vertices")
            self._collector.check_declared(self._line, nodes=self._count)
            if words[2:] and words[2].isdigit():
                self._first_mode = whole_number(words[2], self._line, "The first mode's size")
        elif name not in (*_DIRECTED, *_NODE_DATA, "*matrix", "*network"):
            raise self._fault(f"The section {words[0][:40]!r} cannot be read. Remove it.")
        elif self._count is None and name not in ("*network", *_NODE_DATA):
            raise self._fault(f"{words[0]} comes before *Vertices. Add that line first.")
        self._section, self._cells = name, 0

    def _end_section(self) -> None:
        rows, columns = self._matrix_shape()
        if self._section == "*matrix" and self._cells != rows * columns:
            raise self._fault(
                f"The matrix has {self._cells:,} values, not {rows:,} by {columns:,}. "
                "Is the file cut short?"
            )

    def _matrix_shape(self) -> tuple[int, int]:
        count = self._count or 0
        return self._first_mode or count, count - self._first_mode

    def _add_vertex(self, text: str) -> None:
        match = _VERTEX.match(text)
        if match is None or text.count('"') == 1:
            raise self._fault("A quote opens here and never closes. Is the file cut short?")
        number = self._vertex(match[1])
        self._listed.add(int(number))
        self._network.add_node(self._line, number, {"label": match[2] or match[3] or number})

    def _add_edges(self, words: list[str]) -> None:
        if words[0].endswith(":"):  # the relation's number, in a network of several
            words = words[1:]
        directed = _DIRECTED[self._section]
        if self._section.endswith("list") and words:
            for word in words[1:]:
                ends = self._vertex(words[0]), self._vertex(word)
                self._network.add_edge(self._line, ends, {}, directed)
            return
        if len(words) < 2:
            raise self._fault("An edge needs two vertex numbers. Is the file cut short?")
        weighted = len(words) > 2 and not _DRAWING_OPTION.fullmatch(words[2])
        ends = self._vertex(words[0]), self._vertex(words[1])
        self._network.add_edge(self._line, ends, {"weight": words[2]} if weighted else {}, directed)

    def _add_cells(self, words: list[str]) -> None:
        rows, columns = self._matrix_shape()
        if columns <= 0 or self._cells + len(words) > rows * columns:
            raise self._fault(f"The matrix has more than {rows:,} by {columns:,} values.")
        for cell, word in enumerate(words, self._cells):
            try:
                value = float(word)
            except ValueError:
                raise self._fault(f"{word[:40]!r} is not a number. Correct it.") from None
            if value:
                ends = str(cell // columns + 1), str(self._first_mode + cell % columns + 1)
                self._network.add_edge(self._line, ends, {"weight": word})
        self._cells += len(words)

    def _vertex(self, word: str) -> str:
        number = whole_number(word, self._line, "A vertex")
        if not 1 <= number <= (self._count or 0):
            raise self._fault(
                f"There is no vertex {number}: *Vertices declares 1 to {self._count}. Correct one."
            )
        return str(number)

    def _fault(self, message: str) -> LineError:
        return LineError(message, self._line)


def read_pajek(texts: Iterable[str], collector: Collector) -> None:
    _Reader(collector).read(numbered_lines(whole_lines(texts), comment="%#"))

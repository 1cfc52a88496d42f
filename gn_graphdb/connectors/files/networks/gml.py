"""GML. Published files repeat edges and labels, which NetworkX's reader refuses."""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.networks.network import (
    MAX_ATTRIBUTES,
    MAX_DEPTH,
    NetworkFile,
    check_attribute_count,
)
from gn_graphdb.connectors.files.streams import check_length
from gn_graphdb.errors import InputError

_TOKEN = re.compile(r'"[^"]*+"?|#[^\n]*+|[\[\]]|[^\s\[\]"]++')
_NAME = re.compile(r"[^\W\d][\w.-]*")
# With the semicolon only: html.unescape alone would also change "R&D&copy".
_ENTITY = re.compile(r"&#?\w{1,32};")
_LIST_START = "_networkx_list_start"  # it marks a list of one value


@dataclass
class _List:
    name: str
    line: int
    values: dict[str, str] = field(default_factory=dict)
    lists: dict[str, list[str]] = field(default_factory=dict)
    """The values of each name that is repeated, which is how GML holds a list."""

    def add(self, name: str, value: str) -> None:
        if value == _LIST_START:
            self.lists[name] = []
        elif name in self.lists or name in self.values:
            earlier = self.lists.setdefault(name, [self.values.get(name, "")])
            earlier += [value][: MAX_ATTRIBUTES - len(earlier)]
        self.values[name] = value


def read_gml(texts: Iterable[str], collector: Collector) -> None:
    network = NetworkFile(collector)
    closed = False
    for path, item in _lists(_tokens(texts)):
        if closed and path[0] == "graph":
            raise LineError("This is in a second graph. Keep one graph a file.", item.line)
        if path == ["graph", "node"]:
            network.add_node(item.line, item.values.pop("id", None), item.values, typed=item.lists)
        elif path == ["graph", "edge"]:
            ends = item.values.pop("source", None), item.values.pop("target", None)
            network.add_edge(item.line, ends, item.values)
        elif path == ["graph"]:
            closed = True
            collector.directed = {"0": False, "1": True}.get(item.values.get("directed", ""))
    if not closed:
        raise InputError("It has no 'graph [ ... ]', so it is not GML. Check --input-format.")
    network.finish()


def _lists(tokens: Iterator[tuple[int, str]]) -> Iterator[tuple[list[str], _List]]:
    """Yield each list as it closes, with the names that lead to it."""
    stack = [_List("", 1)]
    line = 1
    for line, name in tokens:
        if name == "]" and len(stack) > 1:
            yield [each.name for each in stack[1:]], stack.pop()
            continue
        if not _NAME.fullmatch(name):
            raise LineError(f"GML needs a name here, not {name[:40]!r}. Correct it.", line)
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise LineError(f"{name[:40]!r} has no value. Is the file cut short?", line)
        if value == "[":
            if len(stack) > MAX_DEPTH:
                raise LineError(f"Lists nest more than {MAX_DEPTH} deep. Flatten them.", line)
            stack.append(_List(name.lower(), line))
        else:
            check_attribute_count(len(stack[-1].values), line)
            stack[-1].add(name, _unquoted(value))
    if len(stack) > 1:
        raise LineError(
            f"The file ends inside the {stack[-1].name[:40]!r} of line {stack[-1].line}, so it "
            "is cut short. Fetch or export it again.",
            line,
        )


def _unquoted(value: str) -> str:
    if value[0] != '"':
        return value
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])


def _tokens(texts: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield words, strings and brackets with their lines. The file may be one long line."""
    line, rest = 1, ""
    for piece in texts:
        text, rest, counted = rest + piece, "", 0
        for match in _TOKEN.finditer(text):
            line += text.count("\n", counted, match.start())
            counted, token = match.start(), match[0]
            if match.end() == len(text):  # it may go on in the next piece
                check_length(len(token), line, "A word or a quoted text")
                rest = token
            elif token[0] != "#":
                yield line, token
        if not rest:
            line += text.count("\n", counted)
    if rest.count('"') == 1 and rest[0] == '"':
        raise LineError("A quote opens here and never closes. Is the file cut short?", line)
    if rest and rest[0] != "#":
        yield line, rest

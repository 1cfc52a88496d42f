"""GraphML and GEXF, streamed through Expat so that no tree is built and faults have lines."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.parsers import expat

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.networks.network import (
    MAX_DEPTH,
    NetworkFile,
    check_attribute_count,
)
from gn_graphdb.connectors.files.streams import check_length

_DECLARATION = re.compile(r"\A(\s++)(<\?xml [^>]*+>)")
_TIMES = {"start", "end", "startopen", "endopen", "timestamp"}
_DIRECTED = {
    **dict.fromkeys(("directed", "true", "1"), True),
    **dict.fromkeys(("undirected", "mutual", "false", "0"), False),
}


@dataclass
class _Item:
    """An open node or edge."""

    kind: str
    line: int
    own: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)


class _Reader(ABC):
    """What the two formats share: nodes and edges whose attributes are declared ahead by id."""

    root: str
    direction_of_graph: str
    direction_of_edge: str

    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.network = NetworkFile(collector)
        self.path: list[str] = []
        self.items: list[_Item] = []
        self.names: dict[tuple[str, str], str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._declaring: list[tuple[str, str]] = []
        self._text = ""
        self._graphs = 0
        self._is_dynamic = False
        self._is_own_export = False
        self._parser = expat.ParserCreate("utf-8")

    @abstractmethod
    def opened(self, tag: str, own: dict[str, str]) -> None:
        """Handle an element that is not a graph, a node or an edge."""

    @abstractmethod
    def closed(self, tag: str, text: str) -> None:
        """Handle the end of such an element."""

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def parse(self, texts: Iterable[str]) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._refuse_entity
        fed = 0
        try:
            for text in texts:
                if not fed:  # XML forbids blank lines before its declaration, but they occur
                    text = _DECLARATION.sub(r"\2\1", text)
                data = text.encode(errors="surrogatepass")
                parser.Parse(data, False)
                fed += len(data)
                check_length(fed - parser.CurrentByteIndex, self.line, "A tag or a comment")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise LineError(
                f"The XML is damaged or cut short ({expat.ErrorString(error.code)}). "
                "Fetch or export it again.",
                error.lineno,
            ) from None

    def declare(self, kinds: Iterable[str], attribute_id: str, name: str) -> None:
        check_attribute_count(len(self.names), self.line)
        self._declaring = [(kind, name) for kind in kinds if kind in self.defaults]
        self.names.update({(kind, attribute_id): name for kind, _ in self._declaring})

    def set_value(self, attribute_id: str, value: str) -> None:
        item = self.items[-1]
        check_attribute_count(len(item.values), self.line)
        item.values[self.names.get((item.kind, attribute_id), attribute_id)] = value

    def _start(self, name: str, own: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.path and tag != self.root:
            raise LineError(
                f"The XML starts with <{name[:40]}>, not <{self.root}>. Check --input-format.",
                self.line,
            )
        if len(self.path) >= MAX_DEPTH:
            raise LineError(f"Elements nest more than {MAX_DEPTH} deep. Flatten them.", self.line)
        if "data" in self.path:  # a program's own markup, which may reuse any name
            self.path.append("")
            if tag == "NodeLabel":
                self._text = ""
            return
        self.path.append(tag)
        self._text = ""
        if tag in self.defaults:
            self.items.append(_Item(tag, self.line, own))
        elif tag == "graph":
            self._start_graph(own)
        else:
            self.opened(tag, own)

    def _start_graph(self, own: dict[str, str]) -> None:
        if self.items:
            self.collector.note("Nested graphs were read as one flat graph.")
            return
        self._graphs += 1
        if self._graphs > 1:
            raise LineError("A second graph starts here. Keep one graph a file.", self.line)
        self._is_own_export = own.get("id") == "gn-graphdb"
        self.collector.directed = _DIRECTED.get(own.get(self.direction_of_graph, "").lower())
        self._is_dynamic = own.get("mode") == "dynamic"
        if self._is_dynamic:
            self.collector.warn("The graph changes over time; all its edges were read together.")

    def _end(self, name: str) -> None:
        tag = self.path.pop()
        if tag in self.defaults:
            self._end_item(self.items.pop())
        elif tag == "default":
            for kind, attribute in self._declaring:
                self.defaults[kind][attribute] = self._text.strip()
        else:
            # Other programs indent their values. In our exports, the spaces belong to the key.
            text = self._text if self._is_own_export else self._text.strip()
            self.closed(tag or f"data/{name.rpartition(':')[2]}", text)

    def _end_item(self, item: _Item) -> None:
        own = item.own
        inline = {name: own[name] for name in ("label", "weight") if name in own}
        values = self.defaults[item.kind] | inline | item.values
        if item.kind == "node":
            # In a graph that changes over time, a node may be listed once for each span of time.
            may_repeat = self._is_dynamic or not _TIMES.isdisjoint(own)
            self.network.add_node(item.line, own.get("id"), values, may_repeat=may_repeat)
        else:
            directed = _DIRECTED.get(own.get(self.direction_of_edge, "").lower())
            ends = own.get("source"), own.get("target")
            self.network.add_edge(item.line, ends, values, directed)

    def _characters(self, text: str) -> None:
        # Embedded pictures can be long; what is kept is already too long for a key or a number.
        if len(self._text) < 10_000:
            self._text += text

    def _refuse_entity(self, *_: object) -> None:
        raise LineError(
            "The XML defines entities or attribute lists, which can expand without limit or "
            "read other files. Export it without a DOCTYPE.",
            self.line,
        )


class _GraphML(_Reader):
    root, direction_of_graph, direction_of_edge = "graphml", "edgedefault", "directed"
    _key = ""

    def opened(self, tag: str, own: dict[str, str]) -> None:
        if tag == "key":
            kind, key = own.get("for", "all"), own.get("id", "")
            self.declare(self.defaults if kind == "all" else [kind], key, own.get("attr.name", key))
        elif tag == "data":
            self._key = own.get("key", "")
        elif tag == "hyperedge":
            raise LineError("Hyperedges cannot be read. Export pairs of nodes.", self.line)

    def closed(self, tag: str, text: str) -> None:
        if tag == "data" and self.path[-1] in self.defaults and text:
            self.set_value(self._key, text)
        elif tag == "data/NodeLabel" and self.items:  # where yEd keeps a node's name
            self.items[-1].values.setdefault("label", text)


class _Gexf(_Reader):
    root, direction_of_graph, direction_of_edge = "gexf", "defaultedgetype", "type"
    _kind = "node"

    def opened(self, tag: str, own: dict[str, str]) -> None:
        if tag == "attributes":
            self._kind = own.get("class", "node")
        elif tag == "attribute":
            self.declare([self._kind], own.get("id", ""), own.get("title", own.get("id", "")))
        elif tag == "attvalue" and self.items:
            self._set_once(own.get("for", own.get("id", "")), own.get("value", ""))

    def closed(self, tag: str, text: str) -> None:
        """GEXF keeps every value in XML attributes."""

    def _set_once(self, attribute_id: str, value: str) -> None:
        item = self.items[-1]
        name = self.names.get((item.kind, attribute_id), attribute_id)
        wanted = (self.collector.job.weight or "").casefold()
        if name.casefold() == wanted and item.values.get(name, value) != value:
            raise LineError(
                f"The edge's {name!r} changes over time. Export one moment, or drop --weight.",
                self.line,
            )
        self.set_value(attribute_id, value)


def read_graphml(texts: Iterable[str], collector: Collector) -> None:
    reader = _GraphML(collector)
    reader.parse(texts)
    reader.network.finish(serial_ids=re.compile(r"n\d+(::n\d+)*"))


def read_gexf(texts: Iterable[str], collector: Collector) -> None:
    reader = _Gexf(collector)
    reader.parse(texts)
    reader.network.finish(plain_weight="1")

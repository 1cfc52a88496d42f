"""Node-link JSON: a list of nodes and a list of edges, as NetworkX, D3 and Cytoscape write them.

The programs agree on little else, so the two lists are looked for in any object of the file.
"""

import re
from collections.abc import Iterable
from itertools import count
from typing import Any

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.columns import named_column, unused_weight
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.networks.json_stream import JsonStream
from gn_graphdb.connectors.files.networks.network import LABELS, NetworkFile
from gn_graphdb.connectors.pairing import guess_ends
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import MAX_KEY_LENGTH, key_text

_LISTS = {
    **dict.fromkeys(("nodes", "vertices", "items"), "nodes"),
    **dict.fromkeys(("edges", "links", "relationships"), "edges"),
    "elements": "elements",  # Cytoscape's one list of both
}
_WRAPPERS = ("data", "attributes", "properties", "metadata")
_IDS = ("id", "key", "_id", "name", "label")
_SERIAL_ID = re.compile(r"n?\d+")
_POSITION = re.compile(r"0|[1-9][0-9]{0,17}")
_NO_ID = re.compile(r"(?!)")

Fields = dict[str, Any]


def read_node_link(texts: Iterable[str], collector: Collector) -> None:
    _Reader(JsonStream(texts), collector).read()


class _Reader:
    def __init__(self, stream: JsonStream, collector: Collector) -> None:
        self._stream, self._collector = stream, collector
        self._network = NetworkFile(collector)
        self._nodes: list[tuple[int, str | None, dict[str, str], Fields]] = []
        """Each node's line, id, labels and values. They wait until the edges show what ids are."""
        self._ends: tuple[str, str] | None = None
        self._is_from_networkx = False
        self._objects = count()
        self._holders: dict[str, int] = {}
        """Which object of the file holds each kind of list."""

    def read(self) -> None:
        stream = self._stream
        if stream.has_record_lines():
            self._holders["elements"] = 0
            while stream.peek():
                self._add_element(stream.line, stream.value())
        elif stream.peek() == "{":
            self._read_object(is_top=True)
        elif stream.peek() == "[":
            self._read_list("elements", 0)
        if self._holders.keys() <= {"nodes"}:
            raise InputError(
                "It is not node-link JSON, as it has no list called 'edges' or 'links'. Export the "
                "graph with one, as NetworkX's node_link_data does."
            )
        if stream.peek():
            raise LineError("There is more after the graph. Keep one graph a file.", stream.line)
        self._finish()

    def _read_object(self, *, is_top: bool = False) -> None:
        stream, holder = self._stream, next(self._objects)
        for spelled in stream.members():
            name, start = spelled.lower(), stream.peek()
            if start == "[" and name in _LISTS:
                self._read_list(_LISTS[name], holder)
            elif start == "{" and name == "nodes":  # the JSON Graph Format keys them by id
                self._claim("nodes", holder)
                for node_id in stream.members():
                    self._add_node(stream.line, {**_fields(stream.value()), "id": node_id})
            elif start == "{":
                self._read_object()
            elif name == "directed" and start in ("t", "f"):
                is_directed = stream.value()
                if is_top or self._collector.directed is None:
                    self._collector.directed = is_directed
            else:
                self._is_from_networkx |= name == "multigraph"
                stream.skip()

    def _read_list(self, kind: str, holder: int) -> None:
        self._claim(kind, holder)
        add = {"nodes": self._add_node, "edges": self._add_edge, "elements": self._add_element}
        for line in self._stream.items():
            add[kind](line, self._stream.value())

    def _claim(self, kind: str, holder: int) -> None:
        if kind in self._holders or set(self._holders.values()) - {holder}:
            raise LineError("A second graph starts here. Keep one graph a file.", self._stream.line)
        self._holders[kind] = holder

    def _add_element(self, line: int, item: Any) -> None:
        """Add an item of a list that holds edges, and in Cytoscape's form nodes too."""
        if not isinstance(item, dict):
            raise LineError(
                f"{item!r:.40} is no edge. Write each as an object with a source and a target.",
                line,
            )
        data = item.get("data")
        is_node = isinstance(data, dict) and "id" in data and not {"source", "target"} & data.keys()
        if item.get("group") == "nodes" or is_node:
            self._add_node(line, item)
        else:
            self._add_edge(line, item)

    def _add_node(self, line: int, item: Any) -> None:
        fields = _fields(item) if isinstance(item, dict) else {"id": item}
        labels = {
            name: _label(value, line) if self._network.needs_label(name) else ""
            for name, value in fields.items()
            if self._network.needs_label(name) or not self._nodes  # the first shows what there is
        }
        values = {name: each for name, each in fields.items() if self._network.needs_value(name)}
        self._nodes.append((line, _text(_id_of(fields), line), labels, values))
        self._collector.check_declared(line, nodes=len(self._nodes))

    def _add_edge(self, line: int, item: Any) -> None:
        if isinstance(item, list) and len(item) in (2, 3):
            weight = item[2] if item[2:] else None
            item = {"source": item[0], "target": item[1], **_fields(weight, "weight")}
        if not isinstance(item, dict):
            raise LineError(f"{item!r:.40} is no edge. Give it a source and a target.", line)
        fields = _fields(item)
        self._ends = self._ends or self._find_ends(
            [name for name in fields if name != self._collector.job.tenant], line
        )
        # Once D3 has laid a graph out, the ends of its edges are whole nodes.
        ends = [fields.pop(name, None) for name in self._ends]
        ends = [_id_of(_fields(end)) if isinstance(end, dict) else end for end in ends]
        directed = fields.get("directed")
        self._network.add_edge(
            line,
            (_text(ends[0], line), _text(ends[1], line)),
            {name: str(value) for name, value in fields.items() if value is not None},
            directed if isinstance(directed, bool) else None,
        )

    def _find_ends(self, names: list[str], line: int) -> tuple[str, str]:
        job = self._collector.job
        if len(job.source_column) > 1 or len(job.target_column) > 1:
            raise InputError("In JSON, a key is one value. Give each end's flag once.")
        source, target = named_column(job.source_column), named_column(job.target_column)
        if not (source or target) and {"source", "target"} <= set(names):
            return "source", "target"
        try:
            (tail, head), doubt = guess_ends(names, source, target)
            if not (source and target) and (weight := unused_weight([names[tail], names[head]])):
                raise InputError(f"An edge needs two ends, but one of them would be {weight!r}.")
        except InputError as error:
            raise LineError(str(error), line) from None
        if doubt:
            self._collector.warn(doubt)
        self._collector.note(f"Edges run from {names[tail]!r} to {names[head]!r}.")
        return names[tail], names[head]

    def _finish(self) -> None:
        by_position = self._ends_are_positions()
        for position, (line, node_id, labels, values) in enumerate(self._nodes):
            if by_position:
                own = {LABELS[0]: node_id} if node_id else {}
                self._network.add_node(line, str(position), labels | own, typed=values)
            else:
                self._network.add_node(line, node_id, labels, typed=values)
        # The ids that NetworkX writes are the nodes themselves, even if they are numbers.
        serial_ids = _NO_ID if self._is_from_networkx else _SERIAL_ID
        self._network.finish(serial_ids=None if by_position else serial_ids)

    def _ends_are_positions(self) -> bool:
        """Return whether edges name nodes by their place in the list, as older D3 files do."""
        ids, ends = {node_id for _, node_id, *_ in self._nodes}, self._network.node_ids
        strays = [end for end in ends if end not in ids]
        if not (self._nodes and strays):
            return False
        if all(_POSITION.fullmatch(end) and int(end) < len(self._nodes) for end in ends):
            is_sure = len(strays) == len(ends)
            (self._collector.note if is_sure else self._collector.warn)(
                f"No node has the id {strays[0]}, so the ends of the edges were read as positions "
                "in the list of nodes."
            )
            return True
        if 2 * len(strays) > len(ends):
            raise InputError(
                f"Most ends of edges, such as {strays[-1]!r}, are neither the id of a node nor a "
                "position in the list of nodes. Give each node the 'id' that its edges use."
            )
        return False


def _fields(item: Any, name: str = "label") -> Fields:
    """Return an object's members, with those that it keeps one level down. A value gets a name."""
    if not isinstance(item, dict):
        return {name: item}
    fields = dict(item)
    for wrapper in _WRAPPERS:
        if isinstance(item.get(wrapper), dict):
            del fields[wrapper]
            fields = item[wrapper] | fields
    return fields


def _id_of(fields: Fields) -> Any:
    by_name = {name.lower(): value for name, value in fields.items()} | fields
    return next((by_name[name] for name in _IDS if name in by_name), None)


def _text(value: Any, line: int) -> str | None:
    """Return a value as a key. NetworkX writes a node that is a tuple as a list."""
    try:
        return key_text(_as_tuple(value))
    except InputError as error:
        raise LineError(str(error), line) from None


def _label(value: Any, line: int) -> str:
    """Return a label. One that is too long for a key is refused only if it becomes the key."""
    return value[: MAX_KEY_LENGTH + 1] if isinstance(value, str) else _text(value, line) or ""


def _as_tuple(value: Any) -> Any:
    return tuple(map(_as_tuple, value)) if isinstance(value, list) else value

"""A graph whose nodes are listed apart from its edges, as in GML, GraphML, GEXF and Pajek."""

import re
from array import array
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from gn_graphdb.common.text import LineError
from gn_graphdb.connectors.columns import unused_weight
from gn_graphdb.connectors.files.collector import BATCH_ROWS, WEIGHT_NAMES, Collector
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph.keys import key_text

MAX_ATTRIBUTES = 10_000
MAX_DEPTH = 100
LABELS = ("label", "name")
_OWN_ID = "id"
_NULL = -1


class _Attributes:
    """The names of all attributes met, and the values of the few that may be needed."""

    def __init__(self, wanted: Sequence[str], *, may_be_long: bool = False) -> None:
        self.wanted = [name.casefold() for name in wanted]
        self.names: dict[str, dict[int, Any] | None] = {}
        self._may_be_long = may_be_long

    def add(self, item: int, attributes: Mapping[str, Any], line: int) -> None:
        for name, value in attributes.items():
            if name not in self.names:
                check_attribute_count(len(self.names), line)
                self.names[name] = {} if name.casefold() in self.wanted else None
            if (values := self.names[name]) is not None:
                values[item] = value if self._may_be_long else _bounded(value, line)

    def find(self, wanted: str) -> tuple[str, dict[int, Any]] | None:
        """Return the attribute's name as the file spells it, and its values."""
        for name in (wanted, *self.names):
            if name.casefold() == wanted.casefold() and (values := self.names.get(name)):
                return name, values
        return None


class NetworkFile:
    """Collects nodes and edges in any order. Keys are known only once every node has been seen."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        job = collector.job
        # Beside a table of nodes, --node-key and the nodes' values are that table's.
        key = () if job.node_table else job.node_key
        if len(key) > 1:
            raise InputError("A file's nodes are all of one kind. Give --node-key once.")
        self._key: str | None = key[0] if key else collector.choices.get("node_key")
        self._flags = {} if job.node_table else collector.builder.wanted.described
        tenant = [job.tenant] if job.tenant else []
        self._values = _Attributes([*self._flags, *tenant], may_be_long=True)
        self._nodes = _Attributes([self._key] if self._key else LABELS)
        self._edges = _Attributes([job.weight, *WEIGHT_NAMES, *tenant] if job.weight else tenant)
        self._numbers: dict[str, int] = {}
        self._declared: dict[int, int] = {}
        self._sources, self._targets, self._lines = array("q"), array("q"), array("q")
        self._directions: list[bool | None] = []

    @property
    def node_ids(self) -> Collection[str]:
        """The ids that have come so far, in nodes or in edges."""
        return self._numbers.keys()

    def needs_label(self, name: str) -> bool:
        """Return whether the nodes' attribute of this name may become their key."""
        return name.casefold() in self._nodes.wanted

    def needs_value(self, name: str) -> bool:
        """Return whether the nodes' attribute of this name is a tenant, a name or described."""
        return name.casefold() in self._values.wanted

    def add_node(
        self,
        line: int,
        node_id: str | None,
        attributes: Mapping[str, str],
        *,
        typed: Mapping[str, Any] | None = None,
        may_repeat: bool = False,
    ) -> None:
        """Add a node. With ``may_repeat``, it is one with any earlier node of its id.

        ``typed`` has the attributes that the format holds as something other than text.
        """
        if not node_id:
            raise LineError("The node has no id. Give it one.", line)
        number = self._number(node_id, line)
        if number in self._declared and may_repeat:
            return
        if number in self._declared:
            raise LineError(
                f"The node id {node_id!r} is used at line {self._declared[number]} too. "
                "Give each node its own.",
                line,
            )
        self._declared[number] = line
        self._nodes.add(number, attributes, line)
        if self._values.wanted:
            self._values.add(number, {**attributes, **(typed or {})}, line)

    def mention_node(self, line: int, node_id: str) -> None:
        """Add a node in a format that does not list them all."""
        self._number(node_id, line)

    def add_edge(
        self,
        line: int,
        ends: tuple[str | None, str | None],
        attributes: Mapping[str, str],
        directed: bool | None = None,
    ) -> None:
        self._edges.add(len(self._lines), attributes, line)
        self._sources.append(self._number(ends[0], line))
        self._targets.append(self._number(ends[1], line))
        self._lines.append(line)
        self._directions.append(directed)
        self._collector.check_declared(line, rows=len(self._lines))

    def finish(
        self, *, plain_weight: str | None = None, serial_ids: re.Pattern[str] | None = None
    ) -> None:
        """Hand the graph in.

        ``plain_weight`` is the format's weight for an edge that gives none. With ``serial_ids``,
        labels replace only ids of that form, which a program made up.
        """
        collector = self._collector
        if self._declared and (strays := len(self._numbers) - len(self._declared)):
            stray = next(name for name, n in self._numbers.items() if n not in self._declared)
            collector.warn(
                f"Edges name {strays:,} node(s) that the file does not list, such as {stray!r}."
            )
        keys: list[str | None] = [*self._keys(serial_ids), None]  # _NULL indexes the last
        tenant = collector.job.tenant
        tenants = tenant and self._edges.find(tenant)
        collector.builder.add_nodes(keys[:-1], self._properties(edges_have_tenants=bool(tenants)))
        weights = self._weights()
        if collector.job.default_weight is not None:
            plain_weight = None
        for first in range(0, len(self._lines), BATCH_ROWS):
            rows = slice(first, first + BATCH_ROWS)
            numbers = range(len(self._lines))[rows]
            collector.add_edges(
                self._lines[rows],
                [keys[number] for number in self._sources[rows]],
                [keys[number] for number in self._targets[rows]],
                [weights.get(row, plain_weight) for row in numbers],
                [collector.directed if own is None else own for own in self._directions[rows]],
                list(map(tenants[1].get, numbers)) if tenants else None,
            )

    def _properties(self, edges_have_tenants: bool) -> dict[str, list[Any]] | None:
        """Return the nodes' values that the job asks for."""
        job, flags = self._collector.job, dict(self._flags)
        is_of_nodes = not edges_have_tenants or self._values.find(job.tenant or "")
        if job.tenant and is_of_nodes and not job.node_table:
            flags[job.tenant] = "--tenant"
        properties = {}
        for name, flag in flags.items():
            if found := self._values.find(name):
                properties[name] = list(map(found[1].get, range(len(self._numbers))))
            elif name.casefold() == _OWN_ID:
                properties[name] = list(self._numbers)
            else:
                hint = suggest(name, {_OWN_ID, *self._values.names}, "attributes")
                raise InputError(f"No node has the attribute {name!r} that {flag} names. {hint}")
        return properties or None

    def _number(self, node_id: str | None, line: int) -> int:
        if not node_id:
            return _NULL
        if node_id not in self._numbers:
            self._numbers[_checked(node_id, line)] = len(self._numbers)
            self._collector.check_declared(line, nodes=len(self._numbers))
        return self._numbers[node_id]

    def _keys(self, serial_ids: re.Pattern[str] | None) -> list[str]:
        ids = list(self._numbers)
        key = self._key or self._choose_key(ids, serial_ids)
        self._collector.choices["node_key"] = key
        if key == _OWN_ID:
            return ids
        found = self._nodes.find(key)
        if found is None:
            hint = suggest(key, {_OWN_ID, *self._nodes.names}, "choices for --node-key")
            raise InputError(f"The nodes have no attribute {key!r} to be their key. {hint}")
        name, labels = found
        if fault := _unfit(ids, name, labels):
            raise InputError(f"The key is {name!r}, but {fault}. Mend it, or pass --node-key id.")
        keys = [_checked(labels[number], self._declared[number]) for number in range(len(ids))]
        if keys != ids and not self._collector.job.node_key:
            self._collector.note(f"Nodes are keyed by {name!r}; --node-key id uses their ids.")
        return keys

    def _choose_key(self, ids: list[str], serial_ids: re.Pattern[str] | None) -> str:
        faults = []
        if serial_ids is None or all(map(serial_ids.fullmatch, ids)):
            for name, labels in filter(None, map(self._nodes.find, LABELS)):
                if not (fault := _unfit(ids, name, labels)):
                    return name
                faults.append(fault)
        if faults:
            self._collector.note(f"Nodes are keyed by id, because {faults[0]}.")
        return _OWN_ID

    def _weights(self) -> Mapping[int, str]:
        wanted, names = self._collector.job.weight, self._edges.names
        if wanted is None:
            if name := unused_weight(list(names)) or ("value" if "value" in names else None):
                self._collector.unused_weight(name, f"the edge attribute {name!r}")
            return {}
        found = self._edges.find(wanted)
        if found is None and wanted.casefold() in WEIGHT_NAMES:
            found = next(filter(None, map(self._edges.find, WEIGHT_NAMES)), None)
            if found:
                self._collector.note(f"The weights are the edge attribute {found[0]!r}.")
        if found is None:
            hint = suggest(wanted, names, "edge attributes")
            raise InputError(f"No edge has the attribute {wanted!r} that --weight names. {hint}")
        return found[1]


def check_attribute_count(count: int, line: int) -> None:
    if count >= MAX_ATTRIBUTES:
        raise LineError(
            f"There are more than {MAX_ATTRIBUTES:,} attributes. Export fewer of them.", line
        )


def _unfit(ids: list[str], name: str, labels: dict[int, str]) -> str | None:
    """Return why the labels cannot be keys, if they cannot."""
    seen = set()
    for number, node_id in enumerate(ids):
        if not (label := labels.get(number)):
            return f"the node {node_id!r} has no {name}"
        if label in seen:
            return f"several nodes have the {name} {label!r}"
        seen.add(label)
    return None


def _bounded(value: str, line: int) -> str:
    """Refuse at once a value that is far too long to be a key or a number, rather than keep it."""
    return _checked(value, line) if len(value) > 4096 else value


def _checked(key: str, line: int) -> str:
    try:
        key_text(key)
    except InputError as error:
        raise LineError(str(error), line) from None
    return key

"""Reading what nodes and relationships hold under our property names, into compact columns."""

import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Ints
from gn_graphdb.connectors.neo4j.element_ids import Lines, NodeNumbers
from gn_graphdb.connectors.neo4j.names import Owner, not_ours
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import LabelScope, QueryScope, Scope, ThroughScope
from gn_graphdb.connectors.neo4j.writing.property_text import as_value, has_type, sendable
from gn_graphdb.connectors.values import Value, Values, digest, key_numbers

BY_IDS = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id WITH n"

_ROWS_A_BATCH = 20_000
_LINES_A_TEXT = 100
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(eq=False)
class FoundNodes:
    """Some nodes, as columns."""

    ids: list[str] = field(default_factory=list)
    keys: list[str | None] = field(default_factory=list)
    markers: list[Any] = field(default_factory=list)
    values: dict[str, Values] = field(default_factory=dict)
    labels: set[str] = field(default_factory=set)
    """One of each node's labels, with empty text for none. Only ``Survey.selected`` reads them."""

    def key_numbers(self) -> Ints:
        """Return the journal's key of each node. One without a key is known by its element id."""
        return node_key_numbers(key or id_ for key, id_ in zip(self.keys, self.ids, strict=True))


@dataclass(eq=False)
class FoundRelationships:
    """Some relationships, as columns. Their ends are given by ``Survey.numbers``."""

    ids: Lines
    starts: Ints
    ends: Ints
    types: Ints
    """By ``type_digest``."""
    id_digests: Ints
    type_names: set[str]
    values: dict[str, Values]


def node_key_numbers(keys: Iterable[str]) -> Ints:
    return key_numbers([int(key) if _INTEGER.fullmatch(key) else key for key in keys])


@cache
def type_digest(name: str) -> int:
    return digest(name.replace(" ", "%20").replace("\n", "%0A"))


def id_digest(element_id: str) -> int:
    return zlib.crc32(element_id.encode())


class Survey:
    """Scans by selection or by marker. Looking keys up would be quadratic without an index."""

    def __init__(
        self,
        transaction: Transaction,
        owner: Owner,
        key: NodeKey,
        on_nodes: Sequence[str],
        on_edges: Sequence[str],
    ) -> None:
        self.numbers = NodeNumbers()
        self.transaction = transaction
        self.owner = owner
        self.key = key
        self._on_nodes = on_nodes
        self._on_edges = on_edges
        self._seen: set[str] = set()
        self._mere_ends: set[str] = set()
        # The driver decodes one line of words several times faster than a list of values.
        words = (
            f"CASE WHEN {value} IS NULL THEN '_' WHEN {has_type(value, 'INTEGER', 'FLOAT')} "
            f"THEN toString({value}) ELSE '?' END"
            for value in (f"r.{owner.quoted(name)}" for name in on_edges)
        )
        self._line = " + ' ' + ".join(
            (
                "elementId(m)",
                "elementId(r)",
                r"replace(replace(type(r), ' ', '%20'), '\n', '%0A')",
                *words,
            )
        )

    def selected(
        self, scope: Scope, condition: str | None = None, **parameters: Any
    ) -> tuple[FoundNodes, FoundRelationships]:
        """Return the selected nodes that meet a condition on ``n``, with their relationships."""
        lines, outgoing = _Lines(self.numbers, self._on_edges), "[]"
        if self._on_edges and isinstance(scope, LabelScope):
            outgoing = f"COLLECT {{ {scope.outgoing} RETURN {self._line} }}"
        only = f" WHERE {condition}" if condition else ""
        labels = scope.labels if isinstance(scope, LabelScope | ThroughScope) else ()
        label = "null" if labels else "coalesce(head(labels(n)), '')"
        nodes = self._nodes(f"{scope.nodes}{only}", outgoing, lines, label, **parameters)
        nodes.labels = set(labels) or nodes.labels
        if self._on_edges and isinstance(scope, QueryScope) and scope.relationships:
            for start, line in self._run(
                f"{scope.relationships} RETURN elementId(n), {self._line}"
            ):
                lines.add(start, [line])
        return nodes, self._completed(lines)

    def others(
        self, scope: Scope, selected: FoundRelationships, has_strays: bool
    ) -> tuple[FoundNodes, FoundRelationships]:
        """Return the job's unselected nodes, and the unselected relationships that hold values.

        This scans every node of the database. With ``has_strays``, both ends of a relationship
        may have lost their markers in a run that left relationships alone.
        """
        self._seen -= self._mere_ends  # they are not selected, and may still hold the job's values
        marker, lines = self.owner.marker, _Lines(self.numbers, self._on_edges)
        # Where the server can tell what is selected, it sends only the rest.
        has_node = scope.selects_node if isinstance(scope, LabelScope | ThroughScope) else "false"
        has_edge = scope.selects_relationship if isinstance(scope, LabelScope) else "false"
        nodes = self._nodes(f"MATCH (n) WHERE n.{marker} = $job AND NOT ({has_node})", "[]", lines)
        filled = " OR ".join(f"r.{self.owner.quoted(name)} IS NOT NULL" for name in self._on_edges)
        match = f"MATCH (n)-[r]->(m) WHERE {not_ours('n')} AND {not_ours('m')} AND ({filled})"
        outgoing = (
            f"MATCH (n) WHERE n.{marker} = $job WITH n, "
            f"COLLECT {{ {match} AND NOT ({has_edge}) RETURN {self._line} }} AS lines "
            "WHERE size(lines) > 0 RETURN elementId(n), lines"
        )
        incoming = (
            f"MATCH (m) WHERE m.{marker} = $job {match} AND NOT ({has_edge}) "
            f"AND NOT coalesce(n.{marker} = $job, false) RETURN elementId(n), [{self._line}]"
        )
        strays = (
            f"{match} AND n.{marker} IS NULL AND m.{marker} IS NULL AND NOT ({has_edge}) "
            f"RETURN elementId(n), [{self._line}]"
        )
        known = set(selected.ids) if has_edge == "false" else set()
        statements = [outgoing, incoming, strays] if has_strays else [outgoing, incoming]
        for statement in statements if self._on_edges else ():
            for start, found in self._run(statement):
                lines.add(start, [line for line in found if line.split(" ")[1] not in known])
        return nodes, self._completed(lines)

    def forget(self) -> None:
        """Forget the nodes that have been read, so that they are read again."""
        self.numbers.clear()
        self._seen.clear()

    def unread_ends(self) -> FoundNodes:
        """Return the nodes that so far have only been met as the end of a relationship."""
        if len(self.numbers) == len(self._seen):
            return FoundNodes()
        ids = [node for node in self.numbers if node not in self._seen]
        self._mere_ends.update(ids)
        return self._nodes(BY_IDS, "[]", _Lines(self.numbers, ()), ids=ids)

    def _nodes(
        self, match: str, outgoing: str, lines: "_Lines", label: str = "null", **parameters: Any
    ) -> FoundNodes:
        quoted = [
            f"n.{self.owner.marker}",
            *(f"n.{self.owner.quoted(x)}" for x in self._on_nodes),
        ]
        is_empty = " AND ".join(f"{each} IS NULL" for each in quoted)
        # Decoding takes the driver most of the time, so a node and its lines come as one text.
        # Joining a hub's lines would be quadratic, so those come as a list.
        statement = (
            f"{match} WITH n, {outgoing} AS lines RETURN CASE WHEN size(lines) > {_LINES_A_TEXT} "
            "THEN [elementId(n)] + lines "
            r"ELSE reduce(text = elementId(n), line IN lines | text + '\n' + line) END AS lines, "
            f"{label} AS label, {self.key.expression('n')} AS key, "
            f"CASE WHEN NOT ({is_empty}) THEN [{', '.join(map(sendable, quoted))}] END AS held"
        )
        found, job, empty = FoundNodes(), self.owner.job, [None] * len(quoted)
        columns: list[list[Value]] = [[] for _ in self._on_nodes]
        for text, its_label, key, held in self._run(statement, **parameters):
            node, *of_node = text.split("\n") if isinstance(text, str) else text
            if node not in self._seen:  # without a snapshot, a scan may repeat a node
                marker, *values = held or empty
                self._seen.add(node)
                found.ids.append(node)
                found.keys.append(self.key.storable_text(key))
                found.markers.append(job if marker == job else marker)
                if its_label is not None:
                    found.labels.add(its_label)
                for column, value in zip(columns, values, strict=True):
                    column.append(as_value(value))
                lines.add(node, of_node)
        found.values = dict(zip(self._on_nodes, map(Values.of, columns), strict=True))
        return found

    def _completed(self, lines: "_Lines") -> FoundRelationships:
        """Return the relationships, with the values that no word could carry."""
        found = lines.finish()
        for name, unread in lines.unread.items():
            values = dict.fromkeys(unread.values())
            for id_, value in self._run(
                "UNWIND $ids AS id MATCH ()-[r]->() WHERE elementId(r) = id "
                f"RETURN id, {sendable(f'r.{self.owner.quoted(name)}')}",
                ids=list(values),
            ):
                values[id_] = as_value(value)
            positions = np.full(len(found.ids), -1)
            positions[list(unread)] = np.arange(len(unread))
            fetched = Values.of([values[id_] for id_ in unread.values()]).at(positions)
            found.values[name] = found.values[name].replaced(positions >= 0, fetched)
        return found

    def _run(self, statement: str, **parameters: Any) -> Any:
        return self.transaction.run(statement, job=self.owner.job, **parameters)


class _Lines:
    """Turns the lines that describe relationships into columns as they arrive."""

    def __init__(self, numbers: NodeNumbers, names: Sequence[str]) -> None:
        self.unread: dict[str, dict[int, str]] = {}
        """For each property, the position and id of the relationships where it is no number."""
        self._numbers = numbers
        self._ids = Lines()
        self._types: set[str] = set()
        self._starts: list[int] = []
        self._lines: list[str] = []
        self._arrays: list[Ints] = []
        self._values: dict[str, list[Values]] = {name: [] for name in names}

    def add(self, start: str, lines: list[str]) -> None:
        self._starts += [self._numbers[start]] * len(lines)
        self._lines += lines
        if len(self._lines) >= _ROWS_A_BATCH:
            self._convert()

    def finish(self) -> FoundRelationships:
        self._convert()
        starts, ends, types, id_digests = np.concatenate(self._arrays, axis=1)
        self._arrays.clear()
        names = {name.replace("%20", " ").replace("%0A", "\n") for name in self._types}
        values = {name: Values.joined(parts) for name, parts in self._values.items()}
        return FoundRelationships(self._ids, starts, ends, types, id_digests, names, values)

    def _convert(self) -> None:
        words, width = (
            " ".join(self._lines).split(" ") if self._lines else [],
            3 + len(self._values),
        )
        ids, types = words[1::width], list(map(type_digest, words[2::width]))
        columns = self._starts, self._numbers.of(words[::width]), types, list(map(id_digest, ids))
        self._arrays.append(np.array(columns, np.int64))
        for at, (name, parts) in enumerate(self._values.items(), start=3):
            column = words[at::width]
            numbers = [
                float(word) if "." in word else int(word) if word[-1].isdigit() else None
                for word in column
            ]
            if numbers.count(None) > column.count("_"):
                self.unread.setdefault(name, {}).update(
                    (len(self._ids) + row, ids[row])
                    for row, word in enumerate(column)
                    if numbers[row] is None and word != "_"
                )
            parts.append(Values.of(numbers))
        self._ids.extend(ids)
        self._types.update(words[2::width])
        self._starts, self._lines = [], []

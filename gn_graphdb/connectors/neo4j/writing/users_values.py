"""Finding the user's own values under our property names, before a write-back replaces them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from neo4j import Transaction

from gn_graphdb.connectors.base import SavedValue
from gn_graphdb.connectors.neo4j.names import COMMUNITY_ID, RELATIONSHIP_PROPERTIES, not_ours
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import LabelScope, QueryScope, Scope
from gn_graphdb.connectors.neo4j.writing.checksum import Checksum, measure_checksum
from gn_graphdb.connectors.neo4j.writing.ownership import (
    OwnershipConditions,
    has_pair,
    typed_relationship_values,
)
from gn_graphdb.connectors.neo4j.writing.property_text import sendable, to_text
from gn_graphdb.graph import Graph


class NodeName(NamedTuple):
    """What finds a node again, whatever the job selects by then and whichever key it uses."""

    labels: tuple[str, ...]
    property: str | None
    """None if the text is an element id."""
    text: str | None


class _Candidate(NamedTuple):
    """A relationship with a value that the job is not known to have written."""

    start: int
    end: int
    start_name: NodeName
    end_name: NodeName
    end_id: str
    type: str
    id: str
    has_pair: bool
    is_written_type: bool
    values: list[object]


@dataclass(frozen=True, eq=False)
class UsersValues:
    """The search in one selection. The server sends only what it finds, which is mostly nothing."""

    transaction: Transaction
    scope: Scope
    key: NodeKey
    ownership: OwnershipConditions
    graph: Graph

    def find(self, names: Sequence[str]) -> tuple[list[SavedValue], list[SavedValue]]:
        """Return what a write-back of these node properties would replace or clear.

        The second list has pairs that may be ours after all, at nodes that have lost the marker.
        """
        found: list[SavedValue] = []
        doubtful: list[SavedValue] = []
        candidates = []
        for labels, value, held, outgoing in self.transaction.run(self._statement(names)):
            if (start := self._place(value)) < 0:
                continue
            node = self._name(labels, value)
            found += self._saved({"node": node}, names, held)
            for end_labels, end_value, *relationship in outgoing:
                if (end := self._place(end_value)) >= 0:
                    other = self._name(end_labels, end_value)
                    candidates.append(_Candidate(start, end, node, other, *relationship))
        for each in self._at_risk(candidates) if candidates else ():
            holder = {"node": each.start_name, "type": each.type, "to": each.end_name}
            saved = self._saved(holder | {"id": each.id}, RELATIONSHIP_PROPERTIES, each.values)
            if not (each.has_pair and each.is_written_type and self.ownership.recorded):
                found += saved
            elif not self._has_lost_only_markers:
                doubtful += saved
        return found, doubtful

    def _statement(self, names: Sequence[str]) -> str:
        ownership, owner = self.ownership, self.ownership.owner
        held = ", ".join(
            f"CASE WHEN NOT {ownership.has_node_value('n', name)} THEN n.{owner.quoted(name)} END"
            for name in names
        )
        return (
            f"{self.scope.nodes} WITH n, [{held}] AS held, {self._outgoing()} AS outgoing "
            "WHERE size(outgoing) > 0 OR any(value IN held WHERE value IS NOT NULL) "
            f"RETURN labels(n), {self.key.expression('n')} AS key, {sendable('held')}, outgoing"
        )

    def _outgoing(self) -> str:
        scope, ownership = self.scope, self.ownership
        if not scope.relationships:
            return "[]"
        match = f"MATCH (n)-[r]->(m) WHERE {not_ours('m')}"
        values = typed_relationship_values(ownership.owner)
        has_any = " OR ".join(f"{value} IS NOT NULL" for value, _ in values)
        # Where one of our two values was changed by hand, the other is still ours.
        held = ", ".join(
            f"CASE WHEN NOT ({ownership.is_within} AND {is_typed} AND {other} IS NOT NULL) "
            f"THEN {value} END"
            for (value, is_typed), (other, _) in zip(values, reversed(values), strict=True)
        )
        return (
            f"COLLECT {{ {scope.outgoing if isinstance(scope, LabelScope) else match} "
            f"AND ({has_any}) AND NOT {ownership.has_relationship_values} "
            f"RETURN [labels(m), {self.key.expression('m')}, elementId(m), type(r), elementId(r), "
            f"{has_pair(ownership.owner)}, {ownership.is_written_type}, "
            f"{sendable(f'[{held}]')}] }}"
        )

    def _at_risk(self, candidates: list[_Candidate]) -> list[_Candidate]:
        """Return those that get values, and those whose values would pass for ours afterwards."""
        ends = np.array([(each.start, each.end) for each in candidates], np.int64).T
        is_edge = self.graph.find_edges(*ends) >= 0
        scope = self.scope
        if not isinstance(scope, QueryScope):
            pairs = zip(candidates, is_edge, strict=True)
            return [each for each, has_edge in pairs if has_edge or each.has_pair]
        nodes = set(self.transaction.run(f"{scope.nodes} RETURN elementId(n)").value())
        records = self.transaction.run(f"{scope.relationships} RETURN elementId(r), type(r)")
        selected = {record[0]: record[1] for record in records}
        types = set(selected.values())
        return [
            each
            for each, has_edge in zip(candidates, is_edge, strict=True)
            if (has_edge and each.id in selected)
            or (each.has_pair and each.type in types and each.end_id in nodes)
        ]

    @cached_property
    def _has_lost_only_markers(self) -> bool:
        """Whether a reload has replaced every node's properties, and kept our pairs.

        Then the same selection has no marker left, and no more pairs than we wrote.
        """
        scope, ownership = self.scope, self.ownership
        last = Checksum.recorded_in(ownership.recorded)
        if last is None or not isinstance(scope, LabelScope):
            return False
        if set(ownership.recorded.get("labels", ())) != set(scope.labels):
            return False
        now = measure_checksum(self.transaction, scope, ownership.owner, [COMMUNITY_ID])
        return not now.marked_nodes and now.marked_relationships <= last.marked_relationships

    def _place(self, value: object) -> int:
        return self.graph.index.get(self.key.storable_text(value) or "", -1)

    def _name(self, labels: list[str], value: object) -> NodeName:
        return NodeName(tuple(sorted(labels)), *self.key.property_and_text(value))

    def _saved(
        self, holder: dict[str, Any], names: Sequence[str], values: list[object]
    ) -> list[SavedValue]:
        return [
            SavedValue(json.dumps(holder), self.ownership.owner.prefixed(name), to_text(value))
            for name, value in zip(names, values, strict=True)
            if value is not None
        ]

"""The changes to our properties on the user's nodes and relationships."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.adapters.base import Written
from gn_graphdb.adapters.neo4j.names import Owner
from gn_graphdb.adapters.neo4j.ownership import owned_by, refuse_owned
from gn_graphdb.adapters.neo4j.survey import NO_VALUES, Found, Survey, Values
from gn_graphdb.adapters.neo4j.writer import BatchWriter
from gn_graphdb.communities.publication import NO_LABEL, Partition

_BY_IDS = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id WITH n"


def node_values(partition: Partition, nodes: Found) -> list[Values]:
    """Return the community and its share of modularity that each node should hold."""
    shares = partition.figures.modularity.tolist()
    by_label: list[Values] = [
        NO_VALUES if community == NO_LABEL else (community, share)
        for community, share in zip(partition.ids.tolist(), shares, strict=True)
    ]
    labels = np.append(partition.labels, -1)[nodes.places]
    return list(map([*by_label, NO_VALUES].__getitem__, labels.tolist()))


def relationship_values(partition: Partition, relationships: Found) -> list[Values]:
    """Return the removal order and betweenness that each relationship should hold."""
    removals = partition.dendrogram.removals
    by_step: list[Values] = [NO_VALUES, *enumerate(removals.scores.tolist(), start=1)]
    steps = np.zeros(partition.graph.edge_count + 1, np.int64)
    steps[removals.edges] = np.arange(1, len(by_step))
    return list(map(by_step.__getitem__, steps[relationships.places].tolist()))


class _Updates:
    """Lines of an element id and its two new values, grouped by which of them differ."""

    def __init__(self, found: Found, wanted: list[Values]) -> None:
        self.count = 0
        self._groups: dict[tuple[bool, bool], list[str]] = defaultdict(list)
        for element, place, old, new in zip(
            found.ids, found.places.tolist(), found.values, wanted, strict=True
        ):
            if place >= 0 and old != new:
                differs = old[0] != new[0], old[1] != new[1]
                self._groups[differs].append(f"{element} {new[0]} {new[1]}")
                self.count += 1

    def clauses(self, names: tuple[str, str]) -> Iterator[tuple[str, list[str]]]:
        """Yield a SET clause on ``x`` with its lines. The word None converts to null."""
        sets = f"x.{names[0]} = toInteger(row[1])", f"x.{names[1]} = toFloat(row[2])"
        for differs, lines in self._groups.items():
            yield f"SET {', '.join(compress(sets, differs))}", lines


class PropertyChanges:
    """Gives the surveyed elements their values, and takes ours off every other element."""

    def __init__(
        self, owner: Owner, survey: Survey, on_nodes: list[Values], on_relationships: list[Values]
    ) -> None:
        self._owner = owner
        self._survey = survey
        self._nodes = _Updates(survey.nodes, on_nodes)
        self._relationships = _Updates(survey.relationships, on_relationships)
        self._unmarked: list[str] = []
        self._taken: dict[str, Any] = {}
        self._stale_nodes: list[str] = []
        self._vanished: set[str] = set()
        nodes, relationships = survey.nodes, survey.relationships
        for node, place, marker in zip(nodes.ids, nodes.places, survey.markers, strict=True):
            if place >= 0 and marker is None:
                self._unmarked.append(node)
            elif place >= 0 and marker != owner.job:
                self._taken[node] = marker
            elif place < 0 and marker == owner.job:
                self._stale_nodes.append(node)
        self._stale_relationships = [
            relationships.ids[row]
            for row in np.flatnonzero(relationships.places < 0)
            if relationships.values[row] != NO_VALUES
        ]

    def refuse_owned(self, transaction: Transaction) -> None:
        """Refuse to take nodes that are still another job's."""
        if self._taken:
            refuse_owned(transaction, self._owner, _BY_IDS, list(self._taken))

    def look_beyond(self, transaction: Transaction, last_marked: tuple[int, int] | None) -> None:
        """Find what left the selection.

        ``last_marked`` counts the nodes and relationships that the last whole write-back marked. If
        the survey met as many, none has left, which spares a scan of the whole database.
        """
        survey, owner = self._survey, self._owner
        if self._taken:
            self._find_stale(transaction, _BY_IDS, list(self._taken))
        valued = len(survey.relationships.ids) - survey.relationships.values.count(NO_VALUES)
        if self._taken or last_marked != (survey.markers.count(owner.job), valued):
            self._find_stale(transaction, f"MATCH (n) WHERE n.{owner.marker} = $job", [])

    def apply(self, writer: BatchWriter) -> None:
        """Markers go on first and come off last, so a later run finds all that a batch left."""
        owner = self._owner
        on_relationship = ", ".join(f"r.{name}" for name in owner.relationship_values)
        writer.each_line(
            f"MATCH ()-[r]->() WHERE elementId(r) = row[0] REMOVE {on_relationship}",
            self._stale_relationships,
        )
        on_node = ", ".join(f"n.{name}" for name in (owner.marker, *owner.node_values))
        writer.each_line(
            f"MATCH (n) WHERE elementId(n) = row[0] AND n.{owner.marker} = $job REMOVE {on_node}",
            self._stale_nodes,
        )
        self._claim(writer)
        for clause, lines in self._nodes.clauses(owner.node_values):
            self._vanished.update(
                writer.each_line(
                    f"OPTIONAL MATCH (x) WHERE elementId(x) = row[0] {clause} "
                    "RETURN collect(CASE WHEN x IS NULL THEN row[0] END)",
                    lines,
                )
            )
        for clause, lines in self._relationships.clauses(owner.relationship_values):
            writer.each_line(f"MATCH ()-[x]->() WHERE elementId(x) = row[0] {clause}", lines)

    def written(self, node_count: int) -> Written:
        """Return the counts, for a graph of so many nodes."""
        found = int((self._survey.nodes.places >= 0).sum())
        return Written(
            nodes=self._nodes.count - len(self._vanished),
            relationships=self._relationships.count,
            cleared=len(self._stale_nodes) + len(self._stale_relationships),
            missing=node_count - found + len(self._vanished),
        )

    def _claim(self, writer: BatchWriter) -> None:
        # A SET that reads its own property locks the node first, so of two racing jobs one loses.
        marker = f"n.{self._owner.marker}"
        claim = (
            f"MATCH (n) WHERE elementId(n) = row[0] SET {marker} = "
            f"CASE WHEN {marker} IS NULL OR {marker} = row[1] THEN $job ELSE {marker} END "
            f"RETURN collect(DISTINCT CASE WHEN {marker} <> $job THEN {marker} END)"
        )
        others = writer.each_line(claim, self._unmarked)
        others += writer.each(claim, list(self._taken.items()))
        if others:
            raise owned_by(others[0], self._owner)

    def _find_stale(self, transaction: Transaction, nodes: str, ids: list[str]) -> None:
        valued = " OR ".join(f"r.{name} IS NOT NULL" for name in self._owner.relationship_values)
        surveyed = set(self._survey.nodes.ids), set(self._survey.relationships.ids)
        for node, relationships in transaction.run(
            f"{nodes} RETURN elementId(n), [(n)-[r]->() WHERE {valued} | elementId(r)]",
            job=self._owner.job,
            ids=ids,
        ):
            if node not in surveyed[0]:
                self._stale_nodes.append(node)
            self._stale_relationships += [r for r in relationships if r not in surveyed[1]]

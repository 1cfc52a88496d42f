"""The changes to our properties on the user's nodes and relationships."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.adapters.base import Written
from gn_graphdb.adapters.neo4j.names import Owner
from gn_graphdb.adapters.neo4j.ownership import owned_by, refuse_owned
from gn_graphdb.adapters.neo4j.survey import NO_VALUES, Found, Survey, Values
from gn_graphdb.adapters.neo4j.writer import Writer
from gn_graphdb.publication import NO_LABEL, Partition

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
    """Rows of an element id and new values, grouped by which of the two properties differ."""

    def __init__(self, found: Found, wanted: list[Values]) -> None:
        self._groups: dict[tuple[int, ...], list[tuple[Any, ...]]] = defaultdict(list)
        for element, place, old, new in zip(
            found.ids, found.places.tolist(), found.values, wanted, strict=True
        ):
            if place < 0 or old == new:
                continue
            if old[0] == new[0]:
                self._groups[1,].append((element, new[1]))
            elif old[1] == new[1]:
                self._groups[0,].append((element, new[0]))
            else:
                self._groups[0, 1].append((element, *new))

    def ids(self) -> set[str]:
        return {row[0] for rows in self._groups.values() for row in rows}

    def clauses(self, names: tuple[str, str]) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
        """Yield a SET clause on ``x`` with its rows."""
        for changed, rows in self._groups.items():
            sets = (f"x.{names[which]} = row[{at}]" for at, which in enumerate(changed, start=1))
            yield f"SET {', '.join(sets)}", rows


class PropertyChanges:
    """Gives the surveyed elements their values, and takes ours off every other element."""

    def __init__(
        self, owner: Owner, survey: Survey, on_nodes: list[Values], on_relationships: list[Values]
    ) -> None:
        self._owner = owner
        self._survey = survey
        self._nodes = _Updates(survey.nodes, on_nodes)
        self._relationships = _Updates(survey.relationships, on_relationships)
        self._claimed: list[tuple[str, Any]] = []
        self._stale_nodes: list[str] = []
        self._vanished: set[str] = set()
        nodes, relationships = survey.nodes, survey.relationships
        for node, place, marker in zip(nodes.ids, nodes.places, survey.markers, strict=True):
            if place >= 0 and marker != owner.job:
                self._claimed.append((node, marker))
            elif place < 0 and marker == owner.job:
                self._stale_nodes.append(node)
        self._taken = [node for node, marker in self._claimed if marker is not None]
        self._stale_relationships = [
            relationships.ids[row]
            for row in np.flatnonzero(relationships.places < 0)
            if relationships.values[row] != NO_VALUES
        ]

    def refuse_owned(self, transaction: Transaction) -> None:
        """Refuse to take nodes that are still another job's."""
        if self._taken:
            refuse_owned(transaction, self._owner, _BY_IDS, self._taken)

    def look_beyond(self, transaction: Transaction, last_marked: tuple[int, int] | None) -> None:
        """Find what left the selection.

        ``last_marked`` counts the nodes and relationships that the last whole write-back marked. If
        the survey met as many, none has left, which spares a scan of the whole database.
        """
        survey, owner = self._survey, self._owner
        if self._taken:
            self._find_stale(transaction, _BY_IDS, self._taken)
        valued = len(survey.relationships.ids) - survey.relationships.values.count(NO_VALUES)
        if self._taken or last_marked != (survey.markers.count(owner.job), valued):
            self._find_stale(transaction, f"MATCH (n) WHERE n.{owner.marker} = $job", [])

    def apply(self, writer: Writer) -> None:
        """Markers go on first and come off last, so a later run finds all that a batch left."""
        owner = self._owner
        on_relationship = ", ".join(f"r.{name}" for name in owner.relationship_values)
        writer.each(
            f"MATCH ()-[r]->() WHERE elementId(r) = row REMOVE {on_relationship}",
            self._stale_relationships,
        )
        on_node = ", ".join(f"n.{name}" for name in (owner.marker, *owner.node_values))
        writer.each(
            f"MATCH (n) WHERE elementId(n) = row AND n.{owner.marker} = $job REMOVE {on_node}",
            self._stale_nodes,
        )
        self._claim(writer)
        for clause, rows in self._nodes.clauses(owner.node_values):
            self._vanished.update(
                writer.each(
                    f"OPTIONAL MATCH (x) WHERE elementId(x) = row[0] {clause} "
                    "RETURN collect(CASE WHEN x IS NULL THEN row[0] END)",
                    rows,
                )
            )
        for clause, rows in self._relationships.clauses(owner.relationship_values):
            writer.each(f"MATCH ()-[x]->() WHERE elementId(x) = row[0] {clause}", rows)

    def written(self, node_count: int) -> Written:
        """Return the counts, for a graph of so many nodes."""
        found = int((self._survey.nodes.places >= 0).sum())
        return Written(
            nodes=len(self._nodes.ids() - self._vanished),
            relationships=len(self._relationships.ids()),
            cleared=len(self._stale_nodes) + len(self._stale_relationships),
            missing=node_count - found + len(self._vanished),
        )

    def _claim(self, writer: Writer) -> None:
        # A SET that reads its own property locks the node first, so of two racing jobs one loses.
        marker = f"n.{self._owner.marker}"
        others = writer.each(
            f"MATCH (n) WHERE elementId(n) = row[0] SET {marker} = "
            f"CASE WHEN {marker} IS NULL OR {marker} = row[1] THEN $job ELSE {marker} END "
            f"RETURN collect(DISTINCT CASE WHEN {marker} <> $job THEN {marker} END)",
            self._claimed,
        )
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

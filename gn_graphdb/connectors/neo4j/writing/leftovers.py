"""A job's values on what it no longer selects, and their removal."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import islice

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.element_ids import Lines
from gn_graphdb.connectors.neo4j.scope import LabelScope, Scope, ThroughScope
from gn_graphdb.connectors.neo4j.writing.ownership import OwnershipConditions
from gn_graphdb.connectors.neo4j.writing.survey import Survey
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter

BY_IDS = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id WITH n"

_IDS_A_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Leftovers:
    """The element ids of nodes and relationships that are to lose one job's values."""

    ownership: OwnershipConditions
    nodes: Lines = field(default_factory=Lines)
    relationships: Lines = field(default_factory=Lines)

    def __len__(self) -> int:
        return len(self.nodes) + len(self.relationships)

    def add_everything(self, transaction: Transaction) -> None:
        """Add all that holds the job's values. It scans every node of the database."""
        self._add(transaction, "MATCH (n)", "false", "false")

    def add_unselected(self, transaction: Transaction, scope: Scope, survey: Survey) -> None:
        """Add what holds the job's values outside the selection. It scans every node too."""
        nodes: Container[str] = ()
        relationships: Container[str] = ()
        has_node = has_relationship = "false"
        # Where the server can tell what is selected, it sends only the rest.
        if isinstance(scope, LabelScope | ThroughScope):
            has_node = scope.selects_node
        else:
            nodes, relationships = set(survey.nodes.ids), set(survey.relationships.ids)
        if isinstance(scope, LabelScope):
            has_relationship = scope.selects_relationship
        self._add(transaction, "MATCH (n)", has_node, has_relationship, (), nodes, relationships)

    def add_taken(self, transaction: Transaction, ids: Sequence[str], survey: Survey) -> None:
        """Add nodes that pass to the surveying job, with the relationships that it leaves alone."""
        selected = set(survey.relationships.ids)
        self._add(transaction, BY_IDS, "false", "false", ids, (), selected)

    def remove(self, writer: BatchWriter) -> None:
        """Markers come off last, so that a later run finds all that a batch has left."""
        ownership, owner = self.ownership, self.ownership.owner
        pair = ", ".join(f"r.{name}" for name in owner.relationship_properties)
        writer.each_line(
            f"MATCH ()-[r]->() WHERE elementId(r) = row[0] REMOVE {pair}", self.relationships
        )
        values = "".join(
            f"SET {item} " for item in ownership.clearing("n", ownership.node_properties)
        )
        writer.each_line(
            f"MATCH (n) WHERE elementId(n) = row[0] AND n.{owner.marker} = $job "
            f"{values}REMOVE n.{owner.marker}",
            self.nodes,
            job=owner.job,
        )

    def _add(
        self,
        transaction: Transaction,
        nodes: str,
        keeps_node: str,
        keeps_relationship: str,
        ids: Sequence[str] = (),
        kept_nodes: Container[str] = (),
        kept_relationships: Container[str] = (),
    ) -> None:
        owner = self.ownership.owner
        is_left = f"{self.ownership.has_relationship_values} AND NOT ({keeps_relationship})"
        records = iter(
            transaction.run(
                f"{nodes} WHERE n.{owner.marker} = $job WITH n, {keeps_node} AS stays, "
                f"[(n)-[r]->(m) WHERE {is_left} | elementId(r)] AS left "
                "WHERE NOT stays OR size(left) > 0 RETURN elementId(n), stays, left",
                job=owner.job,
                ids=ids,
            )
        )
        while block := list(islice(records, _IDS_A_BLOCK)):
            self.nodes.extend(node for node, stays, _ in block if not (stays or node in kept_nodes))
            self.relationships.extend(
                each for _, _, left in block for each in left if each not in kept_relationships
            )

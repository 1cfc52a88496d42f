"""The ``GnCommunity`` nodes, their members and the links between them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from neo4j import Transaction

from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.connectors.neo4j.names import COMMUNITY, LINKED_TO, MEMBER_OF, Owner
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter

Properties = dict[str, Any]

_OWN = f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}})"
_ENDS = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"


@dataclass(frozen=True)
class CommunityGraph:
    """Communities by id, each member's community by element id, and links by pair of ids."""

    communities: Mapping[int, Properties]
    members: Mapping[str, int]
    links: Mapping[tuple[int, int], Properties]

    @classmethod
    def of(cls, partition: Partition, owner: Owner, members: Mapping[str, int]) -> Self:
        figures = partition.figures
        columns = {field.name: getattr(figures, field.name).tolist() for field in fields(figures)}
        communities = {
            community: {**owner.parameters, "community": community}
            | {name: column[label] for name, column in columns.items()}
            for label, community in enumerate(partition.ids.tolist())
            if community != NO_LABEL
        }
        return cls(communities, members, _links(partition))

    @property
    def counts(self) -> tuple[int, int, int]:
        return len(self.communities), len(self.members), len(self.links)


NO_COMMUNITIES = CommunityGraph({}, {}, {})


def _links(partition: Partition) -> dict[tuple[int, int], Properties]:
    graph = partition.graph
    ends = partition.node_ids[np.column_stack((graph.sources, graph.targets))]
    between = (ends[:, 0] != ends[:, 1]) & (ends != NO_LABEL).all(axis=1)
    ends = ends[between] if graph.directed else np.sort(ends[between])
    pairs, pair_of, counts = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    weights = np.bincount(pair_of, graph.strengths[between], len(pairs))
    return {
        (tail, head): {"edges": count, "weight": weight}
        for (tail, head), count, weight in zip(
            pairs.tolist(), counts.tolist(), weights.tolist(), strict=True
        )
    }


class CommunityChanges:
    """The difference between a job's community nodes and the wanted ones."""

    def __init__(self, transaction: Transaction, owner: Owner, wanted: CommunityGraph) -> None:
        self._kept: dict[int, str] = {}
        self._updated: list[tuple[str, Properties]] = []
        self._deleted: list[str] = []
        self._unlinked: list[str] = []
        self._relinked: list[tuple[str, Properties]] = []
        self._communities = dict(wanted.communities)
        self._members = dict(wanted.members)
        self._links = dict(wanted.links)
        self._compare_communities(transaction, owner)
        self._compare_relationships(transaction, owner)

    @property
    def size(self) -> int:
        changed = len(self._updated) + len(self._deleted)
        changed += len(self._unlinked) + len(self._relinked)
        return changed + len(self._communities) + len(self._members) + len(self._links)

    def apply(self, writer: BatchWriter) -> None:
        """Change in place what stays, so that it keeps any properties the user gave it."""
        by_id = "MATCH ()-[r]->() WHERE elementId(r) = row[0]"
        writer.each_line(f"{by_id} DELETE r", self._unlinked)
        writer.each(f"{by_id} SET r += row[1]", self._relinked)
        writer.each("MATCH (c) WHERE elementId(c) = row DETACH DELETE c", self._deleted)
        writer.each("MATCH (c) WHERE elementId(c) = row[0] SET c += row[1]", self._updated)
        created = writer.each(
            f"CREATE (c:{COMMUNITY}) SET c = row RETURN collect([c.community, elementId(c)])",
            list(self._communities.values()),
        )
        ids = self._kept | dict(created)
        writer.each_line(
            f"{_ENDS} CREATE (a)-[:{MEMBER_OF}]->(b)",
            (f"{node} {ids[community]}" for node, community in self._members.items()),
        )
        writer.each(
            f"{_ENDS} CREATE (a)-[r:{LINKED_TO}]->(b) SET r = row[2]",
            ((ids[tail], ids[head], values) for (tail, head), values in self._links.items()),
        )

    def _compare_communities(self, transaction: Transaction, owner: Owner) -> None:
        """Leave in ``_communities`` only those that are still to be created."""
        statement = f"{_OWN} RETURN elementId(c), properties(c)"
        for node, held in transaction.run(statement, owner.parameters):
            wanted = self._communities.pop(held.get("community"), None)
            if wanted is None:
                self._deleted.append(node)
                continue
            self._kept[wanted["community"]] = node
            if changed := {name: new for name, new in wanted.items() if held.get(name) != new}:
                self._updated.append((node, changed))

    def _compare_relationships(self, transaction: Transaction, owner: Owner) -> None:
        """Likewise for ``_members`` and ``_links``."""
        community_of = {node: community for community, node in self._kept.items()}
        returned = "RETURN elementId(r), elementId(c), elementId(other)"
        members = f"{_OWN}<-[r:{MEMBER_OF}]-(other) {returned}"
        for relationship, node, member in transaction.run(members, owner.parameters):
            if self._members.get(member, NO_LABEL) == community_of.get(node):
                del self._members[member]
            else:
                self._unlinked.append(relationship)
        links = f"{_OWN}-[r:{LINKED_TO}]->(other) {returned}, properties(r)"
        for relationship, tail, head, held in transaction.run(links, owner.parameters):
            pair = community_of.get(tail, NO_LABEL), community_of.get(head, NO_LABEL)
            wanted = self._links.pop(pair, None)
            if wanted is None:
                self._unlinked.append(relationship)
            elif not wanted.items() <= held.items():
                self._relinked.append((relationship, wanted))

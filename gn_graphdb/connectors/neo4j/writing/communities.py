"""The ``GnCommunity`` nodes, their members and the links between them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from neo4j import Transaction

from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.connectors.neo4j.names import COMMUNITY, LINKED_TO, MEMBER_OF, Owner
from gn_graphdb.connectors.neo4j.writing.attachments import (
    FIGURES,
    LINK_FIGURES,
    Attachments,
    is_attached_to,
)
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter
from gn_graphdb.connectors.writing import ATTACHMENTS, Rows

Properties = dict[str, Any]

_OWN = f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}})"
_ENDS = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"


class _Attached(NamedTuple):
    """An element of ours that has attachments."""

    key: str
    """The community, and for a relationship also its other end."""
    text: str
    is_unwanted: bool


@dataclass(frozen=True)
class CommunityGraph:
    """Communities by id, each member's community by element id, and links by pair of ids."""

    communities: Mapping[int, Properties]
    members: Mapping[str, int]
    links: Mapping[tuple[int, int], Properties]

    @classmethod
    def of(cls, partition: Partition, owner: Owner, members: Mapping[str, int]) -> Self:
        figures = partition.figures
        columns = {name: getattr(figures, name).tolist() for name in FIGURES}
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
    """The difference between a job's community nodes and the wanted ones.

    Attributes:
        rows: The attachments, for the planner. Those of elements that a run removes are items.
    """

    def __init__(
        self,
        transaction: Transaction,
        owner: Owner,
        attachments: Attachments,
        wanted: CommunityGraph | None,
    ) -> None:
        """With no ``wanted`` graph the job is leaving, and keeps what has attachments."""
        self._attachments = attachments
        self._is_run = wanted is not None
        wanted = wanted or NO_COMMUNITIES
        self._kept: dict[int, str] = {}
        self._updated: list[tuple[str, Properties]] = []
        self._deleted: list[str] = []
        self._unlinked: list[str] = []
        self._relinked: list[tuple[str, Properties]] = []
        self._communities = dict(wanted.communities)
        self._members = dict(wanted.members)
        self._links = dict(wanted.links)
        self._attached: list[_Attached] = []
        self._compare_communities(transaction, owner)
        self._compare_relationships(transaction, owner)
        self.rows = self._rows()

    @property
    def size(self) -> int:
        changed = len(self._updated) + len(self._deleted)
        changed += len(self._unlinked) + len(self._relinked)
        return changed + len(self._communities) + len(self._members) + len(self._links)

    def apply(self, writer: BatchWriter, saved: Collection[str]) -> set[str]:
        """Make the changes, and return those of the ``saved`` attachments that are now removed.

        An element stays if it has any other attachments. One that stays is changed in place.
        """
        removed = self._delete(writer, saved)
        by_id = "MATCH ()-[r]->() WHERE elementId(r) = row[0]"
        writer.each(f"{by_id} SET r += row[1]", self._relinked)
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
        return removed

    def _delete(self, writer: BatchWriter, saved: Collection[str]) -> set[str]:
        """Lock what is to go, look at its attachments again, and delete it if they are saved."""
        attachments, by_id = self._attachments, "MATCH ()-[r]->() WHERE elementId(r) = row[0]"
        no_figures = f"SET r += {{{', '.join(f'{name}: null' for name in LINK_FIGURES)}}}"
        attached = writer.each_line(
            f"{by_id} SET r.edges = r.edges WITH r, row WHERE {is_attached_to('r')} "
            f"WITH r, row, CASE WHEN r:{MEMBER_OF} THEN [endNode(r), startNode(r)] "
            "ELSE [startNode(r), endNode(r)] END AS ends WITH r, row, ends[0] AS c, ends[1] AS o "
            f"RETURN collect([row[0], {attachments.of_relationship}])",
            self._unlinked,
        )
        texts = {id_: attachments.relationship_text(described) for id_, described in attached}
        spared = {id_ for id_, text in texts.items() if text not in saved}
        writer.each_line(f"{by_id} DELETE r", (id_ for id_ in self._unlinked if id_ not in spared))
        writer.each_line(f"{by_id} AND r:{LINKED_TO} {no_figures}", spared)
        by_id = "MATCH (c) WHERE elementId(c) = row[0]"
        rows, removed = [], {text for id_, text in texts.items() if id_ not in spared}
        for id_, described in writer.each_line(
            f"{by_id} SET c += $no_figures RETURN collect([row[0], {attachments.of_node}])",
            self._deleted,
            no_figures=dict.fromkeys(FIGURES),
        ):
            if (text := attachments.node_text(described)) is None or text in saved:
                rows.append((id_, text or "", len(described[2]), len(described[3])))
        return removed | set(
            writer.each(
                f"{by_id} AND size(keys(c)) <= row[2] + 3 AND COUNT {{ (c)--() }} <= row[3] "
                "DETACH DELETE c RETURN collect(row[1])",
                rows,
            )
        )

    def _compare_communities(self, transaction: Transaction, owner: Owner) -> None:
        """Leave in ``_communities`` only those that are still to be created."""
        figures = ", ".join(f".{name}" for name in FIGURES)
        statement = f"{_OWN} RETURN elementId(c), c {{{figures}}}, {self._attachments.of_node}"
        for node, held, described in transaction.run(statement, owner.parameters):
            community = described[0]
            wanted = self._communities.pop(community, None) if type(community) is int else None
            if text := self._attachments.node_text(described):
                self._attached.append(_Attached(f"{community}", text, wanted is None))
            if wanted is None:
                self._deleted.append(node)
                continue
            self._kept[community] = node
            if changed := {name: wanted[name] for name in FIGURES if held[name] != wanted[name]}:
                self._updated.append((node, changed))

    def _compare_relationships(self, transaction: Transaction, owner: Owner) -> None:
        """Likewise for ``_members`` and ``_links``."""
        community_of = {node: community for community, node in self._kept.items()}
        described = f"CASE WHEN {is_attached_to('r')} THEN {self._attachments.of_relationship} END"
        returned = f"RETURN elementId(r), elementId(c), elementId(o), {described}"
        members = f"{_OWN}<-[r:{MEMBER_OF}]-(o) {returned}"
        for id_, node, member, attached in transaction.run(members, owner.parameters):
            is_wanted = self._members.get(member, NO_LABEL) == community_of.get(node)
            if is_wanted:
                del self._members[member]
            self._note(id_, is_wanted, attached, member)
        links = f"{_OWN}-[r:{LINKED_TO}]->(o) {returned}, r {{.edges, .weight}}, o.community"
        for id_, tail, head, attached, held, other in transaction.run(links, owner.parameters):
            pair = community_of.get(tail, NO_LABEL), community_of.get(head, NO_LABEL)
            wanted = self._links.pop(pair, None)
            if wanted is not None and wanted != held:
                self._relinked.append((id_, wanted))
            self._note(id_, wanted is not None, attached, other)

    def _note(self, id_: str, is_wanted: bool, attached: list[Any] | None, end: object) -> None:
        if not is_wanted:
            self._unlinked.append(id_)
        if attached is not None:
            text = self._attachments.relationship_text(attached)
            self._attached.append(_Attached(f"{attached[0]} {end}", text, not is_wanted))

    def _rows(self) -> Rows:
        """List what has attachments, and what is about to be made and may get saved ones back."""
        made = [
            *map(str, self._communities),
            *(f"{tail} {head}" for tail, head in self._links),
            *(f"{community} {node}" for node, community in self._members.items()),
        ]
        keys, texts, is_doomed = (
            zip(*self._attached, strict=True) if self._attached else ((), (), ())
        )
        items = [0 if each and self._is_run else -1 for each in is_doomed] + [-1] * len(made)
        values = {ATTACHMENTS.name: [*texts, *[None] * len(made)]}
        return Rows([*keys, *made], items, values, ATTACHMENTS.on)

"""Changing the ``GnCommunity`` nodes, their members and their links, only where they differ."""

from collections.abc import Collection
from typing import Any, NamedTuple

from neo4j import Transaction

from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.connectors.neo4j.names import CHILD_OF, COMMUNITY, LINKED_TO, MEMBER_OF, Owner
from gn_graphdb.connectors.neo4j.writing.attachments import (
    DETAILS,
    FIGURES,
    LINK_FIGURES,
    WRITTEN,
    Attachments,
    is_attached_to,
    is_our_detail,
)
from gn_graphdb.connectors.neo4j.writing.community_graph import (
    NO_COMMUNITIES,
    CommunityGraph,
    Properties,
)
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter
from gn_graphdb.connectors.writing import ATTACHMENTS, Rows

_OWN = f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}})"
_ENDS = "MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1]"


class _Attached(NamedTuple):
    """An element of ours that has attachments."""

    key: str
    """The community, and for a relationship also its other end."""
    text: str
    is_unwanted: bool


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
        self._redetailed: list[tuple[str, Properties]] = []
        self._deleted: list[str] = []
        self._unlinked: list[str] = []
        self._relinked: list[tuple[str, Properties]] = []
        self._communities = dict(wanted.communities)
        self._members = {community: set(each) for community, each in wanted.members.items()}
        self._links = dict(wanted.links)
        self._attached: list[_Attached] = []
        self._compare_communities(transaction, owner)
        self._compare_relationships(transaction, owner)
        self.rows = self._rows()

    @property
    def size(self) -> int:
        changed = len(self._updated) + len(self._redetailed) + len(self._deleted)
        changed += len(self._unlinked) + len(self._relinked)
        changed += sum(map(len, self._members.values()))
        return changed + len(self._communities) + len(self._links)

    def apply(self, writer: BatchWriter, saved: Collection[str]) -> set[str]:
        """Make the changes, and return those of the ``saved`` attachments that are now removed.

        An element stays if it has any other attachments. One that stays is changed in place.
        """
        removed = self._delete(writer, saved)
        by_id = "MATCH ()-[r]->() WHERE elementId(r) = row[0]"
        writer.each(f"{by_id} SET r += row[1]", self._relinked)
        by_id = "MATCH (c) WHERE elementId(c) = row[0]"
        writer.each(f"{by_id} SET c += row[1]", self._updated)
        writer.each(f"{by_id} {_setting_details('row[1]')}", self._redetailed)
        created = writer.each(
            f"CREATE (c:{COMMUNITY}) SET c = row RETURN collect([c.community, elementId(c)])",
            list(self._communities.values()),
        )
        ids = self._kept | dict(created)
        writer.each_line(
            f"{_ENDS} CREATE (a)-[:{MEMBER_OF}]->(b)",
            (f"{node} {ids[at]}" for at, nodes in self._members.items() for node in nodes),
        )
        for type_ in (LINKED_TO, CHILD_OF):
            writer.each(
                f"{_ENDS} CREATE (a)-[r:{type_}]->(b) SET r = row[2]",
                ((ids[a], ids[b], each) for (of, a, b), each in self._links.items() if of == type_),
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
            f"{by_id} SET c += $nothing {_setting_details('$nothing')} "
            f"RETURN collect([row[0], {attachments.of_node}])",
            self._deleted,
            nothing=dict.fromkeys(FIGURES),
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
        figures = ", ".join(f".{name}" for name in (*FIGURES, *DETAILS, WRITTEN))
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
            if changed := [name for name in FIGURES if held[name] != wanted.get(name)]:
                self._updated.append((node, {name: wanted.get(name) for name in changed}))
            lacks_one = any(held[name] is None for name in DETAILS if name in wanted)
            if lacks_one or held[WRITTEN] != wanted.get(WRITTEN):
                self._redetailed.append((node, wanted))

    def _compare_relationships(self, transaction: Transaction, owner: Owner) -> None:
        """Likewise for ``_members`` and ``_links``."""
        community_of = {node: community for community, node in self._kept.items()}
        described = f"CASE WHEN {is_attached_to('r')} THEN {self._attachments.of_relationship} END"
        # The driver decodes one text several times faster than a list.
        members = (
            f"{_OWN}<-[r:{MEMBER_OF}]-(o) "
            f"RETURN elementId(r) + ' ' + elementId(c) + ' ' + elementId(o), {described}"
        )
        for line, attached in transaction.run(members, owner.parameters):
            id_, node, member = line.split(" ")
            lacking = self._members.get(community_of.get(node, NO_LABEL), set())
            self._note(id_, member in lacking, attached, member)
            lacking.discard(member)
        links = (
            f"{_OWN}-[r:{LINKED_TO}|{CHILD_OF}]->(o) RETURN elementId(r), type(r), elementId(c), "
            f"elementId(o), {described}, r {{.edges, .weight}}, o.community"
        )
        for id_, type_, *ends, attached, held, other in transaction.run(links, owner.parameters):
            tail, head = (community_of.get(each, NO_LABEL) for each in ends)
            wanted = self._links.pop((type_, tail, head), None)
            if wanted and wanted != held:
                self._relinked.append((id_, wanted))
            self._note(id_, wanted is not None, attached, _link_end(type_, other))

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
            *(f"{tail} {_link_end(type_, head)}" for type_, tail, head in self._links),
            *(f"{at} {node}" for at, nodes in self._members.items() for node in nodes),
        ]
        keys, texts, is_doomed = (
            zip(*self._attached, strict=True) if self._attached else ((), (), ())
        )
        items = [0 if each and self._is_run else -1 for each in is_doomed] + [-1] * len(made)
        values = {ATTACHMENTS.name: [*texts, *[None] * len(made)]}
        return Rows([*keys, *made], items, values, ATTACHMENTS.on)


def _link_end(type_: str, community: object) -> str:
    """Return how the key of a link's attachments names its far end."""
    return f"in {community}" if type_ == CHILD_OF else f"{community}"


def _setting_details(wanted: str) -> str:
    """Return the clauses that give ``c`` the details in a map, where the user has set none."""
    clauses = (
        f"SET c.{name} = CASE WHEN c.{name} IS NULL OR {is_our_detail('c', repr(name))} "
        f"THEN {wanted}.{name} ELSE c.{name} END"
        for name in DETAILS
    )
    return f"{' '.join(clauses)} SET c.{WRITTEN} = {wanted}.{WRITTEN}"

"""One scan of a job's properties and community nodes, and the write that follows it."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from itertools import compress
from typing import TypeVar

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.connection import NO_TIMEOUT, Connection
from gn_graphdb.connectors.neo4j.names import RELATIONSHIP_PROPERTIES, Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import (
    LabelScope,
    QueryScope,
    Scope,
    ValueScope,
)
from gn_graphdb.connectors.neo4j.writing import marks, matching
from gn_graphdb.connectors.neo4j.writing.attachments import Attachments
from gn_graphdb.connectors.neo4j.writing.checksum import expected_checksum
from gn_graphdb.connectors.neo4j.writing.communities import CommunityChanges
from gn_graphdb.connectors.neo4j.writing.community_graph import NO_COMMUNITIES, CommunityGraph
from gn_graphdb.connectors.neo4j.writing.marks import OWN_JOB, Marks, Properties, names_on
from gn_graphdb.connectors.neo4j.writing.properties import NODE, RELATIONSHIP, PropertyWrites
from gn_graphdb.connectors.neo4j.writing.settled import read_unsettled
from gn_graphdb.connectors.neo4j.writing.survey import FoundNodes, FoundRelationships, Survey
from gn_graphdb.connectors.neo4j.writing.writer import Application, BatchWriter, Guard
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import (
    ATTACHMENTS,
    Changes,
    Rows,
    Scan,
    ScanRequest,
    StaleScanError,
)

T = TypeVar("T")
Resolve = Callable[[Transaction], tuple[Scope, NodeKey]]
"""Finds the job's selection and its key."""


class Neo4jScan(Scan):
    """It keeps the transaction that it reads in open until it is closed, holding no lock.

    The server gives a deleted element's id to a new one only after every transaction that was open
    at the time has ended. So the scanned element ids stay true.
    """

    def __init__(
        self,
        connection: Connection,
        job: Job,
        owner: Owner,
        resolve: Resolve,
        request: ScanRequest,
        guard: Guard,
    ) -> None:
        self._connection = connection
        self._job = job
        self._owner = owner
        self._resolve = resolve
        self._request = request
        self._guard = guard
        self._open = ExitStack()
        self._nodes: dict[Rows, FoundNodes] = {}
        self._relationships: dict[Rows, FoundRelationships] = {}
        """In both, the selected ones come first."""
        self._settled: list[Rows] = []
        """The selected nodes that were not read, because they are known to be right."""
        self._yielding: list[str] = []

    def selected(self) -> Sequence[Rows]:
        def read() -> list[Rows]:
            with ExitStack() as stack:
                transaction = self._connection.transaction(write=True, timeout=NO_TIMEOUT)
                self._transaction = stack.enter_context(transaction)
                rows = self._read_selection()
                self._open = stack.pop_all()
                return rows

        return self._connection.retrying(read)

    def others(self) -> Sequence[Rows]:
        return () if len(self._nodes) > 1 else self._once(self._read_others)

    def compare_and_set(self, changes: Sequence[Changes]) -> Sequence[Collection[int]]:
        self._writes = {rows: self._property_writes(rows, changes) for rows in self._elements}
        self._changes, self._failed_texts = changes, set[str]()
        parameters = self._owner.parameters
        application = Application(self._connection, self._transaction, parameters, self._guard)
        self._once(lambda: application.apply(self))
        self.vanished = len(next(iter(self._writes.values())).vanished)
        failures = {rows: iter(writes.failures()) for rows, writes in self._writes.items()}
        return [
            next(failures[each.rows])
            if each.rows in failures
            else [at for at, old, new in each if (old or new) in self._failed_texts]
            for each in changes
        ]

    def close(self) -> None:
        self._open.close()

    @property
    def size(self) -> int:
        """How many nodes and relationships change."""
        return sum(each.size for each in self._writes.values()) + self._communities.size

    def apply(self, writer: BatchWriter) -> None:
        """Markers go on first and come off last, so they cover all that a batch has left."""
        publication = self._request.publication
        if publication is None:
            writer.each(f"MATCH {OWN_JOB} SET job.complete = row", [False])
        else:
            before, after = self._job_records(publication)
            # Two runs of release 0.1.0 could each create the node.
            writer.each(
                f"MERGE {OWN_JOB} SET job += row WITH collect(job) AS jobs "
                "FOREACH (repeated IN tail(jobs) | DETACH DELETE repeated)",
                [before],
            )
        for writes in self._writes.values():
            writes.apply(writer)
        marker = f"n.{self._owner.marker}"
        for rows, found in self._nodes.items() if publication or self.is_leaving else ():
            writer.each_line(
                f"MATCH (n) WHERE elementId(n) = row[0] AND {marker} = $job SET {marker} = null",
                compress(found.ids, self._has_marker(found) & (np.asarray(rows.items) < 0)),
            )
        self._apply_to_communities(writer)
        if publication is not None:
            writer.each(f"MATCH {OWN_JOB} SET job += row, job.written_at = datetime()", [after])
        elif self.is_leaving:
            writer.each(f"MATCH {OWN_JOB} DETACH DELETE job", [None])

    @property
    def _elements(self) -> list[Rows]:
        return [*self._nodes, *self._relationships]

    def _once(self, action: Callable[[], T]) -> T:
        """Call an action that needs the open transaction, and so cannot simply be repeated."""
        attempts: list[None] = []

        def attempt() -> T:
            if attempts:
                raise StaleScanError(
                    f"Neo4j at {self._connection.address.shown} was busy or could not be reached. "
                    "Run again when it is back; that run finishes any write-back."
                )
            attempts.append(None)
            with ExitStack() as stack:
                stack.enter_context(self._open)  # which hangs up if the action is interrupted
                result = action()
                stack.pop_all()
                return result

        return self._connection.retrying(attempt)

    def _read_selection(self) -> list[Rows]:
        transaction, request, owner = self._transaction, self._request, self._owner
        scope, key = self._resolve(transaction)
        jobs = marks.described_jobs(transaction, owner.prefix)
        by_job = {name: Marks.of(recorded) for name, recorded in jobs.items()}
        self._marks = by_job[owner.job] = Marks.of(jobs.get(owner.job, {}), self._job.type)
        # What a marked node holds of a field that the job no longer offers must be found too.
        recorded = [each for each in by_job.values() if each.recorded]
        on_nodes = [
            *names_on("nodes", request.fields),
            *(n for m in recorded for n in m.node_properties),
        ]
        on_edges = names_on("edges", request.fields)
        if self._marks.recorded and self._marks.types != () and not request.leaves_edges:
            on_edges += RELATIONSHIP_PROPERTIES
        survey = Survey(
            transaction, owner, key, [*dict.fromkeys(on_nodes)], [*dict.fromkeys(on_edges)]
        )
        condition = None
        if request.graph is None:
            # Values may be saved of nodes that have since left the selection and lost the marker.
            # Where an element id is the key, only the marker says that it is still the same node.
            scope = matching.hinted_scope(request.hints) or scope
            if not key.parts or isinstance(scope, ValueScope):
                condition = f"n.{owner.marker} = $job"
        found = None
        if not (on_edges or self._job.community_nodes):  # which need the element id of every node
            found = read_unsettled(survey, scope, request, self._marks)
        nodes, relationships, self._settled = found or (*survey.selected(scope, condition), [])
        if request.graph is None:
            matching.forget_strangers(nodes, owner.job)
        items = self._graph_nodes(nodes, scope, key)
        self._scope, self._attachments = scope, Attachments(owner, key)
        self._maker = matching.RowMaker(survey, request, owner.job, by_job, bool(key.parts))
        self._nodes = {self._maker.nodes(nodes, items): nodes}
        self._relationships = {
            self._maker.relationships(relationships, request.graph): relationships
        }
        if self._maker.is_unknown_write:
            self._read_others()
        self._wanted = self._community_graph(nodes, items)
        self._communities = CommunityChanges(transaction, owner, self._attachments, self._wanted)
        return [*self._elements, *self._settled, self._communities.rows]

    def _read_others(self) -> list[Rows]:
        selected = next(iter(self._relationships.values()))
        nodes, relationships = self._maker.survey.others(
            self._scope, selected, self._marks.has_left_edges
        )
        rows = [self._maker.nodes(nodes), self._maker.relationships(relationships)]
        self._nodes[rows[0]], self._relationships[rows[1]] = nodes, relationships
        return rows

    def _graph_nodes(self, nodes: FoundNodes, scope: Scope, key: NodeKey) -> Ints:
        """Return each node's number in the graph. Refuses nodes that are still another job's."""
        graph, items = self._request.graph, matching.graph_nodes(nodes, key, self._request)
        if graph is not None and not key.parts and isinstance(scope, LabelScope | QueryScope):
            pairs = matching.row_ends(self._transaction, scope, nodes.ids)
            is_thinned = self._job.min_weight is not None or self._job.tenant is not None
            items = np.where(matching.keeps_its_edges(graph, items, pairs, is_thinned), items, -1)
        self._yielding = matching.refuse_taken(self._transaction, self._owner, nodes, items)
        return items

    def _community_graph(self, nodes: FoundNodes, items: Ints) -> CommunityGraph | None:
        publication = self._request.publication
        if self._request.graph is None:
            return None
        if not self._job.community_nodes:
            return NO_COMMUNITIES
        if publication is None:  # which communities will go is not known yet
            return None
        return CommunityGraph.of(publication, self._owner, self._job.tiers, nodes.ids, items)

    def _has_marker(self, found: FoundNodes) -> Bools:
        return np.fromiter((each == self._owner.job for each in found.markers), np.bool_)

    def _property_writes(self, rows: Rows, changes: Sequence[Changes]) -> PropertyWrites:
        own = [each for each in changes if each.rows is rows]
        if rows in self._relationships:
            nowhere = np.zeros(len(rows.keys), np.bool_)
            return PropertyWrites(
                self._owner, RELATIONSHIP, self._relationships[rows].ids, own, nowhere
            )
        found = self._nodes[rows]
        to_mark = (np.asarray(rows.items) >= 0) & ~self._has_marker(found)
        return PropertyWrites(self._owner, NODE, found.ids, own, to_mark, self._yielding)

    def _apply_to_communities(self, writer: BatchWriter) -> None:
        pairs = [pair[1:] for each in self._changes if each.field == ATTACHMENTS for pair in each]
        saved = {str(old) for old, _ in pairs if old is not None}
        self._failed_texts = saved - self._communities.apply(writer, saved)
        if texts := [str(new) for old, new in pairs if new and old not in self._failed_texts]:
            found = next(iter(self._nodes.values()))
            by_key = {key: id_ for key, id_ in zip(found.keys, found.ids, strict=True) if key}
            makes_ends = self._request.publication is None
            self._failed_texts |= self._attachments.put_back(writer, texts, by_key, makes_ends)

    def _job_records(self, publication: Publication) -> tuple[Properties, Properties]:
        """Return what the ``GnJob`` says while the write is unfinished, and afterwards."""
        fields = list(self._request.wanted)
        node_rows, nodes = next(iter(self._nodes.items()))
        edge_rows, edges = next(iter(self._relationships.items()))
        position_of = np.full(len(self._maker.survey.numbers), -1)
        position_of[self._maker.survey.numbers.of(nodes.ids)] = np.arange(len(nodes.ids))
        on_edges = names_on("edges", fields) if self._scope.relationships else []
        groups = [node_rows, *self._settled]
        checksum = expected_checksum(
            {
                name: Values.joined(self._afterwards(rows, name) for rows in groups)
                for name in names_on("nodes", fields)
            },
            np.concatenate([rows.items for rows in groups]) >= 0,
            {name: self._afterwards(edge_rows, name) for name in on_edges},
            position_of[np.stack([edges.starts, edges.ends])],
            (self._wanted or NO_COMMUNITIES).counts,
        )
        leaves_edges = self._request.leaves_edges
        types = sorted(self._job.type or edges.type_names) if on_edges else []
        types = list(self._marks.types or ()) if leaves_edges else types
        before = self._marks.while_writing(publication, self._job, names_on("nodes", fields), types)
        return before, {
            **marks.figures(publication, self._job, leaves_edges),
            **marks.layout(self._job, fields),
            "types": types,
            "checksum": list(checksum),
            "complete": True,
        }

    def _afterwards(self, rows: Rows, name: str) -> Values:
        values = Values.of(rows.values[name])
        for each in self._changes:
            if each.rows is rows and each.field.name == name:
                changed = np.full(len(values), -1)
                changed[each.positions] = np.arange(len(each))
                values = values.replaced(changed >= 0, each.new.at(changed))
        return values

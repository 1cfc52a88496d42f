"""The ``Target`` of a Neo4j job."""

import json
from collections.abc import Collection, Sequence

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import NO_LABEL, Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import (
    COMMUNITY,
    COMMUNITY_ID,
    RELATIONSHIP_PROPERTIES,
    Owner,
)
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import QueryScope, Scope, ValueScope
from gn_graphdb.connectors.neo4j.writing.checksum import Checksum, measure_checksum
from gn_graphdb.connectors.neo4j.writing.lease import LockNodes
from gn_graphdb.connectors.neo4j.writing.marks import (
    Marks,
    described_jobs,
    hierarchy_run,
    layout,
    names_on,
    refuse_owned,
)
from gn_graphdb.connectors.neo4j.writing.matching import graph_nodes, refuse_taken
from gn_graphdb.connectors.neo4j.writing.privileges import check_privileges
from gn_graphdb.connectors.neo4j.writing.property_text import as_value
from gn_graphdb.connectors.neo4j.writing.released import released_rows
from gn_graphdb.connectors.neo4j.writing.scan import Neo4jScan, Resolve
from gn_graphdb.connectors.neo4j.writing.settled import SettledNodes
from gn_graphdb.connectors.neo4j.writing.survey import Survey
from gn_graphdb.connectors.values import Value, Values
from gn_graphdb.connectors.writing import (
    Field,
    InheritedIds,
    Rows,
    Scan,
    ScanRequest,
    Target,
    TargetIdentity,
)
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

_MOST_IDS = 2**40  # a higher one was set by hand, and would overflow when ids are matched


class Neo4jTarget(Target):
    """The properties with one prefix, the ``GnJob`` and any community nodes.

    ``graph`` is what was just read, if anything.
    """

    def __init__(
        self,
        connection: Connection,
        job: Job,
        job_name: str,
        key: NodeKey,
        resolve: Resolve,
        graph: Graph | None,
    ) -> None:
        self._connection = connection
        self._job = job
        self._owner = Owner(job_name, job.prefix)
        self._key = key
        self._resolve = resolve
        self._graph = graph
        self._lock: LockNodes | None = None

    @property
    def description(self) -> str:
        return f"{self._job.prefix}_community in Neo4j"

    def identity(self) -> TargetIdentity:
        parts = self._key.parts
        row_key = [name if len(parts) == 1 else f"{label}.{name}" for label, name in parts]
        row_key = [self._key.tenant, *row_key] if self._key.tenant else row_key
        return TargetIdentity(repr(self._job.prefix), tuple(row_key))

    def takes(self, field: Field) -> bool:
        return True

    def check(self, fields: Sequence[Field], is_first: bool) -> Sequence[str]:
        def check_nodes(transaction: Transaction) -> Scope:
            scope, key = self._resolve(transaction)
            self._check_primary(transaction, scope, key)
            self._check_free(transaction, scope, key)
            return scope

        scope = self._connection.read(check_nodes)
        check_privileges(self._connection, scope, self._job, self._owner, fields)
        return ()

    def scan(self, request: ScanRequest) -> Scan:
        guard = (lambda _: None) if self._lock is None else self._lock.guard
        return Neo4jScan(self._connection, self._job, self._owner, self._resolve, request, guard)

    def lease_records(self, token: str) -> LockNodes:
        self._lock = LockNodes(self._connection, self._owner, token)
        return self._lock

    def shows(self, publication: Publication, fields: Sequence[Field]) -> bool:
        stamp = publication.stamp
        wanted = layout(self._job, fields) | {"run": stamp.run, "token": stamp.token}

        def compare(transaction: Transaction) -> bool:
            marks = self._marks(transaction)
            held = {**marks.recorded, "node_properties": list(marks.node_properties)}
            last = Checksum.recorded_in(held)
            if last is None or any(held.get(name) != value for name, value in wanted.items()):
                return False
            scope, key = self._resolve(transaction)
            summed = [each for each in fields if not (marks.has_left_edges and each.on == "edges")]
            if last != measure_checksum(transaction, scope, self._owner, summed):
                return False
            if names_on("edges", summed) or not (self._job.incremental or self._job.no_edge_values):
                return True
            # Without relationships to tie them down, labels could change places unnoticed.
            ids, keys = publication.partition.node_ids, publication.partition.graph.keys
            labels = {COMMUNITY_ID: Values.of_numbers(ids.astype(np.int64), ids != NO_LABEL)}
            settled = SettledNodes(scope, key, self._owner)
            can_tell, is_same = settled.compare(transaction, keys, labels)
            return is_same or not can_tell

        return self._connection.read(compare)

    def shows_division(self, publication: Publication, known_tokens: Collection[str]) -> bool:
        marks = self._connection.read(self._marks, latest=True)
        return (
            marks.is_whole_write_of(known_tokens)
            and marks.recorded.get("hierarchy_run") == hierarchy_run(publication)
            and bool(marks.recorded.get("no_edge_values")) == self._job.no_edge_values
        )

    def inherited_ids(self, graph: Graph, known_tokens: Collection[str]) -> InheritedIds | None:
        def read(transaction: Transaction) -> InheritedIds | None:
            marks = self._marks(transaction)
            token = marks.recorded.get("token")
            if token in known_tokens or (token is None and known_tokens):
                return None
            ids = self._read_ids(transaction, marks, graph)
            # A job that was removed has left the community nodes that had attachments.
            (left,) = transaction.run(
                f"MATCH (c:{COMMUNITY} {{job: $job, prefix: $prefix}}) "
                f"WHERE 0 <= c.community < {_MOST_IDS} RETURN coalesce(max(c.community), -1)",
                self._owner.parameters,
            ).value()
            first_unused = max(marks.first_unused_id, int(ids.max()) + 1, int(left) + 1)
            return InheritedIds(ids, first_unused) if first_unused else None

        return self._connection.read(read, latest=True)

    def released_names(self) -> Sequence[str]:
        return [f"{self._job.prefix!r} of {self._owner.job!r}"]

    def released_rows(self, spellings: Sequence[str], by_node: bool) -> Sequence[Rows]:
        return self._connection.read(
            lambda tx: released_rows(tx, self._owner, self._key, spellings)
        )

    def released_value(self, name: str, text: str) -> tuple[Field, Value]:
        name, value = name.removeprefix(f"{self._job.prefix}_"), json.loads(text)
        field = Field(name, "edges" if name in RELATIONSHIP_PROPERTIES else "nodes")
        return field, as_value(value) if type(value) in (int, float) else text

    def _marks(self, transaction: Transaction) -> Marks:
        return Marks.of(described_jobs(transaction, self._owner.prefix).get(self._owner.job, {}))

    def _read_ids(self, transaction: Transaction, marks: Marks, graph: Graph) -> Ints:
        (scope, key), held = self._resolve(transaction), f"n.{self._owner.quoted(COMMUNITY_ID)}"
        ids = np.full(graph.node_count, NO_LABEL)
        records = transaction.run(
            f"{scope.nodes} WHERE n.{self._owner.marker} = $job AND {held} IS :: INTEGER "
            f"AND 0 <= {held} < $limit RETURN {key.expression('n')} AS key, {held}",
            job=self._owner.job,
            limit=min(marks.next_community or _MOST_IDS, _MOST_IDS),
        )
        for value, community in records:
            if (node := graph.index.get(key.storable_text(value) or "")) is not None:
                ids[node] = community
        return ids

    def _check_primary(self, transaction: Transaction, scope: Scope, key: NodeKey) -> None:
        """Refuse a ``--write-to`` that has none of the nodes which were read."""
        if self._job.write_to is None or self._graph is None:
            return
        keys = transaction.run(f"{scope.nodes} RETURN {key.expression('n')} AS key")
        is_there = any(key.storable_text(value) in self._graph.index for (value,) in keys)
        keys.consume()
        if not is_there:
            raise InputError(
                f"Neo4j at {self._connection.address.shown} has none of the nodes that were read "
                f"(by {key}). --write-to names the database that the source is a replica of."
            )

    def _check_free(self, transaction: Transaction, scope: Scope, key: NodeKey) -> None:
        """Refuse nodes that are another job's."""
        owner = self._owner
        if not isinstance(scope, ValueScope):
            # A query may be slow, so it is run once more only if the job is new or not alone.
            jobs = described_jobs(transaction, owner.prefix)
            if jobs.keys() != {owner.job} or not isinstance(scope, QueryScope):
                refuse_owned(transaction, owner, scope.nodes)
        elif self._graph is not None:  # only the keys say which nodes are meant
            nodes, _ = Survey(transaction, owner, key, (), ()).selected(scope)
            items = graph_nodes(nodes, key, ScanRequest((), self._graph))
            refuse_taken(transaction, owner, nodes, items)

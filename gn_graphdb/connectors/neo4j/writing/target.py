"""The ``Target`` of a Neo4j job."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import NO_LABEL, Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.base import (
    InheritedIds,
    Preparation,
    Restored,
    SavedValue,
    Target,
    Written,
)
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import COMMUNITY_ID, Owner
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import QueryScope, Scope, ValueScope
from gn_graphdb.connectors.neo4j.writing.checksum import Checksum, measure_checksum
from gn_graphdb.connectors.neo4j.writing.erasing import erase
from gn_graphdb.connectors.neo4j.writing.lock import DatabaseLock
from gn_graphdb.connectors.neo4j.writing.ownership import (
    OwnershipConditions,
    described_jobs,
    refuse_owned,
)
from gn_graphdb.connectors.neo4j.writing.plan import WritePlan, layout, plan_write
from gn_graphdb.connectors.neo4j.writing.privileges import check_privileges
from gn_graphdb.connectors.neo4j.writing.properties import refuse_taken
from gn_graphdb.connectors.neo4j.writing.survey import take_survey
from gn_graphdb.connectors.neo4j.writing.users_values import UsersValues
from gn_graphdb.connectors.neo4j.writing.values import check_levels, node_properties
from gn_graphdb.connectors.neo4j.writing.writer import write
from gn_graphdb.errors import InputError
from gn_graphdb.graph import Graph

_MOST_IDS = 2**40  # a higher one was set by hand, and would overflow when ids are matched


class Neo4jTarget(Target):
    """The properties with one prefix, the ``GnJob`` and any community nodes.

    ``resolve`` finds the job's selection and key, and ``graph`` is what was just read, if anything.
    """

    def __init__(
        self,
        connection: Connection,
        job: Job,
        resolve: Callable[[Transaction], tuple[Scope, NodeKey]],
        graph: Graph | None,
    ) -> None:
        self._connection = connection
        self._job = job
        self._resolve = resolve
        self._graph = graph

    @property
    def description(self) -> str:
        return f"{self._job.prefix}_community in Neo4j"

    def check(self, job_name: str) -> None:
        owner = self._owner(job_name)

        def check_nodes(transaction: Transaction) -> Scope:
            scope, key = self._resolve(transaction)
            self._check_primary(transaction, scope, key)
            self._check_free(transaction, scope, key, owner)
            return scope

        check_privileges(self._connection, self._connection.read(check_nodes), self._job, owner)

    def locked(self, job_name: str) -> DatabaseLock:
        return DatabaseLock(self._connection, self._owner(job_name))

    def shows(self, publication: Publication) -> bool:
        stamp, owner = publication.stamp, self._owner(publication.stamp.job)
        wanted = layout(self._job) | {"run": stamp.run, "token": stamp.token}

        def compare(transaction: Transaction) -> bool:
            ownership = OwnershipConditions.read(transaction, owner)
            held = {**ownership.recorded, "node_properties": list(ownership.node_properties)}
            last = Checksum.recorded_in(held)
            if last is None or any(held.get(name) != value for name, value in wanted.items()):
                return False
            scope, _ = self._resolve(transaction)
            return last == measure_checksum(transaction, scope, owner, ownership.node_properties)

        return self._connection.read(compare)

    def inherited_ids(
        self, job_name: str, graph: Graph, known_tokens: Collection[str]
    ) -> InheritedIds | None:
        def read(transaction: Transaction) -> InheritedIds | None:
            ownership = self._ownership(transaction, self._owner(job_name))
            token = ownership.recorded.get("token")
            if token in known_tokens or (token is None and known_tokens):
                return None
            ids = self._read_ids(transaction, ownership, graph)
            first_unused = max(ownership.first_unused_id, int(ids.max()) + 1)
            return InheritedIds(ids, first_unused) if first_unused else None

        return self._connection.read(read, latest=True)

    def count_users_values(self, job_name: str) -> int:
        return sum(map(len, self._users_values(job_name, self._graph))) if self._graph else 0

    def users_values(self, publication: Publication) -> Sequence[SavedValue]:
        preparation = self.prepare(publication)
        return [*preparation.users_values, *preparation.doubtful_values]

    def prepare(self, publication: Publication) -> Preparation:
        dendrogram = publication.partition.dendrogram
        check_levels(self._job.write_levels, dendrogram.first_level, dendrogram.last_level)
        sure, doubtful = self._users_values(publication.stamp.job, dendrogram.graph)
        return Preparation(publication, sure, doubtful)

    def write(self, publication: Publication, connection: object = None) -> Written:
        owner = self._owner(publication.stamp.job)
        planned: list[Written] = []

        def plan(transaction: Transaction) -> WritePlan:
            selection, ownership = self._resolve(transaction), self._ownership(transaction, owner)
            changes = plan_write(transaction, selection, self._job, ownership, publication)
            planned.append(changes.properties.written)
            return changes

        with self.locked(owner.job) as lock:
            last = write(self._connection, plan, owner.parameters, lock.guard).properties.written
        # A later attempt finds only what the first did not commit.
        return last if len(planned) == 1 else replace(planned[0], missing=last.missing)

    def erase(self, job_name: str) -> Written:
        return Written(cleared=self.restore(job_name, ()).cleared)

    def restore(self, job_name: str, values: Sequence[SavedValue]) -> Restored:
        def read_ownership(transaction: Transaction, owner: Owner) -> OwnershipConditions:
            ownership = self._ownership(transaction, owner)
            # With no record of the types, as after release 0.1.0, these settings last wrote here.
            if ownership.types is None and ownership.recorded.get("complete"):
                return replace(ownership, types=self._job.type or None)
            return ownership

        return erase(self._connection, self._owner(job_name), values, read_ownership)

    def _owner(self, job_name: str) -> Owner:
        return Owner(job_name, self._job.prefix)

    def _ownership(self, transaction: Transaction, owner: Owner) -> OwnershipConditions:
        """Return what the ``GnJob`` records. If it was deleted, the job's settings stand in."""
        ownership = OwnershipConditions.read(transaction, owner)
        if ownership.recorded:
            return ownership
        names = tuple(set(ownership.node_properties) & set(node_properties(self._job)))
        return replace(ownership, node_properties=names, types=self._job.type or None)

    def _users_values(
        self, job_name: str, graph: Graph
    ) -> tuple[list[SavedValue], list[SavedValue]]:
        def find(transaction: Transaction) -> tuple[list[SavedValue], list[SavedValue]]:
            ownership = self._ownership(transaction, self._owner(job_name))
            search = UsersValues(transaction, *self._resolve(transaction), ownership, graph)
            return search.find(node_properties(self._job))

        return self._connection.read(find, latest=True)

    def _read_ids(
        self, transaction: Transaction, ownership: OwnershipConditions, graph: Graph
    ) -> Ints:
        owner, (scope, key) = ownership.owner, self._resolve(transaction)
        ids = np.full(graph.node_count, NO_LABEL)
        records = transaction.run(
            f"{scope.nodes} WHERE n.{owner.marker} = $job "
            f"AND {ownership.has_node_value('n', COMMUNITY_ID)} "
            f"RETURN {key.expression('n')} AS key, n.{owner.quoted(COMMUNITY_ID)}",
            job=owner.job,
        )
        for value, community in records:
            place = graph.index.get(key.storable_text(value) or "")
            if place is not None and 0 <= community < _MOST_IDS:
                ids[place] = community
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

    def _check_free(
        self, transaction: Transaction, scope: Scope, key: NodeKey, owner: Owner
    ) -> None:
        if isinstance(scope, ValueScope):
            if self._graph is not None and key.parts:  # only the keys say which nodes are meant
                survey = take_survey(transaction, scope, key, owner, self._job, self._graph)
                refuse_taken(transaction, owner, survey.nodes)
            return
        # A query may be slow, so it is run once more only if the job is new or not alone.
        jobs = described_jobs(transaction, owner.prefix)
        if jobs.keys() != {owner.job} or not isinstance(scope, QueryScope):
            refuse_owned(transaction, owner, scope.nodes)

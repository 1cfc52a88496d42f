"""Neo4j as the place that a job's results are written back to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from neo4j import Transaction

from gn_graphdb.adapters.base import Target, Written
from gn_graphdb.adapters.neo4j.checksum import Checksum, expected_checksum, measure_checksum
from gn_graphdb.adapters.neo4j.communities import NO_COMMUNITIES, CommunityChanges, CommunityGraph
from gn_graphdb.adapters.neo4j.connection import Connection
from gn_graphdb.adapters.neo4j.names import JOB, Owner
from gn_graphdb.adapters.neo4j.node_key import NodeKey
from gn_graphdb.adapters.neo4j.ownership import OWN_JOB, described_jobs, refuse_owned
from gn_graphdb.adapters.neo4j.properties import PropertyChanges, node_values, relationship_values
from gn_graphdb.adapters.neo4j.scope import LabelScope, Scope, ValueScope
from gn_graphdb.adapters.neo4j.survey import Survey, take_survey
from gn_graphdb.adapters.neo4j.writer import BatchWriter, write
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.graph import Graph


@dataclass(frozen=True)
class _WriteBack:
    properties: PropertyChanges
    communities: CommunityChanges
    description: dict[str, Any] | None
    """The properties of the ``GnJob``; None deletes it."""

    def apply(self, writer: BatchWriter) -> None:
        writer.each(f"MERGE {OWN_JOB} SET job.complete = row", [False])
        self.properties.apply(writer)
        self.communities.apply(writer)
        last = "SET job += row, job.written_at = datetime()"
        writer.each(
            f"MATCH {OWN_JOB} {last if self.description else 'DETACH DELETE job'}",
            [self.description],
        )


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
        owner = Owner(job_name, self._job.prefix)

        def try_writing() -> None:
            with self._connection.transaction(write=True) as never_committed:
                names = (owner.marker, *owner.node_values, *owner.relationship_values)
                values = ", ".join(f"{name}: 0" for name in names)
                never_committed.run(f"CREATE (:{JOB} {{{values}}})").consume()

        self._connection.read(lambda transaction: self._check_nodes(transaction, owner))
        self._connection.retrying(try_writing)

    def shows(self, publication: Publication) -> bool:
        stamp = publication.stamp
        owner = Owner(stamp.job, self._job.prefix)
        wanted = {
            "run": stamp.run,
            "token": stamp.token,
            "complete": True,
            "community_nodes": self._job.community_nodes,
        }

        def compare(transaction: Transaction) -> bool:
            held = described_jobs(transaction, owner.prefix).get(owner.job, {})
            if any(held.get(name) != value for name, value in wanted.items()):
                return False
            scope, _ = self._resolve(transaction)
            return held.get("checksum") == list(measure_checksum(transaction, scope, owner))

        return self._connection.read(compare)

    def write(self, publication: Publication, connection: object = None) -> Written:
        owner = Owner(publication.stamp.job, self._job.prefix)
        first, last = write(
            self._connection, lambda tx: self._plan(tx, owner, publication), owner.parameters
        )
        count = publication.partition.graph.node_count
        # A later attempt finds only what the first did not commit.
        missing = last.properties.written(count).missing
        return replace(first.properties.written(count), missing=missing)

    def erase(self, job_name: str) -> Written:
        owner = Owner(job_name, self._job.prefix)

        def plan(transaction: Transaction) -> _WriteBack:
            properties = PropertyChanges(owner, Survey.nothing(), [], [])
            properties.look_beyond(transaction, last_marked=None)
            return _WriteBack(
                properties, CommunityChanges(transaction, owner, NO_COMMUNITIES), None
            )

        first, _ = write(self._connection, plan, owner.parameters)
        return first.properties.written(node_count=0)

    def _check_nodes(self, transaction: Transaction, owner: Owner) -> None:
        scope, key = self._resolve(transaction)
        if isinstance(scope, ValueScope):
            if self._graph is not None and key.parts:  # only the keys say which nodes are meant
                survey = take_survey(transaction, scope, key, owner, self._graph)
                PropertyChanges(owner, survey, survey.nodes.values, []).refuse_owned(transaction)
            return
        # A query may be slow, so it is run once more only if some other job has written here.
        others = described_jobs(transaction, owner.prefix).keys() - {owner.job}
        if others or isinstance(scope, LabelScope):
            refuse_owned(transaction, owner, scope.nodes)

    def _plan(self, transaction: Transaction, owner: Owner, publication: Publication) -> _WriteBack:
        partition = publication.partition
        survey = take_survey(transaction, *self._resolve(transaction), owner, partition.graph)
        on_nodes = node_values(partition, survey.nodes)
        on_relationships = relationship_values(partition, survey.relationships)
        properties = PropertyChanges(owner, survey, on_nodes, on_relationships)
        properties.refuse_owned(transaction)
        properties.look_beyond(transaction, _last_marked(transaction, owner))
        communities = NO_COMMUNITIES
        if self._job.community_nodes:
            pairs = zip(survey.nodes.ids, on_nodes, strict=True)
            members = {node: community for node, (community, _) in pairs if community is not None}
            communities = CommunityGraph.of(partition, owner, members)
        checksum = expected_checksum(survey, on_nodes, on_relationships, communities.counts)
        return _WriteBack(
            properties,
            CommunityChanges(transaction, owner, communities),
            self._describe(publication, checksum),
        )

    def _describe(self, publication: Publication, checksum: Checksum) -> dict[str, Any]:
        partition = publication.partition
        return {
            "run": publication.stamp.run,
            "token": publication.stamp.token,
            "communities": partition.communities,
            "modularity": partition.modularity,
            "modularity_error": partition.modularity_error,
            "nodes": partition.graph.node_count,
            "edges": partition.graph.edge_count,
            "measure": publication.measure,
            "approximate": publication.approximate,
            "labels": list(self._job.label),
            "community_nodes": self._job.community_nodes,
            "checksum": list(checksum),
            "complete": True,
        }


def _last_marked(transaction: Transaction, owner: Owner) -> tuple[int, int] | None:
    held = described_jobs(transaction, owner.prefix).get(owner.job, {})
    if not held.get("complete") or len(held.get("checksum", ())) != len(Checksum._fields):
        return None
    checksum = Checksum(*held["checksum"])
    return checksum.marked_nodes, checksum.marked_relationships

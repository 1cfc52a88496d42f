"""One write-back, worked out from a survey: the properties, the community nodes, the ``GnJob``."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from neo4j import Transaction

from gn_graphdb.communities.publication import NO_LABEL, Partition, Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.node_key import NodeKey
from gn_graphdb.connectors.neo4j.scope import Scope
from gn_graphdb.connectors.neo4j.writing.checksum import expected_checksum
from gn_graphdb.connectors.neo4j.writing.communities import (
    NO_COMMUNITIES,
    CommunityChanges,
    CommunityGraph,
)
from gn_graphdb.connectors.neo4j.writing.ownership import OWN_JOB, OwnershipConditions
from gn_graphdb.connectors.neo4j.writing.properties import PropertyChanges
from gn_graphdb.connectors.neo4j.writing.survey import FoundNodes, take_survey
from gn_graphdb.connectors.neo4j.writing.values import RunValues, node_properties
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter

Properties = dict[str, Any]


@dataclass(frozen=True)
class WritePlan:
    properties: PropertyChanges
    communities: CommunityChanges
    job_before: Properties
    """What the ``GnJob`` says while the write-back is unfinished."""
    job_after: Properties

    @property
    def size(self) -> int:
        return self.properties.size + self.communities.size

    def apply(self, writer: BatchWriter) -> None:
        # Two runs of release 0.1.0 could each create the node.
        writer.each(
            f"MERGE {OWN_JOB} SET job += row WITH collect(job) AS jobs "
            "FOREACH (repeated IN tail(jobs) | DETACH DELETE repeated)",
            [self.job_before],
        )
        self.properties.apply(writer)
        self.communities.apply(writer)
        writer.each(
            f"MATCH {OWN_JOB} SET job += row, job.written_at = datetime()", [self.job_after]
        )


def plan_write(
    transaction: Transaction,
    selection: tuple[Scope, NodeKey],
    job: Job,
    ownership: OwnershipConditions,
    publication: Publication,
) -> WritePlan:
    """Compare the database with the run."""
    (scope, key), owner, partition = selection, ownership.owner, publication.partition
    values = RunValues.of(partition, job)
    survey = take_survey(transaction, scope, key, owner, job, partition.graph)
    properties = PropertyChanges(ownership, survey, values)
    properties.take_over(transaction, survey)
    properties.find_leftovers(transaction, scope, survey)
    communities = NO_COMMUNITIES
    if job.community_nodes:
        communities = CommunityGraph.of(partition, owner, _members(survey.nodes, partition))
    types = _written_types(transaction, scope, job)
    return WritePlan(
        properties,
        CommunityChanges(transaction, owner, communities),
        _while_writing(ownership, publication, job, types),
        _figures(publication)
        | layout(job)
        | {
            "refined": job.refine,
            "types": types,
            "checksum": list(expected_checksum(survey, values, communities.counts)),
            "complete": True,
        },
    )


def layout(job: Job) -> Properties:
    """Return what the ``GnJob`` records of the settings that shape a write-back."""
    return {
        "labels": list(job.label),
        "community_nodes": job.community_nodes,
        "node_properties": list(node_properties(job)),
        "levels": list(job.write_levels) or None,
    }


def _members(nodes: FoundNodes, partition: Partition) -> dict[str, int]:
    ids = np.append(partition.node_ids, NO_LABEL)[nodes.places]
    return dict(compress(zip(nodes.ids, ids.tolist(), strict=True), ids != NO_LABEL))


def _written_types(transaction: Transaction, scope: Scope, job: Job) -> list[str]:
    if not scope.relationships:
        return []
    found = job.type or transaction.run(f"{scope.relationships} RETURN DISTINCT type(r)").value()
    return sorted(set(found))


def _while_writing(
    ownership: OwnershipConditions, publication: Publication, job: Job, types: list[str]
) -> Properties:
    """Return a record that covers the last run's values and this one's, should it be cut short."""
    names, last_types = ownership.node_properties, ownership.types
    if not ownership.recorded:
        names, last_types = (), ()
    token, ids = publication.stamp.token, publication.partition.ids
    return {
        "complete": False,
        "token": token,
        "details_of": token,
        "node_properties": sorted({*names, *node_properties(job)}),
        "types": None if last_types is None else sorted({*last_types, *types}),
        "next_community": max(ownership.first_unused_id, int(ids.max()) + 1),
    }


def _figures(publication: Publication) -> Properties:
    partition = publication.partition
    return {
        "run": publication.stamp.run,
        "communities": partition.communities,
        "modularity": partition.modularity,
        "modularity_error": partition.modularity_error,
        "level_communities": partition.level,
        "level_modularity": partition.levels.modularity_at(partition.level),
        "nodes": partition.graph.node_count,
        "edges": partition.graph.edge_count,
        "measure": publication.measure,
        "approximate": publication.approximate,
    }

"""What the database itself records of a job: its ``GnJob``, and its name on the nodes.

The journal decides whose a value is. These marks stand in where it cannot know, because the store
is lost, another store's run wrote last, or a node has changed its key.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from neo4j import Transaction

from gn_graphdb.common.arrays import Bools
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.connectors.neo4j.names import (
    COMMUNITY_ID,
    JOB,
    LEVELS,
    MARKER,
    MODULARITY_SHARE,
    Owner,
)
from gn_graphdb.connectors.values import FLOAT, INTEGER, TEXT, Values
from gn_graphdb.connectors.writing import Field
from gn_graphdb.errors import InputError

OWN_JOB = f"(job:{JOB} {{name: $job, prefix: $prefix}})"

Properties = dict[str, Any]

_INTEGER_LIST = re.compile(r"\[-?\d+(, -?\d+)*]")
_LEAST_GAP = 1000


@dataclass(frozen=True)
class Marks:
    """What a ``GnJob`` says that its job has written."""

    recorded: Mapping[str, Any]
    """The properties of the ``GnJob``; none if there is no such node."""
    node_properties: tuple[str, ...] = (COMMUNITY_ID, MODULARITY_SHARE)
    types: tuple[str, ...] | None = None
    """Of the relationships that got values; None if that is not known."""
    next_community: int | None = None

    @classmethod
    def of(cls, recorded: Mapping[str, Any], types: Sequence[str] = ()) -> Self:
        """Read a ``GnJob``. The ``types`` that the job selects stand in where it lists none."""
        # Release 0.1.0 records none of these details, and leaves those of an earlier run standing.
        if not recorded or recorded.get("details_of") != recorded.get("token", ""):
            return cls(recorded, types=tuple(types) or None)
        listed = recorded.get("types")
        names = tuple(recorded.get("node_properties", ()))
        return cls(
            recorded,
            names,
            None if listed is None else tuple(listed),
            recorded.get("next_community"),
        )

    @property
    def has_left_edges(self) -> bool:
        """Whether the last whole write was of a run that left the relationships as they were."""
        return bool(self.recorded.get("left_relationships"))

    @property
    def first_unused_id(self) -> int:
        """No id from this one up has been given out.

        Release 0.1.0 did not record it, but a run gives out at most one id a node. Ten times that
        leaves room for a graph that has shrunk, and for runs that were rolled back.
        """
        if self.next_community is not None or not self.recorded:
            return self.next_community or 0
        most = int(self.recorded.get("run", 1)) * int(self.recorded.get("nodes", 1))
        return max(_LEAST_GAP, int(10 ** (len(str(most)) + 1)))

    def is_whole_write_of(self, tokens: Collection[str]) -> bool:
        """Return whether one of these runs was the last to write, and has finished."""
        return self.recorded.get("token") in tokens and self.recorded.get("complete") is True

    def may_have_written(self, name: str, values: Values) -> Bools:
        """Return which values of a node property are of a kind that the job writes there."""
        if name not in self.node_properties:
            return np.zeros(len(values), np.bool_)
        if name == COMMUNITY_ID:
            is_given_out = self.next_community is None or values.bits < self.next_community
            return np.asarray((values.types == INTEGER) & (values.bits >= 0) & is_given_out)
        if name == MODULARITY_SHARE:
            return np.asarray(values.types == FLOAT)
        return is_integer_list(values) if name == LEVELS else ~values.is_null

    def while_writing(
        self, publication: Publication, job: Job, names: Sequence[str], types: list[str]
    ) -> Properties:
        """Return a record that covers the last run's values too, in case this one is cut short."""
        last_names, last_types = (self.node_properties, self.types) if self.recorded else ((), ())
        token = publication.stamp.token
        ids = publication.details.tree.ids if job.tiers else publication.partition.ids
        return {
            "complete": False,
            "token": token,
            "details_of": token,
            "node_properties": sorted({*last_names, *names}),
            "types": None if last_types is None else sorted({*last_types, *types}),
            "next_community": max(self.first_unused_id, int(ids.max(initial=-1)) + 1),
        }


def is_integer_list(values: Values) -> Bools:
    lists = [number for number, text in values.texts.items() if _INTEGER_LIST.fullmatch(text)]
    return np.asarray((values.types == TEXT) & np.isin(values.bits, np.array(lists, np.int64)))


def names_on(kind: str, fields: Sequence[Field]) -> list[str]:
    return [field.name for field in fields if field.on == kind]


def layout(job: Job, fields: Sequence[Field]) -> Properties:
    """Return what the ``GnJob`` records of the settings that shape a write-back."""
    return {
        "labels": list(job.label),
        "community_nodes": job.community_nodes,
        "node_properties": names_on("nodes", fields),
        "levels": list(job.write_levels) or None,
        "no_edge_values": job.no_edge_values or None,
        "tiers": (job.tiers and job.community_nodes) or None,
    }


def figures(publication: Publication, job: Job, leaves_edges: bool) -> Properties:
    """Return what the ``GnJob`` says of a run. What describes an earlier hierarchy stays."""
    partition = publication.partition
    of_run = {
        "run": publication.stamp.run,
        "communities": partition.communities,
        "modularity": partition.modularity,
        "modularity_error": partition.modularity_error,
        "nodes": partition.graph.node_count,
        "edges": partition.graph.edge_count,
        "measure": publication.measure,
        "approximate": publication.approximate,
        "refined": job.refine or job.incremental,
        "left_relationships": leaves_edges or None,
    }
    if leaves_edges:
        return of_run
    return of_run | {
        "hierarchy_run": hierarchy_run(publication),
        "level_communities": partition.level,
        "level_modularity": partition.levels.modularity_at(partition.level),
    }


def hierarchy_run(publication: Publication) -> int:
    """Return the run that divided the graph, whose removals the relationships show."""
    return publication.hierarchy_run or publication.stamp.run


def described_jobs(transaction: Transaction, prefix: str) -> dict[str, Properties]:
    """Return the properties of each ``GnJob`` that uses the prefix, by name."""
    statement = f"MATCH (job:{JOB} {{prefix: $prefix}}) RETURN job.name, properties(job)"
    return {record[0]: record[1] for record in transaction.run(statement, prefix=prefix)}


def refuse_owned(
    transaction: Transaction, owner: Owner, nodes: str, ids: Sequence[str] = ()
) -> None:
    """Refuse if another job owns any ``n`` that ``nodes`` binds.

    A node that has lost that job's labels is free. Otherwise two jobs that swapped nodes would each
    wait for the other to let go.
    """
    jobs = described_jobs(transaction, owner.prefix)
    for other, labels in transaction.run(
        f"{nodes} WHERE n.{owner.marker} <> $job RETURN DISTINCT n.{owner.marker}, labels(n)",
        job=owner.job,
        ids=ids,
    ):
        if not isinstance(other, str) or other not in jobs:
            raise InputError(
                f"Nodes that {owner.job!r} selects have {owner.prefixed(MARKER)} = {other!r:.80}, "
                "which is not a job that this database knows. That property would name the job "
                "that wrote a node's values, so choose other names with --prefix NAME."
            )
        selected = jobs[other].get("labels")
        if not selected or set(selected) & set(labels):
            raise owned_by(other, owner)


def owned_by(other: object, owner: Owner) -> InputError:
    return InputError(
        f"The job {other!r} already writes {owner.prefix}_community on nodes that {owner.job!r} "
        f"selects. Give this job its own properties with --prefix NAME, pass --no-write-back, or "
        f"pass --job {other!r} if it is the same job."
    )

"""Which values are a job's own, by the markers on the nodes and by what its ``GnJob`` records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from neo4j import Transaction

from gn_graphdb.connectors.neo4j.names import (
    COMMUNITY_ID,
    JOB,
    LEVELS,
    MARKER,
    MODULARITY_SHARE,
    Owner,
    any_of,
)
from gn_graphdb.errors import InputError

OWN_JOB = f"(job:{JOB} {{name: $job, prefix: $prefix}})"

NODE_TYPES = {COMMUNITY_ID: "INTEGER", MODULARITY_SHARE: "FLOAT", LEVELS: "LIST<INTEGER>"}
_RELATIONSHIP_TYPES = ("INTEGER", "FLOAT")
_LEAST_GAP = 1000


@dataclass(frozen=True)
class OwnershipConditions:
    """What a job has written, as conditions in Cypher.

    A value is the job's if its node has the marker, or both ends of its relationship have, and it
    is of a kind that the job wrote there. Any other value is the user's.
    """

    owner: Owner
    recorded: Mapping[str, Any]
    """The properties of its ``GnJob``; none if there is no such node."""
    node_properties: tuple[str, ...] = (COMMUNITY_ID, MODULARITY_SHARE)
    types: tuple[str, ...] | None = None
    """Of the relationships that got values; None if that is not known."""
    next_community: int | None = None

    @classmethod
    def read(cls, transaction: Transaction, owner: Owner) -> Self:
        recorded = described_jobs(transaction, owner.prefix).get(owner.job, {})
        # Release 0.1.0 records none of these details, and leaves those of an earlier run standing.
        if not recorded or recorded.get("details_of") != recorded.get("token", ""):
            return cls(owner, recorded)
        types = recorded.get("types")
        return cls(
            owner,
            recorded,
            tuple(name for name in recorded.get("node_properties", ()) if name in NODE_TYPES),
            None if types is None else tuple(types),
            recorded.get("next_community"),
        )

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

    def has_node_value(self, node: str, name: str) -> str:
        """Return the condition that a property of the node holds a value that a job wrote."""
        if name not in self.node_properties:
            return "false"
        value = f"{node}.{self.owner.quoted(name)}"
        tests = [self._is_marked(node), f"{value} IS :: {NODE_TYPES[name]} NOT NULL"]
        if name == COMMUNITY_ID and self.next_community is not None:
            tests.append(f"0 <= {value} < {int(self.next_community)}")
        return f"({' AND '.join(tests)})"

    def clearing(self, node: str, names: Sequence[str]) -> list[str]:
        """Return the items of a SET that remove the job's values, and no other."""
        values = ((name, f"{node}.{self.owner.quoted(name)}") for name in names)
        return [
            f"{value} = CASE WHEN {self.has_node_value(node, name)} THEN null ELSE {value} END"
            for name, value in values
        ]

    @property
    def is_written_type(self) -> str:
        """The condition that ``r`` has a type that the job may have given values."""
        if self.types is None:
            return "true"
        return f"r{any_of(self.types)}" if self.types else "false"

    @property
    def is_within(self) -> str:
        """The condition that ``r``, from ``n`` to ``m``, is where the job may have written."""
        return f"{self.is_written_type} AND {self._is_marked('n')} AND {self._is_marked('m')}"

    @property
    def has_relationship_values(self) -> str:
        """The condition that ``r``, from ``n`` to ``m``, holds the job's values."""
        return f"({self.is_within} AND {has_pair(self.owner)})"

    def _is_marked(self, node: str) -> str:
        return f"{node}.{self.owner.marker} IS NOT NULL"


def typed_relationship_values(owner: Owner) -> list[tuple[str, str]]:
    """Return each of our properties of ``r``, with the condition that it has our type."""
    pairs = zip(owner.relationship_properties, _RELATIONSHIP_TYPES, strict=True)
    return [(f"r.{name}", f"r.{name} IS :: {kind} NOT NULL") for name, kind in pairs]


def has_pair(owner: Owner) -> str:
    """Return the condition that ``r`` has both values, of our types. We never write one alone."""
    return " AND ".join(is_typed for _, is_typed in typed_relationship_values(owner))


def described_jobs(transaction: Transaction, prefix: str) -> dict[str, dict[str, Any]]:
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

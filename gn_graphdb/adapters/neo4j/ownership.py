"""Which job owns a node's values, and the ``GnJob`` nodes that describe the jobs."""

from collections.abc import Sequence
from typing import Any

from neo4j import Transaction

from gn_graphdb.adapters.neo4j.names import JOB, Owner
from gn_graphdb.errors import InputError

OWN_JOB = f"(job:{JOB} {{name: $job, prefix: $prefix}})"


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
        selected = jobs.get(str(other), {}).get("labels")
        if not selected or set(selected) & set(labels):
            raise owned_by(other, owner)


def owned_by(other: object, owner: Owner) -> InputError:
    return InputError(
        f"The job {other!r} already writes {owner.prefix}_community on nodes that {owner.job!r} "
        f"selects. Give this job its own properties with --prefix NAME, pass --no-write-back, or "
        f"pass --job {other!r} if it is the same job."
    )

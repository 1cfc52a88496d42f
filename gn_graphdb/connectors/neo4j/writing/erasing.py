"""Taking a job out of Neo4j, by what the database itself shows to be the job's."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from neo4j import Transaction

from gn_graphdb.connectors.base import Restored, SavedValue, Written
from gn_graphdb.connectors.neo4j.address import Neo4jAddress
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.names import JOB, Owner
from gn_graphdb.connectors.neo4j.writing.communities import NO_COMMUNITIES, CommunityChanges
from gn_graphdb.connectors.neo4j.writing.leftovers import Leftovers
from gn_graphdb.connectors.neo4j.writing.lock import DatabaseLock
from gn_graphdb.connectors.neo4j.writing.ownership import OWN_JOB, OwnershipConditions
from gn_graphdb.connectors.neo4j.writing.restoring import Restoration
from gn_graphdb.connectors.neo4j.writing.writer import BatchWriter, write


@dataclass(frozen=True)
class WrittenJob:
    """A job whose results a Neo4j database holds."""

    job: str
    prefix: str


@dataclass(frozen=True)
class _Erasure:
    leftovers: Leftovers
    communities: CommunityChanges
    restoration: Restoration

    @property
    def size(self) -> int:
        return len(self.leftovers) + self.communities.size + self.restoration.size

    def apply(self, writer: BatchWriter) -> None:
        writer.each(f"MATCH {OWN_JOB} SET job.complete = row", [False])
        self.leftovers.remove(writer)
        self.communities.apply(writer)
        self.restoration.apply(writer)
        writer.each(f"MATCH {OWN_JOB} DETACH DELETE job", [None])


def erase(
    connection: Connection,
    owner: Owner,
    values: Sequence[SavedValue] = (),
    read_ownership: Callable[[Transaction, Owner], OwnershipConditions] = OwnershipConditions.read,
) -> Restored:
    """Remove the job's values and nodes, and put the saved values back."""
    first: list[Leftovers] = []  # a later attempt finds only what the first did not commit

    def plan(transaction: Transaction) -> _Erasure:
        leftovers = Leftovers(read_ownership(transaction, owner))
        leftovers.add_everything(transaction)
        first[:] = first or [leftovers]
        communities = CommunityChanges(transaction, owner, NO_COMMUNITIES)
        return _Erasure(leftovers, communities, Restoration(transaction, owner, values))

    with DatabaseLock(connection, owner) as lock:
        done = write(connection, plan, owner.parameters, lock.guard).restoration
    cleared = chain(first[0].nodes, first[0].relationships)
    return Restored(
        restored=done.restored,
        skipped=len(values) - done.restored,
        cleared=sum(element not in done.elements for element in cleared),
    )


def find_jobs(url: str, database: str | None = None) -> list[WrittenJob]:
    """Return the jobs that have written to a database, whichever stores they use."""
    statement = (
        f"MATCH (job:{JOB}) WHERE job.name IS :: STRING NOT NULL "
        "AND job.prefix IS :: STRING NOT NULL "
        "RETURN DISTINCT job.name AS name, job.prefix AS prefix ORDER BY name, prefix"
    )
    with closing(Connection(Neo4jAddress.parse(url, database))) as connection:
        rows = connection.read(lambda transaction: transaction.run(statement).values())
    return [WrittenJob(*row) for row in rows]


def erase_job(url: str, written: WrittenJob, database: str | None = None) -> Written:
    """Take a job's values and nodes out of a database. It needs no store."""
    with closing(Connection(Neo4jAddress.parse(url, database))) as connection:
        return Written(cleared=erase(connection, Owner(written.job, written.prefix)).cleared)

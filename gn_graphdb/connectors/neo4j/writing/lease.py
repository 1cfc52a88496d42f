"""A job's lease as a ``GnLock`` node, which keeps out runs that use another store.

Without a constraint, two such nodes can be created at once. So each contender commits its own and
only then looks for others: of any two, at least one sees the other.
"""

import logging
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, fields
from typing import Any

from neo4j import Transaction
from neo4j.exceptions import DriverError, Neo4jError

from gn_graphdb.common import lease
from gn_graphdb.common.processes import Process
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.failures import NotAllowedError
from gn_graphdb.connectors.neo4j.names import LOCK, Owner

logger = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.05
_BY_TOKEN = f"(lock:{LOCK} {{token: $token, prefix: $prefix}})"
_SECONDS_LEFT = (
    "coalesce((lock.expires_at.epochMillis - datetime.realtime().epochMillis) / 1000.0, -1)"
)
_RENEW = "SET lock.expires_at = datetime.realtime() + duration({seconds: $lease})"


class LockNodes:
    """The ``LeaseRecords`` of one job and prefix in one database."""

    def __init__(self, connection: Connection, owner: Owner, token: str) -> None:
        self._connection = connection
        self._token = token
        self._parameters: dict[str, Any] = {
            **owner.parameters,
            "token": token,
            "lease": lease.LEASE_SECONDS,
        }
        self._is_recorded = False

    @property
    def lease_name(self) -> str:
        return f"{self._connection.identity()} {self._parameters['prefix']}"

    def rivals(self) -> Sequence[lease.Holder]:
        return [rival for rival, _ in self._contenders()]

    def evict(self, rival: lease.Holder, reason: str) -> None:
        # The SET waits for any commit of the rival's, which would have renewed its lease.
        self._commit(
            f"MATCH {_BY_TOKEN} SET lock.held = lock.held "
            f"WITH lock WHERE $has_ended OR {_SECONDS_LEFT} < 0 DELETE lock",
            token=rival.token,
            has_ended=rival.seconds_left >= 0,
        )

    def claim(self) -> bool:
        try:
            self._commit(
                f"MERGE {_BY_TOKEN} ON CREATE SET lock += $properties, lock.job = $job {_RENEW}",
                properties={**asdict(Process.current()), "held": False},
            )
        except NotAllowedError:
            logger.warning(
                "This user may not create a %s node in Neo4j, so a run of the job with another "
                "store is not kept out.",
                LOCK,
            )
            return True
        self._is_recorded = True
        while contenders := self._contenders():
            for rival, is_held in contenders:
                if reason := rival.why_gone():
                    self.evict(rival, reason)
                elif is_held or rival.token < self._token:
                    self.release()
                    return False
            time.sleep(_PAUSE_SECONDS)  # those with higher tokens are giving way
        self._commit(f"MATCH {_BY_TOKEN} SET lock.held = true {_RENEW}")
        return True

    def renew(self) -> None:
        # The run's own connection belongs to its thread.
        with (
            closing(Connection(self._connection.address)) as own,
            suppress(Neo4jError, DriverError),
        ):
            own.commit(f"MATCH {_BY_TOKEN} {_RENEW}", **self._parameters)

    def release(self) -> None:
        with suppress(Neo4jError, DriverError):  # then the lease runs out by itself
            self._connection.commit(f"MATCH {_BY_TOKEN} DELETE lock", **self._parameters)

    def guard(self, transaction: Transaction) -> None:
        """Raise unless the lease is still ours. Nobody can take it until the transaction ends."""
        # Looked for twice: setting a property of a node that has just been deleted is no error.
        statement = f"MATCH {_BY_TOKEN} {_RENEW} WITH count(*) AS _ MATCH {_BY_TOKEN} RETURN 1"
        if self._is_recorded and not transaction.run(statement, self._parameters).value():
            raise lease.lost_lease(self._parameters["job"])

    def _contenders(self) -> list[tuple[lease.Holder, bool]]:
        """Return the job's other lock nodes, each with whether it has won already."""
        statement = (
            f"MATCH (lock:{LOCK} {{job: $job, prefix: $prefix}}) WHERE lock.token <> $token "
            f"RETURN properties(lock), {_SECONDS_LEFT}"
        )
        rows = self._connection.read(
            lambda transaction: transaction.run(statement, self._parameters).values(), latest=True
        )
        return [
            (lease.Holder(held["job"], held["token"], seconds_left, _process(held)), held["held"])
            for held, seconds_left in rows
            if held  # a node that is being deleted has no properties
        ]

    def _commit(self, statement: str, **parameters: object) -> None:
        parameters = self._parameters | parameters
        self._connection.retrying(lambda: self._connection.commit(statement, **parameters))


def _process(held: dict[str, Any]) -> Process:
    return Process(**{field.name: held.get(field.name, "") for field in fields(Process)})

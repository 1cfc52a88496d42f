"""One run of a job at a time, whichever stores the runs use.

The lock is a ``GnLock`` node with a lease, so it needs no open transaction. Without a constraint,
two nodes can be created at once. So each contender commits its own and only then looks for others:
of any two, at least one sees the other.
"""

import logging
import secrets
import threading
import time
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from neo4j import Transaction
from neo4j.exceptions import DriverError, Neo4jError

from gn_graphdb.common.processes import Process
from gn_graphdb.connectors.neo4j.connection import Connection
from gn_graphdb.connectors.neo4j.failures import NotAllowedError
from gn_graphdb.connectors.neo4j.names import LOCK, Owner
from gn_graphdb.errors import JobRunningError

logger = logging.getLogger(__name__)

LEASE_SECONDS = 60.0
HEARTBEAT_SECONDS = 10.0

_PAUSE_SECONDS = 0.05
_BY_TOKEN = f"(lock:{LOCK} {{token: $token}})"
# Hosts' clocks differ, so leases go by the server's.
_SECONDS_LEFT = "(lock.expires_at.epochMillis - datetime.realtime().epochMillis) / 1000.0"
_RENEW = "SET lock.expires_at = datetime.realtime() + duration({seconds: $lease})"

# This process's locks by token. One that it could not release is not in here.
_in_use: dict[str, "DatabaseLock"] = {}


@dataclass(frozen=True)
class _Rival:
    """Another lock node of the job."""

    token: str
    is_held: bool
    """False while its process is still looking for others."""
    seconds_left: float
    process: Process

    @property
    def has_ended(self) -> bool:
        return self.process.has_ended() or (self.process.is_current() and self.token not in _in_use)


class DatabaseLock:
    """Holds the job's lock for a ``with`` block, or raises ``JobRunningError``.

    A thread that holds it already may enter it again.
    """

    def __init__(self, connection: Connection, owner: Owner) -> None:
        self._connection = connection
        self._owner = owner
        self._own_token = secrets.token_hex(16)
        self._token: str | None = self._own_token
        """Whose node counts: this lock's, that of an outer ``with`` block, or none."""
        self._thread = threading.get_ident()
        self._released = threading.Event()

    def __enter__(self) -> Self:
        if outer := next(filter(self._is_inside, list(_in_use.values())), None):
            self._token = outer._token
            return self
        _in_use[self._own_token] = self
        try:
            self._connection.retrying(self._acquire)
        except NotAllowedError:
            self._token = None
            logger.warning(
                "This user may not create a %s node in Neo4j, so a run of the job with another "
                "store is not kept out.",
                LOCK,
            )
        except BaseException:
            self.__exit__()
            raise
        else:
            threading.Thread(target=self._beat, name="gn-neo4j-heartbeat", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        try:
            if self._token == self._own_token:
                with suppress(Neo4jError, DriverError):  # then the lease runs out
                    self._connection.commit(f"MATCH {_BY_TOKEN} DELETE lock", token=self._token)
        finally:
            _in_use.pop(self._own_token, None)

    def guard(self, transaction: Transaction) -> None:
        """Raise unless the lock is still ours. Nobody can take it until the transaction ends."""
        if self._token is None:
            return
        # Looked for twice: setting a property of a node that has just been deleted is no error.
        statement = f"MATCH {_BY_TOKEN} {_RENEW} WITH count(*) AS _ MATCH {_BY_TOKEN} RETURN 1"
        if not transaction.run(statement, token=self._token, lease=LEASE_SECONDS).value():
            raise JobRunningError(
                f"This run of the job {self._owner.job!r} lost its lock in Neo4j, after being "
                "paused or cut off for too long, and wrote nothing more. Run it again."
            )

    def _is_inside(self, other: "DatabaseLock") -> bool:
        if (other._owner, other._thread) != (self._owner, self._thread):
            return False
        if other._connection.address.identity == self._connection.address.identity:
            return True
        rivals = self._connection.read(self._rivals, latest=True)  # two URLs, perhaps one database
        return any(rival.token == other._token for rival in rivals)

    def _acquire(self) -> None:
        self._connection.commit(
            f"MERGE {_BY_TOKEN} SET lock += $properties {_RENEW}",
            token=self._token,
            lease=LEASE_SECONDS,
            properties={**self._owner.parameters, **asdict(Process.current()), "held": False},
        )
        while rivals := self._connection.read(self._rivals, latest=True):
            for rival in rivals:
                if rival.has_ended or rival.seconds_left < 0:
                    self._remove(rival)
                elif rival.is_held or rival.token < self._own_token:
                    raise self._refusal(rival)
            time.sleep(_PAUSE_SECONDS)  # those with higher tokens are giving way
        self._connection.commit(
            f"MATCH {_BY_TOKEN} SET lock.held = true {_RENEW}",
            token=self._token,
            lease=LEASE_SECONDS,
        )

    def _rivals(self, transaction: Transaction) -> list[_Rival]:
        records = transaction.run(
            f"MATCH (lock:{LOCK} {{job: $job, prefix: $prefix}}) WHERE lock.token <> $token "
            f"RETURN properties(lock), coalesce({_SECONDS_LEFT}, -1)",
            self._owner.parameters,
            token=self._own_token,
        )
        return [
            _Rival(held["token"], held["held"], seconds_left, _process(held))
            for held, seconds_left in records
            if held  # a node that is being deleted has no properties
        ]

    def _remove(self, rival: _Rival) -> None:
        # The SET waits for any commit of the rival's, which would have renewed its lease.
        self._connection.commit(
            f"MATCH {_BY_TOKEN} SET lock.held = lock.held "
            f"WITH lock WHERE $has_ended OR coalesce({_SECONDS_LEFT}, -1) < 0 DELETE lock",
            token=rival.token,
            has_ended=rival.has_ended,
        )

    def _refusal(self, rival: _Rival) -> JobRunningError:
        return JobRunningError(
            f"The job {self._owner.job!r} is already running against this Neo4j database, in "
            f"process {rival.process.pid} on {rival.process.host}. Try again when it has ended. "
            f"If it was killed, its lock frees itself within {rival.seconds_left + 1:.0f} s."
        )

    def _beat(self) -> None:
        with closing(Connection(self._connection.address)) as connection:
            while not self._released.wait(HEARTBEAT_SECONDS):
                with suppress(Neo4jError, DriverError):  # the next beat tries again
                    connection.commit(
                        f"MATCH {_BY_TOKEN} {_RENEW}", token=self._token, lease=LEASE_SECONDS
                    )


def _process(held: dict[str, Any]) -> Process:
    return Process(**{field.name: held.get(field.name, "") for field in fields(Process)})

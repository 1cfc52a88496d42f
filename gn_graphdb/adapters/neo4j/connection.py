"""Transactions and retries. The driver's errors become ours here and nowhere else.

The driver's managed transactions would retry an unreachable server, and a transaction that is too
large, for 30 seconds, yet give up on a commit whose outcome is unknown. So we retry by ourselves.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from neo4j import READ_ACCESS, WRITE_ACCESS, Driver, GraphDatabase, Transaction
from neo4j.exceptions import (
    AuthError,
    ConfigurationError,
    DriverError,
    Forbidden,
    ForbiddenOnReadOnlyDatabase,
    IncompleteCommit,
    Neo4jError,
)

from gn_graphdb.adapters.neo4j.address import Address
from gn_graphdb.errors import DatabaseError, GnError, InputError, suggest

T = TypeVar("T")

logger = logging.getLogger(__name__)
# The driver logs the errors it raises; with no handler, Python would print them beside ours.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

RETRY_DELAYS = (0.1, 0.5, 1.0, 2.0, 4.0, 8.0)

_CONNECT_SECONDS = 5
_FETCH_SIZE = 5000
_OUT_OF_MEMORY = {
    "Neo.TransientError.General.MemoryPoolOutOfMemoryError",
    "Neo.TransientError.General.OutOfMemoryError",
    "Neo.TransientError.General.TransactionMemoryLimit",
    "Neo.ClientError.General.TransactionOutOfMemoryError",
}
_DELETED_MEANWHILE = "Neo.ClientError.Statement.EntityNotFound"
_NO_SUCH_DATABASE = "Neo.ClientError.Database.DatabaseNotFound"
_READ_ONLY = "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase"


def is_out_of_memory(error: Exception) -> bool:
    """Return whether the server refused a transaction for its size."""
    return isinstance(error, Neo4jError) and error.code in _OUT_OF_MEMORY


class Connection:
    """One database. It connects when first used, and again after the connection drops."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._database = address.database
        self._driver: Driver | None = None
        self._bookmarks = GraphDatabase.bookmark_manager()  # on a cluster, read our own writes
        self._reached = False

    def read(self, work: Callable[[Transaction], T]) -> T:
        """Return what ``work`` finds in a transaction in which the server refuses writes."""

        def attempt() -> T:
            with self.transaction(write=False) as transaction:
                return work(transaction)

        return self.retrying(attempt)

    def retrying(self, attempt: Callable[[], T]) -> T:
        """Call ``attempt``, which must be safe to repeat, until it passes or cannot."""
        delays = iter(RETRY_DELAYS)
        while True:
            try:
                return attempt()
            except (Neo4jError, DriverError) as error:
                delay = next(delays, None) if self._may_pass(error) else None
                if delay is None:
                    raise self._explain(error) from None
                logger.info("Neo4j: %s Trying again in %g s.", _reason(error), delay)
                time.sleep(delay)

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[Transaction]:
        """Open a transaction, which is rolled back unless the caller commits it."""
        session = self._connect().session(
            database=self._database,
            default_access_mode=WRITE_ACCESS if write else READ_ACCESS,
            bookmark_manager=self._bookmarks,
            fetch_size=_FETCH_SIZE,
        )
        try:
            transaction = session.begin_transaction()
            self._reached = True
            if self._database is None:  # unnamed, the home database is looked up again each time
                self._database = transaction.run("RETURN 1").consume().database
            yield transaction
        except (Neo4jError, DriverError):
            raise
        except BaseException:
            # A rollback would wait for the running query. Hanging up ends it at once.
            self.close()
            raise
        finally:
            with suppress(Neo4jError, DriverError):
                session.close()

    def close(self) -> None:
        driver, self._driver = self._driver, None
        if driver is not None:
            driver.close()

    def _connect(self) -> Driver:
        if self._driver is None:
            address = self.address
            try:
                self._driver = GraphDatabase.driver(
                    f"{address.shown}?{address.routing_context}".removesuffix("?"),
                    auth=(address.username, address.password) if address.password else None,
                    connection_timeout=_CONNECT_SECONDS,
                    connection_acquisition_timeout=3 * _CONNECT_SECONDS,
                    liveness_check_timeout=10,
                    notifications_min_severity="OFF",
                    telemetry_disabled=True,
                )
            except (ConfigurationError, ValueError):
                raise InputError(
                    f"The Neo4j URL is not one that the driver takes. Write it as {address.shown}."
                ) from None
        return self._driver

    def _may_pass(self, error: Neo4jError | DriverError) -> bool:
        if not self._reached or is_out_of_memory(error) or _is_forbidden(error):
            return False
        return (
            error.is_retryable()
            or isinstance(error, IncompleteCommit)
            or (isinstance(error, Neo4jError) and error.code == _DELETED_MEANWHILE)
        )

    def _explain(self, error: Neo4jError | DriverError) -> GnError:
        server, reason = f"Neo4j at {self.address.shown}", _reason(error)
        if isinstance(error, DriverError):
            return self._unreachable(reason)
        if isinstance(error, AuthError):
            given = "refused the password of" if self.address.password else "needs a password for"
            return DatabaseError(
                f"{server} {given} user {self.address.username!r}. "
                "Set NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if error.code == _NO_SUCH_DATABASE:
            return InputError(
                f"{server} has no database {self._database!r}. {self._suggest_database()}"
            )
        if is_out_of_memory(error):
            return DatabaseError(
                f"{server} ran out of memory: {reason} Raise db.memory.transaction.max and "
                "dbms.memory.transaction.total.max, or narrow the selection."
            )
        if _is_forbidden(error):
            return DatabaseError(
                f"{server} refused: {reason} Use a user and a database that allow it; "
                "a run with --no-write-back only reads."
            )
        if (error.code or "").startswith("Neo.ClientError.Statement."):
            return InputError(f"Neo4j refused the query: {reason}")
        return DatabaseError(f"{server} refused: {reason} ({error.code})")

    def _unreachable(self, reason: str) -> DatabaseError:
        if self._reached:
            return DatabaseError(
                f"The connection to Neo4j at {self.address.shown} was lost: {reason} "
                "Run again when the server is back; that run finishes any write-back."
            )
        direct = self.address.scheme.replace("neo4j", "bolt")
        routed = f" Behind a tunnel or a mapped port, use {direct}://."
        return DatabaseError(
            f"Cannot reach Neo4j at {self.address.shown}: {reason} Check that it is running, that "
            "this is its Bolt port, and whether it needs encryption (+s or +ssc)."
            f"{routed if direct != self.address.scheme else ''}"
        )

    def _suggest_database(self) -> str:
        try:
            with self._connect().session(database="system") as session:
                names = set(session.run("SHOW DATABASES YIELD name").value()) - {"system"}
        except (Neo4jError, DriverError):
            return "Check --database and NEO4J_DATABASE."
        return suggest(self._database or "", names, "databases")


def _is_forbidden(error: Exception) -> bool:
    return isinstance(error, Forbidden | ForbiddenOnReadOnlyDatabase) or (
        isinstance(error, Neo4jError) and error.code == _READ_ONLY
    )


def _reason(error: Neo4jError | DriverError) -> str:
    text = error.message if isinstance(error, Neo4jError) else str(error)
    return (text or type(error).__name__).partition("\n")[0].rstrip(".: ") + "."

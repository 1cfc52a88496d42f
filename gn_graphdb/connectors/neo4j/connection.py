"""Transactions and retries. The driver's errors become ours here and nowhere else.

The driver's managed transactions would retry an unreachable server, and a transaction that is too
large, for 30 seconds, yet give up on a commit whose outcome is unknown. So we retry by ourselves.
"""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from neo4j import READ_ACCESS, WRITE_ACCESS, Driver, GraphDatabase, Session, Transaction
from neo4j.exceptions import (
    BrokenRecordError,
    ConfigurationError,
    DriverError,
    Neo4jError,
    NotALeader,
)

from gn_graphdb.connectors.neo4j import failures
from gn_graphdb.connectors.neo4j.address import DEFAULT_DATABASE, Neo4jAddress
from gn_graphdb.connectors.neo4j.versions import check_release
from gn_graphdb.errors import DatabaseError, GnError, InputError, suggest

T = TypeVar("T")

logger = logging.getLogger(__name__)
# The driver logs the errors it raises; with no handler, Python would print them beside ours.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

RETRY_DELAYS = (0.1, 0.5, 1.0, 2.0, 4.0, 8.0)
# Routers drop idle connections in silence, and asking one whether it lives would only time out.
# So the pool replaces, unasked, every connection that is older than this.
REUSE_SECONDS = 10.0
NO_TIMEOUT = 0

_CONNECT_SECONDS = 5
_FETCH_SIZE = 5000


class Connection:
    """One database. It connects when first used, and again after the connection drops.

    ``parameters`` are bound in every statement, since any may hold some of the user's Cypher.
    """

    def __init__(self, address: Neo4jAddress, parameters: Mapping[str, Any] | None = None) -> None:
        self.address = address
        self._parameters = parameters
        self._database = address.database
        self._driver: Driver | None = None
        self._bookmarks = GraphDatabase.bookmark_manager()  # on a cluster, read our own writes
        self._reached = False
        # The pool of a caller's driver may hold connections that died long ago.
        self._may_be_stale = address.driver is not None
        self._is_checked = False

    def read(self, work: Callable[[Transaction], T], *, latest: bool = False) -> T:
        """Return what ``work`` finds, in a transaction that is never committed.

        With ``latest``, a cluster's leader answers. Otherwise the server refuses any write.
        """

        def attempt() -> T:
            with self.transaction(write=latest) as transaction:
                return work(transaction)

        return self.retrying(attempt)

    def read_if_allowed(self, statement: str, **parameters: object) -> list[list[Any]] | None:
        """Return the answer to a question that a job can do without, or None if there is none.

        A hosted server may lack the command, have it turned off, or keep it from this user, and
        each has an error code of its own. So any refusal counts, unless it concerns the login or
        the connection. The question has its own transaction, because a refusal ends one.
        """

        def ask(transaction: Transaction) -> list[list[Any]] | None:
            try:
                return transaction.run(statement, parameters).values()
            except Neo4jError as error:
                if failures.may_pass(error) or failures.concerns_login(error):
                    raise
                logger.debug("Neo4j left a question open: %s", failures.reason_of(error))
                return None

        return self.read(ask)

    def database_name(self) -> str:
        """Return the database's real name, also if the address gives none, or an alias."""
        if not self._is_checked:
            self.read(lambda _: None)
        return self._database or DEFAULT_DATABASE

    def identity(self) -> str:
        """Return a name that is equal for all spellings of this database, and holds no login."""
        return replace(self.address, database=self.database_name()).identity

    def identities(self, choices: Mapping[str, Any]) -> tuple[str, ...]:
        """Return the names under which a store may know this database, today's first.

        Releases 0.1.0 and 0.2.0 stored the name as it was typed. If none was, they stored
        ``neo4j``, whatever the home database was called. The ``choices`` of the stored run tell
        that apart from a database that really has this name.
        """
        names = [self.identity()]
        if choices.get("database") is not None:
            if self.address.database is not None:
                names.append(self.address.identity)
        elif (unnamed := replace(self.address, database=None).identity) not in names:
            names += [unnamed] if self._is_home else []
        return tuple(dict.fromkeys(names))

    def commit(self, statement: str, **parameters: object) -> list[Any]:
        """Run and commit one statement, once. Return its first column."""
        with self.transaction(write=True) as transaction:
            values = transaction.run(statement, parameters).value()
            transaction.commit()
        return values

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
                logger.info("Neo4j: %s Trying again in %g s.", failures.reason_of(error), delay)
                time.sleep(delay)

    @contextmanager
    def transaction(self, *, write: bool, timeout: float | None = None) -> Iterator[Transaction]:
        """Open a transaction, which is rolled back unless the caller commits it.

        A ``timeout`` takes the place of the server's ``db.transaction.timeout``.
        """
        # A caller's driver may have a default database, which None would override.
        named: dict[str, Any] = {} if self._database is None else {"database": self._database}
        if self.address.driver is not None:
            named["notifications_min_severity"] = "OFF"
        session = self._connect().session(
            default_access_mode=WRITE_ACCESS if write else READ_ACCESS,
            bookmark_manager=self._bookmarks,
            fetch_size=_FETCH_SIZE,
            **named,
        )
        try:
            transaction = session.begin_transaction({"app": "gn-graphdb"}, timeout)
            self._reached = True
            if not self._is_checked:
                summary = transaction.run("RETURN 1").consume()
                check_release(summary.server.agent, self.address.shown)
                # Without a name, the driver would look up the home database for each session.
                self._database = summary.database or self._database
                self._is_checked = True
            if self._parameters:
                bound = partial(transaction.run, **self._parameters)
                transaction.run = bound  # type: ignore[method-assign]
            yield transaction
        except (Neo4jError, DriverError):
            raise
        except BaseException:
            # A rollback would wait for the running query. Hanging up ends it at once.
            self._hang_up(session)
            raise
        finally:
            with suppress(Neo4jError, DriverError):
                session.close()

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        driver, self._driver = self._driver, None
        if driver is not None:
            driver.close()

    def _hang_up(self, session: Session) -> None:
        if self.address.driver is None:
            self.close()
        # The driver has no public way to drop one connection. Without this one, we wait.
        elif cancel := getattr(session, "_handle_cancellation", None):
            cancel()

    @cached_property
    def _is_home(self) -> bool:
        """Whether this is the database that the login gets when it names none."""
        if self.address.database is None:
            return True
        home = Connection(replace(self.address, database=None))
        # A login may have no home database, or no right to enter it.
        with closing(home), suppress(GnError):
            return home.database_name() == self.database_name()
        return False

    def _connect(self) -> Driver:
        if self.address.driver is not None:
            return self.address.driver
        if self._driver is None:
            self._driver = self._new_driver(notifications_min_severity="OFF")
        return self._driver

    def _new_driver(self, **options: Any) -> Driver:
        address = self.address
        try:
            return GraphDatabase.driver(
                f"{address.shown}?{address.routing_context}".removesuffix("?"),
                auth=(address.username, address.password) if address.password else None,
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=3 * _CONNECT_SECONDS,
                max_connection_lifetime=REUSE_SECONDS,
                telemetry_disabled=True,
                **options,
            )
        except (ConfigurationError, ValueError):
            raise InputError(
                f"The Neo4j URL is not one that the driver takes. Write it as {address.shown}."
            ) from None

    def _may_pass(self, error: Neo4jError | DriverError) -> bool:
        # Only a routed connection can find another leader.
        is_follower = isinstance(error, NotALeader) and self.address.scheme.startswith("bolt")
        is_worth_it, self._may_be_stale = self._reached or self._may_be_stale, False
        return is_worth_it and not is_follower and failures.may_pass(error)

    def _explain(self, error: Neo4jError | DriverError) -> GnError:
        server = f"Neo4j at {self.address.shown}"
        if failures.code_of(error) == failures.NO_SUCH_DATABASE:
            return InputError(
                f"{server} has no database {self._database!r}. {self._suggest_database()}"
            )
        if isinstance(error, Neo4jError):
            return failures.explain_refusal(error, self.address)
        if isinstance(error, BrokenRecordError):
            return InputError(
                f"{server} sent a value that Python cannot hold, such as a date past the year "
                f"9999: {failures.reason_of(error)} Correct it, or choose another property."
            )
        if isinstance(error, ConfigurationError) and self.address.driver is None:
            # The driver hangs up on a server that is too old to turn its notifications off.
            with suppress(Neo4jError, DriverError), self._new_driver() as plain:
                check_release(plain.get_server_info().agent, self.address.shown)
        if not self._reached:
            return failures.explain_unreachable(error, self.address)
        return DatabaseError(
            f"The connection to {server} was lost: {failures.reason_of(error)} "
            "Run again when the server is back; that run finishes any write-back."
        )

    def _suggest_database(self) -> str:
        try:
            with self._connect().session(database="system") as session:
                names = set(session.run("SHOW DATABASES YIELD name").value()) - {"system"}
        except (Neo4jError, DriverError):
            return "Check --database and NEO4J_DATABASE."
        return suggest(self._database or "", names, "databases")

"""A job's lease as a row of the store, and the transactions that depend on holding it.

Every write of the holder ends by renewing the lease, and is undone if that has been lost.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import asdict
from typing import Any, Self, TypeVar

from sqlalchemy import ColumnElement, Connection, Double, delete, insert, literal, select, update
from sqlalchemy import literal_column as sql
from sqlalchemy.exc import IntegrityError

from gn_graphdb.common.lease import LEASE_SECONDS, Holder, Lease, lost_lease
from gn_graphdb.common.processes import Process
from gn_graphdb.database import Database, product_of
from gn_graphdb.store import history
from gn_graphdb.store.records import from_row, now
from gn_graphdb.store.schema import locks

T = TypeVar("T")


def read_holders(connection: Connection, job: str | None = None) -> list[Holder]:
    """Return the holder of each job's lock, or of one job's."""
    query = select(locks, (locks.c.lease_end - _clock(connection)).label("seconds_left"))
    rows = connection.execute(query if job is None else query.where(locks.c.job == job))
    return [from_row(Holder, row, process=from_row(Process, row)) for row in rows]


class JobLock(Lease):
    """Holds the job's lease in the store for a ``with`` block, or raises ``JobRunningError``."""

    lease_name = "the store"

    def __init__(self, database: Database, job: str) -> None:
        super().__init__(job)
        self.database = database
        self.acquired_at = now()
        self._mine = (locks.c.job == job) & (locks.c.token == self.token)
        self._holding = ExitStack()
        self._lost = False
        self._write_starts: list[float] = []
        # A file has one writer at a time, so there the heartbeat waits for our own writes.
        self._turn: AbstractContextManager[Any] = (
            threading.Lock() if database.capabilities.is_file else nullcontext()
        )

    def __enter__(self) -> Self:
        self._holding.enter_context(self.held_in(self))
        return self

    def __exit__(self, *_: object) -> None:
        self._holding.close()

    def write(self, action: Callable[[Connection], T]) -> T:
        """Run ``action`` in a transaction that commits only if the lock is still ours.

        It is repeated after a transient failure, even one that hid a successful commit.
        """
        return self.database.retrying(lambda: self.write_once(action))

    def write_once(self, action: Callable[[Connection], T]) -> T:
        """Like ``write``, for what is not worth waiting for."""
        with self._turn, self._noting_start(), self.database.writing() as connection:
            result = action(connection)
            # This also locks the row, so nobody can take over between here and the commit.
            lease_end = _clock(connection) + LEASE_SECONDS
            connection.execute(update(locks).where(self._mine).values(lease_end=lease_end))
            if self._token_now(connection) != self.token:
                self._lost = True
            self.check()
            return result

    def check(self) -> None:
        """Raise if the lock is known to be lost. It costs no statement."""
        if self._lost:
            raise lost_lease(self.job)

    def rivals(self) -> Sequence[Holder]:
        # Only reading answers at once, even while the holder is writing a database file.
        return self.database.read(lambda connection: read_holders(connection, self.job))

    def evict(self, rival: Holder, reason: str) -> None:
        def take_over(connection: Connection) -> None:
            theirs = (locks.c.job == self.job) & (locks.c.token == rival.token)
            if rival.seconds_left < 0:
                theirs &= locks.c.lease_end < _clock(connection)
            connection.execute(update(locks).where(theirs).values(self._row(connection)))
            if self._token_now(connection) == self.token:
                run = history.begin_run(
                    connection, self.job, rival.token, rival.acquired_at or now()
                )
                history.end_run(connection, run, "killed", reason)

        self.database.write(take_over)

    def claim(self) -> bool:
        def add(connection: Connection) -> bool:
            if connection.scalar(select(locks.c.token).where(self._mine)) is not None:
                return True
            try:
                connection.execute(insert(locks).values(job=self.job, **self._row(connection)))
            except IntegrityError:
                connection.rollback()
                return False
            return True

        return self.database.write(add)

    def renew(self) -> None:
        # A write renews the lease itself, and a pool may have no second connection. Only one so
        # long that the lease is at risk gets a beat beside it.
        moment = time.monotonic()
        is_writing = 0 < moment - min(self._write_starts, default=moment) < LEASE_SECONDS / 3
        if not (is_writing or self._lost):
            self.write_once(lambda _: None)

    def release(self) -> None:
        with self._turn, self.database.writing() as connection:
            connection.execute(delete(locks).where(self._mine))

    def _token_now(self, connection: Connection) -> str | None:
        query = select(locks.c.token).where(locks.c.job == self.job)
        if self.database.capabilities.needs_locking_read:  # a plain one may see an earlier snapshot
            query = query.with_for_update()
        token: str | None = connection.scalar(query)
        return token

    @contextmanager
    def _noting_start(self) -> Iterator[None]:
        self._write_starts.append(start := time.monotonic())
        try:
            yield
        finally:
            self._write_starts.remove(start)

    def _row(self, connection: Connection) -> dict[str, Any]:
        return {
            "token": self.token,
            "acquired_at": self.acquired_at,
            "lease_end": _clock(connection) + LEASE_SECONDS,
            **asdict(Process.current()),
        }


def _clock(connection: Connection) -> ColumnElement[float]:
    server_clock = product_of(connection).storage.clock
    return sql(server_clock, Double) if server_clock else literal(time.time(), Double)

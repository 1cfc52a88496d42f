"""One run of a job at a time, across processes and hosts.

The lock is a row with a lease, so it holds behind a connection pooler and needs no open
transaction. Every write of its holder ends by renewing it, and is undone if it has been lost.
"""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Self, TypeVar

from sqlalchemy import ColumnElement, Connection, Double, delete, insert, literal, select, update
from sqlalchemy import literal_column as sql
from sqlalchemy.exc import IntegrityError

from gn_graphdb.common.processes import Process
from gn_graphdb.database import Database, product_of
from gn_graphdb.errors import GnError, JobRunningError
from gn_graphdb.store import history
from gn_graphdb.store.records import from_row, now
from gn_graphdb.store.schema import locks

logger = logging.getLogger(__name__)

LEASE_SECONDS = 90.0
HEARTBEAT_SECONDS = 15.0
_LAST_BEAT_SECONDS = 2.0

T = TypeVar("T")

# A lock that this process could not release, because the server was down, is not in here.
_tokens_in_use: set[str] = set()


@dataclass(frozen=True)
class Holder:
    """Who has a job's lock, or left it behind."""

    job: str
    token: str
    acquired_at: datetime
    lease_end: float
    seconds_left: float
    process: Process

    @property
    def name(self) -> str:
        return f"process {self.process.pid} on {self.process.host}"

    def why_gone(self) -> str | None:
        """Return why the lock is free for the taking, or None if it is not."""
        if self.process.has_ended():
            return f"Its {self.name} was killed."
        if self.process.is_current() and self.token not in _tokens_in_use:
            return f"Its {self.name} lost the store before it could finish."
        if self.seconds_left < 0:
            return f"Its {self.name} was killed or cut off: its lease ran out."
        return None


def read_holders(connection: Connection, job: str | None = None) -> list[Holder]:
    """Return the holder of each job's lock, or of one job's."""
    query = select(locks, (locks.c.lease_end - _clock(connection)).label("seconds_left"))
    rows = connection.execute(query if job is None else query.where(locks.c.job == job))
    return [from_row(Holder, row, process=from_row(Process, row)) for row in rows]


class JobLock:
    """Holds the job's lock for a ``with`` block, or raises ``JobRunningError``."""

    def __init__(self, database: Database, job: str) -> None:
        self.database = database
        self.job = job
        self.token = secrets.token_hex(16)
        self.acquired_at = now()
        self._mine = (locks.c.job == job) & (locks.c.token == self.token)
        self._released = threading.Event()
        self._heartbeat = threading.Thread(target=self._beat, name="gn-heartbeat", daemon=True)
        self._lost = False
        self._write_starts: list[float] = []
        # A file has one writer at a time, so there the heartbeat waits for our own writes.
        self._turn: AbstractContextManager[Any] = (
            threading.Lock() if database.capabilities.is_file else nullcontext()
        )

    def __enter__(self) -> Self:
        _tokens_in_use.add(self.token)
        try:
            self.database.retrying(self._acquire)
        except BaseException:
            _tokens_in_use.discard(self.token)
            raise
        self._heartbeat.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heartbeat.join(_LAST_BEAT_SECONDS)  # or its connection could outlive the store's pool
        try:
            with self._turn, self.database.writing() as connection:
                connection.execute(delete(locks).where(self._mine))
        except GnError as error:
            logger.debug("The job's lock could not be released, and will free itself. %s", error)
        finally:
            _tokens_in_use.discard(self.token)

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
            if not self._is_held(connection):
                self._lost = True
            self.check()
            return result

    def check(self) -> None:
        """Raise if the lock is known to be lost. It costs no statement."""
        if self._lost:
            raise JobRunningError(
                f"This run of the job {self.job!r} lost its lock, after being paused or cut off "
                "for too long, and wrote nothing more. Another run has taken over."
            )

    def _is_held(self, connection: Connection) -> bool:
        query = select(locks.c.token).where(self._mine)
        if self.database.capabilities.needs_locking_read:
            query = query.with_for_update()
        return connection.scalar(query) is not None

    @contextmanager
    def _noting_start(self) -> Iterator[None]:
        self._write_starts.append(start := time.monotonic())
        try:
            yield
        finally:
            self._write_starts.remove(start)

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS) and not self._lost:
            # A write renews the lease itself, and a pool may have no second connection. Only
            # one so long that the lease is at risk gets a beat beside it, and never waits for it.
            moment = time.monotonic()
            if 0 < moment - min(self._write_starts, default=moment) < LEASE_SECONDS / 3:
                continue
            with suppress(GnError):  # the next beat tries again
                self.write_once(lambda _: None)

    def _acquire(self) -> None:
        # Looking first answers at once even while the holder is writing a SQLite file.
        with self.database.reading() as connection:
            holder = next(iter(read_holders(connection, self.job)), None)
        if holder is not None and holder.token == self.token:
            return  # an earlier attempt did commit
        reason = None if holder is None else holder.why_gone()
        if holder is not None and reason is None:
            raise self._refusal(holder)
        with self.database.writing() as connection:
            if holder is not None and reason is not None:
                self._take_over(connection, holder, reason)
                return
            try:
                connection.execute(insert(locks).values(job=self.job, **self._row(connection)))
            except IntegrityError:
                raise self._refusal(None) from None

    def _take_over(self, connection: Connection, holder: Holder, reason: str) -> None:
        as_seen = (locks.c.token == holder.token) & (locks.c.lease_end < holder.lease_end + 0.001)
        statement = update(locks).where(locks.c.job == self.job, as_seen)
        connection.execute(statement.values(self._row(connection)))
        if not self._is_held(connection):
            raise self._refusal(None)
        run = history.begin_run(connection, self.job, holder.token, holder.acquired_at)
        history.end_run(connection, run, "killed", reason)

    def _row(self, connection: Connection) -> dict[str, Any]:
        return {
            "token": self.token,
            "acquired_at": self.acquired_at,
            "lease_end": _clock(connection) + LEASE_SECONDS,
            **asdict(Process.current()),
        }

    def _refusal(self, holder: Holder | None) -> JobRunningError:
        if holder is None:
            return JobRunningError(
                f"The job {self.job!r} is already running: another run has just started. "
                "Try again when it has ended."
            )
        return JobRunningError(
            f"The job {self.job!r} is already running, in {holder.name} since "
            f"{holder.acquired_at:%Y-%m-%d %H:%M:%S} UTC. Try again when it has ended. If it was "
            f"killed, its lock frees itself within {holder.seconds_left + 1:.0f} s."
        )


def _clock(connection: Connection) -> ColumnElement[float]:
    """Return the time by which leases go: the server's, because the clocks of hosts differ."""
    server_clock = product_of(connection).storage.clock
    return sql(server_clock, Double) if server_clock else literal(time.time(), Double)

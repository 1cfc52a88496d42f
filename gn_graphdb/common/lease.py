"""One run of a job at a time, across processes and hosts.

A run holds one lease. It is a record with an end, which a heartbeat keeps moving on, so it needs no
open transaction and frees itself if its process dies. The run records it in the store, and also in
a database that runs with other stores may write to.
"""

import secrets
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from gn_graphdb.common.processes import Process
from gn_graphdb.errors import GnError, JobRunningError

LEASE_SECONDS = 90.0
HEARTBEAT_SECONDS = 15.0
_LAST_BEAT_SECONDS = 2.0

# A lease that this process could not release, because the server was down, is not in here.
_tokens_in_use: set[str] = set()


@dataclass(frozen=True)
class Holder:
    """A run that has a job's lease, or left it behind."""

    job: str
    token: str
    seconds_left: float
    process: Process
    acquired_at: datetime | None = None

    @property
    def name(self) -> str:
        return f"process {self.process.pid} on {self.process.host}"

    def why_gone(self) -> str | None:
        """Return why the lease is free for the taking, or None if it is not."""
        if self.process.has_ended():
            return f"Its {self.name} was killed."
        if self.process.is_current() and self.token not in _tokens_in_use:
            return f"Its {self.name} lost the store before it could finish."
        if self.seconds_left < 0:
            return f"Its {self.name} was killed or cut off: its lease ran out."
        return None


class LeaseRecords(Protocol):
    """A database in which one run records its lease. Leases end by that database's clock."""

    @property
    def lease_name(self) -> str:
        """Equal for two objects that would write the same record."""

    def rivals(self) -> Sequence[Holder]:
        """Return the job's other leases."""

    def evict(self, rival: Holder, reason: str) -> None:
        """Delete a rival's lease, unless it has been renewed since it was read."""

    def claim(self) -> bool:
        """Record the lease, unless a rival is quicker. It must be safe to repeat."""

    def renew(self) -> None:
        """Move the end of the lease on. This is called from another thread."""

    def release(self) -> None:
        """Delete the lease."""


class Lease:
    """A run's right to change a job."""

    def __init__(self, job: str) -> None:
        self.job = job
        self.token = secrets.token_hex(16)
        self._held_in: list[str] = []

    @contextmanager
    def held_in(self, records: LeaseRecords) -> Iterator[None]:
        """Hold the lease in a database for a ``with`` block, or raise ``JobRunningError``."""
        name, is_released = records.lease_name, threading.Event()
        if name in self._held_in:
            self._acquire(records)
            yield
            return
        heartbeat = threading.Thread(
            target=_beat, args=(records, is_released), name="gn-heartbeat", daemon=True
        )
        self._held_in.append(name)
        _tokens_in_use.add(self.token)
        try:
            self._acquire(records)
            heartbeat.start()
            yield
        finally:
            is_released.set()
            try:
                if heartbeat.ident is not None:
                    heartbeat.join(_LAST_BEAT_SECONDS)  # or it could outlive its connection
                    with suppress(GnError):  # then the lease runs out by itself
                        records.release()
            finally:
                self._held_in.remove(name)
                if not self._held_in:
                    _tokens_in_use.discard(self.token)

    def _acquire(self, records: LeaseRecords) -> None:
        running = f"The job {self.job!r} is already running"
        for rival in records.rivals():
            if (reason := rival.why_gone()) is None:
                since = (
                    f" since {rival.acquired_at:%Y-%m-%d %H:%M:%S} UTC" if rival.acquired_at else ""
                )
                raise JobRunningError(
                    f"{running}, in {rival.name}{since}. Try again when it has ended. If it was "
                    f"killed, its lock frees itself within {rival.seconds_left + 1:.0f} s."
                )
            records.evict(rival, reason)
        if not records.claim():
            raise JobRunningError(
                f"{running}: another run has just started. Try again when it has ended."
            )


def lost_lease(job: str) -> JobRunningError:
    """Return the error for a write that finds its run's lease gone."""
    return JobRunningError(
        f"This run of the job {job!r} lost its lock, after being paused or cut off for too long, "
        "and wrote nothing more. Another run may have taken over."
    )


def _beat(records: LeaseRecords, is_released: threading.Event) -> None:
    while not is_released.wait(HEARTBEAT_SECONDS):
        with suppress(GnError):  # the next beat tries again
            records.renew()

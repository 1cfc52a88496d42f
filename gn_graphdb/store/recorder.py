"""One run's entries in the store, from taking the job's lock to releasing it."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, select, update

from gn_graphdb.common.arrays import Removals
from gn_graphdb.communities.publication import Stamp
from gn_graphdb.errors import ChangeTooLargeError, GnError, failure_reason
from gn_graphdb.store import checkpoints, history
from gn_graphdb.store.completing import complete_jobs
from gn_graphdb.store.job_state import JobState, add_job, read_state, update_job
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.opening import Store
from gn_graphdb.store.periods import Moves, Period, begin_period
from gn_graphdb.store.records import RunFigures, now
from gn_graphdb.store.saving import RunRows, save_results
from gn_graphdb.store.schema import jobs, runs

logger = logging.getLogger(__name__)


class ChangeCounts(NamedTuple):
    """How a run differs from the one before. None means that it is not known, or a first run."""

    changed_edges: int | None
    moved_nodes: int | None


class Recorder:
    """Writes for a run that holds its job's lock. Each method is one transaction."""

    def __init__(self, lock: JobLock, keep: int) -> None:
        self.lock = lock
        self.change = ChangeCounts(None, None)
        """What the run has found so far. It is recorded however the run ends."""
        self._keep = keep

    def state(self) -> JobState:
        """Return what the store remembers of the job now."""
        job = self.lock.job
        return self.lock.database.read(lambda db: read_state(db, job)) or JobState(job)

    def tokens(self) -> frozenset[str]:
        """Return the tokens of the job's runs that the store still keeps, however they ended."""
        query = select(runs.c.token).where(runs.c.job == self.lock.job)
        return self.lock.database.read(lambda db: frozenset(db.scalars(query)))

    def retire_ids(self, identity: str, below: int) -> None:
        """See to it that no later run of the job gives a new community an id below this."""

        def raise_floor(connection: Connection) -> None:
            add_job(connection, self.lock.job, identity)
            lower = jobs.c.job == self.lock.job, jobs.c.next_community < below
            connection.execute(update(jobs).where(*lower).values(next_community=below))

        self.lock.write(raise_floor)

    def begin(self, identity: str) -> Stamp:
        """Give the run its number. A refresh that finds nothing changed never gets one."""

        def add(connection: Connection) -> int:
            add_job(connection, self.lock.job, identity)
            return self._run(connection)

        return Stamp(self.lock.job, self.lock.write(add), self.lock.token)

    def resume(self, fingerprint: str, method: str) -> Removals:
        """Return the removals that an unfinished run of this graph and method left."""
        return self.lock.database.read(
            lambda db: checkpoints.load_checkpoint(db, self.lock.job, fingerprint, method)
        )

    def checkpoint(self, fingerprint: str, method: str, removals: Removals) -> None:
        """Save the removals so far. A store that is away must not end a long division."""
        try:
            self.lock.write_once(
                lambda db: checkpoints.save_checkpoint(
                    db, self.lock.job, fingerprint, method, removals
                )
            )
        except GnError as error:
            logger.info("No checkpoint was saved. %s", error)

    def save_run(
        self,
        connection: Connection,
        stamp: Stamp,
        rows: RunRows,
        figures: RunFigures,
        moves: Moves | None = None,
    ) -> None:
        """Save the results and make them current, in the caller's transaction.

        Make a large run's rows before the transaction begins, with ``prepare_rows``.
        """
        this = runs.c.run == stamp.run
        if connection.scalar(select(runs.c.status).where(this)) != "running":
            return  # an earlier attempt did commit, or the lock is lost
        state = read_state(connection, stamp.job) or JobState(stamp.job)
        layout = save_results(connection, stamp.job, stamp.run, rows)
        previous, finished_at = state.current.run if state.current else None, now()
        ending = {"status": "computed", "finished_at": finished_at, "previous_run": previous}
        connection.execute(update(runs).where(this).values(**vars(figures), **ending, **layout))
        begin_period(connection, stamp.job, Period(stamp.run, finished_at), moves)
        update_job(
            connection,
            stamp.job,
            current_run=stamp.run,
            source_identity=figures.source_identity,
            memo=json.loads(figures.memo),
            next_community=max(state.next_community, rows.next_community),
        )
        checkpoints.delete_checkpoint(connection, stamp.job)

    def finish(self, identity: str, memo: Mapping[str, Any]) -> None:
        """Record that the job is up to date, and drop the runs that it keeps no longer."""

        def close(connection: Connection) -> None:
            outcome = {"checked_at": now(), "failure": None, **self.change._asdict()}
            update_job(connection, self.lock.job, source_identity=identity, memo=memo, **outcome)
            self._prune(connection)

        self.lock.write(close)

    def fail(self, error: BaseException) -> None:
        """Record why the run ended, if the store can still be told."""
        ending, reason = _explain(error)

        def close(connection: Connection) -> None:
            if read_state(connection, self.lock.job) is not None:
                history.end_run(connection, self._run(connection), ending, reason)
                update_job(connection, self.lock.job, **self.change._asdict())
                self._prune(connection, unfinished_only=True)

        try:
            self.lock.write_once(close)
        except GnError as second:
            logger.info("The run's end could not be recorded. %s", second)

    def _run(self, connection: Connection) -> int:
        return history.begin_run(connection, self.lock.job, self.lock.token, self.lock.acquired_at)

    def _prune(self, connection: Connection, unfinished_only: bool = False) -> None:
        computed, unfinished = history.surplus_runs(connection, self.lock.job, self._keep)
        history.delete_runs(connection, unfinished if unfinished_only else computed + unfinished)


@contextmanager
def open_recorder(store: Store, job: str, keep: int) -> Iterator[Recorder]:
    """Create the store if need be, hold the job's lock, and record a failure of the block."""
    if store.upgrade():
        complete_jobs(store)
    with JobLock(store.database, job) as lock:
        recorder = Recorder(lock, keep)
        try:
            yield recorder
        except BaseException as error:
            recorder.fail(error)
            raise


def _explain(error: BaseException) -> tuple[history.Ending, str]:
    if isinstance(error, Exception):
        return "held" if isinstance(error, ChangeTooLargeError) else "failed", failure_reason(error)
    return "interrupted", "It was stopped by Ctrl-C or a signal."

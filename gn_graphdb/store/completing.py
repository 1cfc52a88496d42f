"""Giving the runs of earlier releases the rows that this release's views read.

A migration cannot do this, since it takes the package's own arithmetic. Only a job's current run
is completed, and any other when a rollback makes it current.
"""

import logging

from sqlalchemy import Connection, update

from gn_graphdb.errors import JobRunningError
from gn_graphdb.store.details import detail_rows
from gn_graphdb.store.job_state import read_state
from gn_graphdb.store.lasting import delete_unused, save_lasting
from gn_graphdb.store.loading import find_run, load_labelling
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.opening import Store
from gn_graphdb.store.overview import job_names
from gn_graphdb.store.periods import begin_period, find_moves, inferred_periods, recorded_periods
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema import runs

logger = logging.getLogger(__name__)


def complete_jobs(store: Store) -> None:
    """Complete every job that needs it. One that is running will complete itself."""
    for job in store.database.read(job_names):
        if _incomplete_run(store, job) is not None:
            try:
                with JobLock(store.database, job) as lock:
                    complete_job(store, lock)
            except JobRunningError:
                logger.info("The job %r is running. Its next refresh fills the new views.", job)


def complete_job(store: Store, lock: JobLock) -> None:
    """Complete the job's current run and its history, if an earlier release made them."""
    if (record := _incomplete_run(store, lock.job)) is not None:
        lock.write(lambda connection: _record_history(connection, lock.job))
        complete_run(store, lock, record)


def complete_run(store: Store, lock: JobLock, record: RunRecord) -> None:
    """Store a run's lasting rows, as a series of their own, unless it has them."""
    if record.has_details:
        return
    publication = store.publication(record, store.load_partition(record))
    rows = detail_rows(publication.partition, publication.details)

    def save(connection: Connection) -> None:
        delete_unused(connection, record.run, kept=[], deleted=[record.run])
        save_lasting(connection, rows, record.run, record.run)
        this = update(runs).where(runs.c.run == record.run)
        connection.execute(this.values(series=record.run, details_digest=""))

    lock.write(save)


def _incomplete_run(store: Store, job: str) -> RunRecord | None:
    state = store.database.read(lambda connection: read_state(connection, job))
    current = state.current if state else None
    return None if current is None or current.has_details else current


def _record_history(connection: Connection, job: str) -> None:
    if recorded_periods(connection, job):
        return
    before = None
    for period in inferred_periods(connection, job):
        after = load_labelling(connection, find_run(connection, job, period.run))
        begin_period(connection, job, period, before and find_moves(before, after))
        before = after

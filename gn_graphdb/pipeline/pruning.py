"""Deleting old runs."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.store import Store, history
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.overview import job_names


@dataclass(frozen=True)
class PrunedRun:
    """A run that was deleted.

    Attributes:
        job: The job's name.
        run: The run's number.
    """

    job: str
    run: int


def prune_runs(store: Store, job: str | None, keep: int) -> list[PrunedRun]:
    """Delete all but the latest ``keep`` runs of one job, or of each. The current run stays."""

    def delete(connection: Connection, name: str) -> list[int]:
        computed, unfinished = history.surplus_runs(connection, name, keep)
        history.delete_runs(connection, computed + unfinished)
        return sorted(computed + unfinished)

    names = store.database.read(lambda db: job_names(db) if job is None else [find_job(db, job)])
    pruned = []
    with ExitStack() as stack:
        for lock in [stack.enter_context(JobLock(store.database, name)) for name in names]:
            runs = lock.write(partial(delete, name=lock.job))
            pruned += [PrunedRun(lock.job, run) for run in runs]
    return pruned

"""A job's history: listing its runs, going back to one, restoring values, pruning, removing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from gn_graphdb.api.keywords import public
from gn_graphdb.config.location import handle_for
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.pruning import PrunedRun, prune_runs
from gn_graphdb.pipeline.removing import RemovedJob, remove_job
from gn_graphdb.pipeline.restore import RestoredValues, restore_values
from gn_graphdb.pipeline.rollback import Rollback, roll_back
from gn_graphdb.store import Store, open_store, overview
from gn_graphdb.store.completing import complete_jobs
from gn_graphdb.store.opening import StoreLocation
from gn_graphdb.store.overview import RunEntry

__all__ = [
    "PrunedRun",
    "RemovedJob",
    "RestoredValues",
    "Rollback",
    "RunEntry",
    "list_runs",
    "prune",
    "remove",
    "restore",
    "rollback",
]

Location = str | os.PathLike[str] | Any
"""A URL or a file, or an open SQLAlchemy engine or Neo4j driver."""


@public
def list_runs(
    store: StoreLocation | None = None, *, job: str | None = None, store_schema: str | None = None
) -> list[RunEntry]:
    """Return the runs in a store, latest first, however they ended.

    Args:
        store: The database URL or SQLite file with the results. Default: ``GN_STORE``, else
            ``gn-graphdb.db``.
        job: Only this job's runs. Default: every job's.
        store_schema: The database schema that holds the store.
    """
    with open_store(store, store_schema) as opened:
        return opened.database.read(lambda connection: overview.list_runs(connection, job))


@public
def rollback(
    store: StoreLocation | None = None,
    *,
    job: str | None = None,
    run: int | None = None,
    as_of: str | date | None = None,
    source: Location | None = None,
    no_write_back: bool = False,
    store_schema: str | None = None,
) -> Rollback:
    """Make an earlier run the current one, in the views and in what was written back.

    The job's next refresh publishes its source's graph again, if that differs.

    Args:
        store: The database URL or SQLite file with the results. Default: ``GN_STORE``, else
            ``gn-graphdb.db``.
        job: Which job, if the store has several.
        run: Any kept run. Default: the one before the current run.
        as_of: In place of ``run``: the run that was current then.
        source: The URL of the database that the job writes to, if that needs a password. The
            store keeps none.
        no_write_back: Change the store only.
        store_schema: The database schema that holds the store.

    Raises:
        InputError: There is no such run, or ``source`` is another database.
        JobRunningError: The job is running.
    """
    with _upgraded(store, store_schema) as opened:
        return roll_back(
            opened,
            job,
            opened.chosen_run(job, run, as_of),
            _text(source),
            write_back=not no_write_back,
        )


@public
def restore(
    store: StoreLocation | None = None,
    *,
    job: str | None = None,
    run: int | None = None,
    as_of: str | date | None = None,
    source: Location | None = None,
    store_schema: str | None = None,
) -> RestoredValues:
    """Put back the values that were your own before a job wrote over them.

    A column or prefix with saved values also loses the job's other labels. One without stays as it
    is, and so do the stored results. A later run with the same settings writes there again.

    Args:
        store: The database URL or SQLite file with the results. Default: ``GN_STORE``, else
            ``gn-graphdb.db``.
        job: Which job, if the store has several.
        run: Put back what was there just before this run wrote, instead of your latest values.
            Newer values of yours are saved first.
        as_of: In place of ``run``: the run that was current then.
        source: The URL of the database that the job writes to, if that needs a password. The
            store keeps none.
        store_schema: The database schema that holds the store.

    Raises:
        InputError: There is no such job or run, or ``source`` is another database.
        JobRunningError: The job is running.
    """
    with _upgraded(store, store_schema) as opened:
        return restore_values(opened, job, _text(source), opened.chosen_run(job, run, as_of))


@public
def remove(
    store: StoreLocation | None = None,
    *,
    job: str | None = None,
    source: Location | None = None,
    no_write_back: bool = False,
    store_schema: str | None = None,
) -> RemovedJob:
    """Take a job's values out of your data, put the saved ones back, and delete the job.

    All that the store holds of the job goes, without asking. A label column stays, empty.

    Args:
        store: The database URL or SQLite file with the results. Default: ``GN_STORE``, else
            ``gn-graphdb.db``.
        job: Which job, if the store has several.
        source: The URL of the database that the job writes to, if that needs a password. The
            store keeps none.
        no_write_back: Leave your data as it is. The saved values are then discarded.
        store_schema: The database schema that holds the store.

    Raises:
        InputError: There is no such job, or a place that has saved values cannot be found.
        JobRunningError: The job is running.
    """
    with _upgraded(store, store_schema) as opened:
        return remove_job(opened, job, _text(source), write_back=not no_write_back)


@public
def prune(
    store: StoreLocation | None = None,
    *,
    job: str | None = None,
    keep: int = 2,
    store_schema: str | None = None,
) -> list[PrunedRun]:
    """Delete old runs with their results, and return which. Saved values are never deleted.

    Args:
        store: The database URL or SQLite file with the results. Default: ``GN_STORE``, else
            ``gn-graphdb.db``.
        job: Only this job's runs. Default: every job's.
        keep: How many runs with results each job keeps, the current one among them. It keeps as
            many without results.
        store_schema: The database schema that holds the store.

    Raises:
        JobRunningError: One of the jobs is running.
    """
    if not isinstance(keep, int) or keep < 1:
        raise InputError(f"--keep must be a whole number from 1 up, not {keep!r}.")
    with _upgraded(store, store_schema) as opened:
        return prune_runs(opened, job, keep)


@contextmanager
def _upgraded(store: StoreLocation | None, store_schema: str | None) -> Iterator[Store]:
    with open_store(store, store_schema) as opened:
        if opened.upgrade():
            complete_jobs(opened)
        yield opened


def _text(location: Location | None) -> str | None:
    if isinstance(location, str | os.PathLike):
        return os.fspath(location)
    return None if location is None else handle_for(location)

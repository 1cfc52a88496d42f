"""Removing one job, from the user's data and from the store."""

import logging
from dataclasses import dataclass
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.prompts import confirm
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.restore import in_each_place
from gn_graphdb.pipeline.write_back import bookkeeping
from gn_graphdb.pipeline.write_back.moving import give_back, how_to_get
from gn_graphdb.store import Store, history
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import JobLock, read_holders

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RemovedJob:
    """What removing a job did.

    Attributes:
        job: The job's name.
        runs: The runs that were deleted.
        targets: The columns or properties that the job's values were taken out of.
        restored: Values of the user's that are in their place again.
        cleared: Labels that were taken out where the user had no value.
        discarded: Saved values that were not put back, and have been deleted with the job.
    """

    job: str
    runs: tuple[int, ...]
    targets: tuple[str, ...]
    restored: int
    cleared: int
    discarded: int


def remove_job(store: Store, job: str | None, source: str | None, write_back: bool) -> RemovedJob:
    """Give back every place of a job, unless told not to, and delete all that the store has."""
    # A job that was killed as it began, or as it was removed, has left nothing but its lock.
    holders = store.database.read(partial(read_holders, job=job)) if job else []
    name = holders[0].job if holders else store.database.read(partial(find_job, job=job))
    _ask(store, name, write_back)
    with JobLock(store.database, name) as lock:
        saved = bookkeeping.saved_counts(store, name)
        listed = bookkeeping.job_state(store, name).places if write_back else ()
        places = [each for each in listed if not each.is_vacated or each.key in saved]
        done, failures = in_each_place(store, name, places, source, partial(give_back, lock))
        for place, error in failures:
            message = f"{place.description} could not be cleared. {error}"
            if place.key in saved:
                raise InputError(
                    f"{message}{how_to_get(saved[place.key])} The job is still in the store. To "
                    "delete it with those values, pass --no-write-back."
                ) from error
            logger.warning("%s", message)
        discarded = sum(bookkeeping.saved_counts(store, name).values())
        if discarded and write_back:
            logger.warning(
                "Saved values that are not put back, because their row is gone or has had a newer "
                "value: %s. They are deleted with the job.",
                f"{discarded:,}",
            )
        runs = lock.write(partial(history.delete_job, job=name))
    failed = [place for place, _ in failures]
    return RemovedJob(
        name,
        tuple(runs),
        tuple(dict.fromkeys(each.description for each in reversed(places) if each not in failed)),
        restored=sum(each.restored for each in done),
        cleared=sum(each.cleared for each in done),
        discarded=discarded,
    )


def _ask(store: Store, job: str, write_back: bool) -> None:
    saved = bookkeeping.saved_counts(store, job)
    places = bookkeeping.job_state(store, job).places
    for place in (each for each in places if each.key in saved):
        logger.warning(
            "The job %r has saved %s of yours from %s. %s",
            *(job, counted(saved[place.key], "value"), place.description),
            "This puts the latest ones back, and discards any others."
            if write_back
            else "This discards them.",
        )
    held = ", ".join(dict.fromkeys(each.description for each in places if not each.is_vacated))
    also = f", and take its values out of {held}" if write_back and held else ""
    confirm(f"Delete the job {job!r} with all its results from {store.shown}{also}?")

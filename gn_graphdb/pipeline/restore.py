"""Putting back the values that were the user's own before a job wrote over them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.pipeline.write_back import bookkeeping
from gn_graphdb.pipeline.write_back.apply import PlaceWrite
from gn_graphdb.pipeline.write_back.moving import give_back, how_to_get
from gn_graphdb.pipeline.write_back.places import Destination, is_at, reopen, wrong_source
from gn_graphdb.pipeline.write_back.planning.plan import Counts
from gn_graphdb.store import Store, history
from gn_graphdb.store.job_state import Place
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RestoredValues:
    """What putting a job's saved values back did.

    Attributes:
        job: The job's name.
        targets: The columns or properties that had saved values.
        restored: Values that are in their place again.
        skipped: Values whose row or node is gone, or has a newer value of the user's.
        cleared: Labels that were taken out where the user had no value.
        still_saved: Skipped values that the store keeps, since they may yet find their place.
        undo_run: If going back to before a run wrote over newer values of the user's, the run
            number that brings them back.
    """

    job: str
    targets: tuple[str, ...]
    restored: int
    skipped: int
    cleared: int
    still_saved: int
    undo_run: int | None = None


def restore_values(
    store: Store, job: str | None, source: str | None, run: int | None = None
) -> RestoredValues:
    """Put back the user's latest values, or else what was there just before a run wrote.

    ``source`` is the URL of the database written to, for when it needs a password: none is stored.
    """
    name = store.database.read(partial(find_job, job=job))
    with JobLock(store.database, name) as lock:
        places, saved = (
            bookkeeping.job_state(store, name).places,
            bookkeeping.saved_counts(store, name),
        )
        going_back = _GoingBack(lock, run or 0)
        if run is None:
            places = tuple(each for each in places if each.key in saved or each.has_saved)
        else:
            places = _written_by(store, name, places, run)
        restore = partial(give_back, lock) if run is None else going_back
        done, failures = in_each_place(store, name, places, source, restore)
    for place, error in failures:
        hint = how_to_get(saved.get(place.key, 0)) if isinstance(error, InputError) else ""
        message = f"{place.description} could not be restored. {error}{hint}"
        if not done:
            raise (InputError(message) if isinstance(error, InputError) else error) from error
        logger.warning("%s", message)
    skipped = sum(each.skipped for each in done)
    if skipped:
        logger.warning(
            "Left out %s whose row or node is gone or has a newer value. They stay saved, and "
            "`gn-graphdb runs restore --run RUN` puts them over newer values too.",
            counted(skipped, "saved value"),
        )
    skipped += sum(saved.get(place.key, 0) for place, _ in failures)
    return RestoredValues(
        name,
        tuple(dict.fromkeys(place.description for place in reversed(places))),
        restored=sum(each.restored for each in done),
        skipped=skipped,
        cleared=sum(each.cleared for each in done),
        still_saved=skipped,
        undo_run=going_back.undo_run,
    )


def in_each_place(
    store: Store,
    job: str,
    places: Sequence[Place],
    source: str | None,
    action: Callable[[Destination], Counts],
) -> tuple[list[Counts], list[tuple[Place, GnError]]]:
    """Act on places, the latest first. Return what was done, and the places that are not there.

    A database that the job has left may be gone for good, so only the latest one must answer.
    """
    given = [each for each in places if source and is_at(store, job, each, source)]
    if places and source and not given:
        raise wrong_source(job, places[-1])
    ordered = [*reversed(given), *(each for each in reversed(places) if each not in given)]
    done, failures, finished = [], [], set()
    for place in ordered:
        try:
            with reopen(store, job, place, source if place in given else None) as destination:
                if destination.place.key not in finished:  # an earlier release may list it twice
                    finished.add(destination.place.key)
                    done.append(action(destination))
        except GnError as error:
            if place.source == ordered[0].source and not isinstance(error, InputError):
                raise
            failures.append((place, error))
    return done, failures


class _GoingBack:
    """Takes each place back to just before a run wrote there."""

    def __init__(self, lock: JobLock, run: int) -> None:
        self._lock = lock
        self._run = run
        self.undo_run: int | None = None

    def __call__(self, destination: Destination) -> Counts:
        with destination.leased(self._lock), PlaceWrite(destination, run=self.undo_run) as write:
            steps = write.journal.steps_of(self._run)
            step = write.journal.next_to_undo(self._run)
            if step is None:
                return Counts()
            write.undoes = step.sequence
            done = write.plan_and_write(self._lock)
        self.undo_run, description = write.run, destination.place.description
        if done.saved:
            logger.warning(
                "%s in %s had to make way. `gn-graphdb runs restore --run %d` brings them back.",
                *(counted(done.saved, "newer value"), description, write.run),
            )
        if step != steps[0]:
            logger.warning(
                "Run %d has written %s more than once, to repair it or in a rollback. This is what "
                "one of the later writes found. Repeat the command to go further back.",
                *(self._run, description),
            )
        return done


def _written_by(store: Store, job: str, places: Sequence[Place], run: int) -> tuple[Place, ...]:
    """Return the places that a run has written to, and refuse a run that has none."""
    runs: dict[str, set[int | None]] = {}
    for place in places:
        if journal := bookkeeping.stored_journal(store, job, place):
            runs[place.key] = {each.run for each in journal.writes}
        else:  # what an earlier release saved counts as found by the oldest run that is kept
            runs[place.key] = set(store.database.read(partial(history.job_runs, job=job))[:1])
    if found := tuple(each for each in places if run in runs[each.key]):
        return found
    known = sorted({each for of_place in runs.values() for each in of_place if each})
    choices = f"Choose one of: {', '.join(map(str, known))}." if known else "None has written."
    raise InputError(
        f"The store knows of nothing that run {run} of the job {job!r} wrote over. {choices}"
    )

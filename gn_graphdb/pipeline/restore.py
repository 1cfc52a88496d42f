"""Putting back the values that were the user's own before a job wrote over them."""

import logging
from dataclasses import dataclass
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.connectors.base import Restored
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.pipeline.write_back.places import is_at, reopen, wrong_source
from gn_graphdb.pipeline.write_back.saving import put_back, saved_of
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import Place
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.saved_values import saved_values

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
    """

    job: str
    targets: tuple[str, ...]
    restored: int
    skipped: int
    cleared: int
    still_saved: int


def restore_values(store: Store, job: str | None, source: str | None) -> RestoredValues:
    """Restore each place that has saved values, the latest first. The others stay as they are.

    ``source`` is the URL of the database written to, for when it needs a password: none is stored.
    """
    name = store.database.read(partial(find_job, job=job))
    with JobLock(store.database, name) as lock:
        state = store.find_state(name)
        saved = store.database.read(partial(saved_values.counts, job=name))
        places = [each for each in reversed(state.places if state else ()) if each.key in saved]
        given = {each.key: source for each in places if source and is_at(store, name, each, source)}
        places.sort(key=lambda each: each.key not in given)
        if places and source and not given:
            raise wrong_source(name, places[0])
        done: list[Restored] = []
        for place in places:
            try:
                done.append(_restore(store, lock, place, given.get(place.key)))
            except GnError as error:
                # A database that the job has left may be gone for good, or have only moved.
                is_latest_database = place.source == places[0].source
                if not done or (is_latest_database and not isinstance(error, InputError)):
                    raise
                logger.warning("%s could not be restored. %s", place.description, error)
                waiting = saved_of(store.database, name, place)
                done.append(Restored(skipped=len(waiting), waiting=waiting))
    return RestoredValues(
        name,
        tuple(dict.fromkeys(place.description for place in places)),
        restored=sum(each.restored for each in done),
        skipped=sum(each.skipped for each in done),
        cleared=sum(each.cleared for each in done),
        still_saved=sum(len(each.waiting or ()) for each in done),
    )


def _restore(store: Store, lock: JobLock, place: Place, source: str | None) -> Restored:
    with reopen(store, lock.job, place, source) as destination, destination.target.locked(lock.job):
        done = put_back(lock, destination, place, "restore")
    if done.in_doubt and not done.restored:
        logger.warning(
            "%s does not show what this job wrote there, so it is left as it is. It may have been "
            "changed, or the database replaced. To restore it all the same, set it to null first.",
            place.description,
        )
    elif done.skipped:
        logger.warning(
            "Left out %s of %s, whose row or node is gone or has a newer value.",
            *(counted(done.skipped, "saved value"), place.description),
        )
    return done

"""What the store can tell a label column of the labels that it may hold."""

from collections.abc import Collection, Iterator
from functools import cached_property, partial

from gn_graphdb.connectors.labels import LabelHistory, OtherLabels, WrittenLabels
from gn_graphdb.database import Database
from gn_graphdb.store.job_state import JobState, Place, next_community, read_places, read_state
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.written_labels import (
    kept_runs,
    load_labels,
    pack_labels,
    run_labels,
    written_labels,
)


class StoredHistory(LabelHistory):
    """The history of one job's place. ``listed`` is that place as the store has it, if it does."""

    def __init__(
        self,
        database: Database,
        job: str,
        place: Place,
        names: Collection[str],
        listed: Place | None,
    ) -> None:
        self._database = database
        self._job = job
        self._place = place
        self._names = names
        self._listed = listed
        self.row_key = listed.row_key if listed else None
        self.next_community = database.read(next_community)

    def own(self) -> Iterator[WrittenLabels]:
        if self._listed is None or self._listed.is_vacated:
            return
        if self._last_written is not None:
            yield self._last_written
        # The column shows an earlier run if its database has been restored from a backup.
        yield from _kept_runs(self._database, self._job)

    def other_jobs(self) -> Iterator[OtherLabels]:
        for state in self._database.read(read_places):
            for place in reversed(state.places):
                if self._is_other_job(state.job, place):
                    is_same_job, is_elsewhere = (
                        state.job == self._job,
                        place.name not in self._names,
                    )
                    for written in _written_to(self._database, state.job, place):
                        is_current = place == state.place
                        yield OtherLabels(place.key, written, is_same_job, is_current, is_elsewhere)

    @cached_property
    def _last_written(self) -> WrittenLabels | None:
        stored = self._listed and load_labels(self._database, self._job, self._listed.key)
        return WrittenLabels(*stored) if stored else None

    def _is_other_job(self, job: str, place: Place) -> bool:
        is_itself = job == self._job and self._listed and place.key == self._listed.key
        if is_itself or place.is_vacated or not place.is_column:
            return False
        is_alike = place.description.casefold() == self._place.description.casefold()
        return place.name in self._names or is_alike


def keep_released_labels(lock: JobLock) -> None:
    """Copy the labels that release 0.1.0 wrote out of their run, before that can be pruned."""
    state = lock.database.read(partial(read_state, job=lock.job)) or JobState(lock.job)
    place, run = state.places[-1] if state.places else None, state.written_run
    if place is None or not place.is_column or place.row_key is not None or run is None:
        return
    if place.key not in lock.database.read(partial(written_labels.counts, job=lock.job)):
        stored = lock.database.read(partial(run_labels, run=run))
        if stored.labels:
            packed = pack_labels(stored)
            lock.write(lambda db: written_labels.write(db, lock.job, place.key, packed))


def _written_to(database: Database, job: str, place: Place) -> Iterator[WrittenLabels]:
    if stored := load_labels(database, job, place.key):
        yield WrittenLabels(*stored)
    elif place.row_key is None:  # release 0.1.0 kept no copy
        yield from _kept_runs(database, job)


def _kept_runs(database: Database, job: str) -> Iterator[WrittenLabels]:
    for run in database.read(partial(kept_runs, job=job)):
        yield WrittenLabels(*database.read(partial(run_labels, run=run)))

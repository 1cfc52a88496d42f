"""Keeps the user's data in step with a job's current run."""

import json
import logging

from sqlalchemy import Connection

from gn_graphdb.adapters import open_source
from gn_graphdb.adapters.base import Choices, Source, Written
from gn_graphdb.communities.publication import Publication
from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline import summary
from gn_graphdb.pipeline.context import JobContext, stored_settings
from gn_graphdb.store.history import hold_counter
from gn_graphdb.store.job_state import JobState, Place, find_claimant, read_state, update_job
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)


class Publisher:
    """A job's write-back, which may be to nowhere.

    The store lists a place before anything is written there, and until it has been erased. So
    after a kill at any moment, the next run knows what to finish and what to clear.
    """

    def __init__(self, context: JobContext, memo: Choices) -> None:
        self._context = context
        self._job = context.name
        self.target = context.source.target(memo)
        self._place: Place | None = None
        self._checked = False
        if self.target is not None:
            job = context.job
            # A target without a claim guards itself against other jobs.
            claim = self.target.claim or f"{context.identity} {job.prefix!r} of {self._job!r}"
            self._place = Place(
                context.portable(claim),
                self.target.description,
                context.location,
                stored_settings(job),
                json.loads(json.dumps(dict(memo))),  # as it will compare once stored
            )

    @property
    def description(self) -> str | None:
        """Where the labels go, if anywhere."""
        return None if self.target is None else self.target.description

    def check(self) -> None:
        """Refuse, changing nothing, what could not be written."""
        if self.target is None or self._checked:
            return
        store = self._context.store
        if store.revision() is not None:
            store.database.read(self._refuse_claimed)
        self.target.check(self._job)
        self._checked = True

    def start(self, connection: Connection, publication: Publication) -> Written | None:
        """Do what belongs in the transaction that makes the run current."""
        written = None
        if self.target is not None and self._context.is_one_database:
            written = self.target.write(publication, connection)
        self._enlist(connection)
        if written is not None:
            update_job(connection, self._job, written_run=publication.stamp.run)
        return written

    def complete(
        self, lock: JobLock, publication: Publication, started: Written | None = None
    ) -> summary.WriteBack | None:
        """Clear the places that the job has left, and write whatever the target still lacks."""
        stamp, state = publication.stamp, lock.database.read(self._state)
        if self._place != state.place:
            self.check()
            lock.write(self._enlist)
            state = lock.database.read(self._state)
        if self.target is None:
            return None
        done = [] if started is None else [started]
        left = [place for place in state.places if place != self._place]
        if left or state.written_run != stamp.run or not (done or self.target.shows(publication)):
            self.check()
            done += [self._erase(lock, place) for place in left]
            done.append(self._write(lock, publication))
        if left or state.written_run != stamp.run:
            lock.write(
                lambda db: update_job(db, self._job, places=[self._place], written_run=stamp.run)
            )
        if not done:
            return None
        totals = (
            sum(counts) for counts in zip(*(vars(each).values() for each in done), strict=True)
        )
        return summary.WriteBack(self.target.description, *totals)

    def _write(self, lock: JobLock, publication: Publication) -> Written:
        target = self.target
        assert target is not None
        if self._context.is_one_database:
            return lock.write(lambda connection: target.write(publication, connection))
        lock.write(lambda _: None)  # another database cannot check the lock as it commits
        try:
            return target.write(publication)
        except BaseException:
            logger.warning(
                "Run %d is in the store, but %s may not show it yet. The next run repairs that.",
                publication.stamp.run,
                target.description,
            )
            raise

    def _state(self, connection: Connection) -> JobState:
        return read_state(connection, self._job) or JobState(self._job)

    def _enlist(self, connection: Connection) -> None:
        """Record this as the place to keep up to date."""
        state, place = self._state(connection), self._place
        if place is None:
            if state.place is not None:
                logger.warning("%s is no longer kept up to date.", state.place.description)
                update_job(connection, self._job, claim=None)
            return
        if place == state.place:
            return
        if place.claim != state.claim:
            hold_counter(connection)  # or two jobs could both find the place free
            self._refuse_claimed(connection)
        others = [each for each in state.places if each.claim != place.claim]
        if not self._context.is_same_source(state):
            for each in others:
                if each.source != place.source:
                    logger.warning("%s keeps its last values.", each.description)
            others = [each for each in others if each.source == place.source]
        places = [*others, place]
        update_job(connection, self._job, places=places, claim=place.claim, written_run=None)

    def _refuse_claimed(self, connection: Connection) -> None:
        if self._place and (owner := find_claimant(connection, self._place.claim, self._job)):
            raise InputError(
                f"The job {owner!r} already writes {self._place.description}, and two jobs may "
                f"not share it. Choose another --write-column, or free it by running {owner!r} "
                "once with --no-write-back."
            )

    def _erase(self, lock: JobLock, place: Place) -> Written:
        if lock.write(lambda connection: find_claimant(connection, place.claim, self._job)):
            return Written()  # another job has moved in since
        try:
            with reopen(place, self._context.job.source) as source:
                return erase(source, place, self._job)
        except InputError as error:  # it has been dropped or renamed, and waiting will not help
            logger.warning("%s could not be cleared. %s", place.description, error)
            return Written()


def reopen(place: Place, location: str) -> Source:
    """Return the source as it was when the place was last written."""
    return open_source(Job.from_settings({**place.settings, "source": location}))


def erase(source: Source, place: Place, job: str) -> Written:
    """Take the job's values out of a place."""
    target = source.target(place.memo)
    return Written() if target is None else target.erase(job)

"""A job's write-back, step by step: check, prepare, write, finish."""

import logging
from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.communities.publication import Publication
from gn_graphdb.connectors.base import Choices, Preparation, Written
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import moving, saving
from gn_graphdb.pipeline.write_back.label_history import StoredHistory, keep_released_labels
from gn_graphdb.pipeline.write_back.places import Destination, find_destination
from gn_graphdb.pipeline.write_back.sharing import Sharers, find_sharers, refuse_overlap
from gn_graphdb.store.history import hold_counter
from gn_graphdb.store.job_state import JobState, read_state, set_places, update_job
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.saved_values import saved_values

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A write-back that may begin: the store lists its place, and holds the user's values."""

    destination: Destination
    preparation: Preparation
    saved: int
    cleared: int
    """Values that had to be taken out of the column first."""


class Publisher:
    """A job's write-back, which may be to nowhere.

    The store lists a place, with the labels meant for it and the user's values in their way, before
    anything is written there. So after a kill at any moment, the next run knows what is whose.
    """

    def __init__(
        self, context: JobContext, choices: Choices, destination: Destination | None = None
    ) -> None:
        self._context = context
        self._job = context.name
        self._destination = destination or find_destination(context, choices)
        self.target = None if self._destination is None else self._destination.target
        self.shares_transactions = context.shares_transactions
        self._sharers: Sharers | None = None
        """Set once the checks have passed."""
        self._has_asked = False

    @property
    def description(self) -> str | None:
        """Where the labels go, if anywhere."""
        return None if self.target is None else self.target.description

    def check(self) -> None:
        """Refuse, or ask about, what could not just be written. Nothing changes."""
        destination, store = self._destination, self._context.store
        if destination is None or self._sharers is not None:
            return
        has_store = store.revision() is not None
        sharers = store.database.read(self._find_sharers) if has_store else {}
        refuse_overlap(destination, sharers)
        destination.target.check(self._job)
        state = store.find_state(self._job) or JobState(self._job)
        if not any(each.name in destination.names and not each.is_vacated for each in state.places):
            if has_store:
                self._recall(destination, state)
            self._ask(destination, destination.target.count_users_values(self._job))
        self._sharers = sharers

    def prepare(self, lock: JobLock, publication: Publication) -> Prepared | None:
        """Work the write-back out, and commit to the store what must be there before it."""
        destination = self._destination
        if destination is None:
            self._release(lock)
            return None
        self.check()
        keep_released_labels(lock)
        rekeyed = moving.rekeyed_places(self._state(), destination)
        cleared = sum(moving.vacate(lock, destination, place).cleared for place in rekeyed)
        state = self._state()
        self._recall(destination, state)
        preparation = destination.target.prepare(publication)
        safeguard = saving.safeguard(lock.database, self._job, destination, preparation)
        self._ask(destination, safeguard.count)
        # Checking another job's rows needs the source, so it cannot be done in the transaction.
        while sharers := lock.write(partial(self._list_place, safeguard=safeguard)):
            refuse_overlap(destination, sharers)
            self._sharers = sharers
        moving.warn_of_move(state, destination)
        if safeguard.count:
            saving.warn_of_saving(destination.place, self._job, safeguard.count)
        return Prepared(destination, preparation, safeguard.count, cleared)

    def write_within(self, connection: Connection, prepared: Prepared | None) -> Written | None:
        """Write in the store's transaction, if it may. Call it last: it locks the user's rows."""
        if prepared is None or not self.shares_transactions:
            return None
        update_job(connection, self._job, written_run=prepared.preparation.publication.stamp.run)
        return prepared.destination.target.write_prepared(prepared.preparation, connection)

    def finish(
        self, lock: JobLock, prepared: Prepared | None, written: Written | None = None
    ) -> WriteBack | None:
        """Write, unless that is done, and clear the places that the job has left."""
        if prepared is None:
            return None
        destination = prepared.destination
        if written is None:
            written = self._write(lock, prepared)
        left = [place for place in self._state().places if place.is_to_vacate]
        cleared = sum(moving.vacate(lock, destination, place).cleared for place in left)
        written = replace(written, cleared=written.cleared + prepared.cleared + cleared)
        return WriteBack(destination.target.description, **vars(written), saved=prepared.saved)

    def complete(self, lock: JobLock, publication: Publication) -> WriteBack | None:
        """Make the user's data show a run that is current already. None if it did."""
        destination, state = self._destination, self._state()
        if destination is None and not state.places:
            return None
        if (
            destination is not None
            and (state.place, state.written_run) == (destination.place, publication.stamp.run)
            and not any(place.is_to_vacate for place in state.places)
            and destination.target.shows(publication)
        ):
            return None
        prepared = self.prepare(lock, publication)
        done = self.finish(lock, prepared)
        if prepared is None or done is None:
            return None
        return done if prepared.preparation.has_changes or done.cleared or done.saved else None

    def warn_unwritten(self, run: int) -> None:
        logger.warning(
            "Run %d is in the store, but %s may not show it yet. The next run repairs that.",
            *(run, self.description),
        )

    def _write(self, lock: JobLock, prepared: Prepared) -> Written:
        run = prepared.preparation.publication.stamp.run
        if self.shares_transactions:
            written = lock.write(partial(self.write_within, prepared=prepared))
            assert written is not None
            return written
        try:
            written = prepared.destination.target.write_prepared(prepared.preparation)
        except BaseException:
            self.warn_unwritten(run)
            raise
        lock.write(lambda connection: update_job(connection, self._job, written_run=run))
        return written

    def _list_place(self, connection: Connection, safeguard: saving.Safeguard) -> Sharers:
        """Record the place as the one to keep up to date, or return jobs that may be in the way."""
        destination, state = self._destination, read_state(connection, self._job)
        assert destination is not None and state is not None
        if state.place is None or not destination.is_place(state.place):
            hold_counter(connection)  # or two jobs could both find the place free
            sharers = self._find_sharers(connection)
            if sharers.items() - (self._sharers or {}).items():
                return sharers
            update_job(connection, self._job, written_run=None)
        safeguard.store(connection, self._job, destination.place)
        saved = saved_values.counts(connection, self._job)
        places = moving.places_after_move(state, destination, saved)
        set_places(connection, self._job, places, destination.place)
        return {}

    def _release(self, lock: JobLock) -> None:
        """Leave the job's values as they are, and its place free for other jobs."""
        keep_released_labels(lock)
        state = self._state()
        if state.place is not None:
            logger.warning("%s is no longer kept up to date.", state.place.description)
            lock.write(lambda connection: set_places(connection, self._job, state.places, None))

    def _ask(self, destination: Destination, count: int) -> None:
        if count and not self._has_asked:
            saving.ask_to_overwrite(destination.place, count)
            self._has_asked = True

    def _recall(self, destination: Destination, state: JobState) -> None:
        listed = next(filter(destination.is_place, reversed(state.places)), None)
        database, place = self._context.store.database, destination.place
        destination.target.recall(
            StoredHistory(database, self._job, place, destination.names, listed)
        )

    def _find_sharers(self, connection: Connection) -> Sharers:
        assert self._destination is not None
        return find_sharers(connection, self._destination)

    def _state(self) -> JobState:
        return self._context.store.find_state(self._job) or JobState(self._job)

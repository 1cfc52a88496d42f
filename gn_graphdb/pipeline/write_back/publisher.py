"""A run's write-back, step by step: check, prepare, write, finish."""

import logging
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Self

from sqlalchemy import Connection

from gn_graphdb.common.phrases import counted
from gn_graphdb.common.prompts import confirm, is_attended
from gn_graphdb.communities.publication import Publication
from gn_graphdb.connectors.writing import AddsFields, KeepsMarks
from gn_graphdb.errors import GnError
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import bookkeeping, moving
from gn_graphdb.pipeline.write_back.apply import PlaceWrite
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.pipeline.write_back.planning.fields import offered_fields
from gn_graphdb.pipeline.write_back.planning.plan import Counts, WritePlan
from gn_graphdb.pipeline.write_back.sharing import SharersChangedError, Sharing
from gn_graphdb.store import journals
from gn_graphdb.store.job_state import JobState, Place, set_places
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)


class Publisher:
    """Writes a job's runs to its destination, if it has one.

    Call ``prepare`` and the steps after it in a ``with`` block. If that fails before the write is
    made, it takes back a column that it has added.
    """

    def __init__(self, context: JobContext, destination: Destination | None) -> None:
        self._context = context
        self._job = context.name
        self.destination = destination
        self._sharing: Sharing | None = None
        """Set once the checks have passed."""
        self._agreed = 0
        """How many values the person at the terminal has agreed to have written over."""
        self._write: PlaceWrite | None = None
        self._added: AddsFields | None = None
        self._to_vacate: list[Place] = []
        """The places that the job has left, and clears once the write is made."""
        self._has_other_places = False
        self._cleared = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._write is not None:
            self._write.end_scan()
        if self._added is not None and self.destination is not None:
            try:
                self._added.take_back_fields()
            except GnError as error:
                description = self.destination.place.description
                logger.warning(
                    "This run added %s, and cannot drop it again. %s", description, error
                )
        self._write = self._added = None

    def check(self, graph: Graph | None = None, state: JobState | None = None) -> None:
        """Refuse, or ask about, what could not just be written. Nothing changes."""
        destination = self.destination
        if destination is None or self._sharing is not None:
            return
        sharing, target, state = Sharing(destination), destination.target, state or self._state()
        is_first = all(place.is_vacated for place in filter(destination.has_name_of, state.places))
        for caution in target.check(offered_fields(self._context.job, target), is_first):
            logger.warning("%s", caution)
            confirm(f"Write {target.description} all the same?")
        if is_first and graph is not None and is_attended():
            self._ask(self._foresee(state, graph=graph))
        self._sharing = sharing

    def warn_of_dry_run(self, publication: Publication) -> None:
        """Say what a real run would write over."""
        plan = self._foresee(self._state(), publication)
        if plan is not None and plan.counts["saved"]:
            logger.warning("A real run would save and write over %s.", self._in_the_way(plan))

    def prepare(self, lock: JobLock, publication: Publication) -> None:
        """Plan the write-back, and commit to the store what must be there before it."""
        destination, before = self.destination, self._state()
        if destination is None:
            if before.place is not None:  # its values stay, and it is free for other jobs
                logger.warning("%s is no longer kept up to date.", before.place.description)
                lock.write(lambda db: set_places(db, self._job, before.places, None))
            return
        self.check(state=before)
        state, self._to_vacate = before, []
        for place in moving.places_to_vacate(before, destination):
            if not destination.has_name_of(place):
                self._to_vacate.append(place)
                continue
            # Labels in this very place under other row keys could not be told from the user's.
            self._cleared += moving.vacate(lock, destination, place, publication.stamp.run).cleared
            state = self._state()
        self._has_other_places = not all(map(destination.is_place, state.places))
        gone: list[str] = []
        if self._write is None:  # else ``complete`` has just planned it
            target = destination.target
            if isinstance(target, AddsFields) and target.lacks_fields() and target.add_fields():
                self._added = target
            self._write = _place_write(destination, state, publication)
            self._write.make_plan()
            gone = moving.carry_journal_over(self._write, state)
        write = self._write
        if self._ask(write.plan):  # the answer may have taken minutes
            write.make_plan()
        self._record_intent(lock, write, gone)
        moving.warn_of_move(before, destination)
        if write.plan.counts["saved"]:
            logger.warning(
                "Writing over %s. They are saved in the store, and `gn-graphdb runs restore` puts "
                "them back.",
                self._in_the_way(write.plan),
            )

    def write_within(self, connection: Connection) -> Counts | None:
        """Write in the store's transaction, if it may. Call it last: it locks the user's rows."""
        if self._write is None or not self._write.joins_store:
            return None
        return self._write.write_within(connection)

    def finish(self, lock: JobLock, done: Counts | None = None) -> WriteBack | None:
        """Write, unless that is ``done``, and clear the places that the job has left."""
        if self._write is None:
            return None
        write, destination = self._write, self._write.destination
        assert write.run is not None
        try:
            done = done or write.write(lock)
        except BaseException:
            if not write.joins_store:
                self.warn_unwritten(write.run)
            raise
        write.end_scan()
        self._write = self._added = None  # the write is made, so a column that was added stays
        warn_of_failures(write.plan, done, destination.place)
        for place in self._to_vacate:
            self._cleared += moving.vacate(lock, destination, place, write.run).cleared
        if self._has_other_places:
            lock.write(self._forget_spent_places)
        return WriteBack(
            *(destination.target.description, done.nodes, done.relationships),
            *(done.cleared + self._cleared, done.missing, done.saved),
        )

    def complete(self, lock: JobLock, publication: Publication) -> WriteBack | None:
        """Make the user's data show a run that is current already. None if it did."""
        with self:
            if self.destination is not None and self._shows(self.destination, publication):
                return None
            self.prepare(lock, publication)
            done = self.finish(lock)
        if done is None or (self.destination and isinstance(self.destination.target, KeepsMarks)):
            return done
        return done if done.nodes or done.relationships or done.cleared or done.saved else None

    def warn_unwritten(self, run: int) -> None:
        assert self.destination is not None
        logger.warning(
            "Run %d is in the store, but %s may not show it yet. The next run repairs that.",
            *(run, self.destination.place.description),
        )

    def _shows(self, destination: Destination, publication: Publication) -> bool:
        """Return whether the run is shown. A plan that it took to tell is kept for the repair."""
        state, target, place = self._state(), destination.target, destination.place
        if (
            state.place is None
            or state.written_run != publication.stamp.run
            or (state.place.settings, state.place.source) != (place.settings, place.source)
            or not destination.is_place(state.place)
            or any(each.is_to_vacate for each in state.places)
        ):
            return False
        if isinstance(target, KeepsMarks):
            return target.shows(publication, offered_fields(self._context.job, target))
        with suppress(GnError), ExitStack() as stack:  # the checks before a write explain better
            write = stack.enter_context(PlaceWrite(destination, publication))
            is_shown = write.make_plan().is_empty and not write.journal.is_pending
            self._write = write
            stack.pop_all()
            return is_shown
        return False

    def _foresee(
        self, state: JobState, publication: Publication | None = None, graph: Graph | None = None
    ) -> WritePlan | None:
        destination = self.destination
        if destination is None:
            return None
        if isinstance(destination.target, AddsFields) and destination.target.lacks_fields():
            return None
        with _place_write(destination, state, publication, graph) as write:
            write.make_plan()
            moving.carry_journal_over(write, state)
            return write.plan

    def _record_intent(self, lock: JobLock, write: PlaceWrite, gone: list[str]) -> None:
        sharing = self._sharing
        assert sharing is not None
        self._to_vacate = [each for each in self._to_vacate if each.key not in gone]
        to_vacate = {each.key for each in self._to_vacate}

        def claim_place(connection: Connection, state: JobState) -> JobState:
            state = bookkeeping.without(state, gone)
            if state.place is None or state.place.settings != write.destination.place.settings:
                sharing.hold(connection)
            places = (replace(each, is_to_vacate=each.key in to_vacate) for each in state.places)
            return replace(state, places=tuple(places))

        while True:
            try:
                return write.record_intent(lock, claim_place)
            except SharersChangedError:  # checking needs the source, so not in the transaction
                sharing.check()

    def _forget_spent_places(self, connection: Connection) -> None:
        if spent := journals.spent_places(connection, self._job):
            forget = partial(bookkeeping.without, keys=spent)
            bookkeeping.change_places(connection, self._job, forget)

    def _ask(self, plan: WritePlan | None) -> bool:
        """Ask the person at the terminal, if there is news. Return whether anyone was asked."""
        if plan is None or plan.counts["saved"] <= self._agreed or not is_attended():
            return False
        assert self.destination is not None
        confirm(
            f"{self.destination.place.description} holds {counted(plan.counts['saved'], 'value')} "
            f"that this job did not write{_of_attachments(plan)}. Save them in the store, and "
            "write over them?"
        )
        self._agreed = plan.counts["saved"]
        return True

    def _in_the_way(self, plan: WritePlan) -> str:
        assert self.destination is not None
        return (
            f"{counted(plan.counts['saved'], 'value')} in {self.destination.place.description} "
            f"that the job {self._job!r} did not write{_of_attachments(plan)}"
        )

    def _state(self) -> JobState:
        return bookkeeping.job_state(self._context.store, self._job)


def _place_write(
    destination: Destination,
    state: JobState,
    publication: Publication | None,
    graph: Graph | None = None,
) -> PlaceWrite:
    keeps_other_rows = moving.is_for_other_rows(state, destination)
    return PlaceWrite(destination, publication, graph=graph, keeps_other_rows=keeps_other_rows)


def warn_of_failures(plan: WritePlan, done: Counts, place: Place) -> None:
    """Warn of the cells that a write has left as they were."""
    if done.failed:
        logger.warning(
            "%s of the %s values to change in %s stayed as they were: they were just changed or "
            "deleted, or a row security policy or a trigger holds them back.",
            *(f"{done.failed:,}", f"{sum(len(each.changes) for each in plan.steps):,}"),
            place.description,
        )
    if untellable := plan.counts["untellable"]:
        logger.warning(
            "%s of %s keep values that this job did not write, because rows with the same %s "
            "cannot be told apart. Give the table a primary key, or empty the column.",
            *(counted(untellable, "row"), place.description, ", ".join(place.row_key or ["key"])),
        )


def _of_attachments(plan: WritePlan) -> str:
    if not plan.saved_attachments:
        return ""
    return (
        f", counting what you have attached to {plan.saved_attachments:,} of the community nodes "
        "or their relationships that it removes"
    )

"""One write to a place, in three steps: intent, write, confirm."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Self

from sqlalchemy import Connection

from gn_graphdb.common.arrays import Bools
from gn_graphdb.communities.publication import Publication
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import (
    Field,
    JoinsTransactions,
    KeepsMarks,
    Scan,
    ScanRequest,
    StaleScanError,
)
from gn_graphdb.graph import Graph
from gn_graphdb.pipeline.write_back import bookkeeping
from gn_graphdb.pipeline.write_back.places import Destination
from gn_graphdb.pipeline.write_back.planning.fields import field_values, offered_fields
from gn_graphdb.pipeline.write_back.planning.journal import Journal, Write
from gn_graphdb.pipeline.write_back.planning.plan import Counts, WritePlan, carry_out, make_plan
from gn_graphdb.store import history, journals
from gn_graphdb.store.job_state import JobState, Place, update_job
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)

RESCAN_PAUSES = (0.1, 0.5, 1.0, 2.0, 4.0, 8.0)


class PlaceWrite:
    """Shows a run in a place, goes back to before one, or gives all the job's cells back.

    Use it in a ``with`` block, which ends its scan. Planning changes nothing and needs no lock.

    Attributes:
        publication: The run to show, if any.
        undoes: Without a run or a graph: the number of the write to go back to before. If that is
            None too, every cell is given back.
        journal: The journal that the plan starts from.
        run: If no run is shown, the number under which ``runs restore --run`` can undo the write.
            Going back takes a new one if it has to save newer values of the user's.
    """

    plan: WritePlan
    _place: Place
    """Set by ``record_intent``: the entry in the job's list of places."""

    def __init__(
        self,
        destination: Destination,
        publication: Publication | None = None,
        *,
        graph: Graph | None = None,
        run: int | None = None,
        keeps_other_rows: bool = False,
    ) -> None:
        """A ``graph`` without a run serves only to find out what is in the way of showing it."""
        self.destination = destination
        self.publication = publication
        self.undoes: int | None = None
        self.journal = bookkeeping.load_journal(destination)
        self.run = publication.stamp.run if publication else run
        self._graph = publication.partition.graph if publication else graph
        self._keeps_other_rows = keeps_other_rows
        self._job = destination.context.name
        self._scan: Scan | None = None
        self._wanted: dict[Field, Values] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end_scan()

    def end_scan(self) -> None:
        """Release whatever the last scan holds, such as an open transaction."""
        if self._scan is not None:
            self._scan.close()
            self._scan = None

    def make_plan(self) -> WritePlan:
        """Scan the place, and work out what to do there. It replaces any earlier plan."""
        self.end_scan()
        destination, token = (
            self.destination,
            self.publication.stamp.token if self.publication else None,
        )
        sequence = bookkeeping.next_sequence(destination, self.journal)
        write = Write(sequence, self.run, token, undoes=self.undoes)
        leaves_edges = self._leaves_edges()
        if not leaves_edges:
            self.journal = bookkeeping.completed(
                destination.context.store, self._job, destination.place, self.journal, self.undoes
            )
        request = self._request(leaves_edges)
        other_jobs = cache(partial(bookkeeping.other_jobs_journals, self.destination))
        self._scan = self.destination.target.scan(request)
        self.plan = make_plan(
            self._scan, request, self.journal, write, other_jobs, self._keeps_other_rows
        )
        return self.plan

    def plan_and_write(self, lock: JobLock) -> Counts:
        """Take all the steps in turn."""
        self.make_plan()
        self.record_intent(lock)
        return self.write(lock)

    @property
    def joins_store(self) -> bool:
        """Whether the changes can be made in one of the store's transactions."""
        can_join = isinstance(self._scan, JoinsTransactions) and self._scan.can_join()
        return can_join and self.destination.context.shares_transactions

    def record_intent(
        self, lock: JobLock, first: Callable[[Connection, JobState], JobState] | None = None
    ) -> None:
        """Commit the journal, with every value that is about to change, and list the place.

        ``first`` runs in the same transaction. It may change the job's places, or raise.
        """
        journal, job = self.plan.journal, self._job
        if self.undoes is not None and self.plan.counts["saved"] and self.run is None:
            self.run = lock.write(partial(history.hold_counter, advance=1))
            *earlier, write = journal.writes
            journal = replace(journal, writes=(*earlier, write._replace(run=self.run)))
        journal = journal.compacted(lock.database.read(partial(history.job_runs, job=job)))
        self.plan = replace(self.plan, journal=journal)
        segments = bookkeeping.packed(journal)
        # Until the write is confirmed, the values that it puts back still count as saved.
        saved = max(journal.summary.saved, self.journal.summary.saved)
        facts = _facts(journal)._replace(saved=saved, is_pending=True)

        def list_place(connection: Connection, state: JobState) -> JobState:
            state = first(connection, state) if first else state
            listed = [each for each in state.places if self.destination.is_place(each)]
            has_saved = saved > 0 or any(each.has_saved for each in listed)
            place = self._place = replace(self.destination.place, has_saved=has_saved)
            if self.publication is None:  # if this write is cut short, the next run goes on with it
                place = replace(place, is_to_vacate=any(each.is_to_vacate for each in listed))
                if state.place not in listed:
                    return bookkeeping.with_place(state, place, listed)
            update_job(connection, job, written_run=None)
            return bookkeeping.with_current(state, place, listed)

        def record(connection: Connection) -> None:
            bookkeeping.change_places(connection, job, partial(list_place, connection))
            key = self._place.key
            journals.write_journal(connection, job, key, facts, segments, journal.horizon)

        lock.write(record)
        self.journal = journal

    def write_within(self, connection: Connection) -> Counts:
        """Write and confirm in the store's transaction. Call it last: it locks the user's rows."""
        scan = self._scan
        assert isinstance(scan, JoinsTransactions)
        return self._confirm(
            connection, carry_out(self.plan, partial(scan.compare_and_set_in, connection))
        )

    def write(self, lock: JobLock) -> Counts:
        """Write and confirm what ``record_intent`` has recorded."""
        if self.joins_store:
            return lock.write(self.write_within)
        first, pauses = self.plan, iter(RESCAN_PAUSES)
        while True:
            assert self._scan is not None
            self._scan.is_leaving = not (self.publication or self.journal.summary.has_own_values)
            try:
                failures = carry_out(self.plan, self._scan.compare_and_set)
                break
            except StaleScanError as error:
                if (pause := next(pauses, None)) is None:
                    raise
                logger.info("Trying again in %g s. %s", pause, error)
                time.sleep(pause)
                self.make_plan()
                self.record_intent(lock)
        counts = lock.write(partial(self._confirm, failures=failures))
        counts = counts._replace(missing=counts.missing + self._scan.vanished)
        if self.plan is first:
            return counts
        # A later plan has only what the first did not commit.
        return first.outcome()._replace(missing=counts.missing, failed=counts.failed)

    def _confirm(self, connection: Connection, failures: list[Bools]) -> Counts:
        place, job = self._place, self._job
        if any(each.any() for each in failures):
            journal = self.plan.confirmed(failures)
            segments, facts = bookkeeping.packed(journal), _facts(journal)
            journals.write_journal(connection, job, place.key, facts, segments, journal.horizon)
        else:
            journals.update_facts(connection, job, place.key, _facts(self.journal))
        if self.publication is not None:
            update_job(connection, job, written_run=self.run)
        else:
            is_held = self.journal.summary.has_own_values
            left = replace(place, is_vacated=not is_held, has_saved=place.has_saved and is_held)
            bookkeeping.change_places(connection, job, partial(bookkeeping.with_place, place=left))
        return self.plan.outcome(failures)

    def _leaves_edges(self) -> bool:
        """Return whether the run has not divided, and the relationships show the one that did."""
        target, journal = self.destination.target, self.journal
        return (
            isinstance(target, KeepsMarks)
            and self.publication is not None
            and self.publication.partition.is_carried
            and not (journal.is_pending or any(field.on == "edges" for field in journal.logs))
            and target.shows_division(self.publication, journal.tokens)
        )

    def _request(self, leaves_edges: bool) -> ScanRequest:
        journal, publication, job = self.journal, self.publication, self.destination.context.job
        offered = offered_fields(job, self.destination.target)
        offered = [field for field in offered if not (leaves_edges and field.on == "edges")]
        for field in offered if self._graph else ():
            if publication is None:
                self._wanted[field] = Values.nulls(0)
            elif field not in self._wanted:
                self._wanted[field] = field_values(field, publication.partition, job)
        return ScanRequest(
            list(dict.fromkeys([*offered, *journal.logs])),
            self._graph,
            publication,
            {field: self._wanted[field] for field in offered if self._graph},
            leaves_edges=leaves_edges,
            tokens=journal.tokens,
            hints=journal.hints,
            is_journalled=journal.has_written,
            last_written=None if journal.is_pending else journal.last_written,
        )


def _facts(journal: Journal) -> journals.JournalFacts:
    """Return the facts of a journal, as they are once its last write is confirmed."""
    saved, has_own_values, _ = journal.summary
    return journals.JournalFacts(journal.writes[-1].sequence, saved, has_own_values, False)

"""One write to a place, in three steps: intent, write, confirm."""

import logging
import time
from collections.abc import Callable, Mapping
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
from gn_graphdb.store.job_state import Place, update_job
from gn_graphdb.store.lock import JobLock

logger = logging.getLogger(__name__)

RESCAN_PAUSES = (0.1, 0.5, 1.0, 2.0, 4.0, 8.0)


class PlaceWrite:
    """Shows a run in a place, goes back to before one, or gives all the job's cells back.

    Use it in a ``with`` block, which ends its scan. Planning changes nothing and needs no lock.

    Attributes:
        goal: A run to show; a graph, only to find out what is in the way of showing it; an earlier
            write to go back to; or None, to give every cell back.
        journal: The journal that the plan starts from.
        run: If no run is shown, the number under which ``runs restore --run`` can undo the write.
            Going back takes a new one if it has to save newer values of the user's.
    """

    plan: WritePlan
    # These are set by ``record_intent``: what the store will say once the write is confirmed.
    _facts: journals.JournalFacts
    _place: Place

    def __init__(
        self,
        destination: Destination,
        goal: Publication | Graph | Write | None,
        keeps_other_rows: bool = False,
    ) -> None:
        self.destination = destination
        self.goal = goal
        self.journal = bookkeeping.load_journal(destination)
        self.run: int | None = None
        self._keeps_other_rows = keeps_other_rows
        self._job = destination.context.name
        self._scan: Scan | None = None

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
        write = Write(bookkeeping.next_sequence(self.destination, self.journal), self.run)
        if isinstance(self.goal, Publication):
            write = write._replace(run=self.goal.stamp.run, token=self.goal.stamp.token)
        elif isinstance(self.goal, Write):
            write = write._replace(undoes=self.goal.sequence)
            store, place = self.destination.context.store, self.destination.place
            self.journal = bookkeeping.with_history(
                store, self._job, place, self.journal, self.goal.sequence
            )
        request = self._request()
        other_jobs = cache(partial(bookkeeping.other_jobs_journals, self.destination))
        self._scan = self.destination.target.scan(request)
        self.plan = make_plan(
            self._scan, request, self.journal, write, other_jobs, self._keeps_other_rows
        )
        return self.plan

    @property
    def joins_store(self) -> bool:
        """Whether the changes can be made in one of the store's transactions."""
        can_join = isinstance(self._scan, JoinsTransactions) and self._scan.can_join()
        return can_join and self.destination.context.shares_transactions

    def record_intent(
        self, lock: JobLock, first: Callable[[Connection], None] | None = None
    ) -> None:
        """Commit the journal, with every value that is about to change, and list the place.

        ``first`` runs in the same transaction, and may raise to prevent it.
        """
        place, plan, job = self.destination.place, self.plan, self._job
        is_showing = isinstance(self.goal, Publication)
        if isinstance(self.goal, Write) and plan.counts["saved"] and self.run is None:
            self.run = lock.write(partial(history.hold_counter, advance=1))
            *earlier, write = plan.journal.writes
            writes = (*earlier, write._replace(run=self.run))
            plan = replace(plan, journal=replace(plan.journal, writes=writes))
        kept_runs = lock.database.read(partial(history.job_runs, job=job))
        plan = self.plan = replace(plan, journal=plan.journal.compacted(kept_runs))
        segments = bookkeeping.packed(plan.journal)
        facts = self._facts = _facts(plan.journal)
        # Until the write is confirmed, the values that it puts back still count as saved.
        pending = facts._replace(
            saved=max(facts.saved, self.journal.count_saved()), is_pending=True
        )
        state = bookkeeping.job_state(self.destination.context.store, job)
        listed = [each for each in state.places if self.destination.is_place(each)]
        is_current = is_showing or state.place in listed
        has_saved = pending.saved > 0 or any(each.has_saved for each in listed)
        place = self._place = replace(place, has_saved=has_saved)
        if not is_showing:
            place = replace(place, is_to_vacate=any(each.is_to_vacate for each in listed))

        def record(connection: Connection) -> None:
            if first is not None:
                first(connection)
            journals.write_journal(
                connection, job, place.key, pending, segments, plan.journal.horizon
            )
            bookkeeping.list_place(connection, job, place, listed, is_current)
            if is_current:
                update_job(connection, job, written_run=None)

        lock.write(record)
        self.journal = plan.journal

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
            self._scan.is_leaving = not (
                isinstance(self.goal, Publication) or self._facts.has_own_values
            )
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
            journals.update_facts(connection, job, place.key, self._facts)
        if isinstance(self.goal, Publication):
            update_job(connection, job, written_run=self.goal.stamp.run)
        else:
            is_held = self._facts.has_own_values
            left = replace(place, is_vacated=not is_held, has_saved=place.has_saved and is_held)
            bookkeeping.list_place(connection, job, left, (), is_current=False)
        return self.plan.outcome(failures)

    def _request(self) -> ScanRequest:
        journal, goal, job = self.journal, self.goal, self.destination.context.job
        offered = offered_fields(job, self.destination.target)
        request = ScanRequest(
            list(dict.fromkeys([*offered, *journal.logs])),
            tokens=journal.tokens,
            hints=journal.hints,
            is_journalled=journal.has_written,
        )
        wanted: Mapping[Field, Values]
        if isinstance(goal, Publication):
            wanted = {field: field_values(field, goal.partition, job) for field in offered}
            return replace(request, graph=goal.partition.graph, publication=goal, wanted=wanted)
        if isinstance(goal, Graph):
            return replace(request, graph=goal, wanted=dict.fromkeys(offered, Values.nulls(0)))
        return request


def _facts(journal: Journal) -> journals.JournalFacts:
    """Return the facts of a journal, as they are once its last write is confirmed."""
    sequence = journal.writes[-1].sequence
    return journals.JournalFacts(sequence, journal.count_saved(), journal.has_own_values, False)

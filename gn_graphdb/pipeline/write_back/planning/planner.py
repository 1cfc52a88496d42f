"""Deciding what to save, set and clear in one field. Nothing here touches a database.

A value is the job's own only if it equals the job's confirmed or pending write to that cell.

That rule decides what to warn of, and what a restore puts back by default. It never decides what is
kept, because the log also holds the job's own values. So a wrong guess loses nothing.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.values import Values
from gn_graphdb.connectors.writing import Changes
from gn_graphdb.pipeline.write_back.planning.cells import Cells, unmet
from gn_graphdb.pipeline.write_back.planning.log import OWN_EVENTS, Event, Log, pick


@dataclass(frozen=True, eq=False)
class Step:
    """Changes to some cells, with what is needed to count them and to take back their records."""

    changes: Changes
    keys: Ints
    gives_back: Bools
    """Which of the changes end the job's use of their cell."""


class _Owners(NamedTuple):
    """Whose the values of some cells are."""

    state: Ints
    """The record that says how the job last left each cell. Adding a record moves these."""
    is_own: Bools
    is_adopted: Bools
    """Own by the marks in the database, though the journal has no record of writing it."""
    is_other_jobs: Bools
    inherited: Values
    """What that other job has saved of the cell."""


class FieldPlanner:
    """Plans one write of one field. Each method adds steps, and the records that they need."""

    def __init__(self, log: Log, sequence: int, other_jobs: Callable[[], Sequence[Log]]) -> None:
        """``other_jobs`` gives their logs of the same cells. It is called only if they matter."""
        self.log = log
        self.steps: list[Step] = []
        self.counts: Counter[str] = Counter()
        self._sequence = sequence
        self._other_jobs = other_jobs

    def settle(self, pending: int, scanned: Sequence[Cells]) -> None:
        """Drop the records of an unconfirmed write wherever the cell shows that it never came."""
        log = self.log
        is_pending = (log.sequences == pending) & ~log.is_found
        is_refuted, is_shown = np.zeros((2, len(log)), np.bool_)
        for cells in scanned:
            records = log.last(cells.keys, is_pending)
            is_refuted[records[records >= 0]] = True
            is_shown[records[(records >= 0) & log.values.at(records).equals(cells.values)]] = True
        self.log = log[is_shown | ~is_refuted]

    def take(self, cells: Cells, wanted: Values) -> None:
        """Give the cells the values of a run, and save the user's that are in the way."""
        owners = self._owners(cells, is_giving_back=False)
        is_users = ~(cells.values.is_null | owners.is_own | owners.is_other_jobs)
        is_taken = ~self._untellable(cells, is_users)
        is_right = cells.values.equals(wanted)
        is_recorded = is_right & owners.is_own & self.log.has(owners.state, Event.WROTE)
        is_recorded &= ~owners.is_adopted
        self._save(cells, owners, is_taken)
        self._record(cells, is_taken & ~is_recorded, Event.WROTE, wanted)
        self._change(cells, is_taken & ~is_right, wanted, np.zeros(len(wanted), np.bool_))

    def set_aside(self, cells: Cells) -> None:
        """Leave the job's values in cells that it wrote for another selection."""
        state = self.log.state(cells.keys)
        self._record(cells, self.log.has(state, Event.WROTE), Event.KEPT, self.log.values.at(state))

    def give_back(self, cells: Cells, *, everything: bool) -> None:
        """Put back the user's latest value, or null, in cells that the job no longer writes.

        With ``everything``, that includes the cells that it had set aside or let go of before.
        """
        log = self.log
        state, waiting = log.state(cells.keys), log.waiting(cells.keys)
        is_held = log.has(state, *OWN_EVENTS) if everything else log.has(state, Event.WROTE)
        is_due = is_held | cells.is_marked
        if everything or cells.rows.kind == "communities":
            is_due |= waiting >= 0
        cells, is_held, saved = cells[is_due], is_held[is_due], log.values.at(waiting[is_due])
        owners = self._owners(cells, is_giving_back=True)
        is_free = owners.is_own | cells.values.is_null | cells.values.equals(saved)
        is_free &= ~owners.is_other_jobs
        self._record(cells, owners.is_adopted, Event.WROTE, cells.values, earlier=True)
        self._record(cells, is_held & ~owners.is_own, Event.LEFT, cells.values)
        self._record(cells, is_free & (owners.is_own | ~saved.is_null), Event.RESTORED, saved)
        self._change(cells, is_free & ~cells.values.equals(saved), saved, is_free)
        self.counts["restored"] += len(np.unique(cells.keys[is_free & ~saved.is_null]))
        self.counts["skipped"] += len(np.unique(cells.keys[~is_free & ~saved.is_null]))

    def go_back(self, cells: Cells, sequence: int, horizon: int) -> None:
        """Put back what the cells held just before a write. Newer values are saved first."""
        is_change = np.isin(self.log.events, (Event.FOUND, Event.WROTE, Event.RESTORED))
        cells = cells[self.log.last(cells.keys, is_change & (self.log.sequences >= sequence)) >= 0]
        owners = self._owners(cells, is_giving_back=True)
        records = self._before(cells.keys, sequence, is_exact=sequence >= horizon)
        before, was_own = self.log.values.at(records), self.log.has(records, *OWN_EVENTS)
        is_users = ~(cells.values.is_null | owners.is_own | owners.is_other_jobs)
        is_free = ~owners.is_other_jobs & ~self._untellable(cells, is_users)
        if sequence < horizon:  # a cell without a saved value may have held a forgotten label
            is_free &= (records >= 0) | owners.is_own
        differs = is_free & ~cells.values.equals(before)
        self._save(cells, owners, (differs | (is_free & was_own)) & ~cells.values.is_null)
        self._record(cells, is_free & was_own, Event.WROTE, before)
        self._record(cells, is_free & ~was_own, Event.RESTORED, before)
        self._change(cells, differs, before, ~was_own)
        self.counts["restored"] += len(np.unique(cells.keys[is_free & ~before.is_null]))
        self.counts["skipped"] += len(np.unique(cells.keys[~is_free & ~before.is_null]))

    def note_gone(self, scanned: Sequence[Cells], *, is_restoring: bool) -> None:
        """Record that rows have disappeared. Their saved values wait for them to come back."""
        log = self.log
        gone = unmet(log.distinct_rows, scanned)
        if is_restoring:
            self.counts["skipped"] += int((~log.values.at(log.waiting(gone)).is_null).sum())
        state = log.state(gone)
        state = state[log.has(state, Event.WROTE, *([Event.KEPT] if is_restoring else []))]
        self._add(Log.of(log.rows[state], self._sequence, Event.GONE, log.values[state]))

    def _before(self, keys: Ints, sequence: int, is_exact: bool) -> Ints:
        """Return the record whose value each cell held just before a write. -1 is for null."""
        log = self.log
        if not is_exact:
            return log.last(keys, log.is_found & (log.sequences <= sequence))
        is_users = log.is_found | (log.events == Event.LEFT)
        found = log.last(keys, is_users & (log.sequences == sequence))
        state = log.last(keys, ~log.is_found & (log.sequences < sequence))
        # Where the job had no value at the time, the next write found what was there.
        following = log.first(keys, log.sequences >= sequence)
        following = np.where(log.has(following, *OWN_EVENTS), -1, following)
        return np.where(found >= 0, found, np.where(log.has(state, *OWN_EVENTS), state, following))

    def _owners(self, cells: Cells, is_giving_back: bool) -> _Owners:
        log, held = self.log, cells.values
        state = log.state(cells.keys)
        is_own = log.has(state, *OWN_EVENTS) & log.values.at(state).equals(held)
        is_other_jobs, inherited = np.zeros(len(held), np.bool_), Values.nulls(len(held))
        # Two jobs may have written the same value to a cell. Then it is the later one's.
        latest = np.where(is_own, pick(log.sequences, state, 0), 0)
        is_in_doubt = is_own if is_giving_back else ~(is_own | held.is_null)
        for other in self._other_jobs() if (is_in_doubt | cells.is_marked).any() else ():
            theirs = other.state(cells.keys)
            written = pick(other.sequences, theirs, 0)
            is_later = (written > latest) & other.values.at(theirs).equals(held)
            is_theirs = other.has(theirs, *OWN_EVENTS)
            is_later &= is_theirs | (is_own & other.has(theirs, Event.RESTORED))
            is_own, latest = is_own & ~is_later, np.where(is_later, written, latest)
            is_other_jobs = np.where(is_later, is_theirs, is_other_jobs)
            inherited = inherited.replaced(is_later, other.values.at(other.waiting(cells.keys)))
        is_adopted = cells.is_marked & ~(held.is_null | is_own | is_other_jobs)
        return _Owners(state, is_own | is_adopted, is_adopted, is_other_jobs, inherited)

    def _save(self, cells: Cells, owners: _Owners, where: Bools) -> None:
        """Record all that the cells hold and the log does not have yet."""
        held, is_other_jobs = cells.values, where & owners.is_other_jobs
        has_history = owners.state >= 0
        has_inherited = is_other_jobs & (has_history | ~owners.inherited.is_null)
        self._record(cells, has_inherited, Event.FOUND, owners.inherited, earlier=True)
        is_a_jobs = is_other_jobs | (where & owners.is_adopted)
        self._record(cells, is_a_jobs, Event.WROTE, held, earlier=True)
        is_users = where & ~(owners.is_own | owners.is_other_jobs)
        # An empty cell is news only if the job has known it otherwise: the user has emptied it.
        is_emptied = held.is_null & has_history & ~cells.is_reloaded & ~_has_twin(cells.keys)
        self._record(cells, is_users & (is_emptied | ~held.is_null), Event.FOUND, held)
        self.counts["saved"] += len(np.unique(cells.keys[is_users & ~held.is_null]))

    def _untellable(self, cells: Cells, is_users: Bools) -> Bools:
        """Return the cells whose values could be saved, but never put back on the right row."""
        keys = cells.keys
        clashes = (keys[1:] == keys[:-1]) & ~cells.values[1:].equals(cells.values[:-1])
        if not clashes.any():
            return np.zeros(len(keys), np.bool_)
        untellable = np.isin(keys, np.intersect1d(keys[1:][clashes], keys[is_users]))
        self.counts["untellable"] += int(untellable.sum())
        return untellable

    def _record(
        self, cells: Cells, where: Bools, event: Event, values: Values, earlier: bool = False
    ) -> None:
        if where.any():
            some = _chosen(where)
            self._add(Log.of(cells.keys[some], self._sequence - earlier, event, values[some]))

    def _add(self, records: Log) -> None:
        self.counts["records"] += len(records)
        self.log = Log.joined([self.log, records])

    def _change(self, cells: Cells, where: Bools, new: Values, gives_back: Bools) -> None:
        if where.any():
            some = _chosen(where)
            changes = Changes(
                cells.rows, cells.field, cells.positions[some], cells.values[some], new[some]
            )
            self.steps.append(Step(changes, cells.keys[some], gives_back[some]))


def _chosen(where: Bools) -> Bools | slice:
    """Return an index that copies nothing if all are chosen, as they are in a first write."""
    return slice(None) if where.all() else where


def _has_twin(keys: Ints) -> Bools:
    """Return which of the sorted keys occur more than once."""
    has_twin = np.zeros(len(keys), np.bool_)
    has_twin[1:] = keys[1:] == keys[:-1]
    has_twin[:-1] |= has_twin[1:]
    return has_twin

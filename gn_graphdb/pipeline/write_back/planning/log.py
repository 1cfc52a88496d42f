"""The history of the cells of one field, as records in parallel arrays."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.connectors.values import Values, combined


class Event(IntEnum):
    """What a record says of its cell. Stored journals hold these numbers."""

    FOUND = 0
    """The cell held this value of the user's, which the job was about to write over."""
    WROTE = 1
    """The job wrote this value."""
    GONE = 2
    """The job had written this value, and then the row disappeared. It may come back."""
    KEPT = 3
    """The job had written this value for another selection. Only a restore takes it out."""
    RESTORED = 4
    """The job gave the cell back to the user, with this value in it."""
    LEFT = 5
    """The job let go of the cell, in which someone else had put this value."""


OWN_EVENTS = (Event.WROTE, Event.GONE, Event.KEPT)


class Summary(NamedTuple):
    """What must be known of some logs even while they are not loaded."""

    saved: int
    """The number of the user's values that have not been put back."""
    has_own_values: bool
    saving: list[int]
    """The numbers of the writes whose finds are still recorded."""

    @classmethod
    def joined(cls, parts: Collection["Summary"]) -> "Summary":
        return cls(
            sum(each.saved for each in parts),
            any(each.has_own_values for each in parts),
            sorted({number for each in parts for number in each.saving}),
        )


@dataclass(frozen=True, eq=False)
class Log:
    """Records sorted by row, and within a row from the oldest to the newest.

    The methods that look rows up return the position of a record for each row, or -1.
    """

    rows: Ints
    sequences: NDArray[np.int32]
    """The number of the write that made each record. They rise with time, across all jobs."""
    events: NDArray[np.int8]
    values: Values

    @classmethod
    def of(cls, rows: Ints, sequence: int, event: Event, values: Values) -> "Log":
        """Return a record for each row. Of several values for one row, the first counts."""
        if not (rows[1:] > rows[:-1]).all():
            rows, first = np.unique(rows, return_index=True)
            values = values[first]
        sequences, events = (
            np.full(len(rows), sequence, np.int32),
            np.full(len(rows), event, np.int8),
        )
        return cls(rows, sequences, events, values)

    @classmethod
    def empty(cls) -> "Log":
        return cls.of(np.empty(0, np.int64), 0, Event.FOUND, Values.nulls(0))

    @classmethod
    def joined(cls, logs: Iterable["Log"]) -> "Log":
        """Return the records of several logs, which are given from the oldest to the newest."""
        parts = [each for each in logs if len(each)]
        if len(parts) < 2:
            return parts[0] if parts else cls.empty()
        whole = cls(
            np.concatenate([each.rows for each in parts]),
            np.concatenate([each.sequences for each in parts]),
            np.concatenate([each.events for each in parts]),
            Values.joined(each.values for each in parts),
        )
        return whole[np.argsort(whole.rows, kind="stable")]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Ints | Bools) -> "Log":
        if which.dtype == np.bool_ and which.all():
            return self
        return Log(self.rows[which], self.sequences[which], self.events[which], self.values[which])

    @cached_property
    def is_found(self) -> Bools:
        return np.asarray(self.events == Event.FOUND)

    def last(self, rows: Ints, among: Bools) -> Ints:
        """Return the newest of the chosen records of each row. Sorted rows are found fastest."""
        chosen = np.flatnonzero(among)
        if not len(chosen):
            return np.full(len(rows), -1)
        return self._checked(rows, chosen, np.searchsorted(self.rows[chosen], rows, "right") - 1)

    def first(self, rows: Ints, among: Bools) -> Ints:
        """Return the oldest of the chosen records of each row."""
        chosen = np.flatnonzero(among)
        return self._checked(rows, chosen, np.searchsorted(self.rows[chosen], rows))

    def state(self, rows: Ints) -> Ints:
        """Return the record that says how the job last left each row's cell."""
        return self.last(rows, ~self.is_found)

    def waiting(self, rows: Ints) -> Ints:
        """Return the latest saved value of each row, unless it has been put back since."""
        found = self.last(rows, self.is_found)
        return np.where(found > self.last(rows, self.events == Event.RESTORED), found, -1)

    def has(self, records: Ints, *events: Event) -> Bools:
        """Return which of the positions are those of a record with one of these events."""
        return _is_among(pick(self.events, records, -1), events)

    @cached_property
    def distinct_rows(self) -> Ints:
        return np.asarray(self.rows[np.diff(self.rows, prepend=~self.rows[:1]) != 0])

    def rows_in_state(self, *events: Event) -> Ints:
        """Return the rows whose cells the job last left with one of these events."""
        states = self[~self.is_found]
        is_last = np.diff(states.rows, append=~states.rows[-1:]) != 0
        return np.asarray(states.rows[is_last & _is_among(states.events, events)])

    @cached_property
    def summary(self) -> Summary:
        is_saved = self.is_found & ~self.values.is_null
        if is_saved.any():
            is_saved &= ~self._is_put_back() & ~self._repeats(self.is_found)
        has_own_values = len(self.rows_in_state(Event.WROTE, Event.KEPT)) > 0
        saving = np.unique(self.sequences[self.is_found]).tolist()
        return Summary(int(is_saved.sum()), has_own_values, saving)

    def compacted(self, horizon: int, minor: Ints) -> "Log":
        """Return the log without the records that no restore can need.

        Args:
            horizon: The first write of any run that the store still keeps. From then on the
                state of every cell stays known. Of earlier times, only the user's values do.
            minor: Writes that only repaired a run. Their records go if they say nothing new.
        """
        is_old, is_state = self.sequences < horizon, ~self.is_found
        if not (is_old.any() or len(minor)):
            return self
        is_superseded = is_state & (np.arange(len(self)) < self.last(self.rows, is_state & is_old))
        log = self[~(is_superseded | self._is_put_back(before=horizon))]
        is_repeat = log._repeats(log.is_found) | log._repeats(~log.is_found)
        log = log[~(is_repeat & ((log.sequences < horizon) | np.isin(log.sequences, minor)))]
        # An old cell that is not the job's any more is forgotten, unless it has a saved value.
        is_needed = log.is_found | (log.sequences >= horizon)
        is_needed |= _is_among(log.events, (Event.WROTE, Event.KEPT))
        return log[log.last(log.rows, is_needed) >= 0]

    def split(self) -> tuple["Log", "Log"]:
        """Return the records that any write needs, and the job's values that it has replaced."""
        states = np.flatnonzero(~self.is_found)
        earlier, later = states[:-1], states[1:]
        is_replaced = self.rows[earlier] == self.rows[later]
        if is_replaced.any():
            is_replaced &= self.has(earlier, *OWN_EVENTS) & ~self._repeats(~self.is_found)[later]
        is_history = np.zeros(len(self), np.bool_)
        is_history[earlier[is_replaced]] = True
        return self[~is_history], self[is_history]

    def with_history(self, history: Iterable["Log"]) -> "Log":
        """Return the log with records that ``split`` has taken out of it, each of them once."""
        log = Log.joined([self, *history])
        log = log[np.lexsort((~log.is_found, log.sequences, log.rows))]
        is_new = np.ones(len(log), np.bool_)
        is_new[1:] = (np.diff([log.rows, log.sequences, log.events]) != 0).any(axis=0)
        return log[is_new]

    def _repeats(self, among: Bools) -> Bools:
        """Return the chosen records that equal the chosen one before, with no restore between."""
        chosen = np.flatnonzero(among | (self.events == Event.RESTORED))
        earlier, later = self[chosen[:-1]], self[chosen[1:]]
        repeats = np.zeros(len(self), np.bool_)
        repeats[chosen[1:]] = (
            (earlier.rows == later.rows)
            & (earlier.events == later.events)
            & earlier.values.equals(later.values)
        )
        return repeats & among

    def _is_put_back(self, before: float = np.inf) -> Bools:
        """Return the saved values that a later write has put back."""
        is_restored = (self.events == Event.RESTORED) & (self.sequences < before)
        if not is_restored.any():
            return np.asarray(is_restored)
        # Sorted by cell and value instead of by row, the same look-up finds equal values.
        digests = combined(self.rows, self.values.types, self.values.bits)
        order = np.argsort(digests, kind="stable")
        by_value = Log(digests, self.sequences, self.events, self.values)[order]
        is_put_back = np.zeros(len(self), np.bool_)
        restores = by_value.last(by_value.rows, is_restored[order])
        is_put_back[order] = restores > np.arange(len(self))
        return is_put_back & self.is_found

    def _checked(self, rows: Ints, chosen: Ints, guesses: Ints) -> Ints:
        records = np.append(chosen, -1)[guesses]  # a guess past either end finds the -1
        return np.where(pick(self.rows, records, 0) == rows, records, -1)


def pick(column: NDArray[Any], records: Ints, missing: int) -> NDArray[Any]:
    """Return a column's item for each position, and ``missing`` for each position of -1."""
    if not len(column):
        return np.full(len(records), missing)
    return np.where(records >= 0, column[records], missing)


def _is_among(events: NDArray[Any], wanted: Iterable[Event]) -> Bools:
    """Do as ``np.isin`` does, several times faster for so few values."""
    return np.asarray(np.logical_or.reduce([events == int(each) for each in wanted]))

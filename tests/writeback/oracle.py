"""What a job may do to one cell, judged only by the cell's value before and after each command.

The rule is that a value is the job's own if it equals the job's last write to that cell. Any other
value is the user's: the job owes it back once it has written over it. Where the manual allows two
outcomes, the cell accepts both, and remembers that it does not know which the job chose.

Each command that may write has a ``step``, which counts up.
"""

from typing import NamedTuple

NO_WRITE = "no write"
UNKNOWN = "unknown"
JOB, USER, EITHER = "the job's", "the user's", "either's"


class Target(NamedTuple):
    """The write that ``runs restore --run`` goes back to."""

    step: int
    is_certain: bool
    """If not, it may be any write of the run, and ``step`` is the first."""
    is_kept: bool
    """Whether its run has escaped pruning."""


class Cell:
    """One row's value in one column, or one node's property."""

    def __init__(self):
        self.last_write = NO_WRITE
        self.possible_writes = set()
        """Values that the job may take for its own, though it need not."""
        self.restorable = {None}
        """What ``runs restore`` may put here. With more than one, any of them is right."""
        self.owed = set()
        """The user's values that the job has written over, and that have not been back since."""
        self.seen = {None}
        self.undo = {}
        """For each step that may have changed the cell, the value before it and its owner."""
        self.was_ever_saved = False

    def owner(self, value):
        if value == self.last_write:
            return JOB
        return EITHER if value in self.possible_writes else USER

    def looks_restored(self, value):
        return self.owner(value) != JOB or value in self.restorable

    def labelled(self, step, before, after):
        """The job has given the cell its label. Return whose value it replaced, if any."""
        owner = self.owner(before)
        self.seen |= {before, after}
        if before is not None and owner == USER:
            self.restorable = {before}
            self.owed.add(before)
        elif before is None and self.last_write not in (NO_WRITE, None) and after is not None:
            self.restorable = {None}  # the user emptied the cell
        elif owner != JOB:
            self.restorable.add(before)
        self.was_ever_saved |= owner != JOB and (before is not None or self.last_write != NO_WRITE)
        if owner == EITHER or (before is None and after is None):
            self.undo[step] = UNKNOWN
        elif before != after or (before is not None and owner == USER):
            self.undo[step] = (before, owner)
        self.last_write, self.possible_writes = after, set()
        return None if before is None else owner

    def left_out(self, step, before, after):
        """The job has written, and the row is not in its selection."""
        self.seen.add(before)
        owner = self.owner(before)
        if owner == USER and before is not None:
            assert after == before, "a value of the user's outside the selection was changed"
        allowed = {None, *self.restorable, *([before] if owner != JOB else [])}
        assert after in allowed, f"outside the selection it should be one of {allowed}"
        if owner == JOB and after is None:
            self.undo[step] = UNKNOWN if before is None else (before, JOB)
            self.last_write = None
        elif owner == JOB or after not in (before, None):
            self._got_back(after, step)
        else:
            # Letting go of a cell is part of a write, even if the value in it stays.
            is_involved = after != before or self.last_write != NO_WRITE
            self.doubt(*([step] if is_involved else []))

    def restored(self, step, before, after):
        """The job has left the place, or was asked to restore it."""
        self.seen.add(before)
        owner = self.owner(before)
        if owner == USER and before is not None:
            assert after == before, "a newer value of the user's was changed"
        allowed = self.restorable | ({before} - {None} if owner != JOB else set())
        assert after in allowed, f"it should be one of {allowed}"
        self.owed.discard(after)
        if owner == JOB or after != before:
            self._got_back(after, step)
        else:
            self.doubt(*self.undo, *([step] if self.undo else []))

    def undone(self, step, target, before, after):
        """The job was asked to put back what was there just before the write ``target``."""
        earlier = self.undo.get(target.step, UNKNOWN) if target.is_certain else UNKNOWN
        is_users = earlier != UNKNOWN and earlier[0] is not None and earlier[1] == USER
        if target.is_kept and all(each < target.step for each in self.undo):
            assert after == before, "the job has not changed this cell since"
            return
        if is_users or (earlier != UNKNOWN and target.is_kept):
            assert after == earlier[0], f"before that write it was {earlier[0]}, {earlier[1]}"
        else:
            assert after in self.seen | {before}, "it has never held this value"
        was_users = before is not None and self.owner(before) == USER
        self.undo[step] = UNKNOWN
        if was_users and before != after:
            self.owed.add(before)
            self.undo[step] = (before, USER)
        self.seen.add(before)
        self.owed.discard(after)
        self.was_ever_saved = True
        self.restorable |= self.seen
        self.doubt()
        if is_users:
            self.possible_writes.discard(after)
        else:
            self.possible_writes.add(after)

    def raced(self, step, before, label):
        """The user has written while the job was publishing, and the user's value has stayed."""
        self.doubt(step)
        self.possible_writes.add(label)
        self.restorable.add(before)
        self.seen |= {before, label}
        self.was_ever_saved = True

    def doubt(self, *steps):
        """The job may or may not remember its last write, and what these steps found here."""
        self.possible_writes |= {self.last_write} - {NO_WRITE, None}
        self.last_write = NO_WRITE
        self.restorable.add(None)
        for step in steps:
            self.undo[step] = UNKNOWN

    def _got_back(self, value, step):
        self.owed.discard(value)
        self.doubt(*self.undo, step)
        self.possible_writes, self.restorable = set(), {None}

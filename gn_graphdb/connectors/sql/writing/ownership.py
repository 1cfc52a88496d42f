"""Which values in a label column are a job's, and which are the user's.

One row that holds the label once written to it proves nothing: labels are small integers, and so
are many values of the user's. So the column as a whole must agree with what was written, and only
then do its rows count one by one.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from math import sqrt
from typing import Any, TypeVar

from gn_graphdb.connectors.labels import OtherLabels, WrittenLabels
from gn_graphdb.connectors.sql.writing.rows import LabelRows, Value

_MOST = 0.75
_FEWEST_TELLING_ROWS = 4
_STANDARD_DEVIATIONS = 2

T = TypeVar("T")


@dataclass(frozen=True)
class Agreement:
    """How a column compares with written labels, over the rows that were written to."""

    written: int
    filled: int
    """Rows that hold a value."""
    labelled: int
    """Rows that hold one of the labels, the right one or not."""
    matching: int
    beats_chance: bool

    @classmethod
    def of(cls, values: Sequence[Value], labels: Sequence[int | None]) -> "Agreement":
        """Compare each row's value with its label, which is None if it was given none.

        >>> labels = [0, 0, 0, 0, 1, 1, 1, 1]
        >>> Agreement.of([0, 0, 0, 0, 1, 1, 1, 99], labels).is_clear
        True
        >>> Agreement.of([0, 1, 0, 1, 0, 1, 0, 1], labels).is_possible
        False
        """
        if values == labels:
            count = len(labels) - labels.count(None)
            return cls(count, count, count, count, beats_chance=True)
        pairs = [pair for pair in zip(values, labels, strict=True) if pair[1] is not None]
        sizes: Counter[Value] = Counter(label for _, label in pairs)
        chances = [sizes[value] / len(pairs) for value, _ in pairs if value in sizes]
        matching = sum(value == label for value, label in pairs)
        spread = sqrt(sum(chance * (1 - chance) for chance in chances))
        filled = sum(value is not None for value, _ in pairs)
        beats_chance = (
            matching >= max(_FEWEST_TELLING_ROWS, (1 - _MOST) * filled)
            and matching - sum(chances) >= _STANDARD_DEVIATIONS * spread > 0
        )
        return cls(len(pairs), filled, len(chances), matching, beats_chance)

    @property
    def is_possible(self) -> bool:
        """Whether the labels that the column holds are mostly on the right rows."""
        return self.matching > 0 and self.matching >= _MOST * self.labelled

    @property
    def is_likely(self) -> bool:
        """Whether there are also too many of them for a coincidence.

        A small column cannot beat chance. There it is enough that no label is on a wrong row, and
        that most rows show theirs; or half, if the others are empty.
        """
        is_most = 2 * self.matching + (self.matching == self.filled) > self.written
        is_faultless = self.matching == self.labelled and is_most
        return self.is_possible and (self.beats_chance or is_faultless)

    @property
    def is_clear(self) -> bool:
        """Whether the column also holds little else."""
        return self.is_likely and self.matching >= _MOST * self.filled


@dataclass
class RowOwnership:
    """The rows that hold a value, by whose it is. Each is a set of row numbers."""

    users: set[int]
    own: set[int] = field(default_factory=set)
    other_jobs: set[int] = field(default_factory=set)
    doubtful: set[int] = field(default_factory=set)
    """Those of ``users`` that equal a label written there, but are too few to tell."""
    is_clear: bool = False
    """Whether the job's labels are so plain to see that they may be cleared unasked."""
    continues: OtherLabels | None = None


def find_owners(
    rows: LabelRows, own: Iterable[WrittenLabels], other_jobs: Iterable[OtherLabels], limit: int
) -> RowOwnership:
    """Sort the rows by owner, reading the history only as far as values are unexplained.

    No value from ``limit`` up has ever been a label.
    """
    found = RowOwnership({row for row, value in enumerate(rows.values) if value is not None})

    def while_unexplained(items: Iterable[T]) -> Iterator[T]:
        remaining = iter(items)
        while any(_is_id(rows.values[row], limit) for row in found.users):
            if (item := next(remaining, None)) is None:
                return
            yield item

    written_here: list[tuple[WrittenLabels, OtherLabels | None]] = []
    for written in while_unexplained(own):
        _credit(written, None, rows, found)
        written_here.append((written, None))
    for other_job in while_unexplained(other_jobs):
        _credit(other_job.written, other_job, rows, found)
        if not other_job.is_elsewhere:
            written_here.append((other_job.written, other_job))
    # One write-back may have covered most of another. What is left of that is judged by itself.
    for written, writer in while_unexplained(written_here):
        if not written.by_node and (found.own or found.other_jobs):
            _credit(written, writer, rows, found, covered=found.own | found.other_jobs)
    found.doubtful &= found.users
    return found


def kept_by_other_jobs(rows: LabelRows, other_jobs: Iterable[OtherLabels]) -> set[int]:
    """Return the rows whose value is a label that some job still keeps up to date."""
    return {
        row
        for other_job in other_jobs
        if other_job.is_current and not other_job.is_elsewhere
        for labels in _labels(rows, other_job.written)
        for row in _matching(rows, labels, range(len(rows.values)))
    }


def _credit(
    written: WrittenLabels,
    writer: OtherLabels | None,
    rows: LabelRows,
    found: RowOwnership,
    covered: Iterable[int] = (),
) -> None:
    """Take the rows that show these labels from the user's. No ``writer`` is the job itself."""
    is_elsewhere = writer is not None and writer.is_elsewhere
    for labels in _labels(rows, written):
        for row in covered:
            labels[row] = None
        agreement = Agreement.of(rows.values, labels)
        matching = _matching(rows, labels, found.users)
        # Another database with the same graph may well have a grouping of its own much like ours.
        is_whole = agreement.matching == len(rows.values) - rows.values.count(None)
        if agreement.is_likely and (is_whole or not is_elsewhere):
            found.users -= matching
            (found.own if writer is None else found.other_jobs).update(matching)
            found.is_clear |= writer is None and agreement.is_clear
            if matching and writer is not None and is_elsewhere and writer.is_same_job:
                found.continues = found.continues or writer
        elif not is_elsewhere and agreement.is_possible:
            found.doubtful |= matching
        if not found.users:
            return


def _labels(rows: LabelRows, written: WrittenLabels) -> Iterator[list[int | None]]:
    """Yield each row's label, in each state that the write-back may have left."""
    get: Callable[[Any], int | None] = written.labels.get
    for keys in rows.possible_keys() if written.by_node else [rows.handles]:
        yield list(map(get, keys))
    if written.replaced:
        yield list(map({**written.labels, **written.replaced}.get, rows.handles))


def _matching(rows: LabelRows, labels: Sequence[int | None], among: Iterable[int]) -> set[int]:
    values = rows.values
    return {row for row in among if values[row] == labels[row] and labels[row] is not None}


def _is_id(value: Value, limit: int) -> bool:
    return type(value) is int and 0 <= value < limit

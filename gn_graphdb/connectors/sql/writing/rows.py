"""The rows of a label column as they were read, and changes to them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gn_graphdb.connectors.sql.keys import KeyFormat

Value = int | Decimal | None
"""A whole number is an ``int`` whatever the column's type. ``NUMERIC`` may hold others too."""


@dataclass(frozen=True)
class LabelRows:
    """Lists of equal length, with an item for each row."""

    handles: list[str] = field(default_factory=list)
    """The database's own spelling of the row key, which finds the row again byte for byte."""
    row_keys: list[Any] = field(default_factory=list)
    """The row key as the driver gave it: one value, or a tuple of several."""
    values: list[Value] = field(default_factory=list)
    keys: list[str | None] = field(default_factory=list)
    """The node's key, or None for a row that is no node."""
    other_key: bool = False
    """Whether the row key is one column, and not the node key."""

    def possible_keys(self) -> Iterator[Sequence[str | None]]:
        """Yield the keys that a stored run may know the rows by.

        Release 0.1.0 took the primary key even where a foreign key named another column.
        """
        yield self.keys
        if self.other_key:
            yield KeyFormat(1).keys(self.row_keys)

    def add(self, other: "LabelRows", rows: Iterable[int]) -> None:
        """Append some rows of another read, as rows that are no nodes."""
        for row in rows:
            self.handles.append(other.handles[row])
            self.row_keys.append(other.row_keys[row])
            self.values.append(other.values[row])
            self.keys.append(None)

    def ambiguous(self, among: Iterable[int]) -> set[int]:
        """Return the rows that share a handle with one of these, but not all the same value."""
        wanted = {self.handles[row] for row in among}
        if not wanted or len(set(self.handles)) == len(self.handles):
            return set()
        seen: dict[str, set[Value]] = {handle: set() for handle in wanted}
        for handle, value in zip(self.handles, self.values, strict=True):
            if handle in seen:
                seen[handle].add(value)
        return {row for row, handle in enumerate(self.handles) if len(seen.get(handle, ())) > 1}

    def changes(self, new: Mapping[int, Value]) -> "RowChanges":
        """Return the changes that give these rows these values."""
        return RowChanges(
            list(map(self.handles.__getitem__, new)),
            list(map(self.row_keys.__getitem__, new)),
            list(map(self.values.__getitem__, new)),
            list(new.values()),
        )


@dataclass(frozen=True)
class RowChanges:
    """Rows to change. Each is changed only if it still holds its ``old`` value."""

    handles: list[str]
    row_keys: list[Any]
    old: list[Value]
    new: list[Value]

    def __len__(self) -> int:
        return len(self.handles)

    def rounds(self) -> Iterator["RowChanges"]:
        """Yield the changes in parts that name no handle twice. Under a key, that is one part."""
        if len(set(self.handles)) == len(self):
            yield from [self] if self else []
            return
        left = {pair: row for row, pair in enumerate(zip(self.handles, self.old, strict=True))}
        while left:
            rows = list({handle: row for (handle, _), row in left.items()}.values())
            yield RowChanges(*([column[row] for row in rows] for column in vars(self).values()))
            for row in rows:
                del left[self.handles[row], self.old[row]]


def whole(value: Any) -> Value:
    """Return a column's value, or a saved one's text, as a ``Value``.

    >>> whole(Decimal("7.00")), whole("-3"), whole("2.5"), whole(None)
    (7, -3, Decimal('2.5'), None)
    """
    if value is None or type(value) is int:
        return value
    number = Decimal(value)
    return int(number) if number.is_finite() and number == int(number) else number

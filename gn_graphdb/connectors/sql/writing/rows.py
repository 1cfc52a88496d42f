"""The rows of a label column as they were read, changes to them, and the spelling of values."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gn_graphdb.connectors.values import Value

_BLOB = "x"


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


@dataclass(frozen=True)
class RowChanges:
    """Rows to change. Each is changed only if it still holds its ``old`` value."""

    handles: list[str]
    row_keys: list[Any]
    old: list[Any]
    new: list[Any]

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


def as_value(held: Any) -> Value:
    """Return what a driver read as a ``Value``. SQLite lets a column hold text and bytes too.

    >>> [as_value(held) for held in (Decimal("7.00"), Decimal("2.5"), 2**63, "7", b"7")]
    [7, '2.5', '9223372036854775808', '"7"', 'x37']
    """
    if isinstance(held, int | Decimal):
        is_whole = Decimal(held).is_finite() and held == int(held)
        return int(held) if is_whole and -(2**63) <= held < 2**63 else str(held)
    if isinstance(held, bytes):
        return _BLOB + held.hex()
    return json.dumps(held) if isinstance(held, str) else held


def as_parameter(value: Value) -> Any:
    """Return what a driver must send to write the value that ``as_value`` was given."""
    if not isinstance(value, str):
        return value
    if value.startswith(_BLOB):
        return bytes.fromhex(value.removeprefix(_BLOB))
    return json.loads(value) if value.startswith('"') else Decimal(value)

"""From the values that name nodes to node numbers in canonical order."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.config.settings import KeyLikeness
from gn_graphdb.graph.joining import joined_key
from gn_graphdb.graph.keys import canonical_order, key_text

Values = Sequence[Any] | NDArray[Any]
"""One column of a batch of rows, as a driver, a file or a data frame gives it."""

NULL = -1
_PLAIN_INTEGERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17}+),)*+")


class Column(NamedTuple):
    """A batch of nodes, as their integer keys or else as their numbers in a ``Numbering``."""

    values: Ints
    is_null: Bools
    are_keys: bool

    @classmethod
    def of_integers(cls, values: Values) -> "Column | None":
        """Return the column if all its keys are integers, which need no lookup one by one."""
        is_null = np.zeros(len(values), np.bool_)
        if isinstance(values, np.ndarray) and values.dtype.kind == "f":
            is_null = np.isnan(values)  # a column of ids turns to floats once it has a gap
            integers = _whole_floats(np.where(is_null, 0, values).astype(np.float64))
        elif isinstance(values, np.ndarray) and values.dtype.kind in "iub":
            integers = None if int(values.max(initial=0)) >= 2**63 else values.astype(np.int64)
        else:
            integers = _as_integers(values)
        return None if integers is None else cls(integers, is_null, are_keys=True)

    def only(self, rows: Bools) -> "Column":
        return self if rows.all() else Column(self.values[rows], self.is_null[rows], self.are_keys)


class Numbering(dict[object, int]):
    """Numbers raw values in order of arrival; values that spell the same key share a number."""

    def __init__(self, join_keys: Sequence[KeyLikeness] = ()) -> None:
        super().__init__()
        self.by_key: dict[str, int] = {}
        self.kinds: Sequence[str] = ()
        self.rewritten: dict[str, str] = {}
        """The keys that ``--join-keys`` changed, and what they became."""
        self._join_keys = join_keys

    def __missing__(self, value: object) -> int:
        key = key_text(value)
        if self._join_keys and key is not None:
            spelled, key = key, joined_key(key, self._join_keys, self.kinds)
            if key is not None and key != spelled:
                self.rewritten[spelled] = key
        if key is None:
            return NULL
        number = self[value] = self.by_key.setdefault(key, len(self.by_key))
        return number

    def look_up(self, values: Values) -> Ints:
        """Return each value's number, or ``NULL``."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
            distinct, positions = np.unique(values, return_inverse=True)
            return self.look_up(distinct.tolist())[positions]
        return np.fromiter(map(self.__getitem__, values), np.int64, len(values))

    def distinct(self, columns: Sequence[Column]) -> tuple[list[str] | Ints, Ints]:
        """Return all keys, integer ones as a sorted array, and where each value is among them."""
        values = np.concatenate([np.empty(0, np.int64), *(column.values for column in columns)])
        are_keys = np.array([column.are_keys for column in columns], np.bool_)
        is_key = np.repeat(are_keys, [len(column.values) for column in columns])
        if not self.by_key and is_key.all():
            return _distinct(values)
        integers, positions = _distinct(values[is_key])
        values[is_key] = self.look_up(integers.tolist())[positions]
        return list(self.by_key), values

    def in_canonical_order(self, columns: Sequence[Column]) -> tuple[list[str], Ints]:
        """Return all keys in canonical order, and the node of every value of the columns."""
        keys, numbers = self.distinct(columns)
        if isinstance(keys, np.ndarray):
            return list(map(str, keys.tolist())), numbers
        order = canonical_order(keys)
        rank = np.full(len(keys) + 1, NULL)  # the last entry is for the values that are null
        rank[order] = np.arange(len(keys))
        return [keys[number] for number in order], rank[numbers]


def plain_values(values: Values) -> Values:
    """Return an array of text or objects as a list, which is quicker to go through."""
    is_text = isinstance(values, np.ndarray) and values.dtype.kind in "OUST"
    return values.tolist() if isinstance(values, np.ndarray) and is_text else values


def _whole_floats(values: NDArray[np.float64]) -> Ints | None:
    is_whole = (np.abs(values) < 2.0**63) & (values == np.floor(values))
    return values.astype(np.int64) if is_whole.all() else None


def _as_integers(values: Values) -> Ints | None:
    if not len(values) or type(values[0]) is not str:
        with suppress(TypeError, OverflowError):
            return np.frombuffer(array("q", values), np.int64)
    elif (
        _PLAIN_INTEGERS.fullmatch(f"{values[0]},")
        and set(map(type, values)) == {str}
        and _PLAIN_INTEGERS.fullmatch(text := ",".join(values) + ",")
    ):
        integers = np.fromstring(text[:-1], np.int64, sep=",")
        return integers if len(integers) == len(values) else None  # a key may hold a comma
    return None


def _distinct(values: Ints) -> tuple[Ints, Ints]:
    """Return the distinct values in order, and each value's position among them."""
    if not len(values) or int(values.max()) - int(values.min()) > 4 * len(values):
        return np.unique(values, return_inverse=True)
    offsets = values - values.min()  # ids with few gaps need no sort
    is_present = np.bincount(offsets) > 0
    return np.flatnonzero(is_present) + values.min(), (np.cumsum(is_present) - 1)[offsets]

"""From the values that name nodes to node numbers in canonical order."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.graph.keys import canonical_order, key_text

_NULL = -1
_PLAIN_INTEGERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17}+),)*+")


class Column(NamedTuple):
    """A batch of nodes, as their integer keys or else as their numbers in a ``Numbering``."""

    values: Ints
    are_keys: bool

    @classmethod
    def of_integers(cls, columns: list[Sequence[object]]) -> "list[Column] | None":
        """Return the columns if all their keys are integers, which need no lookup one by one."""
        found = []
        for values in columns:
            if (integers := _as_integers(values)) is None:
                return None
            found.append(cls(integers, are_keys=True))
        return found

    @property
    def is_null(self) -> Bools:
        return np.asarray((self.values == _NULL) & (not self.are_keys))


class Numbering(dict[object, int]):
    """Numbers raw values in order of arrival; values that spell the same key share a number."""

    def __init__(self) -> None:
        super().__init__()
        self.by_key: dict[str, int] = {}

    def __missing__(self, value: object) -> int:
        key = key_text(value)
        if key is None:
            return _NULL
        number = self[value] = self.by_key.setdefault(key, len(self.by_key))
        return number

    def settle(self, columns: list[Column]) -> tuple[list[str], Ints]:
        """Return all keys in canonical order, and the node of every value of the columns."""
        values = np.concatenate([np.empty(0, np.int64), *(column.values for column in columns)])
        if not self.by_key:
            integers, nodes = _distinct(values)
            return list(map(str, integers.tolist())), nodes
        kinds = np.array([column.are_keys for column in columns], np.bool_)
        is_key = np.repeat(kinds, [len(column.values) for column in columns])
        integers, places = _distinct(values[is_key])
        values[is_key] = np.fromiter(map(self.__getitem__, integers.tolist()), np.int64)[places]
        keys = list(self.by_key)
        order = canonical_order(keys)
        rank = np.empty(len(keys), np.int64)
        rank[order] = np.arange(len(keys))
        return [keys[number] for number in order], rank[values]


def _as_integers(values: Sequence[Any]) -> Ints | None:
    if not values or type(values[0]) is not str:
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
    """Return the distinct values in order, and each value's place among them."""
    if not len(values) or int(values.max()) - int(values.min()) > 4 * len(values):
        return np.unique(values, return_inverse=True)
    offsets = values - values.min()  # ids with few gaps need no sort
    is_present = np.bincount(offsets) > 0
    return np.flatnonzero(is_present) + values.min(), (np.cumsum(is_present) - 1)[offsets]

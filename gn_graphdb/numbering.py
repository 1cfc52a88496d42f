"""From the values that name nodes to node numbers in canonical order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gn_graphdb.arrays import Bools, Ints
from gn_graphdb.keys import canonical_order, key_text

_NULL = -1


class Column(NamedTuple):
    """A batch of nodes, as their integer keys or else as their numbers in a ``Numbering``."""

    values: Ints
    are_keys: bool

    @classmethod
    def of_integers(cls, columns: list[Sequence[object]]) -> "list[Column] | None":
        """Return the columns if they hold only 64-bit integers, which need no lookup one by one."""
        if any(set(map(type, values)) != {int} for values in columns):
            return None
        try:
            return [cls(np.fromiter(values, np.int64, len(values)), True) for values in columns]
        except OverflowError:
            return None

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
        kinds = np.array([column.are_keys for column in columns], np.bool_)
        is_key = np.repeat(kinds, [len(column.values) for column in columns])
        integers, places = np.unique(values[is_key], return_inverse=True)
        if not self.by_key:
            return list(map(str, integers.tolist())), places
        values[is_key] = np.fromiter(map(self.__getitem__, integers.tolist()), np.int64)[places]
        keys = list(self.by_key)
        order = canonical_order(keys)
        rank = np.empty(len(keys), np.int64)
        rank[order] = np.arange(len(keys))
        return [keys[number] for number in order], rank[values]

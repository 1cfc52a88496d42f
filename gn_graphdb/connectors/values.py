"""Millions of cell values and row keys, held as arrays of numbers instead of Python objects."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gn_graphdb.common.arrays import Bools, Floats, Ints

Value = int | float | str | None
"""What a cell holds. None is an empty cell.

Text stands for any value that is not a float or a 64-bit integer, in a spelling that the connector
can turn back into that very value.
"""

# Stored journals hold these codes and digests, so neither may ever change.
NULL, INTEGER, FLOAT, TEXT = range(4)

_INTEGERS = range(-(2**63), 2**63)
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], np.uint64)


def digest(text: str) -> int:
    """Return a 64-bit number that stands for the text."""
    data = text.encode(errors="surrogatepass")
    return int.from_bytes(blake2b(data, digest_size=8).digest(), "little", signed=True)


def key_numbers(keys: Sequence[int | str] | Ints) -> Ints:
    """Return row keys as numbers: an integer stands for itself, and text has its digest."""
    if isinstance(keys, np.ndarray):
        return keys
    if set(map(type, keys)) == {int}:
        with suppress(OverflowError):
            return np.array(keys, np.int64)
    numbers = (key if type(key) is int and key in _INTEGERS else digest(str(key)) for key in keys)
    return np.fromiter(numbers, np.int64, len(keys))


def combined(*columns: NDArray[np.integer[Any]]) -> Ints:
    """Return a digest of each row of the columns, which depends on their order."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed += column.astype(np.uint64) + np.uint64(1)
        for mixer in _MIXERS:
            mixed *= mixer
            mixed ^= mixed >> np.uint64(31)
    return mixed.view(np.int64)


@dataclass(frozen=True, eq=False)
class Values:
    """A column of values. Two values are equal only if their types are too.

    >>> Values.of([7, 7.0, "7", None]).equals(Values.of([7, 7, 7, None])).tolist()
    [True, False, False, True]
    """

    types: NDArray[np.int8]
    bits: Ints
    """The integer itself, the bits of the float, or the digest of the text."""
    texts: Mapping[int, str] = field(default_factory=dict)
    """The text for each digest."""

    @classmethod
    def of(cls, values: "Sequence[Value] | Values") -> "Values":
        if isinstance(values, Values):
            return values
        column = np.fromiter(values, object, len(values))
        codes = {type(None): NULL, int: INTEGER, float: FLOAT, str: TEXT}
        types = np.fromiter(map(codes.__getitem__, map(type, values)), np.int8, len(values))
        texts = column[types == TEXT].tolist()
        digests = {text: digest(text) for text in set(texts)}
        bits = np.zeros(len(values), np.int64)
        bits[types == INTEGER] = column[types == INTEGER]
        bits[types == FLOAT] = column[types == FLOAT].astype(np.float64).view(np.int64)
        bits[types == TEXT] = list(map(digests.__getitem__, texts))
        return cls(types, bits, {number: text for text, number in digests.items()})

    @classmethod
    def of_numbers(cls, numbers: Ints | Floats, is_present: Bools) -> "Values":
        code = FLOAT if numbers.dtype == np.float64 else INTEGER
        return cls((is_present * code).astype(np.int8), numbers.view(np.int64) * is_present)

    @classmethod
    def nulls(cls, count: int) -> "Values":
        return cls(np.zeros(count, np.int8), np.zeros(count, np.int64))

    @classmethod
    def joined(cls, parts: Iterable["Values"]) -> "Values":
        columns = [cls.nulls(0), *parts]
        return cls(
            np.concatenate([each.types for each in columns]),
            np.concatenate([each.bits for each in columns]),
            {number: text for each in columns for number, text in each.texts.items()},
        )

    def __len__(self) -> int:
        return len(self.types)

    def __getitem__(self, which: Ints | Bools | slice) -> "Values":
        return Values(self.types[which], self.bits[which], self.texts)

    @property
    def is_null(self) -> Bools:
        return np.asarray(self.types == NULL)

    def at(self, positions: Ints) -> "Values":
        """Return the values at these positions, and null for each position of -1."""
        if not len(self):
            return Values.nulls(len(positions))
        is_there = positions >= 0
        return Values(self.types[positions] * is_there, self.bits[positions] * is_there, self.texts)

    def equals(self, other: "Values") -> Bools:
        return np.asarray((self.types == other.types) & (self.bits == other.bits))

    def replaced(self, where: Bools, other: "Values") -> "Values":
        """Return a copy that has the values of ``other`` where the condition holds."""
        types = np.where(where, other.types, self.types)
        return Values(types, np.where(where, other.bits, self.bits), {**self.texts, **other.texts})

    def tolist(self) -> list[Value]:
        column = self.bits.astype(object)
        column[self.types == NULL] = None
        column[self.types == FLOAT] = self.bits[self.types == FLOAT].view(np.float64)
        column[self.types == TEXT] = [self.texts[bits] for bits in column[self.types == TEXT]]
        return list(column)

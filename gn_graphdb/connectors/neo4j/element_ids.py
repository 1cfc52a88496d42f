"""Keeping millions of element ids in little memory. They are opaque, but hold no white space."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from gn_graphdb.common.arrays import Ints

_LINES_A_BLOCK = 20_000


class NodeNumbers(dict[str, int]):
    """Numbers element ids from 0 as they are first met, as a node's own or as a neighbour's."""

    def __missing__(self, element_id: str) -> int:
        number = self[element_id] = len(self)
        return number

    def of(self, element_ids: list[str]) -> Ints:
        return np.fromiter(map(self.__getitem__, element_ids), np.int64, len(element_ids))


class Lines:
    """Lines of text that are only added to and read in order, kept compressed.

    Element ids differ only in their last digits, so one takes a few bytes instead of a hundred.
    """

    def __init__(self, lines: Iterable[str] = ()) -> None:
        self._blocks: list[bytes] = []
        self._count = 0
        self.extend(lines)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks:
            yield from zlib.decompress(block).decode().split("\n")

    def extend(self, lines: Iterable[str]) -> None:
        stream = iter(lines)
        while block := list(islice(stream, _LINES_A_BLOCK)):
            self._blocks.append(zlib.compress("\n".join(block).encode(), 1))
            self._count += len(block)

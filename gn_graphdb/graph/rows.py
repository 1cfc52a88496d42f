"""Batches of edge rows, kept as numbers until all have come and the nodes can be ordered."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gn_graphdb.common.arrays import Bools, Floats, Ints
from gn_graphdb.errors import InputError
from gn_graphdb.graph.keys import key_text
from gn_graphdb.graph.numbering import NULL, Column, Numbering, Values


class RowError(InputError):
    """A bad row. ``row`` counts from 0 over all rows added, so a reader can name the line."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


class NumberedRows(NamedTuple):
    """Edges between numbered nodes, or memberships of nodes in numbered things."""

    sources: Ints
    targets: Ints
    weights: Floats | None

    def only(self, kept: Bools) -> "NumberedRows":
        if kept.all():
            return self
        weights = None if self.weights is None else self.weights[kept]
        return NumberedRows(self.sources[kept], self.targets[kept], weights)


@dataclass
class EndBatch:
    """One end of many rows, and the tenant that each row gives it, if the rows give any."""

    keys: list[Column] = field(default_factory=list)
    tenants: list[Column] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(len(column.values) for column in self.keys)

    def add(self, keys: Column, tenants: Column | None, kept: Bools) -> None:
        self.keys.append(keys.only(kept))
        if tenants is not None:
            self.tenants.append(tenants.only(kept))


@dataclass
class Batches:
    """The rows of one kind that have come so far, without those that are null."""

    sources: EndBatch = field(default_factory=EndBatch)
    targets: EndBatch = field(default_factory=EndBatch)
    weights: list[Floats | None] = field(default_factory=list)

    def all_weights(self) -> Floats | None:
        """Return the weights, if any batch has some. The rows of the other batches count 1."""
        if all(each is None for each in self.weights):
            return None
        batches = zip(self.weights, self.sources.keys, strict=True)
        return np.concatenate([np.ones(len(of.values)) if w is None else w for w, of in batches])


def numbered(values: Values, numbering: Numbering, first_row: int | None) -> Column:
    """Return the values' numbers. ``first_row`` is that of an edge row, for an error to name."""
    try:
        numbers = numbering.look_up(values)
    except (InputError, TypeError):
        numbers = np.empty(len(values), np.int64)
        for offset, value in enumerate(values):  # the slow way, which finds the row at fault
            try:
                numbers[offset] = numbering[_single_key(value)]
            except InputError as error:
                if first_row is None:
                    raise
                raise RowError(str(error), first_row + offset) from None
    return Column(numbers, numbers == NULL, are_keys=False)


def name_edge(source: object, target: object) -> str:
    """Return a row's ends as messages show them."""
    ends = (key_text(source), key_text(target))
    return "({}, {})".format(*("null" if end is None else repr(end) for end in ends))


def _single_key(value: object) -> str | None:
    if isinstance(value, list | dict | set | np.ndarray):
        raise InputError(
            f"The key {value!r:.60} is a collection, not a single value. "
            "Choose a column or property that holds text or numbers."
        )
    return key_text(value)

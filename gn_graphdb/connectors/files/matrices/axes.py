"""Which nodes the rows and the columns of a matrix stand for."""

from collections.abc import Sequence

import numpy as np

from gn_graphdb.connectors.columns import are_default_names
from gn_graphdb.connectors.files.collector import Collector
from gn_graphdb.connectors.files.matrices.entries import (
    Entries,
    add_one_mode,
    add_two_mode,
)
from gn_graphdb.connectors.files.matrices.frame import MatrixFrame
from gn_graphdb.connectors.files.matrices.values import (
    bare_label,
    has_words,
    is_symmetric,
)
from gn_graphdb.connectors.files.tables.sample import Row
from gn_graphdb.errors import InputError


class Axes:
    """Decides whether the rows and the columns are the same nodes, and what their keys are."""

    def __init__(
        self,
        labels: Row | None,
        names: Row | None,
        shape: tuple[int, int],
        frame: MatrixFrame,
        collector: Collector,
    ) -> None:
        self._labels, self._names, self._shape = labels, names, shape
        self._collector, self._is_square = collector, shape[0] == shape[1]
        size = min(frame.values.shape)
        corner = frame.values[:size, :size]
        self._has_diagonal = bool(corner.diagonal().any())
        self._is_symmetric = is_symmetric(corner)
        self._is_clearly_symmetric = self._is_symmetric and np.count_nonzero(np.triu(corner, 1)) > 3

    def add(self, entries: Entries) -> None:
        collector, job = self._collector, self._collector.job
        row_keys = self._labels or _numbers(self._shape[0])
        column_keys = self._names or _numbers(self._shape[1])
        if not (self._labels or self._names):
            collector.note("The matrix has no labels, so its nodes are numbered from 0.")
        if job.two_mode or job.through:
            add_two_mode(entries, row_keys, column_keys, collector)
        elif keys := self._keys_by_position():
            add_one_mode(entries, keys, collector)
        elif self._share_labels():
            nodes = {key: node for node, key in enumerate(dict.fromkeys([*row_keys, *column_keys]))}
            columns = np.array([nodes[key] for key in column_keys])[entries.columns]
            add_one_mode(entries._replace(columns=columns), list(nodes), collector)
        else:
            collector.note(
                f"The matrix is {self._shape[0]:,} by {self._shape[1]:,}, with different nodes as "
                "its rows and its columns, so keys start with row: or column:."
            )
            add_two_mode(entries, row_keys, column_keys, collector)

    def _keys_by_position(self) -> Sequence[str] | None:
        """Return the keys, if the first row is the first column's node, and so on."""
        labels, names = self._labels, self._names
        if not self._is_square:
            if self._shape[0] < self._shape[1] and self._is_clearly_symmetric:
                raise InputError(
                    f"The matrix starts like a symmetric one, but has {self._shape[0]:,} rows and "
                    f"{self._shape[1]:,} columns. Is the file cut short? If its rows and columns "
                    "are different kinds of node, pass --two-mode."
                )
            return None
        if not (labels and names):
            return labels or names or _numbers(self._shape[0])
        if set(labels) == set(names):
            return None
        if list(map(bare_label, labels)) == list(map(bare_label, names)):
            return labels
        odd = [pair for pair in zip(labels, names, strict=True) if pair[0] != pair[1]]
        if self._is_symmetric and 2 * len(odd) < len(labels) and odd[0][0] not in names:
            self._collector.warn(
                f"The row {odd[0][0]!a} and the column {odd[0][1]!a} were read as one node, as "
                "the matrix is symmetric. If they are two, give each a row and a column."
            )
            return labels
        if self._is_symmetric or not self._has_diagonal:
            if are_default_names(names) and (has_words(names) or has_words(labels)):
                return labels
            if are_default_names(labels) and not has_words(labels) and has_words(names):
                return names
        return None

    def _share_labels(self) -> bool:
        """Return whether a row and a column with one label are one node, and say any doubt."""
        labels, names = set(self._labels or ()), set(self._names or ())
        if not labels & names or labels == names:
            return bool(labels & names)
        example = min(labels & names)
        if self._is_square or has_words(list(labels & names)):
            self._collector.warn(
                f"The rows and the columns share only some labels. Each of those, such as "
                f"{example!r}, was read as one node; pass --two-mode to keep them apart."
            )
            return True
        if not (are_default_names(self._labels or ()) and are_default_names(self._names or ())):
            self._collector.warn(
                f"The matrix is not square, so the row {example!r} and the column {example!r} "
                "are two nodes. If they are one, give every node both a row and a column."
            )
        return False


def _numbers(count: int) -> list[str]:
    return list(map(str, range(count)))

"""Tables whose rows are stored once for all the runs that have them.

A run hands over all its rows, and only those that the run before did not have are inserted. A row
belongs to the runs of its ``series`` from ``from_run`` up to, but not including, ``to_run``. A
series is the runs of one job in the order of their numbers, whichever of them is current. Rows are
compared by ``digest``, a hash of their values, and ``serial`` numbers them within the series.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Select,
    Table,
    and_,
    delete,
    func,
    select,
    text,
    update,
)

from gn_graphdb.common.arrays import Bools, Ints
from gn_graphdb.common.hashing import Hashes, hash_rows, hash_texts
from gn_graphdb.database import bulk_insert, product_of
from gn_graphdb.database.backends.storage import NumberQuery
from gn_graphdb.database.questions import if_possible
from gn_graphdb.graph import Graph
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.namespace import full_name
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema import LASTING_TABLES

OPEN = 2**31 - 1
"""The ``to_run`` of the rows that the latest run of a series has."""

_ROWS_AT_ONCE = 200_000  # bounds the copies that a driver makes
_LISTED_AT_ONCE = 5_000
# Closing rows by their numbers is slow. If more than this share is gone, all are replaced.
_MOST_GONE = 0.4
_MANY_ROWS = 300


@dataclass(frozen=True)
class LazyColumn:
    """A column whose values are made only for the rows that are inserted."""

    hashes: Hashes | None
    """A hash of each row's value, or None if the other columns decide the value."""
    take: Callable[[Ints], Sequence[Any]]
    """Returns the values of the rows with these indices."""


LastingColumn = NDArray[Any] | Sequence[Any] | LazyColumn
"""An array of numbers, in which a masked one is null; or a list of text, numbers and None."""


class LastingRows:
    """All the rows that a run has in one table. No two may be equal."""

    def __init__(self, **columns: LastingColumn) -> None:
        self.columns = columns
        hashed = [each for name in sorted(columns) for each in _hashed(columns[name])]
        self.digests: Ints = hash_rows(*hashed).view(np.int64) if hashed else np.empty(0, np.int64)

    def take(self, rows: Ints) -> dict[str, Any]:
        """Return some rows as columns that a driver can insert."""
        return {name: _taken(column, rows) for name, column in self.columns.items()}


def key_column(graph: Graph, nodes: Ints) -> LazyColumn:
    """Return a column with the keys of these nodes."""
    return LazyColumn(graph.key_hashes[nodes], lambda rows: _taken(graph.keys, nodes[rows]))


def node_columns(graph: Graph, nodes: Ints | None = None) -> dict[str, LazyColumn]:
    """Return the columns ``node`` and ``node_int`` for these nodes, or for all."""
    keys = key_column(graph, np.arange(graph.node_count) if nodes is None else nodes)
    return {
        "node": keys,
        "node_int": LazyColumn(None, lambda rows: [*map(key_integer, keys.take(rows))]),
    }


def of_run(table: FromClause, record: RunRecord) -> ColumnElement[bool]:
    """Return the condition that picks a run's rows from a lasting table, or from its alias."""
    row = table.c
    return and_(row.series == record.series, row.from_run <= record.run, row.to_run > record.run)


def select_lasting(
    table: Table, record: RunRecord, *columns: str | ColumnElement[Any]
) -> Select[*tuple[Any, ...]]:
    """Return a query for a run's rows, in no fixed order. Text names one of the table's columns."""
    chosen = (table.c[each] if isinstance(each, str) else each for each in columns)
    return select(*chosen).where(of_run(table, record))


def save_lasting(
    connection: Connection, tables: Mapping[Table, LastingRows], series: int, run: int
) -> None:
    """Store the rows of the series' newest run."""
    grown = [
        table
        for table, rows in tables.items()
        if _save(connection, table, rows, series, run) >= max(_MANY_ROWS, len(rows.digests) / 10)
    ]
    if grown:
        with if_possible(connection):
            product_of(connection).storage.analyse(connection, grown)


def delete_unused(connection: Connection, series: int, kept: list[int], deleted: list[int]) -> None:
    """Delete the rows of a series that only the deleted runs had, and none that it keeps."""
    gaps = pairwise([0, *sorted(kept), OPEN])
    for low, high in (gap for gap in gaps if any(gap[0] < run < gap[1] for run in deleted)):
        for table in LASTING_TABLES:
            row = table.c
            unused = row.series == series, row.from_run > low, row.to_run <= high
            connection.execute(delete(table).where(*unused))


def _save(connection: Connection, table: Table, rows: LastingRows, series: int, run: int) -> int:
    """Close the rows that the run has no longer, insert its new ones, and return their number."""
    in_series = table.c.series == series
    last = connection.scalar(select(func.max(table.c.serial)).where(in_series))
    first_serial, new = 0 if last is None else last + 1, np.arange(len(rows.digests))
    if first_serial:
        stored = _open_rows(connection, table, series, first_serial)
        gone = np.sort(stored["serial"][~_is_among(stored["digest"], rows.digests)]).tolist()
        close = update(table).where(in_series).values(to_run=run)
        if len(gone) > max(_MOST_GONE * len(stored), _LISTED_AT_ONCE):
            connection.execute(close.where(table.c.to_run == OPEN))
        else:
            new = new[~_is_among(rows.digests, stored["digest"])]
            for start in range(0, len(gone), _LISTED_AT_ONCE):
                listed = ", ".join(map(str, gone[start : start + _LISTED_AT_ONCE]))
                connection.execute(close.where(text(f"serial IN ({listed})")))
    for start in range(0, len(new), _ROWS_AT_ONCE):
        part = new[start : start + _ROWS_AT_ONCE]
        same = {"series": series, "from_run": run, "to_run": OPEN}
        columns = {name: np.full(len(part), value, np.int32) for name, value in same.items()}
        serials = first_serial + start + np.arange(len(part))
        own = {"serial": serials, "digest": rows.digests[part]}
        bulk_insert(connection, table, {**columns, **own, **rows.take(part)})
    return len(new)


def _open_rows(connection: Connection, table: Table, series: int, serials: int) -> NDArray[Any]:
    rows = f"FROM {full_name(connection, table)} WHERE series = {series:d} AND to_run = {OPEN:d}"
    layout = np.dtype([("serial", "i8"), ("digest", "i8")])
    query, product = (
        NumberQuery(["serial", "digest"], rows, layout, "serial", serials),
        product_of(connection),
    )
    return product.storage.read_numbers(product.backend(), connection, query)


def _is_among(digests: Ints, others: Ints) -> Bools:
    """Do what ``numpy.isin`` does, several times faster on a million hashes."""
    order, ordered = np.argsort(digests), np.sort(others)
    found = np.zeros(len(digests), np.bool_)
    if len(ordered):
        places = np.searchsorted(ordered, digests[order]).clip(max=len(ordered) - 1)
        found[order] = ordered[places] == digests[order]
    return found


def _hashed(column: LastingColumn) -> list[NDArray[Any]]:
    if isinstance(column, LazyColumn):
        return [] if column.hashes is None else [column.hashes]
    if isinstance(column, np.ndarray):
        return [np.ma.filled(column, 0), np.ma.getmaskarray(column)]
    return [hash_texts(f"={each}" if isinstance(each, str) else str(each) for each in column)]


def _taken(column: LastingColumn, rows: Ints) -> Any:
    if isinstance(column, LazyColumn):
        return column.take(rows)
    if isinstance(column, np.ndarray):
        return with_nulls(column[rows])
    return list(map(column.__getitem__, rows.tolist()))


def with_nulls(values: Any) -> Any:
    """Return a plain array, which loads fastest, unless some values are masked."""
    if not np.ma.isMaskedArray(values):
        return values
    return values.tolist() if np.ma.is_masked(values) else values.data

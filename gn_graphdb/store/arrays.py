"""Whole columns of a run as arrays, read by each driver's fastest way."""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, ColumnElement, Connection, Double, Row, Select, Table

from gn_graphdb.database import product_of
from gn_graphdb.database.backends.storage import NumberQuery
from gn_graphdb.errors import InputError
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name
from gn_graphdb.store.records import RunRecord

_LISTED_AT_ONCE = 500

NULL = -1
"""Stands for a null. No stored number that is read here is negative."""


def stored_under(record: RunRecord, table: Table) -> int:
    """Return the value of ``run`` in the run's rows of a table."""
    if table in schema.SHARED_TABLES:
        return record.hierarchy_run
    return record.base.run if table in schema.BASE_TABLES else record.run


def read_numbers(connection: Connection, record: RunRecord, *columns: Column[Any]) -> NDArray[Any]:
    """Return the hierarchy's nodes or edges in no fixed order, as records of the columns."""
    table, record = columns[0].table, record.base
    layout = np.dtype([(column.name, _kind(column)) for column in columns])
    values = [
        f"COALESCE({column.name}, {NULL})" if column.nullable else column.name for column in columns
    ]
    rows = f"FROM {full_name(connection, table)} WHERE run = {stored_under(record, table):d}"
    query = NumberQuery(values, rows, layout, table.primary_key.columns[1].name, record.nodes)
    product = product_of(connection)
    found = product.storage.read_numbers(product.backend(), connection, query)
    _check_whole(record, len(found), record.edges if table is schema.run_edges else record.nodes)
    return found


def read_keys(connection: Connection, record: RunRecord) -> list[str]:
    """Return the keys of the hierarchy's nodes, in canonical order."""
    table, record = full_name(connection, schema.run_nodes), record.base
    query = f"SELECT node FROM {table} WHERE run = {record.run:d} ORDER BY node_index"
    # The driver's plain tuples come several times faster than SQLAlchemy's rows.
    with product_of(connection).backend().stream(connection, query) as rows:
        keys = list(map(itemgetter(0), chain.from_iterable(rows.batches)))
    _check_whole(record, len(keys), record.nodes)
    return keys


def rows_with(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    column: ColumnElement[Any],
    values: Sequence[Any],
) -> Iterator[Row[*tuple[Any, ...]]]:
    """Yield the query's rows whose column has one of the values, however many those are."""
    for start in range(0, len(values), _LISTED_AT_ONCE):
        listed = values[start : start + _LISTED_AT_ONCE]
        yield from connection.execute(query.where(column.in_(listed))).all()


def just_pruned(record: RunRecord) -> InputError:
    """Return the error for a run whose rows went while it was being read."""
    return InputError(f"Run {record.run} has just been pruned. Try again with a later run.")


def _kind(column: Column[Any]) -> str:
    if isinstance(column.type, Double):
        return "f8"
    return "i8" if isinstance(column.type, BigInteger) else "i4"


def _check_whole(record: RunRecord, found: int, expected: int) -> None:
    if not found and expected:
        raise just_pruned(record)
    if found != expected:
        raise InputError(
            f"Run {record.run} has {found:,} of its {expected:,} rows in a table, so the store "
            "was changed by hand. Restore it from a backup, or start again with another --job."
        )

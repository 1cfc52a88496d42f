"""Whole columns of a run as arrays, read by each driver's fastest way."""

from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, Connection, Double, Table

from gn_graphdb.database import product_of
from gn_graphdb.database.backends.storage import NumberQuery
from gn_graphdb.errors import InputError
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name
from gn_graphdb.store.records import RunRecord

NULL = -1
"""Stands for a null. No stored number that is read here is negative."""


def stored_under(record: RunRecord, table: Table) -> int:
    """Return the value of ``run`` in the run's rows of a table."""
    return record.hierarchy_run if table in schema.SHARED_TABLES else record.run


def read_numbers(connection: Connection, record: RunRecord, *columns: Column[Any]) -> NDArray[Any]:
    """Return the run's nodes or edges in no fixed order, as records with the columns' names."""
    table = columns[0].table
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
    """Return the run's keys in canonical order."""
    table = full_name(connection, schema.run_nodes)
    query = f"SELECT node FROM {table} WHERE run = {record.run:d} ORDER BY node_index"
    # The driver's plain tuples come several times faster than SQLAlchemy's rows.
    with product_of(connection).backend().stream(connection, query) as rows:
        keys = list(map(itemgetter(0), chain.from_iterable(rows.batches)))
    _check_whole(record, len(keys), record.nodes)
    return keys


def _kind(column: Column[Any]) -> str:
    if isinstance(column.type, Double):
        return "f8"
    return "i8" if isinstance(column.type, BigInteger) else "i4"


def _check_whole(record: RunRecord, found: int, expected: int) -> None:
    if not found and expected:
        raise InputError(f"Run {record.run} has just been pruned. Try again with a later run.")
    if found != expected:
        raise InputError(
            f"Run {record.run} has {found:,} of its {expected:,} rows in a table, so the store "
            "was changed by hand. Restore it from a backup, or start again with another --job."
        )

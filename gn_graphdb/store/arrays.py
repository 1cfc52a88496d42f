"""Whole columns of a run as arrays, read by each driver's fastest way."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, Connection, Double, Table

from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import driver_connection
from gn_graphdb.errors import InputError
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name
from gn_graphdb.store.records import RunRecord

NULL = -1
"""Stands for a null. No stored number that is read here is negative."""

_POSITIONS_AT_ONCE = 50_000
_POSTGRESQL_SENDERS = {"i4": "int4send", "i8": "int8send", "f8": "float8send"}


def stored_under(record: RunRecord, table: Table) -> int:
    """Return the value of ``run`` in the run's rows of a table."""
    return record.hierarchy_run if table in schema.SHARED_TABLES else record.run


def read_numbers(connection: Connection, record: RunRecord, *columns: Column[Any]) -> NDArray[Any]:
    """Return the run's nodes or edges in no fixed order, as records with the columns' names."""
    table = columns[0].table
    kinds = {column.name: _kind(column) for column in columns}
    values = [
        f"COALESCE({column.name}, {NULL})" if column.nullable else column.name for column in columns
    ]
    rows = f"FROM {full_name(connection, table)} WHERE run = {stored_under(record, table):d}"
    query, layout = f"SELECT {', '.join(values)} {rows}", np.dtype(list(kinds.items()))
    if connection.dialect.name == "postgresql":
        found = _packed_by_postgresql(connection, table, values, kinds, rows, record.nodes)
    elif connection.dialect.name == "duckdb":
        arrays = driver_connection(connection).execute(query).fetchnumpy()
        found = np.rec.fromarrays(list(arrays.values()), dtype=layout).view(layout, np.ndarray)
    else:
        with _streamed(connection, query) as tuples:
            found = np.fromiter(tuples, layout)
    _check_whole(record, len(found), record.edges if table is schema.run_edges else record.nodes)
    return found


def read_keys(connection: Connection, record: RunRecord) -> list[str]:
    """Return the run's keys in canonical order."""
    table = full_name(connection, schema.run_nodes)
    query = f"SELECT node FROM {table} WHERE run = {record.run:d} ORDER BY node_index"
    with _streamed(connection, query) as tuples:
        keys = list(map(itemgetter(0), tuples))
    _check_whole(record, len(keys), record.nodes)
    return keys


@contextmanager
def _streamed(connection: Connection, query: str) -> Iterator[Iterator[Any]]:
    # The driver's plain tuples come several times faster than SQLAlchemy's rows.
    with backend_for(connection.dialect.name).stream(connection, query) as rows:
        yield chain.from_iterable(rows.batches)


def _packed_by_postgresql(
    connection: Connection,
    table: Table,
    values: list[str],
    kinds: dict[str, str],
    rows: str,
    positions: int,
) -> NDArray[Any]:
    """Have the server join many rows' bytes into one value, so that Python sees no single row."""
    senders = (_POSTGRESQL_SENDERS[kind] for kind in kinds.values())
    packed = " || ".join(f"{send}({value})" for send, value in zip(senders, values, strict=True))
    position = table.primary_key.columns[1].name
    layout = np.dtype(list(kinds.items()))
    parts = []
    with driver_connection(connection).cursor(binary=True) as cursor:
        for first in range(0, positions, _POSITIONS_AT_ONCE):
            within = f"{position} BETWEEN {first} AND {first + _POSITIONS_AT_ONCE - 1}"
            cursor.execute(f"SELECT string_agg({packed}, '') {rows} AND {within}")
            parts.append(np.frombuffer(cursor.fetchone()[0] or b"", layout.newbyteorder(">")))
    return np.concatenate(parts, dtype=layout)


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

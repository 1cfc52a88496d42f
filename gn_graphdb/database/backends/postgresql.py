"""PostgreSQL, through psycopg 3. No setting outlives a transaction, so poolers work."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import psycopg
from psycopg.types.string import TextLoader
from sqlalchemy import Connection, Engine, create_engine

from gn_graphdb.database.address import Address
from gn_graphdb.database.backends.base import (
    CONNECT_SECONDS,
    Backend,
    Columns,
    Rows,
    driver_connection,
    fetch_batches,
    quoted,
    row_batches,
)
from gn_graphdb.database.faults import Fault

_BINARY_TYPES = {16: "?", 20: ">i8", 23: ">i4", 701: ">f8"}  # boolean, bigint, integer, double

# By SQLSTATE, or by its first two characters.
_FAULTS = {
    "08": Fault.UNREACHABLE,
    "57P01": Fault.UNREACHABLE,  # shutting down
    "57P02": Fault.UNREACHABLE,  # crashed
    "57P03": Fault.UNREACHABLE,  # starting up
    "40001": Fault.CONFLICT,
    "40P01": Fault.CONFLICT,
    "55P03": Fault.CONFLICT,  # lock_timeout
    "42501": Fault.DENIED,
    "25006": Fault.READ_ONLY,
    "0A": Fault.STATEMENT,
    "21": Fault.STATEMENT,
    "22": Fault.STATEMENT,
    "3F": Fault.STATEMENT,
    "42": Fault.STATEMENT,
}


class PostgreSql(Backend):
    driver_error = psycopg.Error

    def create_engine(self, address: Address, create: bool) -> Engine:
        defaults = {
            "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", CONNECT_SECONDS),
            "fallback_application_name": "gn-graphdb",
            "client_encoding": "utf8",
            # A peer that vanished is noticed in two minutes, not the system's two hours.
            "keepalives_idle": 60,
            "keepalives_interval": 10,
            "keepalives_count": 6,
        }
        unset = {name: value for name, value in defaults.items() if name not in address.url.query}
        return create_engine(
            address.url,
            connect_args={**unset, "prepare_threshold": None},
            pool_pre_ping=True,
            use_native_hstore=False,
        )

    def begin(self, connection: Connection, read_only: bool) -> None:
        mode = "REPEATABLE READ, READ ONLY" if read_only else "READ COMMITTED"
        driver_connection(connection).execute(f"SET TRANSACTION ISOLATION LEVEL {mode}")

    def classify(self, error: Any) -> Fault:
        if state := error.sqlstate:
            return _FAULTS.get(state) or _FAULTS.get(state[:2], Fault.OTHER)
        if isinstance(error, psycopg.DataError):  # a value that Python cannot hold
            return Fault.STATEMENT
        # libpq gives no code for a failed connection, whether by password, name or network.
        return Fault.UNREACHABLE if isinstance(error, psycopg.OperationalError) else Fault.OTHER

    def explain(self, error: Any) -> str:
        parts = (error.diag.message_primary, error.diag.message_hint)
        return ". ".join(filter(None, parts)) or str(error).partition("\n")[0]

    @contextmanager
    def stream(self, connection: Connection, query: str) -> Iterator[Rows]:
        driver = driver_connection(connection)
        # Cursors are planned for their first rows unless told that all will be read.
        driver.execute("SET LOCAL cursor_tuple_fraction = 1")
        # A named cursor goes by the extended protocol, which takes one statement only.
        with driver.cursor(name="gn_rows") as cursor:
            # UUIDs are wanted as text, and CHAR(n) without its padding.
            cursor.adapters.register_loader("uuid", TextLoader)
            cursor.adapters.register_loader("bpchar", _Unpadded)
            cursor.execute(query)
            names = [column.name for column in cursor.description or ()]  # a bare SELECT has none
            yield Rows(names, fetch_batches(cursor))

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        names = ", ".join(quoted(connection, name) for name in columns)
        with driver_connection(connection).cursor() as cursor:
            described = cursor.execute(f"SELECT {names} FROM {table} LIMIT 0").description
            packed = _packed(list(columns.values()), [column.type_code for column in described])
            form = "text" if packed is None else "binary"
            with cursor.copy(f"COPY {table} ({names}) FROM STDIN (FORMAT {form})") as copy:
                if packed is not None:
                    copy.write(packed)
                    return
                for rows in row_batches(columns):
                    for row in rows:
                        copy.write_row(row)


def _packed(columns: list[Any], type_codes: list[int]) -> bytes | None:
    """Return arrays of numbers in COPY's binary format, which neither side has to spell out."""
    kinds = [np.dtype(_BINARY_TYPES.get(code, object)) for code in type_codes]
    if not all(map(_holds, kinds, columns)):
        return None
    fields = [("", ">i2"), *(("", part) for kind in kinds for part in (">i4", kind))]
    rows = np.empty(len(columns[0]), fields)
    rows["f0"] = len(columns)
    for place, (kind, values) in enumerate(zip(kinds, columns, strict=True)):
        rows[f"f{2 * place + 1}"], rows[f"f{2 * place + 2}"] = kind.itemsize, values
    return b"".join([b"PGCOPY\n\xff\r\n\0", bytes(8), rows.data, b"\xff\xff"])


def _holds(kind: np.dtype[Any], values: Any) -> bool:
    if not isinstance(values, np.ndarray) or not values.dtype.kind == kind.kind != "O":
        return False
    return bool(np.array_equal(values.astype(kind), values))


class _Unpadded(psycopg.adapt.Loader):
    def load(self, data: psycopg.abc.Buffer) -> str:
        return str(data, "utf-8").rstrip(" ")

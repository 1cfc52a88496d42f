"""DuckDB. A process that has the file open shuts out all others, so none is kept open idle."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
import numpy as np
from duckdb_sqlalchemy import ConnectionWrapper
from sqlalchemy import Column, Connection, Engine, NullPool, create_engine, event

from gn_graphdb.sql.address import Address
from gn_graphdb.sql.backends.base import (
    Backend,
    Fault,
    Rows,
    Values,
    driver_connection,
    fetch_batches,
    quoted,
    wait_for_file,
)


class DuckDb(Backend):
    driver_error = duckdb.Error

    def create_engine(self, address: Address, create: bool) -> Engine:
        engine = create_engine(address.url, poolclass=NullPool)
        event.listen(engine, "do_connect", _connect)
        return engine

    def begin(self, connection: Connection, read_only: bool) -> None:
        pass

    def classify(self, error: Any) -> Fault:
        if isinstance(error, duckdb.TransactionException):
            return Fault.CONFLICT
        if isinstance(error, duckdb.ProgrammingError | duckdb.DataError):
            return Fault.STATEMENT
        return Fault.OTHER

    def explain(self, error: Any) -> str:
        return str(error).partition("\n\nLINE ")[0]

    @contextmanager
    def stream(self, connection: Connection, query: str) -> Iterator[Rows]:
        cursor = driver_connection(connection).execute(query)
        yield Rows([column[0] for column in cursor.description], fetch_batches(cursor))

    def insert(
        self, connection: Connection, table: str, columns: Sequence[tuple[Column[Any], Values]]
    ) -> None:
        driver = driver_connection(connection)
        names = ", ".join(quoted(connection, column.name) for column, _ in columns)
        arrays, chosen = {}, []
        for place, (_, values) in enumerate(columns):
            arrays[f"value{place}"], arrays[f"null{place}"] = _without_nulls(values)
            chosen.append(f"CASE WHEN NOT null{place} THEN value{place} END")
        # DuckDB scans NumPy arrays in place; its executemany is a thousand times slower.
        driver.register("gn_bulk", arrays)
        driver.execute(f"INSERT INTO {table} ({names}) SELECT {', '.join(chosen)} FROM gn_bulk")
        driver.unregister("gn_bulk")


def _without_nulls(values: Values) -> tuple[Values, Values]:
    """Return an array and where it stands for null. DuckDB needs pandas to scan None itself."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return np.ascontiguousarray(values), np.zeros(len(values), bool)
    objects = np.array(values, dtype=object)
    nulls = objects == None  # noqa: E711
    filler = objects[nulls.argmin()]
    objects[nulls] = "" if filler is None else filler
    return objects if isinstance(objects[0], str) else np.array(objects.tolist()), nulls


def _connect(dialect: Any, _record: object, arguments: Any, options: Any) -> Any:
    path = options["database"]
    read_only = os.path.exists(path) and not os.access(path, os.W_OK)

    def connect() -> Any:
        try:
            return dialect.connect(*arguments, **{"read_only": read_only, **options})
        except duckdb.ConnectionException:
            # This process has the file open already, and only equal settings may share it.
            return ConnectionWrapper(duckdb.connect(path))

    return wait_for_file(connect, lambda error: isinstance(error, duckdb.IOException))

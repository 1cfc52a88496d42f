"""SQLite, through Python's own driver. The file's journal mode is never changed."""

import os
import sqlite3
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine

from gn_graphdb.common.file_uri import file_uri
from gn_graphdb.database.backends.base import (
    Backend,
    Columns,
    Release,
    RowStream,
    as_subquery,
    attributes_set,
    driver_connection,
    fetch_batches,
    quoted,
    row_batches,
    wait_for_file,
)
from gn_graphdb.database.backends.parameters import (
    STANDARD_QUOTES,
    Parameters,
    ParameterStyle,
    standard_literal,
)
from gn_graphdb.database.faults import Fault
from gn_graphdb.errors import InputError

LOWEST = (3, 35)

# SQLite's own wait is deaf to Ctrl-C, so it is kept short and repeated from Python.
_BUSY_SECONDS = 0.25
_STEPS_BETWEEN_SIGNAL_CHECKS = 200_000
_FAULTS = {
    sqlite3.SQLITE_BUSY: Fault.LOCKED,
    sqlite3.SQLITE_LOCKED: Fault.CONFLICT,
    sqlite3.SQLITE_NOTADB: Fault.NOT_A_DATABASE,
    sqlite3.SQLITE_CORRUPT: Fault.NOT_A_DATABASE,
    sqlite3.SQLITE_READONLY: Fault.READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: Fault.DENIED,
    sqlite3.SQLITE_PERM: Fault.DENIED,
    sqlite3.SQLITE_FULL: Fault.DISK_FULL,
    sqlite3.SQLITE_ERROR: Fault.STATEMENT,
}


class _PatientConnection(sqlite3.Connection):
    """Waits for readers when it commits, and lets signals through while it works."""

    interruption: BaseException | None = None

    def commit(self) -> None:
        wait_for_file(super().commit, _is_busy)

    def close(self) -> None:
        self.set_progress_handler(None, 0)
        super().close()

    def listen_for_signals(self) -> None:
        listener = self._listen()
        next(listener)
        self.set_progress_handler(listener.__next__, _STEPS_BETWEEN_SIGNAL_CHECKS)

    def _listen(self) -> Generator[int, None, None]:
        # Python runs signal handlers whenever this resumes. The driver would swallow what they
        # raise, so it is kept; a plain function could be interrupted before entering its "try".
        while True:
            try:
                while True:
                    yield 0
            except GeneratorExit:
                return
            except BaseException as interruption:
                self.interruption = interruption
            yield 1


class Sqlite(Backend):
    driver_error = sqlite3.Error
    driver_name = "pysqlite"
    style = ParameterStyle(rf"{STANDARD_QUOTES}|`[^`]*`|\[[^]]*]")

    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        options = url.normalized_query
        mode = "ro" if options.get("mode") == ("ro",) else "rwc" if create else "rw"
        immutable = "".join(f"&immutable={value}" for value in options.get("immutable", ()))
        uri = f"{file_uri(Path(url.database or ''))}?mode={mode}{immutable}"

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                uri,
                timeout=_BUSY_SECONDS,
                isolation_level=None,
                factory=_PatientConnection,
                uri=True,
            )
            connection.listen_for_signals()
            return connection

        return create_engine(url.set(query={}), creator=connect, poolclass=NullPool)

    def locate(self, lent: Engine) -> URL:
        with closing(lent.raw_connection()) as pooled, closing(pooled.cursor()) as cursor:
            cursor.execute("SELECT CAST(file AS BLOB) FROM pragma_database_list WHERE seq = 0")
            (row,) = cursor.fetchall()
        return URL.create("sqlite", database=os.fsdecode(row[0]) or None)

    @contextmanager
    def on_loan(self, connection: Connection) -> Iterator[None]:
        driver = driver_connection(connection)
        wanted: dict[str, Any] = {"row_factory": None, "text_factory": str, "isolation_level": None}
        if getattr(driver, "autocommit", None) in (True, False):  # of Python 3.12 and later
            wanted = {"autocommit": getattr(sqlite3, "LEGACY_TRANSACTION_CONTROL"), **wanted}  # noqa: B009
        elif driver.in_transaction:
            raise InputError(
                "The engine's only connection is in a transaction. Commit it or roll it back first."
            )
        was_open = driver.in_transaction
        with attributes_set(driver, **wanted):
            ((was_query_only,),) = driver.execute("PRAGMA query_only")
            try:
                yield
            finally:
                with suppress(sqlite3.Error):
                    driver.execute(f"PRAGMA query_only = {was_query_only:d}")
                    if was_open:
                        driver.execute("BEGIN")

    def release(self, connection: Connection) -> Release:
        remedy = "Use a Python that was built with a later one"
        return Release("SQLite", sqlite3.sqlite_version_info, LOWEST, remedy)

    def recover(self, connection: Connection, error: Any) -> bool:
        driver = driver_connection(connection)
        return bool(driver.in_transaction) and getattr(driver, "interruption", None) is None

    def begin(self, connection: Connection, read_only: bool) -> None:
        driver = driver_connection(connection)
        if driver.in_transaction:  # a hook of a caller's engine has begun one
            driver.commit()
        if read_only:
            driver.execute("PRAGMA query_only = ON")
            driver.execute("BEGIN")
            # The snapshot starts with the first read.
            wait_for_file(lambda: driver.execute("PRAGMA schema_version").fetchall(), _is_busy)
        else:
            if isinstance(driver, _PatientConnection):  # and not a caller's
                # Spilling the cache would shut readers out from then until the commit.
                wait_for_file(lambda: driver.execute("PRAGMA cache_spill = OFF"), _is_busy)
            wait_for_file(lambda: driver.execute("BEGIN IMMEDIATE"), _is_busy)

    @contextmanager
    def interruptible(self, connection: Connection) -> Iterator[None]:
        driver = driver_connection(connection)
        try:
            yield
        except Exception:
            if getattr(driver, "interruption", None) is None:
                raise
            raise driver.interruption from None

    def classify(self, error: Any) -> Fault:
        # Errors without a code are the driver's own: a second statement, or undecodable text.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
        if code == sqlite3.SQLITE_IOERR_SHMSIZE:  # the index of a write-ahead log could not grow
            return Fault.DISK_FULL
        return _FAULTS.get(code & 0xFF, Fault.OTHER)

    @contextmanager
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> Iterator[RowStream]:
        driver = driver_connection(connection)
        query, bound = self.style.bind(query, values or {})
        bound = {name: _storable(value) for name, value in bound.items()}
        # query_only would still let ATTACH create a file, or a PRAGMA change a setting.
        driver.execute(f"EXPLAIN {as_subquery(query)}", bound).close()
        with closing(driver.execute(query, bound)) as cursor:
            yield RowStream([column[0] for column in cursor.description], fetch_batches(cursor))

    def literal(self, connection: Connection, value: Any) -> str:
        is_blob = isinstance(value, bytes)
        return f"X'{value.hex()}'" if is_blob else standard_literal(_storable(value))

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        names = ", ".join(quoted(connection, name) for name in columns)
        statement = f"INSERT INTO {table} ({names}) VALUES ({', '.join('?' * len(columns))})"
        for rows in row_batches(columns):
            driver_connection(connection).executemany(statement, rows)


def _storable(value: Any) -> Any:
    """SQLite keeps dates, times and the like as text, and decimals as floats."""
    if isinstance(value, Decimal):
        return float(value)
    return value if value is None or isinstance(value, int | float | bytes | list) else str(value)


def _is_busy(error: Exception) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY

"""DuckDB. A process that has the file open shuts out all others, so none is kept open idle."""

import errno
import json
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import numpy as np
from duckdb_sqlalchemy import ConnectionWrapper
from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event

from gn_graphdb.database.backends.base import (
    BATCH_ROWS,
    Backend,
    Columns,
    Release,
    RowStream,
    driver_connection,
    quoted,
    wait_for_file,
)
from gn_graphdb.database.backends.parameters import (
    POSTGRES_QUOTES,
    Parameters,
    ParameterStyle,
    standard_literal,
)
from gn_graphdb.database.faults import Fault

LOWEST = (1, 4, 1)

T = TypeVar("T")


class _HeldError(duckdb.Error):
    """Another process has the file open, or this one has with other settings."""


class _NotDuckDbError(duckdb.Error):
    """The file is something else."""


class _ReadOnlyError(duckdb.Error):
    """The driver's own error for a write here is the one for any invalid input."""


class _NotAQueryError(duckdb.ProgrammingError):
    """The text is not one SELECT, or it writes."""


class DuckDb(Backend):
    driver_error = duckdb.Error
    style = ParameterStyle(POSTGRES_QUOTES, "${}")

    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        engine = create_engine(url, poolclass=NullPool)
        event.listen(engine, "do_connect", _connect)
        return engine

    def locate(self, lent: Engine) -> URL:
        query = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
        with lent.connect() as connection:
            return URL.create("duckdb", database=connection.exec_driver_sql(query).scalar())

    def connect(self, engine: Engine, read_only: bool) -> Connection:
        def attempt() -> Connection:
            try:
                return engine.connect()
            except Exception as error:
                if not (read_only and _is_held(error)):
                    raise
            # Programs that opened the file read-only share it with other such readers.
            reader = create_engine(engine.url, poolclass=NullPool, connect_args={"read_only": True})
            reader.update_execution_options(**engine.get_execution_options())
            event.listen(reader, "do_connect", _connect)
            return reader.connect()

        return wait_for_file(attempt, _is_held)

    def release(self, connection: Connection) -> Release:
        version = tuple(map(int, re.findall(r"\d+", duckdb.__version__)[:3]))
        return Release("DuckDB", version, LOWEST, "Upgrade it with pip")

    def load_alembic_support(self) -> None:
        import duckdb_sqlalchemy.alembic_impl  # noqa: F401  (registers the dialect)

    def recover(self, connection: Connection, error: Any) -> bool:
        """There are no savepoints. Only an error found before a statement ran is survived."""
        try:
            driver_connection(connection).execute("SELECT 1")
        except duckdb.Error:
            return False
        return True

    def begin(self, connection: Connection, read_only: bool) -> None:
        driver = driver_connection(connection)
        if read_only:
            driver.execute("ROLLBACK; BEGIN TRANSACTION READ ONLY")
        elif driver.execute("SELECT current_setting('access_mode')").fetchall() == [("read_only",)]:
            raise _ReadOnlyError("it is read-only")
        if self.release(connection).version >= (2,):
            # By default, DuckDB 2 ends the transaction even on a question that it could not parse.
            policy = "SYNTACTIC_ERRORS_DO_NOT_INVALIDATE"
            driver.execute(f"SET current_transaction_invalidation_policy = '{policy}'")

    @contextmanager
    def interruptible(self, connection: Connection) -> Iterator[None]:
        driver = driver_connection(connection)
        try:
            yield
        except RuntimeError as error:
            # The driver wraps what a signal handler raised, and leaves its threads working.
            cause = error.__cause__
            if cause is None and error.args == ("Query interrupted",):
                cause = KeyboardInterrupt()  # DuckDB 2 leaves only these words of it
            if cause is None or isinstance(cause, Exception):
                raise
            driver.interrupt()
            raise cause from None

    def classify(self, error: Any) -> Fault:
        # DuckDB has neither a type nor a code for this, but passes on the system's own words.
        is_of_file = isinstance(error, duckdb.OperationalError | duckdb.FatalException)
        if is_of_file and os.strerror(errno.ENOSPC) in str(error):
            return Fault.DISK_FULL
        kinds = (
            (duckdb.OutOfMemoryException, Fault.NO_MEMORY),
            (_HeldError, Fault.LOCKED),
            (_NotDuckDbError, Fault.NOT_A_DATABASE),
            (_ReadOnlyError, Fault.READ_ONLY),
            (duckdb.TransactionException, Fault.CONFLICT),
            (duckdb.ProgrammingError | duckdb.DataError, Fault.STATEMENT),
        )
        return next((fault for kind, fault in kinds if isinstance(error, kind)), Fault.OTHER)

    def explain(self, error: Any) -> str:
        return str(error).partition("\n\nLINE ")[0]

    @contextmanager
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> Iterator[RowStream]:
        driver = driver_connection(connection)
        query, bound = self.style.bind(query, values or {})
        # A read-only transaction would still let COPY write a file, or COMMIT end it.
        statements = driver.extract_statements(query)
        if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
            raise _NotAQueryError("it is not a single SELECT")
        try:
            cursor = _aside(driver, lambda: driver.execute(statements[0], bound or None))
            batches = iter(lambda: _aside(driver, lambda: cursor.fetchmany(BATCH_ROWS)), [])
            yield RowStream([column[0] for column in cursor.description], batches)
        except duckdb.TransactionException as error:
            raise _NotAQueryError(str(error)) from error

    def literal(self, connection: Connection, value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(self.literal(connection, each) for each in value)}]"
        return f"unhex('{value.hex()}')" if isinstance(value, bytes) else standard_literal(value)

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        # DuckDB scans arrays of numbers in place. Python objects cost it far more than JSON does.
        driver = driver_connection(connection)
        arrays, documents, scans = {}, [], []
        for name, values in columns.items():
            if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
                arrays[name] = np.ascontiguousarray(values)
            else:
                documents.append(json.dumps(list(values), default=np.generic.item))
                texts = f"""unnest(from_json(${len(documents)}, '["VARCHAR"]'))"""
                scans.append(f"(SELECT {texts} AS {quoted(connection, name)})")
        if arrays:
            # DuckDB 2 registers nothing while an earlier result has unread rows. A query ends that.
            driver.execute("SELECT 1").fetchall()
            driver.register("gn_arrays", arrays)
            scans.append("gn_arrays")
        joined = " POSITIONAL JOIN ".join(scans)
        driver.execute(f"INSERT INTO {table} BY NAME SELECT * FROM {joined}", documents)
        if arrays:
            driver.unregister("gn_arrays")


def _aside(driver: Any, work: Callable[[], T]) -> T:
    """Do a step of a query in another thread, so that this one is free to hear Ctrl-C.

    DuckDB 2 may work on the calling thread for as long as a query takes, deaf to signals.
    """
    with ThreadPoolExecutor(1, "gn-duckdb") as pool:
        result = pool.submit(work)
        try:
            while not wait([result], 0.1).done:  # on Windows, no signal ends an endless wait
                pass
        finally:
            while not result.done():
                driver.interrupt()
                wait([result], 0.1)
    return result.result()


def _connect(dialect: Any, _record: object, _arguments: object, options: Any) -> Any:
    path = Path(options["database"])
    read_only = options.get("read_only") or (path.exists() and not os.access(path, os.W_OK))
    config = dict(options.get("config", {}))
    try:
        try:
            return dialect.connect(**{**options, "read_only": read_only, "config": config})
        except duckdb.ConnectionException:
            # The caller's own duckdb.connect() has the file, and only equal settings may share it.
            return ConnectionWrapper(duckdb.connect(path, read_only))
    except (duckdb.ConnectionException, duckdb.BinderException) as error:
        # The second is raised while another thread is still closing the file.
        raise _HeldError(str(error)) from error
    except duckdb.IOException as error:
        # A lock, a foreign file and a missing permission all raise this one type.
        if not os.access(path, os.R_OK) or os.strerror(errno.ENOSPC) in str(error):
            raise
        raise (_HeldError if _could_be_duckdb(path) else _NotDuckDbError)(str(error)) from error


def _could_be_duckdb(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(12)[8:] == b"DUCK"
    except PermissionError:  # Windows lets nobody read a file that DuckDB holds
        return True


def _is_held(error: Exception) -> bool:
    return isinstance(getattr(error, "orig", error), _HeldError)

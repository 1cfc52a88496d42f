"""PostgreSQL, through psycopg 3. No setting outlives a transaction, so poolers work."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psycopg
from psycopg.sql import Literal
from psycopg.types.string import TextLoader
from sqlalchemy import URL, Connection, Engine, create_engine

from gn_graphdb.database.backends.base import (
    CONNECT_SECONDS,
    REUSE_SECONDS,
    Backend,
    Columns,
    Release,
    RowStream,
    attributes_set,
    connect_to_server,
    driver_connection,
    fetch_batches,
    quoted,
    row_batches,
    server_version,
)
from gn_graphdb.database.backends.parameters import POSTGRES_QUOTES, Parameters, ParameterStyle
from gn_graphdb.database.faults import Fault
from gn_graphdb.errors import InputError

LOWEST = (12,)

_BINARY_TYPES = {16: "?", 20: ">i8", 23: ">i4", 701: ">f8"}  # boolean, bigint, integer, double

_TLS_FILES = ("sslrootcert", "sslcert", "sslkey", "sslcrl", "sslcrldir")

# The driver reads times in these styles only. "ISO" leaves the order of typed dates as it is.
_DRIVER_STYLES = "SET LOCAL DateStyle = 'ISO'; SET LOCAL IntervalStyle = 'postgres'"
_USER_STYLES = "SET LOCAL DateStyle TO DEFAULT; SET LOCAL IntervalStyle TO DEFAULT"
_EXACT_FLOATS = "SET LOCAL extra_float_digits = 3"
# Between two statements we work on a batch of rows, which a very short limit takes for idleness.
# The savepoint is for a server that keeps these functions from us.
_A_MINUTE_BETWEEN_STATEMENTS = """
    SAVEPOINT gn_settings;
    SELECT set_config(name, '1min', true)
    FROM (VALUES ('idle_in_transaction_session_timeout')) AS setting (name)
    WHERE current_setting(name, true)::interval BETWEEN '1ms' AND '1min';
    RELEASE gn_settings"""

# By SQLSTATE, or by its first two characters.
_FAULTS = {
    "08": Fault.UNREACHABLE,
    "57P01": Fault.UNREACHABLE,  # shutting down
    "57P02": Fault.UNREACHABLE,  # crashed
    "57P03": Fault.UNREACHABLE,  # starting up
    "57P05": Fault.UNREACHABLE,  # idle_session_timeout
    "25P03": Fault.UNREACHABLE,  # idle_in_transaction_session_timeout
    "57014": Fault.TIMEOUT,
    "40001": Fault.CONFLICT,
    "40P01": Fault.CONFLICT,
    "55P03": Fault.CONFLICT,  # lock_timeout
    "42501": Fault.DENIED,
    "53100": Fault.DISK_FULL,
    "25006": Fault.READ_ONLY,
    "0A": Fault.STATEMENT,
    "21": Fault.STATEMENT,
    "22": Fault.STATEMENT,
    "3F": Fault.STATEMENT,
    "42": Fault.STATEMENT,
}


class PostgreSql(Backend):
    driver_error = psycopg.Error
    driver_name = "psycopg"
    style = ParameterStyle(POSTGRES_QUOTES, "%({})s", ("%", "%%"))

    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        defaults = {
            "connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", CONNECT_SECONDS),
            "fallback_application_name": "gn-graphdb",
            # A peer that vanished is noticed in two minutes, not the system's two hours.
            "keepalives_idle": 60,
            "keepalives_interval": 10,
            "keepalives_count": 6,
        }
        unset = {name: value for name, value in defaults.items() if name not in url.query}
        # A URL copied from an application may set these its own way.
        needed = {"client_encoding": "utf8", "autocommit": False, "prepare_threshold": None}
        return create_engine(
            _with_tls_enforced(url),
            connect_args=unset | needed,
            pool_pre_ping=True,
            pool_recycle=REUSE_SECONDS,
            use_native_hstore=False,
        )

    def locate(self, lent: Engine) -> URL:
        if lent.url.database:
            return lent.url
        with lent.connect() as connection:
            info = driver_connection(connection).info
            place = {"query": {"host": info.host}} if "/" in info.host else {"host": info.host}
            return lent.url.set(username=info.user, port=info.port, database=info.dbname, **place)

    def on_loan(self, connection: Connection) -> AbstractContextManager[None]:
        driver = driver_connection(connection)
        # The driver refuses this attribute in a transaction, even with the value that it has.
        manual = {"autocommit": False} if driver.autocommit else {}
        return attributes_set(driver, prepare_threshold=None, **manual)

    def connect(self, engine: Engine, read_only: bool) -> Connection:
        example = ", as in cockroachdb+psycopg:// with sqlalchemy-cockroachdb"
        return connect_to_server(engine, "PostgreSQL", example)

    def release(self, connection: Connection) -> Release:
        return Release("PostgreSQL", server_version(connection), LOWEST)

    def contained(self, connection: Connection, keep: bool) -> AbstractContextManager[Any]:
        savepoint = connection.begin_nested()
        # Closing the savepoint rolls back to it, which also gives up the block's locks.
        return savepoint if keep else closing(savepoint)

    def begin(self, connection: Connection, read_only: bool) -> None:
        mode = "REPEATABLE READ, READ ONLY" if read_only else "READ COMMITTED"
        settings = f"{_DRIVER_STYLES}; {_EXACT_FLOATS}; {_A_MINUTE_BETWEEN_STATEMENTS}"
        driver = driver_connection(connection)
        try:
            driver.execute(f"SET TRANSACTION ISOLATION LEVEL {mode}; {settings}")
        except psycopg.Error as error:
            try:
                driver.execute("ROLLBACK TO gn_settings; RELEASE gn_settings")
            except psycopg.Error:
                raise error from None  # it came before the savepoint, or ended the connection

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
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> Iterator[RowStream]:
        driver = driver_connection(connection)
        # Cursors are planned for their first rows unless told that all will be read.
        # A query that turns a date into text must get what it gets in the user's own client.
        driver.execute(f"SET LOCAL cursor_tuple_fraction = 1; {_USER_STYLES}")
        # A named cursor goes by the extended protocol, which takes one statement only.
        with driver.cursor(name="gn_rows") as cursor:
            # UUIDs are wanted as text, and CHAR(n) without its padding.
            cursor.adapters.register_loader("uuid", TextLoader)
            cursor.adapters.register_loader("bpchar", _Unpadded)
            if not driver.info.parameter_status("DateStyle").startswith("ISO"):
                cursor.adapters.register_loader("timestamptz", TextLoader)
            cursor.adapters.register_loader("interval", TextLoader)
            query, bound = self.style.bind(query, values or {})
            cursor.execute(query, bound or None)
            names = [column.name for column in cursor.description or ()]  # a bare SELECT has none
            yield RowStream(names, fetch_batches(cursor))
        driver.execute(_DRIVER_STYLES)

    def literal(self, connection: Connection, value: Any) -> str:
        return f"({Literal(value).as_string(driver_connection(connection))})"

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


def _with_tls_enforced(url: URL) -> URL:
    """Close the ways in which libpq passes over a TLS option. It refuses unknown ones itself."""
    options = {name: values[-1] for name, values in url.normalized_query.items()}
    files = {name: options[name] for name in _TLS_FILES if options.get(name, "system") != "system"}
    for name, path in files.items():
        if not Path(path).exists() and not (name == "sslkey" and ":" in path):  # "engine:key"
            raise InputError(f"There is no file {path}, which {name} names. Check the path.")
    is_asked = options.get("ssl") == "true"  # libpq takes this in a URL, but not as a keyword
    if is_asked:
        url = url.difference_update_query(["ssl"])
    mode = options.get("sslmode") or os.environ.get("PGSSLMODE")
    if is_asked and options.get("sslmode") in ("disable", "allow", "prefer"):
        raise InputError(f"ssl=true asks for TLS, but sslmode={mode} does not. Drop one.")
    if "sslmode" in options or (mode or "").startswith("verify"):
        return url
    # The default mode goes on without TLS when a certificate fails. "require" checks it against
    # sslrootcert, if there is one. A service may have a stricter mode of its own.
    has_service = "service" in options or "PGSERVICE" in os.environ
    if is_asked or (files and not has_service):
        return url.update_query_dict({"sslmode": "require"})
    return url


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

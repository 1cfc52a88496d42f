"""MariaDB and MySQL, through PyMySQL."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pymysql
from pymysql.cursors import SSCursor
from sqlalchemy import Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database.address import Address
from gn_graphdb.database.backends.base import (
    CONNECT_SECONDS,
    Backend,
    Columns,
    Rows,
    as_subquery,
    driver_connection,
    fetch_batches,
    quoted,
    row_batches,
)
from gn_graphdb.database.faults import Fault

_CODES = {
    Fault.UNREACHABLE: (0, 1040, 1053, 1927, 2002, 2003, 2006, 2013, 2055, 4031),
    Fault.LOGIN: (1045, 1698),
    Fault.NO_DATABASE: (1049,),
    Fault.CONFLICT: (1020, 1205, 1213, 1412),
    Fault.DENIED: (1044, 1142, 1143, 1227, 1370),
    Fault.READ_ONLY: (1290, 1792, 1836),
}
_FAULTS = {code: fault for fault, codes in _CODES.items() for code in codes}
_STATEMENT_STATES = ("21", "22", "23", "42")


class MySql(Backend):
    driver_error = pymysql.Error

    def create_engine(self, address: Address, create: bool) -> Engine:
        url = address.url.update_query_dict({"charset": "utf8mb4"})
        engine = create_engine(url, pool_pre_ping=True, isolation_level="READ COMMITTED")
        event.listen(engine, "do_connect", _connect)
        return engine

    def begin(self, connection: Connection, read_only: bool) -> None:
        if read_only:
            with driver_connection(connection).cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY")

    @contextmanager
    def interruptible(self, connection: Connection) -> Iterator[None]:
        driver = driver_connection(connection)
        try:
            yield
        except BaseException as error:
            if not isinstance(error, Exception):
                _abandon(connection, driver)
            raise

    def classify(self, error: Any) -> Fault:
        if error.args and error.args[0] in _FAULTS:
            return _FAULTS[error.args[0]]
        state = getattr(error, "sqlstate", None) or ""
        return Fault.STATEMENT if state.startswith(_STATEMENT_STATES) else Fault.OTHER

    def explain(self, error: Any) -> str:
        return str(error.args[-1] if error.args else "") or "the connection is closed"

    @contextmanager
    def stream(self, connection: Connection, query: str) -> Iterator[Rows]:
        driver = driver_connection(connection)
        cursor = driver.cursor(SSCursor)
        # A read-only transaction would still let INTO OUTFILE write, or DDL end it.
        cursor.execute("PREPARE gn_check FROM %s", [as_subquery(query)])
        cursor.execute("DEALLOCATE PREPARE gn_check")
        cursor.execute(query)
        try:
            yield Rows([column[0] for column in cursor.description], fetch_batches(cursor))
        except Exception:
            _abandon(connection, driver)  # or the driver would first read every row that is left
            raise
        cursor.close()

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        names = ", ".join(quoted(connection, name) for name in columns)
        head = f"INSERT INTO {table} ({names})".replace("%", "%%")
        statement = f"{head} VALUES ({', '.join(['%s'] * len(columns))})"
        with driver_connection(connection).cursor() as cursor:
            for rows in row_batches(columns):
                cursor.executemany(statement, list(rows))


def _abandon(connection: Connection, driver: Any) -> None:
    """End the session on the server, which does not notice a closed socket while it works."""
    if driver._result is not None:
        driver._result.unbuffered_active = False
    with suppress(DBAPIError), connection.engine.connect() as other:
        other.exec_driver_sql(f"KILL {driver.thread_id():d}")
    connection.invalidate()


def _connect(_dialect: object, _record: object, _arguments: object, options: Any) -> Any:
    seconds = options.get("connect_timeout", CONNECT_SECONDS)
    if "password" in options:  # the driver would send Latin-1, unlike the servers' own clients
        options = {**options, "password": options["password"].encode()}
    # connect_timeout covers the socket alone; a server that never greets needs read_timeout.
    driver: Any = pymysql.connect(
        **{**options, "connect_timeout": seconds, "read_timeout": seconds}
    )
    driver._read_timeout = options.get("read_timeout")
    return driver

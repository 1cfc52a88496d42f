"""MariaDB and MySQL, through PyMySQL."""

import configparser
import os
import ssl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from copy import copy
from pathlib import Path
from typing import Any

import pymysql
from pymysql.cursors import SSCursor
from pymysql.optionfile import Parser
from sqlalchemy import URL, Connection, Engine, create_engine, event

from gn_graphdb.common.extras import require_extra
from gn_graphdb.config.location import is_tls_option
from gn_graphdb.database.backends.base import (
    CONNECT_SECONDS,
    REUSE_SECONDS,
    Backend,
    Columns,
    Release,
    RowStream,
    as_subquery,
    connect_to_server,
    driver_connection,
    fetch_batches,
    quoted,
    row_batches,
    server_version,
)
from gn_graphdb.database.backends.mysql.catalog import is_mariadb
from gn_graphdb.database.backends.mysql.session import Session, abandon, as_session
from gn_graphdb.database.backends.mysql.tls import tls_arguments
from gn_graphdb.database.backends.parameters import Parameters, ParameterStyle
from gn_graphdb.database.faults import Fault
from gn_graphdb.errors import InputError

LOWEST = {"MySQL": (8, 0, 17), "MariaDB": (10, 3)}

_CODES = {
    Fault.UNREACHABLE: (0, 1040, 1047, 1053, 1203, 1927, 2002, 2003, 2006, 2013, 2055, 4031),
    Fault.LOGIN: (1045, 1130, 1698, 1820, 1862, 3118, 4151),
    Fault.TLS: (2026, 3159),
    Fault.NO_DATABASE: (1049,),
    Fault.CONFLICT: (1020, 1205, 1213, 1412, 3572),
    Fault.TIMEOUT: (1969, 3024),
    Fault.DENIED: (1044, 1142, 1143, 1227, 1370),
    Fault.STATEMENT: (3954,),  # a misplaced INTO, whose state says nothing
    Fault.DISK_FULL: (1021, 1114),
    Fault.READ_ONLY: (1290, 1792, 1836),
}
_FAULTS = {code: fault for fault, codes in _CODES.items() for code in codes}
_STATEMENT_STATES = ("21", "22", "23", "42")
_LOCK_WAIT_TIMEOUT = 1205
_QUOTES = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:#|--(?=\s))[^\n]*|/\*(?!M?!).*?\*/"""


class MySql(Backend):
    driver_error = pymysql.Error
    driver_name = "pymysql"
    style = ParameterStyle(_QUOTES, "%({})s", ("%", "%%"))

    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        given = {name: _only(name, values) for name, values in url.normalized_query.items()}
        in_file = _option_file(given)
        tls = [{k: v for k, v in each.items() if is_tls_option(k)} for each in (in_file, given)]
        # A URL copied from an application may set these three its own way.
        arguments = tls_arguments(*tls) | {"charset": "utf8mb4", "use_unicode": True}
        arguments["autocommit"] = False
        has_password = url.password or {"password", "passwd"} & {*given, *in_file}
        if not has_password and "MYSQL_PWD" in os.environ:
            arguments["password"] = os.environ["MYSQL_PWD"]
        engine = create_engine(
            url.difference_update_query(tls[1]),
            connect_args=arguments,
            pool_pre_ping=True,
            pool_recycle=REUSE_SECONDS,
        )
        event.listen(engine, "do_connect", _connect)
        return engine

    def locate(self, lent: Engine) -> URL:
        with lent.connect() as connection:
            if (name := connection.exec_driver_sql("SELECT DATABASE()").scalar()) is None:
                raise InputError("The engine has no database. Add one to its URL: .../DATABASE.")
            driver = driver_connection(connection)
            if lent.url.database:
                return lent.url.set(database=name)
            user = driver.user.decode() if isinstance(driver.user, bytes) else driver.user
            return lent.url.set(username=user, host=driver.host, port=driver.port, database=name)

    def borrow(self, lent: Engine) -> Engine:
        engine = super().borrow(lent)
        # The dialect of mariadb:// differs in its name, for which it would skip our table options.
        engine.dialect = copy(lent.dialect)
        engine.dialect.name = "mysql"
        return engine

    def on_loan(self, connection: Connection) -> AbstractContextManager[None]:
        return as_session(driver_connection(connection))

    def connect(self, engine: Engine, read_only: bool) -> Connection:
        return connect_to_server(engine, "MySQL")

    def release(self, connection: Connection) -> Release:
        title = "MariaDB" if is_mariadb(connection.dialect) else "MySQL"
        return Release(title, server_version(connection), LOWEST[title])

    def recover(self, connection: Connection, error: Any) -> bool:
        """A deadlock rolls the transaction back. A wait for a table ends only its statement."""
        return self.classify(error) is not Fault.CONFLICT or error.args[0] == _LOCK_WAIT_TIMEOUT

    def begin(self, connection: Connection, read_only: bool) -> None:
        if read_only:
            with driver_connection(connection).cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY")
        else:
            driver_connection(connection).lift_safe_updates()

    def end(self, connection: Connection) -> None:
        driver_connection(connection).restore_safe_updates()

    @contextmanager
    def interruptible(self, connection: Connection) -> Iterator[None]:
        driver = driver_connection(connection)
        try:
            yield
        except BaseException as error:
            if not isinstance(error, Exception):
                abandon(connection, driver)
            raise

    def classify(self, error: Any) -> Fault:
        if isinstance(getattr(error, "original_exception", None), ssl.SSLCertVerificationError):
            return Fault.TLS
        if error.args and error.args[0] in _FAULTS:
            return _FAULTS[error.args[0]]
        state = getattr(error, "sqlstate", None) or ""
        return Fault.STATEMENT if state.startswith(_STATEMENT_STATES) else Fault.OTHER

    def explain(self, error: Any) -> str:
        return str(error.args[-1] if error.args else "") or "the connection is closed"

    @contextmanager
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> Iterator[RowStream]:
        driver = driver_connection(connection)
        cursor = driver.cursor(SSCursor)
        query, bound = self.style.bind(query, values or {})
        query = cursor.mogrify(query, bound or None)  # this driver binds by quoting
        # A read-only transaction would still let INTO OUTFILE write, or DDL end it.
        cursor.execute("PREPARE gn_check FROM %s", [as_subquery(query)])
        cursor.execute("DEALLOCATE PREPARE gn_check")
        cursor.execute(query)
        try:
            yield RowStream([column[0] for column in cursor.description], fetch_batches(cursor))
        except Exception:
            abandon(connection, driver)  # or the driver would first read every row that is left
            raise
        cursor.close()

    def literal(self, connection: Connection, value: Any) -> str:
        with driver_connection(connection).cursor() as cursor:
            return str(cursor.mogrify("%s", [value]))

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        names = ", ".join(quoted(connection, name) for name in columns)
        head = f"INSERT INTO {table} ({names})".replace("%", "%%")
        statement = f"{head} VALUES ({', '.join(['%s'] * len(columns))})"
        with driver_connection(connection).cursor() as cursor:
            for rows in row_batches(columns):
                cursor.executemany(statement, list(rows))


def _only(name: str, values: Sequence[str]) -> str:
    if len(set(values)) > 1:
        raise InputError(f"The URL gives the option {name!r} twice. Drop one.")
    return values[0]


def _option_file(options: Mapping[str, str]) -> dict[str, str]:
    """Return what the option file says. The driver reads it too, but skips ``ssl-mode``."""
    if not options.keys() & {"read_default_file", "read_default_group"}:
        return {}
    path = Path(options.get("read_default_file", "/etc/my.cnf")).expanduser()
    group, parser = options.get("read_default_group", "client"), Parser()
    try:
        is_read = parser.read(path)
    except (configparser.Error, UnicodeError):  # its message would quote a line, perhaps the secret
        is_read = False
    if not is_read:
        raise InputError(f"The option file {path} cannot be read. Check its path and its syntax.")
    items = parser.items(group) if parser.has_section(group) else []
    # A name alone, such as "ssl", is a switch.
    return {name: "true" if value is None else parser.get(group, name) for name, value in items}


def _connect(_dialect: object, _record: object, _arguments: object, options: Any) -> Any:
    seconds = options.get("connect_timeout", CONNECT_SECONDS)
    if "password" in options:  # the driver would send Latin-1, unlike the servers' own clients
        options = {**options, "password": options["password"].encode(errors="surrogateescape")}
    try:
        # connect_timeout covers the socket alone; a server that never greets needs read_timeout.
        driver: Any = Session(**{**options, "connect_timeout": seconds, "read_timeout": seconds})
    except RuntimeError as error:
        require_extra("mysql", "cryptography", "Logging in to MySQL without TLS")
        raise ValueError(str(error)) from error  # an option or a login method that it lacks
    driver.set_up()
    driver._read_timeout = options.get("read_timeout")
    return driver

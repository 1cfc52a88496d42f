"""Transactions on any database, through SQLAlchemy alone."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    NullPool,
    create_engine,
    literal_column,
    select,
    text,
)
from sqlalchemy.exc import DBAPIError, NoSuchModuleError

from gn_graphdb.database.backends.base import Backend, Columns, Release, RowStream, fetch_batches
from gn_graphdb.database.backends.parameters import STANDARD_QUOTES, Parameters, ParameterStyle
from gn_graphdb.database.faults import Fault
from gn_graphdb.errors import InputError


class _NotConnectedError(Exception):
    """Drivers share no type or code for this, but it is known by when it happens."""


class Generic(Backend):
    driver_error = _NotConnectedError
    style = ParameterStyle(rf"{STANDARD_QUOTES}|`[^`]*`|\[[^]]*]", escapes=(":", r"\:"))

    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        try:
            return create_engine(url, poolclass=NullPool)
        except NoSuchModuleError:
            raise InputError(
                f"{shown} is not a kind of SQL database that is known here. Start the URL "
                "with postgresql://, mysql://, mariadb://, sqlite:/// or duckdb:///, or give a "
                "file's path. To read another database, pip install its SQLAlchemy dialect."
            ) from None
        except ImportError as error:
            raise InputError(
                f"{shown} needs a driver that cannot be loaded: {error}. Install it with "
                f"pip, or name another in the URL: {url.get_backend_name()}+DRIVER://."
            ) from None

    def connect(self, engine: Engine, read_only: bool) -> Connection:
        try:
            return engine.connect()
        except Exception as error:
            raise _NotConnectedError(str(getattr(error, "orig", error))) from None

    def release(self, connection: Connection) -> Release | None:
        return None

    def recover(self, connection: Connection, error: Any) -> bool:
        """Start again if the error spoilt the transaction. It had no writes and no snapshot."""
        try:
            connection.execute(select(literal_column("1"))).close()
        except DBAPIError:
            if connection.invalidated:
                return False
            connection.connection.rollback()
        return True

    def begin(self, connection: Connection, read_only: bool) -> None:
        """There is no portable read-only transaction. This one is always rolled back."""

    def classify(self, error: Any) -> Fault:
        return Fault.UNREACHABLE if isinstance(error, _NotConnectedError) else Fault.STATEMENT

    @contextmanager
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> Iterator[RowStream]:
        """The caller has to make sure that the text is a single query."""
        options = {"no_parameters": True, "stream_results": True}
        query, bound = self.style.bind(query, values or {})
        if bound:
            result = connection.execute(
                text(query), bound, execution_options={"stream_results": True}
            )
        else:
            result = connection.exec_driver_sql(query, execution_options=options)
        with closing(result):
            if not result.returns_rows:
                raise InputError("The statement returns no rows. Give a single SELECT.")
            yield RowStream(list(result.keys()), fetch_batches(result))

    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        raise TypeError("Database.writing() refuses this backend, so nothing can be inserted.")

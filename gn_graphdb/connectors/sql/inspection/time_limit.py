"""Running a query for a few seconds at most, since a ``LIMIT`` does not bound a view or a join."""

from collections.abc import Sequence
from threading import Timer
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database import product_of
from gn_graphdb.database.backends.base import driver_connection, execute
from gn_graphdb.database.faults import Fault


class UnreadableError(Exception):
    """The database refuses the query, and so it would refuse a run."""


def fetch_within(connection: Connection, select: str, seconds: float) -> Sequence[Any] | None:
    """Return the rows of a query that starts with ``SELECT``, or None if they take too long.

    Raises:
        UnreadableError: The query failed, for a reason that would not pass.
    """
    backend, dialect = product_of(connection).backend(), connection.dialect.name
    timer = None
    try:
        with backend.contained(connection, False):
            if dialect == "postgresql":
                execute(connection, f"SET LOCAL statement_timeout = {round(1000 * seconds)}")
            elif dialect in ("mysql", "mariadb"):  # each of the two takes the other's for a comment
                select = (
                    f"/*M! SET STATEMENT max_statement_time = {seconds} FOR */ SELECT "
                    f"/*+ MAX_EXECUTION_TIME({round(1000 * seconds)}) */ {select[len('SELECT') :]}"
                )
            else:
                timer = Timer(seconds, driver_connection(connection).interrupt)
                timer.start()
            return execute(connection, select).fetchall()
    except (DBAPIError, backend.driver_error) as error:
        cause = getattr(error, "orig", error)
        if connection.invalidated or not _resume(connection, cause):
            raise
        is_late = timer is not None and timer.finished.wait(0.05)
        if is_late or backend.classify(cause) in (Fault.TIMEOUT, Fault.CONFLICT):
            return None
        raise UnreadableError(backend.explain(cause)) from error
    finally:
        if timer is not None:
            timer.cancel()


def _resume(connection: Connection, error: Any) -> bool:
    """Return whether queries can go on. DuckDB needs a new transaction after most failures."""
    backend = product_of(connection).backend()
    if connection.dialect.name != "duckdb":
        return backend.recover(connection, error)
    backend.begin(connection, read_only=True)
    return True

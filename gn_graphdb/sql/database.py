"""A SQL database: its transactions, and the one place where driver errors are translated."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Self, TypeVar

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from gn_graphdb.errors import DatabaseError, GnError, InputError
from gn_graphdb.sql.address import Address, parse_address
from gn_graphdb.sql.backends import backend_for
from gn_graphdb.sql.backends.base import Fault

log = logging.getLogger(__name__)

RETRY_PAUSES = (0.1, 0.4, 1.0, 2.0, 4.0)

T = TypeVar("T")

_MESSAGES = {
    Fault.UNREACHABLE: "Cannot connect to {shown}: {reason}. Check that the server is running, "
    "and the URL's host, port, user, password and database.",
    Fault.LOGIN: "{shown} refused the login: {reason}. Check the user and the password.",
    Fault.NO_DATABASE: "{shown} does not exist: {reason}. Check the database's name.",
    Fault.NOT_A_DATABASE: "{shown} is damaged or is no database: {reason}. Check the path.",
    Fault.CONFLICT: "{shown} is busy: {reason}. Try again when its other transactions have ended.",
    Fault.LOCKED: "{shown} is held by another program: {reason}. Try again when that has ended.",
    Fault.DENIED: "{shown} refused: {reason}. Ask for that privilege, or keep results elsewhere "
    "with --store.",
    Fault.READ_ONLY: "{shown} cannot be written: {reason}. Keep results elsewhere with --store, "
    "or connect with the right to write.",
}


class TransientError(DatabaseError):
    """A failure that may pass: a dropped connection, a deadlock or a lock wait."""


class Database:
    """A database that is connected to only for the length of a transaction."""

    def __init__(self, address: Address, create: bool) -> None:
        self.dialect = address.dialect
        self.shown = address.shown
        self.identity = address.identity
        self.backend = backend_for(address.dialect)
        self.engine = self.backend.create_engine(address, create)
        self._reached = False

    def reading(self) -> AbstractContextManager[Connection]:
        """Return a read-only transaction that sees one snapshot."""
        return self._transaction(read_only=True)

    def writing(self) -> AbstractContextManager[Connection]:
        """Return a transaction that commits unless its block raises.

        Servers run it as READ COMMITTED. In SQLite it holds the write lock from the start.
        """
        return self._transaction(read_only=False)

    def retrying(self, action: Callable[[], T]) -> T:
        """Call ``action``, and again after each transient failure, a few times.

        The action opens its own transaction, and must be safe to repeat: a connection that
        drops during a commit leaves it unknown whether the commit happened.
        """
        for pause in RETRY_PAUSES:
            try:
                return action()
            except TransientError as error:
                log.info("Trying again in %g s. %s", pause, error)
                time.sleep(pause)
        return action()

    def close(self) -> None:
        """Close idle connections."""
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _transaction(self, read_only: bool) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                self._reached = True
                connection.begin()
                self.backend.begin(connection, read_only)
                yield connection
                if not read_only:
                    connection.commit()
        except DBAPIError as error:
            raise self._translate(error.orig) from error
        except self.backend.driver_error as error:
            raise self._translate(error) from error

    def _translate(self, error: BaseException | None) -> GnError:
        fault = self.backend.classify(error)
        reason = " ".join(self.backend.explain(error).split()).rstrip(".")
        if fault is Fault.UNREACHABLE and self._reached:
            return TransientError(
                f"Lost the connection to {self.shown}: {reason}. Check the server and try again."
            )
        template = _MESSAGES.get(fault, "{shown} reported an error: {reason}.")
        message = template.format(shown=self.shown, reason=reason)
        if fault is Fault.NOT_A_DATABASE:
            return InputError(message)
        return TransientError(message) if fault is Fault.CONFLICT else DatabaseError(message)


def open_database(location: str, *, create: bool = False) -> Database:
    """Return the database at a URL or path. Nothing connects until the first transaction.

    A missing SQLite or DuckDB file is an error unless ``create`` is set.
    """
    address = parse_address(location)
    if address.path is not None:
        _check_file(address.path, address, create)
    return Database(address, create)


def _check_file(path: Path, address: Address, create: bool) -> None:
    if path.is_dir():
        raise InputError(f"{address.shown} is a folder. Name a database file.")
    if not path.exists() and not create:
        raise InputError(f"There is no database file {path}. Check the path.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} for the database. Create it first.")

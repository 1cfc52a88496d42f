"""A SQL database: its transactions, and the one place where driver errors are translated."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import ArgumentError, DBAPIError

from gn_graphdb.config.location import hide_passwords
from gn_graphdb.database.address import Address, parse_address
from gn_graphdb.database.backends import WRITABLE_TITLES, product_of_file
from gn_graphdb.database.backends.base import ForeignServerError
from gn_graphdb.database.backends.product import FileProduct
from gn_graphdb.database.faults import Fault, TransientError, error_for
from gn_graphdb.database.lending import is_for_one_thread
from gn_graphdb.errors import DatabaseError, GnError, InputError

logger = logging.getLogger(__name__)

RETRY_PAUSES = (0.1, 0.4, 1.0, 2.0, 4.0)

T = TypeVar("T")


class Database:
    """A database that is connected to only for the length of a transaction."""

    def __init__(self, address: Address, create: bool) -> None:
        self.dialect = address.dialect
        self.product = address.product
        self.capabilities = address.capabilities
        self.shown = address.shown
        self.identity = address.identity
        self._passwords = address.passwords
        self.backend = address.product.backend()
        self._address = address
        self._thread = threading.get_ident()
        self._reached = False
        if address.engine is not None:
            self.engine = self.backend.borrow(address.engine)
            return
        with self._checking_options():
            self.engine = self.backend.create_engine(address.url, address.shown, create)

    def check_writable(self) -> None:
        """Refuse a kind of database that is only ever read."""
        if not self.capabilities.can_write:
            raise InputError(
                f"{self.shown} can only be read: gn-graphdb writes to {WRITABLE_TITLES}. Keep the "
                "results in one of those, as with --store results.db."
            )

    def reading(self) -> AbstractContextManager[Connection]:
        """Return a read-only transaction that sees one snapshot."""
        return self._transaction(read_only=True)

    def writing(self) -> AbstractContextManager[Connection]:
        """Return a transaction that commits unless its block raises.

        Servers run it as READ COMMITTED, except a MySQL whose binary log holds statements, which
        needs REPEATABLE READ. In SQLite it holds the write lock from the start.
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
                logger.info("Trying again in %g s. %s", pause, error)
                time.sleep(pause)
        return action()

    def read(self, action: Callable[[Connection], T]) -> T:
        """Call ``action`` in a ``reading`` transaction, ``retrying``."""
        return self.retrying(partial(self._call, action, read_only=True))

    def write(self, action: Callable[[Connection], T]) -> T:
        """Call ``action`` in a ``writing`` transaction, ``retrying``."""
        return self.retrying(partial(self._call, action, read_only=False))

    def close(self) -> None:
        """Close idle connections, unless they are the caller's."""
        if self._address.engine is None:
            self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, action: Callable[[Connection], T], read_only: bool) -> T:
        with self._transaction(read_only) as connection:
            return action(connection)

    @contextmanager
    def _transaction(self, read_only: bool) -> Iterator[Connection]:
        if not read_only:
            self.check_writable()
        try:
            with self._connection(read_only) as connection, self.backend.interruptible(connection):
                connection.begin()
                self.backend.begin(connection, read_only)
                yield connection
                if not read_only:
                    self._end(connection)
                    connection.commit()
        except DBAPIError as error:
            raise self._translate(error.orig, error.connection_invalidated) from error
        except self.backend.driver_error as error:
            raise self._translate(error) from error

    @contextmanager
    def _connection(self, read_only: bool) -> Iterator[Connection]:
        engine = self._engine_for_this_thread()
        try:
            with self._checking_options():
                connection = self.backend.connect(engine, read_only)
        except ForeignServerError as error:
            raise InputError(f"{self.shown} {error}.") from None
        is_lent = self._address.engine is not None and engine is self.engine
        with closing(connection), self.backend.on_loan(connection) if is_lent else nullcontext():
            try:
                if not self._reached:
                    self._check_release(connection)
                self._reached = True
                yield connection
            finally:
                # Tidying up on a dead connection fails too, and must not hide the first error.
                with suppress(DBAPIError, self.backend.driver_error):
                    self._end(connection)
                with suppress(DBAPIError):
                    connection.rollback()

    def _engine_for_this_thread(self) -> Engine:
        """A lease's heartbeat has its own thread, which a caller's engine may not serve."""
        address = self._address
        if address.engine is None or self._thread == threading.get_ident():
            return self.engine
        if not is_for_one_thread(address.engine, self.product):
            return self.engine
        if address.path is None:
            raise DatabaseError(f"{self.shown} has one connection. Use it from one thread only.")
        own = self.backend.create_engine(address.url, address.shown, create=False)
        return own.execution_options(**self.engine.get_execution_options())

    def _end(self, connection: Connection) -> None:
        if not connection.invalidated:
            self.backend.end(connection)

    def _check_release(self, connection: Connection) -> None:
        release = self.backend.release(connection)
        if release is not None and release.version < release.lowest:
            found, lowest = (".".join(map(str, each)) for each in (release.version, release.lowest))
            raise DatabaseError(
                f"{self.shown} runs on {release.title} {found}, but gn-graphdb needs "
                f"{release.title} {lowest} or later. {release.remedy}."
            )

    @contextmanager
    def _checking_options(self) -> Iterator[None]:
        """Drivers take a URL's options as keyword arguments, and object in Python's own errors."""
        try:
            yield
        except GnError:
            raise
        except (TypeError, ValueError, OverflowError, OSError, ArgumentError) as error:
            reason = hide_passwords(str(error), self._passwords)
            raise InputError(
                f"{self.shown} cannot be used: {reason}. Check the URL's host, port and options."
            ) from None

    def _translate(self, error: BaseException | None, disconnected: bool = False) -> GnError:
        fault = Fault.UNREACHABLE if disconnected else self.backend.classify(error)
        # A server that never answered is more likely mistyped than restarting: no retries then.
        if fault is Fault.UNREACHABLE and self._reached:
            fault = Fault.DROPPED
        reason = hide_passwords(self.backend.explain(error), self._passwords)
        return error_for(fault, self.shown, reason)


def open_database(location: str, *, create: bool = False) -> Database:
    """Return the database at a URL or path. Nothing connects until the first transaction.

    A missing SQLite or DuckDB file is an error unless ``create`` is set, which also says that
    the database will be written.
    """
    address = parse_address(location)
    if address.path is not None and address.engine is None:
        _check_file(address.path, address, create)
    database = Database(address, create)
    if create:
        database.check_writable()
    return database


def _check_file(path: Path, address: Address, create: bool) -> None:
    if path.is_dir():
        raise InputError(f"{address.shown} is a folder. Name a database file.")
    if not path.exists() and not create:
        raise InputError(f"There is no database file {path}. Check the path.")
    if path.exists() and isinstance(address.product, FileProduct):
        address.product.check_file(path, product_of_file(path))
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} for the database. Create it first.")

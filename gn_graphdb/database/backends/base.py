"""What a database's driver has to do, and helpers for doing it."""

import logging
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from sqlalchemy import URL, Connection, CursorResult, Engine

from gn_graphdb.database.backends.parameters import Parameters, ParameterStyle, standard_literal
from gn_graphdb.database.faults import Fault

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 10
# Routers drop idle connections without a word, and a ping on one would hang. So after this long a
# connection is replaced instead.
REUSE_SECONDS = 60
FILE_LOCK_SECONDS = 60.0
BATCH_ROWS = 20_000

_ENDING = re.compile(r""";(?:[\s;]|--[^\n'"`]*+)*\Z""")

T = TypeVar("T")
Values = Sequence[Any] | np.ndarray[Any, Any]
Columns = Mapping[str, Values]
Batch = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class RowStream:
    """A result that arrives in batches."""

    names: Sequence[str]
    batches: Iterator[Batch]


class Release(NamedTuple):
    """Which version a database is, and the lowest that our SQL runs on."""

    title: str
    version: tuple[int, ...]
    lowest: tuple[int, ...]
    remedy: str = "Upgrade it"


class ForeignServerError(Exception):
    """A server speaks a product's protocol, but is something else. The message says what."""


class Backend(ABC):
    """One kind of database and its driver."""

    driver_error: type[Exception]
    driver_name: str | None = None
    """SQLAlchemy's name for the driver, if a caller's engine has to use that very one."""
    style: ParameterStyle

    @abstractmethod
    def create_engine(self, url: URL, shown: str, create: bool) -> Engine:
        """Return an engine. Nothing connects yet."""

    def locate(self, lent: Engine) -> URL:
        """Return the URL of the database that a caller's engine connects to."""
        return lent.url

    def borrow(self, lent: Engine) -> Engine:
        """Return an engine that shares the pool and hooks of the caller's, but not its options."""
        return lent.execution_options(schema_translate_map=None)

    def on_loan(self, connection: Connection) -> AbstractContextManager[None]:
        """Return a context in which a caller's connection acts as ours do, and is then put back."""
        return nullcontext()

    def connect(self, engine: Engine, read_only: bool) -> Connection:
        """Return a live connection."""
        return engine.connect()

    @abstractmethod
    def release(self, connection: Connection) -> Release | None:
        """Return the database's version, if there is a lowest one. No statement is needed."""

    def load_alembic_support(self) -> None:  # noqa: B027  (Alembic knows most dialects by itself)
        """Import whatever Alembic needs to run a migration on this database."""

    @abstractmethod
    def begin(self, connection: Connection, read_only: bool) -> None:
        """Start a read-only snapshot, or a transaction that will write."""

    def end(self, connection: Connection) -> None:  # noqa: B027  (most have nothing to undo)
        """Undo what ``begin`` changed in the session, just before the commit or the rollback."""

    def contained(self, connection: Connection, keep: bool) -> AbstractContextManager[Any]:
        """Return a context whose failure does not spoil the transaction, if it would otherwise.

        Unless ``keep`` is set, the block may be undone even if it succeeds.
        """
        return nullcontext()

    def recover(self, connection: Connection, error: Any) -> bool:
        """Return whether the transaction goes on after this error in a ``contained`` block."""
        return True

    def interruptible(self, connection: Connection) -> AbstractContextManager[None]:
        """Return a context in which Ctrl-C ends the running statement and is raised as itself."""
        return nullcontext()

    @abstractmethod
    def classify(self, error: Any) -> Fault:
        """Return the kind of a driver's error, by its type or code."""

    def explain(self, error: Any) -> str:
        """Return the database's own words for a driver's error."""
        return str(error)

    @abstractmethod
    def stream(
        self, connection: Connection, query: str, values: Parameters | None = None
    ) -> AbstractContextManager[RowStream]:
        """Run one query as typed, with ``values`` bound to its ``:NAME``. Nothing else will run."""

    def literal(self, connection: Connection, value: Any) -> str:
        """Return a parameter's value as SQL that means the same."""
        return standard_literal(value)

    @abstractmethod
    def insert(self, connection: Connection, table: str, columns: Columns) -> None:
        """Insert columns of equal length into the table, whose name is already quoted."""


@contextmanager
def attributes_set(driver: Any, **wanted: Any) -> Iterator[None]:
    """Change some attributes of a driver's connection for a while, unless it closes meanwhile."""
    before = {name: getattr(driver, name) for name in wanted}
    for name, value in wanted.items():
        setattr(driver, name, value)
    try:
        yield
    finally:
        with suppress(Exception):
            for name, value in reversed(before.items()):
                setattr(driver, name, value)


def quoted(connection: Connection, *names: str | None) -> str:
    """Return a dotted name, quoted for SQL that is sent without parameters."""
    mark = connection.dialect.identifier_preparer.initial_quote
    return ".".join(f"{mark}{name.replace(mark, mark * 2)}{mark}" for name in names if name)


def plain_identifier(connection: Connection, *names: str | None) -> str:
    """Return a dotted name, quoted only where it must be.

    SQLAlchemy gives Oracle's or Firebird's ``ORDERS`` as ``orders``, which quotes would break.
    """
    quote = connection.dialect.identifier_preparer.quote
    text = ".".join(quote(name) for name in names if name)
    return text.replace("%%", "%") if "%%" in quote("%") else text


def connect_to_server(engine: Engine, title: str, advice: str = "") -> Connection:
    """Return a connection, unless SQLAlchemy cannot make out the version that the server gives."""
    try:
        return engine.connect()
    except (AssertionError, NotImplementedError) as error:
        raise ForeignServerError(
            f"speaks the protocol of {title}, but is another product ({error}). To read it, "
            f"install its own SQLAlchemy dialect and start the URL with that one's name{advice}"
        ) from None


def server_version(connection: Connection) -> tuple[int, ...]:
    """Return the numbers of the version that SQLAlchemy found when it first connected."""
    found = connection.dialect.server_version_info or ()
    return tuple(part for part in found if isinstance(part, int))[:3]


def execute(connection: Connection, statement: str) -> CursorResult[Any]:
    """Run a statement in which neither ``:`` nor ``%`` marks a parameter."""
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


def driver_connection(connection: Connection) -> Any:
    """Return the driver's own connection."""
    return connection.connection.driver_connection


def as_subquery(query: str) -> str:
    """Return a statement to parse, not run. If it and the query both parse, that is a SELECT."""
    return f"SELECT EXISTS (\n{_ENDING.sub('', query)}\n)"


def fetch_batches(cursor: Any) -> Iterator[Batch]:
    """Yield a DBAPI cursor's rows."""
    while batch := cursor.fetchmany(BATCH_ROWS):
        yield batch


def column_of(batch: Batch, place: int) -> list[Any]:
    """Return one column of some rows."""
    return list(map(itemgetter(place), batch))


def row_batches(columns: Columns) -> Iterator[Iterator[Any]]:
    """Yield columns as rows of plain Python values, a batch at a time to bound the memory."""
    for start in range(0, max(map(len, columns.values())), BATCH_ROWS):
        parts = (values[start : start + BATCH_ROWS] for values in columns.values())
        lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
        yield zip(*lists, strict=True)


def wait_for_file(action: Callable[[], T], is_locked: Callable[[Exception], bool]) -> T:
    """Repeat an action while another program holds the file. Ctrl-C ends the wait."""
    start = time.monotonic()
    announced = False
    while True:
        try:
            return action()
        except Exception as error:
            waited = time.monotonic() - start
            if not is_locked(error) or waited > FILE_LOCK_SECONDS:
                raise
        if waited > 3 and not announced:
            logger.warning("Waiting for another program to release the database file.")
            announced = True
        time.sleep(0.02)

"""Applies changes in one transaction, or in batches where the server's limits forbid that."""

import logging
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, Protocol, TypeVar

from neo4j import Transaction
from neo4j.exceptions import Neo4jError

from gn_graphdb.config.settings import parse_size
from gn_graphdb.connectors.neo4j.connection import NO_TIMEOUT, Connection
from gn_graphdb.connectors.neo4j.failures import is_out_of_memory, is_timed_out

logger = logging.getLogger(__name__)

ROWS_A_STATEMENT = 10_000
SURELY_SMALL = 50_000
"""So many changed elements are tried in one transaction without asking for the server's caps."""

_BYTES_AN_ELEMENT = 1000
_ASSUMED_CAP = 2**30
_CAPS = ("db.memory.transaction.max", "dbms.memory.transaction.total.max")
_BATCHES_BEFORE_GROWING = 20

R = TypeVar("R")
Guard = Callable[[Transaction], None]
"""Runs last in every transaction, and raises to keep it from being committed."""


class BatchWriter:
    """Sends rows to statements, a few thousand at a time."""

    def __init__(self, run: Callable[[str, Mapping[str, object]], list[Any]]) -> None:
        self._run = run
        self._size = ROWS_A_STATEMENT

    def each(self, statement: str, rows: Iterable[object], **parameters: object) -> list[Any]:
        """Run the statement for each ``row``. Return the lists that it returns, joined."""
        return self._in_chunks(f"UNWIND $rows AS row {statement}", rows, list, parameters)

    def each_line(self, statement: str, lines: Iterable[str], **parameters: object) -> list[Any]:
        """As ``each``, where a ``row`` is a line's words: element ids and numbers, as text.

        The driver spends more on encoding each value than the server does on writing it, and one
        long string is one value.
        """
        rows = r"UNWIND split($rows, '\n') AS line WITH split(line, ' ') AS row"
        return self._in_chunks(f"{rows} {statement}", lines, "\n".join, parameters)

    def _in_chunks(
        self,
        statement: str,
        rows: Iterable[R],
        pack: Callable[[list[R]], object],
        parameters: Mapping[str, object],
    ) -> list[Any]:
        returned = []
        stream = iter(rows)
        waiting: list[R] = []
        while waiting := waiting or list(islice(stream, self._size)):
            chunk = waiting[: self._size]
            answer = self._send(statement, {**parameters, "rows": pack(chunk)}, len(chunk))
            if answer is not None:
                returned += answer
                del waiting[: len(chunk)]
        return returned

    def _send(
        self, statement: str, parameters: Mapping[str, object], count: int
    ) -> list[Any] | None:
        """Return the statement's list, or None if the rows are to be sent again, fewer at once."""
        return self._run(statement, parameters)


class _ShrinkingWriter(BatchWriter):
    """For statements that are each committed: sends fewer rows until the server takes them."""

    _passed = 0

    def _send(
        self, statement: str, parameters: Mapping[str, object], count: int
    ) -> list[Any] | None:
        try:
            answer = self._run(statement, parameters)
        except Neo4jError as error:
            if count == 1 or not (is_out_of_memory(error) or is_timed_out(error)):
                raise
            self._size, self._passed = count // 2, 0
            return None
        self._passed += 1
        if self._passed % _BATCHES_BEFORE_GROWING == 0:  # the server may only have been busy
            self._size = min(2 * self._size, ROWS_A_STATEMENT)
        return answer


class GraphChanges(Protocol):
    """What is to be written, worked out from what the database holds."""

    @property
    def size(self) -> int:
        """How many nodes and relationships change."""

    def apply(self, writer: BatchWriter) -> None: ...


C = TypeVar("C", bound=GraphChanges)


def write(
    connection: Connection,
    plan: Callable[[Transaction], C],
    parameters: Mapping[str, object],
) -> C:
    """Plan changes, apply them and return them.

    Every attempt plans afresh, so it is safe after a failure or a commit of unknown outcome.
    """

    def attempt() -> C:
        with connection.transaction(write=True, timeout=NO_TIMEOUT) as planning:
            changes = plan(planning)
            Application(connection, planning, parameters).apply(changes)
            return changes

    return connection.retrying(attempt)


class Application:
    """Applies changes while the transaction that planned them stays open, holding no lock.

    The server gives a deleted element's id to a new one only after every transaction that was open
    at the time has ended. So that transaction keeps the planned ids true, and it alone must be
    free of ``db.transaction.timeout``.
    """

    def __init__(
        self,
        connection: Connection,
        planning: Transaction,
        parameters: Mapping[str, object],
        guard: Guard = lambda _: None,
    ) -> None:
        self._connection = connection
        self._planning = planning
        self._parameters = parameters
        self._guard = guard

    def apply(self, changes: GraphChanges) -> None:
        limit = "memory cap" if self._is_too_large(changes.size) else self._apply_whole(changes)
        if limit is not None:
            settings = " or ".join(_CAPS) if limit == "memory cap" else "db.transaction.timeout"
            logger.warning(
                "The changes exceed Neo4j's %s for one transaction (%s), so they go in batches.",
                limit,
                settings,
            )
            changes.apply(_ShrinkingWriter(self._run_and_commit))

    def _is_too_large(self, size: int) -> bool:
        """Foresee it, because finding out would first fill the heap that the application needs."""
        if size <= SURELY_SMALL:
            return False
        listing = f"SHOW SETTINGS {', '.join(map(repr, _CAPS))} YIELD value"
        caps = (parse_size(value) for (value,) in self._connection.read_if_allowed(listing) or ())
        return size * _BYTES_AN_ELEMENT > min(filter(None, caps), default=_ASSUMED_CAP)

    def _apply_whole(self, changes: GraphChanges) -> str | None:
        """Return the limit that the transaction met, if it did."""
        try:
            with self._connection.transaction(write=True) as whole:
                changes.apply(BatchWriter(lambda text, rows: self._run(whole, text, rows)))
                self._commit(whole)
        except Neo4jError as error:
            if not (is_out_of_memory(error) or is_timed_out(error)):
                raise
            return "memory cap" if is_out_of_memory(error) else "time limit"
        return None

    def _run_and_commit(self, statement: str, parameters: Mapping[str, object]) -> list[Any]:
        with self._connection.transaction(write=True) as batch:
            answer = self._run(batch, statement, parameters)
            self._commit(batch)
        return answer

    def _run(
        self, transaction: Transaction, statement: str, parameters: Mapping[str, object]
    ) -> list[Any]:
        lists = transaction.run(statement, {**self._parameters, **parameters}).value()
        self._planning.run("RETURN 1").consume()  # fails if it was lost, and keeps it from idling
        return lists[0] if lists else []

    def _commit(self, transaction: Transaction) -> None:
        self._guard(transaction)
        transaction.commit()

"""Applies changes in one transaction, or in batches where the server's memory cap forbids that."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from neo4j import Transaction
from neo4j.exceptions import Neo4jError

from gn_graphdb.adapters.neo4j.connection import Connection, is_out_of_memory

logger = logging.getLogger(__name__)

ROWS_A_STATEMENT = 10_000

R = TypeVar("R")


class BatchWriter:
    """Sends rows to statements, all within one transaction."""

    def __init__(self, transaction: Transaction, parameters: Mapping[str, object]) -> None:
        self._transaction = transaction
        self._parameters = parameters
        self._size = ROWS_A_STATEMENT

    def each(self, statement: str, rows: Sequence[object]) -> list[Any]:
        """Run the statement for each ``row``. Return the lists that it returns, joined."""
        return self._in_chunks(f"UNWIND $rows AS row {statement}", rows, list)

    def each_line(self, statement: str, lines: Sequence[str]) -> list[Any]:
        """As ``each``, where a ``row`` is a line's words: element ids and numbers, as text.

        The driver spends more on encoding each value than the server does on writing it, and one
        long string is one value.
        """
        rows = r"UNWIND split($rows, '\n') AS line WITH split(line, ' ') AS row"
        return self._in_chunks(f"{rows} {statement}", lines, "\n".join)

    def _in_chunks(
        self, statement: str, rows: Sequence[R], pack: Callable[[Sequence[R]], object]
    ) -> list[Any]:
        returned = []
        start = 0
        while start < len(rows):
            chunk = rows[start : start + self._size]
            answer = self._send(statement, pack(chunk), len(chunk))
            if answer is not None:
                returned += answer
                start += len(chunk)
        return returned

    def _send(self, statement: str, rows: object, count: int) -> list[Any] | None:
        """Return the statement's list, or None if the rows are to be sent again, fewer at once."""
        return self._run(self._transaction, statement, rows)

    def _run(self, transaction: Transaction, statement: str, rows: object) -> list[Any]:
        lists = transaction.run(statement, {**self._parameters, "rows": rows}).value()
        return lists[0] if lists else []


class _BatchWriter(BatchWriter):
    """Commits each statement by itself, with fewer rows until the server takes it.

    The server gives a deleted element's id to a new one only after every transaction that was open
    at the time has ended. So ``anchor`` stays open, and idle, to keep ids true between batches.
    """

    def __init__(
        self, connection: Connection, anchor: Transaction, parameters: Mapping[str, object]
    ) -> None:
        super().__init__(anchor, parameters)
        self._connection = connection

    def _send(self, statement: str, rows: object, count: int) -> list[Any] | None:
        try:
            with self._connection.transaction(write=True) as batch:
                answer = self._run(batch, statement, rows)
                self._transaction.run("RETURN 1").consume()  # fails if the anchor was lost
                batch.commit()
        except Neo4jError as error:
            if not is_out_of_memory(error) or count == 1:
                raise
            self._size = count // 2
            return None
        return answer


class Changes(Protocol):
    """What is to be written, worked out from what the database holds."""

    def apply(self, writer: BatchWriter) -> None: ...


C = TypeVar("C", bound=Changes)


def write(
    connection: Connection, plan: Callable[[Transaction], C], parameters: Mapping[str, object]
) -> tuple[C, C]:
    """Plan changes and apply them. Return the first attempt's plan and the last one's.

    Every attempt plans afresh, so it is safe after a failure or a commit of unknown outcome.
    """
    fits = True
    first: C | None = None

    def attempt() -> tuple[C, C]:
        nonlocal fits, first
        with connection.transaction(write=True) as anchor:
            with connection.transaction(write=True) as transaction:
                changes = plan(transaction)
                first = first or changes
                fits = fits and _apply_whole(changes, transaction, parameters)
            if not fits:
                changes.apply(_BatchWriter(connection, anchor, parameters))
            return first, changes

    return connection.retrying(attempt)


def _apply_whole(
    changes: Changes, transaction: Transaction, parameters: Mapping[str, object]
) -> bool:
    try:
        changes.apply(BatchWriter(transaction, parameters))
        transaction.commit()
    except Neo4jError as error:
        if not is_out_of_memory(error):
            raise
        logger.warning(
            "The changes exceed Neo4j's memory cap for one transaction (db.memory.transaction.max "
            "or dbms.memory.transaction.total.max), so they go in batches."
        )
        return False
    return True

"""Asking a database what a job can do without, so that a failure means "unknown".

Hosted databases hide or lack settings, statistics and catalogues, and each refuses in its own way.
The functions here leave their block on such a failure, and keep the transaction usable:

    with optional(connection):
        return ask(connection)
    return None
"""

import logging
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, InvalidRequestError

from gn_graphdb.database.backends import product_of
from gn_graphdb.database.faults import Fault

logger = logging.getLogger(__name__)

_REFUSALS = frozenset({Fault.DENIED, Fault.STATEMENT})
_FAULTS_OF_ONE_STATEMENT = _REFUSALS | {Fault.READ_ONLY, Fault.TIMEOUT, Fault.CONFLICT, Fault.OTHER}


def optional(connection: Connection, warning: str | None = None) -> AbstractContextManager[None]:
    """Leave the block after any failure that the transaction survives.

    The block must only read: where there is a savepoint, it is undone to give up its locks.
    If the failure is no refusal but bad luck, such as a lock, ``warning`` is logged with it.
    """
    return _passing_over(connection, _FAULTS_OF_ONE_STATEMENT, warning)


def if_allowed(connection: Connection) -> AbstractContextManager[None]:
    """Leave the block only if the login may not run it, or the database cannot.

    This is for an answer that shapes the graph, such as a foreign key. A refusal is the same in
    every run, but passing over a time-out would make the result a matter of luck.
    """
    return _passing_over(connection, _REFUSALS)


def if_possible(connection: Connection) -> AbstractContextManager[None]:
    """Like ``optional``, for a single statement that writes, and whose effect is kept."""
    return _passing_over(connection, _FAULTS_OF_ONE_STATEMENT, keep=True)


@contextmanager
def _passing_over(
    connection: Connection,
    faults: Collection[Fault],
    warning: str | None = None,
    keep: bool = False,
) -> Iterator[None]:
    backend = product_of(connection).backend()
    try:
        with backend.contained(connection, keep):
            yield
    except (NotImplementedError, InvalidRequestError):  # SQLAlchemy cannot reflect it
        return
    except (DBAPIError, backend.driver_error) as error:
        cause = getattr(error, "orig", error)
        fault = backend.classify(cause)
        if connection.invalidated or fault not in faults or not backend.recover(connection, cause):
            raise
        if warning and fault not in _REFUSALS:
            logger.warning("%s: %s.", warning, backend.explain(cause).rstrip("."))
        else:
            logger.debug("The database left a question open: %s", backend.explain(cause))

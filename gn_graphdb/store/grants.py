"""Letting a job's login use the tables that an upgrade adds, when an administrator upgrades."""

import logging

from sqlalchemy import Connection, Table

from gn_graphdb.database import optional, product_of
from gn_graphdb.database.backends.base import execute
from gn_graphdb.database.backends.storage import ROW_RIGHTS
from gn_graphdb.database.questions import if_possible
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name

logger = logging.getLogger(__name__)


def extend_grants(connection: Connection, revision: str | None) -> None:
    """Give whoever may write ``gn_jobs`` the same use of the tables that a revision has added.

    Mere readers get nothing: the new tables may hold values from the user's own data.
    """
    for table in schema.metadata.tables.values():
        if table.info["since"] == revision:
            for statement in _statements(connection, table):
                _grant(connection, statement)


def _statements(connection: Connection, table: Table) -> list[str]:
    name = full_name(connection, table)
    with optional(connection):
        return product_of(connection).storage.grants_like(connection, schema.jobs.name, name)
    logger.warning(
        "The database does not say who may write the store. If jobs use another login, grant it "
        "%s on the new table %s.",
        *(ROW_RIGHTS, name),
    )
    return []


def _grant(connection: Connection, statement: str) -> None:
    with if_possible(connection):  # a right to create tables is none to pass rights on
        execute(connection, statement)
        return
    logger.warning("Have an administrator run this, for the new table: %s", statement)

"""Letting the logins of a store use the tables that an upgrade adds."""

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

    Whoever may read the stored nodes may also read the new tables of results, which queries need.
    Such a reader gets nothing on the journal, which holds values from the user's own data.
    """
    for table in schema.metadata.tables.values():
        if table.info["since"] == revision:
            statements = _statements(connection, table, schema.jobs, ROW_RIGHTS)
            if table not in (schema.journal, schema.saved_values, schema.written_labels):
                statements += _statements(connection, table, schema.run_nodes, "SELECT")
            for statement in dict.fromkeys(statements):
                _grant(connection, statement)


def _statements(connection: Connection, table: Table, model: Table, rights: str) -> list[str]:
    name = full_name(connection, table)
    with optional(connection):
        return product_of(connection).storage.grants_like(connection, model.name, name, rights)
    logger.warning(
        "The database does not say who may use the store. If another login does, grant it "
        "%s on the new table %s.",
        *(rights, name),
    )
    return []


def _grant(connection: Connection, statement: str) -> None:
    with if_possible(connection):  # a right to create tables is none to pass rights on
        execute(connection, statement)
        return
    logger.warning("Have an administrator run this, for the new table: %s", statement)

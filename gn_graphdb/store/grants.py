"""Letting a job's login use the tables that an upgrade adds, when an administrator upgrades."""

import logging

from sqlalchemy import Connection, Table, text
from sqlalchemy.exc import DBAPIError

from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import full_name

logger = logging.getLogger(__name__)

_RIGHTS = "SELECT, INSERT, UPDATE, DELETE"
# Each runs with the store's schema as the default. A null name is PostgreSQL's PUBLIC.
_POSTGRESQL_WRITERS = """
    SELECT DISTINCT r.rolname
    FROM pg_class c CROSS JOIN aclexplode(COALESCE(c.relacl, acldefault('r', c.relowner))) a
    LEFT JOIN pg_roles r ON r.oid = a.grantee
    WHERE c.oid = to_regclass('gn_jobs') AND a.privilege_type = 'INSERT'
"""
_POSTGRESQL_OWNER = """
    SELECT pg_get_userbyid(relowner) FROM pg_class
    WHERE oid = to_regclass('gn_jobs') AND has_schema_privilege(relowner, relnamespace, 'CREATE')
"""
_MYSQL_WRITERS = """
    SELECT DISTINCT grantee FROM information_schema.table_privileges
    WHERE table_schema = DATABASE() AND table_name = 'gn_jobs' AND privilege_type = 'INSERT'
"""


def extend_grants(connection: Connection, earlier_revision: str) -> None:
    """Give whoever may write ``gn_jobs`` the same use of the tables added since that revision.

    Mere readers get nothing: the new tables may hold values from the user's own data.
    """
    for table in schema.metadata.tables.values():
        if table.info["since"] <= earlier_revision:
            continue
        if connection.dialect.name == "postgresql":
            _extend_in_postgresql(connection, table)
        elif connection.dialect.name == "mysql":
            _extend_in_mysql(connection, table)


def _extend_in_postgresql(connection: Connection, table: Table) -> None:
    name = full_name(connection, table)
    for role in connection.scalars(text(_POSTGRESQL_WRITERS)).all():
        execute(connection, f"GRANT {_RIGHTS} ON {name} TO {quoted(connection, role) or 'PUBLIC'}")
    if owner := connection.scalar(text(_POSTGRESQL_OWNER)):  # so that it can still drop the store
        execute(connection, f"ALTER TABLE {name} OWNER TO {quoted(connection, owner)}")


def _extend_in_mysql(connection: Connection, table: Table) -> None:
    for grantee in connection.scalars(text(_MYSQL_WRITERS)).all():
        user, _, host = grantee[1:-1].rpartition("'@'")
        account = "@".join(quoted(connection, part) for part in (user, host) if part)
        statement = f"GRANT {_RIGHTS} ON {full_name(connection, table)} TO {account}"
        try:
            execute(connection, statement)
        except DBAPIError:  # a right to create tables is none to pass rights on
            logger.warning("Have an administrator run this, for the new table: %s", statement)

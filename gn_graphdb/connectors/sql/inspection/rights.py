"""Whether a run could keep its results in the database that it reads."""

import os
import re
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from gn_graphdb.connectors.sql.catalog import OUR_PREFIX, list_relations
from gn_graphdb.database import optional
from gn_graphdb.database.backends.base import execute

_MAY_CREATE = """
    SELECT has_schema_privilege(current_schema(), 'CREATE'), pg_is_in_recovery()"""
_CREATING_GRANT = re.compile(r"GRANT (?:ALL PRIVILEGES|(?:[A-Z ]+, )*CREATE)(?:,| ON )")


def may_hold_store(connection: Connection) -> bool:
    """Return False for a read-only file, a replica, and a login that could not make the store."""
    dialect, path = connection.dialect.name, connection.engine.url.database
    if dialect in ("sqlite", "duckdb"):
        return not (path and Path(path).is_file()) or os.access(path, os.W_OK)
    has_store = any(each.name.startswith(OUR_PREFIX) for _, each in list_relations(connection))
    with optional(connection):
        if dialect == "postgresql":
            answer: Any = execute(connection, _MAY_CREATE).one()
            may_create, is_replica = answer
            return not is_replica and bool(has_store or may_create)
        if dialect in ("mysql", "mariadb"):
            grants = execute(connection, "SHOW GRANTS").scalars()
            return has_store or any(_CREATING_GRANT.match(grant) for grant in grants)
    return True

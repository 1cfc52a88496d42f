"""How much room a store takes, and how much a run will add."""

from sqlalchemy import Connection

from gn_graphdb.database import optional, product_of
from gn_graphdb.database.backends import product_for
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import schema_of
from gn_graphdb.store.versions import our_objects


def forecast_bytes(nodes: int, edges: int, dialect: str, shared: bool = False) -> int:
    """Return roughly what a run adds to a store, if its keys are about ten characters long.

    With ``shared``, its job has stored the same hierarchy already.
    """
    each = product_for(dialect).capabilities.run_bytes
    return nodes * each.node + (0 if shared else nodes * each.branches + edges * each.edge)


def stored_bytes(connection: Connection) -> int | None:
    """Return the size of the store's tables and indexes, or None if the database does not say."""
    storage = product_of(connection).storage
    names = [each.name for each in our_objects(connection) if each.metadata is schema.metadata]
    for measure in (storage.table_bytes, storage.rough_bytes):
        with optional(connection):
            if (size := measure(connection, schema_of(connection), names)) is not None:
                return int(size)
    return None

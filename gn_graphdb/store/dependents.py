"""What of the user's would suffer from a change of our schema: their views, and replication."""

from sqlalchemy import Connection, Table

from gn_graphdb.database import optional, product_of
from gn_graphdb.database.backends.storage import Publications
from gn_graphdb.errors import DatabaseError
from gn_graphdb.store import schema
from gn_graphdb.store.namespace import schema_of


def refuse_if_used(connection: Connection, shown: str, ours: list[Table]) -> bool:
    """Name the user's views that read any of these, and return whether that could be checked."""
    storage, names = product_of(connection).storage, {table.name for table in ours}
    with optional(connection):
        if users := sorted(storage.views_reading(connection, schema_of(connection), names)):
            raise DatabaseError(
                f"Nothing was dropped from {shown}, because these of yours read the store and "
                f"would break: {', '.join(users)}. Drop or change them first."
            )
        return True
    return False


def replication_warning(connection: Connection) -> str | None:
    """Return a warning if the server would send the store's tables to logical subscribers."""
    storage, found = product_of(connection).storage, Publications()
    with optional(connection):
        found = storage.publications(connection, schema_of(connection), schema.runs.name)
    names = {*found.of_database, *found.of_schema}
    if not names:
        return None
    remedy = "in another schema with --store-schema, or in another database with --store"
    if found.of_database:
        remedy = "in another database with --store (--store-schema does not escape FOR ALL TABLES)"
    return (
        f"The publication {', '.join(map(repr, sorted(names)))} covers the store's tables, and "
        "logical replication halts at a subscriber that lacks them or their new columns. Keep the "
        f"results {remedy}, or run `gn-graphdb db upgrade` on each subscriber first."
    )

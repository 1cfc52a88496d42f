"""Making a new store from the declared schema. Migrations only upgrade an existing one."""

from sqlalchemy import Connection, insert
from sqlalchemy.schema import CreateIndex, CreateTable

from gn_graphdb.database import product_of
from gn_graphdb.database.backends.base import execute
from gn_graphdb.store import schema


def create_store(connection: Connection) -> None:
    """Create all but the version table, which exists already, and then record the revision.

    The store's schema must be the connection's default. The revision comes last because MySQL
    commits each statement: until it is there, a later attempt starts again from nothing.
    """
    product = product_of(connection)
    for table in schema.metadata.tables.values():
        if table is not schema.version:
            connection.execute(CreateTable(table))
        for index in sorted(table.indexes, key=lambda each: str(each.name)):
            # Some databases scan a column faster than they keep an index on it.
            if not (product.capabilities.prefers_scans and index.info.get("scans_instead")):
                connection.execute(CreateIndex(index))
    collation = product.storage.view_collation(connection.dialect)
    for view in schema.view_metadata.tables.values():
        query = view.info["query"].format(collation=collation, clock=product.storage.view_clock)
        execute(connection, f"CREATE VIEW {view.name} AS {query}")
    connection.execute(insert(schema.counters).values(name="run", last_number=0))
    connection.execute(insert(schema.version).values(version_num=schema.REVISION))

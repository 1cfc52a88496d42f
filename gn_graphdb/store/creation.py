"""Making a new store from the declared schema. Migrations only upgrade an existing one."""

from sqlalchemy import Connection, insert
from sqlalchemy.schema import CreateIndex, CreateTable

from gn_graphdb.database import product_of
from gn_graphdb.database.backends.base import execute
from gn_graphdb.store import schema, views

_NEEDLESS_BESIDE_SCANS = {"gn_run_nodes_by_community"}


def create_store(connection: Connection) -> None:
    """Create all but the version table, which exists already, and then record the revision.

    The store's schema must be the connection's default. The revision comes last because MySQL
    commits each statement: until it is there, a later attempt starts again from nothing.
    """
    product = product_of(connection)
    skipped = _NEEDLESS_BESIDE_SCANS if product.capabilities.prefers_scans else set()
    for table in schema.metadata.tables.values():
        if table is not schema.version:
            connection.execute(CreateTable(table))
        for index in sorted(table.indexes, key=lambda each: str(each.name)):
            if index.name not in skipped:
                connection.execute(CreateIndex(index))
    collation = product.storage.view_collation(connection.dialect)
    for view, query in views.QUERIES.items():
        execute(connection, f"CREATE VIEW {view.name} AS {query.format(collation=collation)}")
    connection.execute(insert(schema.counters).values(name="run", last_number=0))
    connection.execute(insert(schema.version).values(version_num=schema.REVISION))

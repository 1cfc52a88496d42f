"""Keep what runs publish in lasting rows, with tiers, names and history."""

from alembic import op
from sqlalchemy import Column, inspect, text
from sqlalchemy.schema import CreateIndex, CreateTable

from gn_graphdb.database import product_of
from gn_graphdb.store import schema

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    connection = op.get_bind()
    product, home = product_of(connection), op.get_context().version_table_schema
    for table in schema.metadata.tables.values():
        if table.info["since"] == revision:
            if inspect(connection).has_table(table.name, schema=home):
                op.execute(f"DROP TABLE {table.name}")
            connection.execute(CreateTable(table))
            for index in table.indexes:
                if not (product.capabilities.prefers_scans and index.info.get("scans_instead")):
                    connection.execute(CreateIndex(index))
        elif table.name in ("gn_runs", "gn_jobs"):
            present = set(
                connection.execute(text(f"SELECT * FROM {table.name} WHERE 1 = 0")).keys()
            )
            for column in table.c:
                if column.name not in present:
                    op.add_column(table.name, Column(column.name, column.type))
    collation = product.storage.view_collation(connection.dialect)
    for view in schema.view_metadata.tables.values():
        op.execute(f"DROP VIEW IF EXISTS {view.name}")
        query = view.info["query"].format(collation=collation, clock=product.storage.view_clock)
        op.execute(f"CREATE VIEW {view.name} AS {query}")

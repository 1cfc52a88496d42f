"""Alembic's entry point. ``gn-graphdb db upgrade`` hands it an open, locked connection.

On that connection a name without a schema means the store's own, so revisions name none.
"""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="gn_schema_version",
    version_table_schema=context.config.attributes["schema"],
)
context.run_migrations()

"""Alembic's entry point. ``gn-graphdb db upgrade`` hands it an open, locked connection."""

from alembic import context

from gn_graphdb.store import schema

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=schema.metadata,
    version_table=schema.version.name,
)
context.run_migrations()

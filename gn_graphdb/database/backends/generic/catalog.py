"""What any database says of its tables through SQLAlchemy."""

from collections.abc import Iterable
from contextlib import suppress

from sqlalchemy import Connection

from gn_graphdb.database.backends.base import plain_identifier
from gn_graphdb.database.backends.catalog import Listed, SystemCatalog, inspecting


class PortableCatalog(SystemCatalog):
    can_count = False

    def identifier(self, connection: Connection, *names: str | None) -> str:
        return plain_identifier(connection, *names)

    def relations(self, connection: Connection, also_schema: str) -> Iterable[Listed]:
        """List the login's own schema, and one other on request: a warehouse may have thousands."""
        found: list[Listed] = []
        with inspecting(connection) as inspector:
            own = inspector.default_schema_name or ""
            schemas: list[str | None] = [None]
            if also_schema and also_schema.casefold() != own.casefold():
                with suppress(NotImplementedError):
                    names = inspector.get_schema_names()
                    schemas += [name for name in names if name.casefold() == also_schema.casefold()]
            for schema in schemas:
                tables, views = inspector.get_table_names(schema), []
                with suppress(NotImplementedError):
                    views = inspector.get_view_names(schema)
                for name in dict.fromkeys([*tables, *views]):
                    found.append(Listed(schema or own, name, name in views, schema is None))
        return found

"""Questions about the user's tables, with the answers that need only portable calls.

A table is named by its schema and its name. The schema is None where the bare name finds it.
Any of these may be refused, so callers that can do without an answer ask through ``optional``.
"""

import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, Inspector, inspect
from sqlalchemy.exc import SAWarning

from gn_graphdb.database.backends.base import execute, quoted

TableName = tuple[str | None, str]


class Listed(NamedTuple):
    """A table or a view."""

    schema: str
    name: str
    is_view: bool
    is_visible: bool
    """Whether its bare name finds it."""


class Traits(NamedTuple):
    """How a search for graphs should treat a table."""

    is_offered: bool = True
    """False for a partition, a foreign table, and what the login may not read."""
    may_count: bool = True
    """False if reading it would lock other tables too, as it does all partitions of a table."""


class ServerColumns(NamedTuple):
    """Columns that the server fills for its own purposes, and that say nothing of a node."""

    row_id: Collection[str] = ()
    """A hidden row number, which stands in for a primary key."""
    period: Collection[str] = ()
    """When a row of a system-versioned table was current. The end is part of every unique key."""


class SystemCatalog:
    """What a database says of its tables."""

    listing: str
    """A query that gives the fields of ``Listed`` for each table and view."""
    estimates: str | None = None
    """A query that gives each table's schema, name, visibility and estimated number of rows."""
    can_count = True
    """Whether it takes the ``LIMIT`` that keeps a count of rows cheap."""
    reflects_columns = True
    """Whether SQLAlchemy's reflection is the way to list a table's columns."""

    def identifier(self, connection: Connection, *names: str | None) -> str:
        """Return a dotted name for SQL that is sent without parameters."""
        return quoted(connection, *names)

    def relations(self, connection: Connection, also_schema: str) -> Iterable[Listed]:
        """Return the tables and views. If not all schemas are listed, ``also_schema`` is."""
        return map(Listed._make, execute(connection, self.listing))

    def column_names(self, connection: Connection, schema: str | None, name: str) -> list[str]:
        """Return a table's columns, needing no right but to read some of them."""
        with inspecting(connection) as inspector:
            return [column["name"] for column in inspector.get_columns(name, schema)]

    def server_columns(
        self, connection: Connection, schema: str | None, name: str
    ) -> ServerColumns:
        """Return those of a table's columns that are the server's own."""
        return ServerColumns()

    def granted_keys(self, connection: Connection, schema: str | None, name: str) -> dict[str, Any]:
        """Return what keys a login sees to which reflection is refused, in the form of reflection.

        They are listed by name, and the primary key's is ``PRIMARY``.
        """
        return {}

    def grants_show_foreign_keys(self, connection: Connection) -> bool:
        """Return whether ``granted_keys`` can be relied on to include foreign keys."""
        return False

    def derived_foreign_keys(
        self, connection: Connection, schema: str | None, name: str
    ) -> Collection[str]:
        """Return the names of foreign keys that the server made only to enforce another."""
        return ()

    def referred_schema(self, reflected: str | None, own: str | None) -> str | None:
        """Return the schema that a foreign key leads to, from a table in the schema ``own``."""
        return reflected or own

    def referring_tables(
        self, connection: Connection, schema: str | None, name: str
    ) -> Iterable[tuple[bool, str]]:
        """Return the tables whose foreign keys would follow this one if it were renamed away.

        Each comes as whether it is in the same schema, and its name. Only a database that replaces
        tables by renaming them has to answer.
        """
        return ()

    def may_compare_loosely(
        self, connection: Connection, schema: str | None, name: str, columns: Sequence[str]
    ) -> bool:
        """Return False where the catalogue shows that the columns' values are compared exactly."""
        return True

    def traits(self, connection: Connection) -> dict[TableName, Traits]:
        """Return the traits of those tables that may differ from the default."""
        return {}

    def estimated_rows(self, connection: Connection) -> dict[TableName, int]:
        """Return the numbers of rows that the database's statistics give."""
        found: Iterable[Any] = execute(connection, self.estimates) if self.estimates else ()
        return {
            (None if is_visible else schema, name): int(rows or 0)
            for schema, name, is_visible, rows in found
        }

    def size_guesses(self, connection: Connection, name: str) -> Sequence[str]:
        """Return cheap queries, the best first, for the rows of a large table without estimate."""
        return ()

    def limit_lock_waits(self, connection: Connection, seconds: int) -> None:
        """Make a statement fail once it has waited this long for a table.

        The limit may last as long as the connection, so close the database afterwards.
        """


@contextmanager
def inspecting(connection: Connection) -> Iterator[Inspector]:
    """Yield an inspector that keeps quiet about column types it does not know."""
    with warnings.catch_warnings(action="ignore", category=SAWarning):
        yield inspect(connection)

"""What the store needs from a database beyond portable SQL.

``schema`` is the schema that holds the store, or None for the connection's own.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Dialect, LargeBinary, Table, Text, text

from gn_graphdb.database.backends.base import Backend, execute, quoted
from gn_graphdb.database.backends.view_text import Definition, mentions

ROW_RIGHTS = "SELECT, INSERT, UPDATE, DELETE"


def telling_right(rights: str) -> str:
    """Return the one right by which a login is taken to have a list of them."""
    return "INSERT" if "INSERT" in rights else "SELECT"


class NumberQuery(NamedTuple):
    """A query whose columns are numbers, in parts that a backend may put together its own way."""

    values: Sequence[str]
    """The expressions to select. None is ever null."""
    rows: str
    """``FROM table WHERE condition``."""
    layout: np.dtype[Any]
    """The record that each row becomes."""
    position: str
    """An indexed column, whose values are at least 0 and below ``positions``."""
    positions: int

    def __str__(self) -> str:
        return f"SELECT {', '.join(self.values)} {self.rows}"


class Publications(NamedTuple):
    """The names of what sends changes to logical subscribers."""

    of_database: Collection[str] = ()
    of_schema: Collection[str] = ()


class Storage:
    """The defaults suit a database in a file, which has no logins, locks or replicas."""

    long_text: Text | None = None
    """The type for text of any length, if plain ``TEXT`` has a limit."""
    long_bytes: LargeBinary | None = None
    table_options: Mapping[str, Any] = {}
    """SQLAlchemy's keyword arguments for each of the store's tables."""
    indexed_table_options: Mapping[str, Any] = {}
    """Those that differ for a table that is read through its secondary indexes."""
    clock: str | None = None
    """SQL for the server's time in Unix seconds."""
    own_schema: str | None = None
    """The schema to list when none is named, if SQLAlchemy would list them all."""
    definitions: str
    """A query that gives the schema, the name and the text of each view."""

    @property
    def view_clock(self) -> str | None:
        """SQL for the time in Unix seconds, which a view needs even where there is no server."""
        return self.clock

    def exact_text(self, dialect: Dialect, length: int | None) -> str:
        """Return a text type that is compared by code point, trailing spaces included."""
        return f"VARCHAR({length})"

    def view_collation(self, dialect: Dialect) -> str:
        """Return what follows a node's key in a view, so that users can join on it."""
        return ""

    def find_schema(self, connection: Connection, table: str) -> tuple[str | None, str | None]:
        """Return where a new table would go, and where ``table`` is found, if a path decides."""
        return None, None

    def has_schema(self, connection: Connection, schema: str) -> bool:
        """Return whether a schema is known to exist, so that no right to create one is needed."""
        return False

    def enter_schema(self, connection: Connection, schema: str) -> None:
        """Make a schema the default for the rest of a change of the store's tables."""
        execute(connection, f"USE {quoted(connection, schema)}")

    @contextmanager
    def changing_schema(
        self, connection: Connection, schema: str | None, wait_seconds: int
    ) -> Iterator[bool]:
        """Be alone in changing the store's tables, and wait at most so long for any of them.

        Yields False if another process did not let go in time.
        """
        yield True

    def view_definitions(self, connection: Connection) -> list[Definition]:
        """Return the views whose text the login may see."""
        rows = connection.execute(text(self.definitions))
        return [Definition(schema, name, body or "") for schema, name, body in rows]

    def views_reading(
        self, connection: Connection, schema: str | None, names: Collection[str]
    ) -> Iterable[str]:
        """Return the other views that read any of these tables and views of the store."""
        home = (schema or "main").casefold()
        definitions = self.view_definitions(connection)
        stores = {view.schema for view in definitions if view.name in names}
        for view in definitions:
            is_beside = view.schema.casefold() == home
            # A bare name is looked for in the view's own schema, and then in main.
            is_near = is_beside or (home == "main" and view.schema not in stores)
            is_ours = is_beside and view.name in names
            if not is_ours and mentions(view.text, home, names, bare_names=is_near):
                yield view.name if view.schema == "main" else f"{view.schema}.{view.name}"

    def publications(self, connection: Connection, schema: str | None, table: str) -> Publications:
        """Return the publications that cover the store, of which ``table`` is a part."""
        return Publications()

    def grants_like(self, connection: Connection, model: str, table: str, rights: str) -> list[str]:
        """Return statements that give rights on ``table`` to whoever has them on ``model``.

        The store's schema is the default, and ``table`` is already quoted.
        """
        return []

    def table_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        """Return the size of these tables with their indexes, or None if it cannot be told."""
        return None

    def rough_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        """Return the next best figure, for when ``table_bytes`` has no answer."""
        return None

    def analyse(self, connection: Connection, tables: Sequence[Table]) -> None:
        """Bring the planner's statistics up to date after many rows were added, if it needs it."""

    def read_numbers(
        self, backend: Backend, connection: Connection, query: NumberQuery
    ) -> NDArray[Any]:
        """Return a query's rows as an array of records, in any order."""
        with backend.stream(connection, str(query)) as rows:
            return np.fromiter(chain.from_iterable(rows.batches), query.layout)

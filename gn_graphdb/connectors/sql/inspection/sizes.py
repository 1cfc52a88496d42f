"""Rough numbers of rows, at a cost that does not grow with a table."""

from collections.abc import Sequence
from functools import cached_property

from sqlalchemy import Connection

from gn_graphdb.connectors.sql.catalog import Relation
from gn_graphdb.database import optional, product_of
from gn_graphdb.database.backends.base import execute, quoted
from gn_graphdb.database.backends.catalog import TableName, Traits

MOST_ROWS_COUNTED = 10_000
"""Statistics of smaller tables are often missing or stale, and counting them costs nothing."""


class Sizes:
    """The tables' sizes. A view has none, nor has a table that the database does not tell of."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._catalog = product_of(connection).catalog
        self._known: dict[Relation, int | None] = {}

    def rows(self, relation: Relation) -> int | None:
        """Return the number of rows: exact if it is small, else as the database estimates it."""
        if relation not in self._known:
            self._known[relation] = self._measure(relation)
        return self._known[relation]

    def may_sample(self, relation: Relation) -> bool:
        """Return False where a ``LIMIT`` may not bound the cost, or reading locks other tables."""
        return self._catalog.can_count and self._traits_of(relation).may_count

    def is_unused(self, relation: Relation, columns: Sequence[str]) -> bool:
        """Return whether a table is small, and has rows, but none with all these columns filled."""
        is_small = 0 < (self.rows(relation) or 0) <= MOST_ROWS_COUNTED
        if not (is_small and self._traits_of(relation).may_count):
            return False
        filled = " AND ".join(f"{quoted(self._connection, name)} IS NOT NULL" for name in columns)
        table = relation.sql(self._connection)
        return self._number(relation, f"SELECT count(*) FROM {table} WHERE {filled}") == 0

    def is_offered(self, relation: Relation) -> bool:
        """Return False for a partition, a foreign table, and what the login may not read."""
        return self._traits_of(relation).is_offered

    def _traits_of(self, relation: Relation) -> Traits:
        return self._traits.get((relation.schema, relation.name), Traits())

    @cached_property
    def _traits(self) -> dict[TableName, Traits]:
        with optional(self._connection):
            return self._catalog.traits(self._connection)
        return {}

    @cached_property
    def _estimates(self) -> dict[TableName, int]:
        with optional(self._connection):
            return self._catalog.estimated_rows(self._connection)
        return {}

    def _measure(self, relation: Relation) -> int | None:
        if relation.is_view or not self._catalog.can_count:
            return None
        estimate = self._estimates.get((relation.schema, relation.name), 0)
        if estimate > MOST_ROWS_COUNTED or not self._traits_of(relation).may_count:
            return estimate or None  # statistics that show no rows may just be missing
        some = f"SELECT 1 FROM {relation.sql(self._connection)} LIMIT {MOST_ROWS_COUNTED + 1}"
        counted = self._number(relation, f"SELECT count(*) FROM ({some}) AS gn_rows")
        if counted is None or counted <= MOST_ROWS_COUNTED:
            return counted
        for query in self._catalog.size_guesses(self._connection, relation.name):
            if (guess := self._number(relation, query) or 0) > MOST_ROWS_COUNTED:
                return guess
        return None

    def _number(self, relation: Relation, query: str) -> int | None:
        with optional(self._connection, f"The rows of {str(relation)!r} are not counted"):
            value = execute(self._connection, query).scalar()
            return None if value is None else int(value)
        return None

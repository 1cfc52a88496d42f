"""Rough numbers of rows, at a cost that does not grow with a table."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from gn_graphdb.connectors.sql.catalog import Relation, if_allowed
from gn_graphdb.database.backends.base import execute, quoted

MOST_ROWS_COUNTED = 10_000
"""Statistics of smaller tables are often missing or stale, and counting them costs nothing."""

# Each gives: schema, name, whether its bare name finds it, rows, whether to leave it out.
_STATISTICS = {
    "postgresql": """
        SELECT n.nspname, c.relname, pg_table_is_visible(c.oid),
            (SELECT sum(CASE WHEN p.reltuples > 0 THEN p.reltuples
                ELSE pg_stat_get_live_tuples(p.oid) END)
            FROM pg_class p WHERE p.relkind <> 'p' AND p.oid = ANY(
                ARRAY(SELECT CAST(relid AS oid) FROM pg_partition_tree(c.oid)) || c.oid)),
            c.relispartition OR c.relkind = 'f' OR NOT has_schema_privilege(n.oid, 'USAGE')
                OR NOT has_any_column_privilege(c.oid, 'SELECT')
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm')
            AND n.nspname <> 'information_schema' AND left(n.nspname, 3) <> 'pg_'""",
    "mysql": """
        SELECT table_schema, table_name, 1, table_rows, 0
        FROM information_schema.tables WHERE table_schema = database()""",
    "duckdb": """
        SELECT schema_name, table_name, schema_name = current_schema(), estimated_size, false
        FROM duckdb_tables() WHERE database_name = current_database()""",
}
_SMALLEST_ROW_BYTES = 8


class Sizes:
    """The tables' sizes. A view has none, nor has a table in a dialect without a backend."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._dialect = connection.dialect.name
        self._known: dict[Relation, int | None] = {}

    def rows(self, relation: Relation) -> int | None:
        """Return the number of rows: exact if it is small, else as the database estimates it."""
        if relation not in self._known:
            self._known[relation] = self._measure(relation)
        return self._known[relation]

    def is_unused(self, relation: Relation, columns: Sequence[str]) -> bool:
        """Return whether a table is small, and has rows, but none with all these columns filled."""
        if not 0 < (self.rows(relation) or 0) <= MOST_ROWS_COUNTED:
            return False
        filled = " AND ".join(f"{quoted(self._connection, name)} IS NOT NULL" for name in columns)
        table = relation.sql(self._connection)
        return self._number(f"SELECT count(*) FROM {table} WHERE {filled}") == 0

    def is_offered(self, relation: Relation) -> bool:
        """Return False for a partition, a foreign table, and what the login may not read."""
        return not self._statistics.get((relation.schema, relation.name), (0, False))[1]

    @cached_property
    def _statistics(self) -> dict[tuple[str | None, str], tuple[int, bool]]:
        if self._dialect not in _STATISTICS:
            return {}
        found: Iterable[Any] = execute(self._connection, _STATISTICS[self._dialect])
        return {
            (None if is_visible else schema, name): (int(rows or 0), bool(is_left_out))
            for schema, name, is_visible, rows, is_left_out in found
        }

    def _measure(self, relation: Relation) -> int | None:
        if relation.is_view or self._dialect not in (*_STATISTICS, "sqlite"):
            return None
        estimate = self._statistics.get((relation.schema, relation.name), (0, False))[0]
        if estimate > MOST_ROWS_COUNTED:
            return estimate
        table = relation.sql(self._connection)
        counted = self._number(
            f"SELECT count(*) FROM (SELECT 1 FROM {table} LIMIT {MOST_ROWS_COUNTED + 1}) AS gn_rows"
        )
        if counted is None or counted <= MOST_ROWS_COUNTED:
            return counted
        return self._sqlite_estimate(relation) if self._dialect == "sqlite" else None

    def _sqlite_estimate(self, relation: Relation) -> int | None:
        """Return what ANALYZE found, or else the span of the row ids if it could be right."""
        name, table = relation.name.replace("'", "''"), relation.sql(self._connection)
        analysed = f"SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = '{name}'"
        if (rows := self._number(analysed)) and rows > MOST_ROWS_COUNTED:
            return rows
        span = f"SELECT (SELECT max(rowid) FROM {table}) - (SELECT min(rowid) FROM {table}) + 1"
        size = self._number(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        )
        rows = self._number(span)
        return rows if rows and size and rows * _SMALLEST_ROW_BYTES <= size else None

    def _number(self, query: str) -> int | None:
        with if_allowed(self._connection):
            value = execute(self._connection, query).scalar()
            return None if value is None else int(value)
        return None

"""What SQLite says of its tables."""

from collections.abc import Sequence

from sqlalchemy import Connection

from gn_graphdb.database.backends.base import quoted
from gn_graphdb.database.backends.catalog import SystemCatalog

_COLLATED = """
    SELECT 1 FROM sqlite_master WHERE name = ? AND (type = 'view' OR sql LIKE '%collate%')"""
_SMALLEST_ROW_BYTES = 8


class SqliteCatalog(SystemCatalog):
    listing = """
        SELECT 'main', name, type = 'view', 1 FROM sqlite_master
        WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_'"""

    def may_compare_loosely(
        self, connection: Connection, schema: str | None, name: str, columns: Sequence[str]
    ) -> bool:
        return connection.exec_driver_sql(_COLLATED, (name,)).first() is not None

    def size_guesses(self, connection: Connection, name: str) -> Sequence[str]:
        """Use what ANALYZE found, or else the span of the row ids if the file could hold it."""
        literal, table = name.replace("'", "''"), quoted(connection, name)
        span = f"(SELECT max(rowid) FROM {table}) - (SELECT min(rowid) FROM {table}) + 1"
        return (
            f"SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = '{literal}'",
            f"SELECT span FROM (SELECT {span} AS span), pragma_page_count, pragma_page_size "
            f"WHERE span * {_SMALLEST_ROW_BYTES} <= page_count * page_size",
        )

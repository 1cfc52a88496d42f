"""A store in SQLite."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, text

from gn_graphdb.database.backends.storage import Storage

_TABLE_BYTES = text("""
    SELECT sum(pgsize) FROM dbstat
    WHERE aggregate = 1 AND name IN (SELECT name FROM sqlite_master WHERE tbl_name IN :names)
""").bindparams(bindparam("names", expanding=True))
_FILE_BYTES = text("""
    SELECT (page_count - freelist_count) * page_size
    FROM pragma_page_count, pragma_freelist_count, pragma_page_size
""")


class SqliteStorage(Storage):
    table_options: Mapping[str, Any] = {"sqlite_with_rowid": False}
    # Without statistics, the planner would prefer the key of a table without rowid to any index.
    indexed_table_options: Mapping[str, Any] = {"sqlite_with_rowid": True}
    view_clock = "(julianday('now') - 2440587.5) * 86400"
    definitions = "SELECT 'main', name, sql FROM sqlite_master WHERE type IN ('view', 'trigger')"

    def table_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        return connection.scalar(_TABLE_BYTES, {"names": names})

    def rough_bytes(self, connection: Connection, schema: str | None, names: list[str]) -> Any:
        """A SQLite that was built without ``dbstat`` can tell only what the whole file uses."""
        return connection.scalar(_FILE_BYTES)

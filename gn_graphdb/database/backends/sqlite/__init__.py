"""SQLite."""

import sqlite3
from contextlib import closing
from pathlib import Path

from gn_graphdb.common.file_uri import file_uri
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import RunBytes, SqlCapabilities
from gn_graphdb.database.backends.product import FileProduct
from gn_graphdb.database.backends.sqlite.catalog import SqliteCatalog
from gn_graphdb.database.backends.sqlite.driver import Sqlite
from gn_graphdb.database.backends.sqlite.storage import SqliteStorage


class SqliteProduct(FileProduct):
    name = "sqlite"
    title = "SQLite"
    schemes = ("sqlite", "sqlite3")
    suffixes = (".db", ".sqlite", ".sqlite3")
    capabilities = SqlCapabilities(
        is_file=True, has_schemas=False, needs_covering_index=True, run_bytes=RunBytes(108, 139, 51)
    )
    catalog = SqliteCatalog()
    storage = SqliteStorage()

    def backend(self) -> Backend:
        return Sqlite()

    def has_header(self, path: Path) -> bool:
        # Opening and closing the file ourselves would drop this process's POSIX locks on it, which
        # can corrupt a database in use. SQLite knows when closing is safe.
        uri = f"{file_uri(path.absolute())}?mode=ro&immutable=1"
        try:
            with closing(sqlite3.connect(uri, uri=True)) as connection:
                connection.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_CORRUPT
        return True

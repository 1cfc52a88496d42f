"""The three built-in kinds of source, for the code that does not ask the registry yet."""

import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from gn_graphdb.config.location.checks import check_location
from gn_graphdb.config.location.url import is_url

DATABASE_SUFFIXES = {
    ".db": "sqlite",
    ".sqlite": "sqlite",
    ".sqlite3": "sqlite",
    ".duckdb": "duckdb",
}


def source_kind(source: str) -> str:
    """Return "neo4j", "sql" or "file"."""
    check_location(source)
    if re.match(r"(neo4j|bolt)(\+s|\+ssc)?://", source, re.IGNORECASE):
        return "neo4j"
    return "sql" if is_url(source) or database_dialect(Path(source)) else "file"


def database_dialect(path: Path) -> str | None:
    """Return ``sqlite`` or ``duckdb`` for a database file, by its first bytes or else its name."""
    return dialect_by_content(path) or DATABASE_SUFFIXES.get(path.suffix.lower())


def dialect_by_content(path: Path) -> str | None:
    """Return ``sqlite`` or ``duckdb`` if the file's first bytes are that database's.

    A file named ``*.duckdb`` is taken at its word, for the reason given in ``_is_sqlite``.
    """
    if path.suffix.lower() == ".duckdb":
        return "duckdb"
    with suppress(OSError, ValueError):  # whoever opens it for real reports why
        if path.is_file() and path.stat().st_size >= 512:  # reading a pipe would use it up
            if _is_sqlite(path):
                return "sqlite"
            with path.open("rb") as file:
                if file.read(12)[8:] == b"DUCK":
                    return "duckdb"
    return None


def _is_sqlite(path: Path) -> bool:
    # Opening and closing the file ourselves would drop this process's POSIX locks on it, which
    # can corrupt a database in use. SQLite knows when closing is safe.
    uri = f"{path.absolute().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(uri, uri=True)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_CORRUPT
    return True

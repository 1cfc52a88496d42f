"""What kind of place a SOURCE names, and how to show it without its password."""

import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal

SourceKind = Literal["file", "sql", "neo4j"]

_NEO4J_URL = re.compile(r"(neo4j|bolt)(\+s|\+ssc)?://", re.IGNORECASE)
_URL = re.compile(r"[A-Za-z][\w+.-]+://")
# Greedy to the last "@", because people paste passwords with "@" and "/" unescaped.
_USER_PASSWORD = re.compile(r"^([^/]*://[^:/]*):.*@", re.DOTALL)
_QUERY_SECRET = re.compile(r"(?i)([?&;][\w.-]*(?:password|passwd|pwd|token|secret)=)[^&;]*")
_SUFFIXES = {".db": "sqlite", ".sqlite": "sqlite", ".sqlite3": "sqlite"}


def is_url(location: str) -> bool:
    """Return whether the location is a URL rather than a path."""
    return _URL.match(location) is not None


def source_kind(source: str) -> SourceKind:
    """Return which adapter reads ``source``."""
    if _NEO4J_URL.match(source):
        return "neo4j"
    return "sql" if is_url(source) or database_dialect(Path(source)) else "file"


def database_dialect(path: Path) -> str | None:
    """Return ``sqlite`` or ``duckdb`` for a database file, by its first bytes or else its name."""
    if path.suffix.lower() == ".duckdb":  # left unopened, for the reason given in _is_sqlite
        return "duckdb"
    with suppress(OSError, ValueError):  # whoever opens it for real reports why
        if path.is_file() and path.stat().st_size >= 512:  # reading a pipe would use it up
            if _is_sqlite(path):
                return "sqlite"
            with path.open("rb") as file:
                if file.read(12)[8:] == b"DUCK":
                    return "duckdb"
    return _SUFFIXES.get(path.suffix.lower())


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


def redact(location: str) -> str:
    """Return the location with any password replaced by ``***``.

    >>> redact("postgres://ann:p@ss/word@db/shop")
    'postgres://ann:***@db/shop'
    """
    return _USER_PASSWORD.sub(r"\1:***@", _QUERY_SECRET.sub(r"\1***", location))

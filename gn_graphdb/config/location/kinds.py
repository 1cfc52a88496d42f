"""What kind of place a location names."""

import os
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Literal

from gn_graphdb.config.location.passwords import redact
from gn_graphdb.config.location.url import is_url, parse_url
from gn_graphdb.errors import InputError

SourceKind = Literal["file", "sql", "neo4j"]

_NEO4J_URL = re.compile(r"(neo4j|bolt)(\+s|\+ssc)?://", re.IGNORECASE)
_SUFFIXES = {".db": "sqlite", ".sqlite": "sqlite", ".sqlite3": "sqlite"}
_CONNECTION_STRING = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|service|server|driver|dsn|data source|database)\s*=",
    re.IGNORECASE,
)


def source_kind(source: str) -> SourceKind:
    """Return which connector reads ``source``."""
    check_location(source)
    if _NEO4J_URL.match(source):
        return "neo4j"
    return "sql" if is_url(source) or database_dialect(Path(source)) else "file"


def check_location(location: str) -> None:
    """Refuse what is meant for a server but is no URL, before it is taken for a file's name."""
    if is_url(location):
        return
    has_keywords = _CONNECTION_STRING.match(location) and not re.search(r"/.*\.\w+$", location)
    is_for_server = has_keywords or "://" in location or redact(location) != location
    if is_for_server and not os.path.lexists(location):
        raise InputError(
            "A location looks like a connection string, which is neither a URL nor a file. Write "
            "it like postgresql://USER:PASSWORD@HOST:PORT/DATABASE?sslmode=require, with no "
            "quotes, spaces or 'jdbc:' in front."
        )


def check_scheduler(address: str) -> None:
    """Refuse the parts of an address that Dask would not use, and would repeat in its errors."""
    url = parse_url(address if is_url(address) else f"tcp://{address}")
    if url.user is not None or url.query or "=" in url.hosts:
        raise InputError(
            "--scheduler takes no user, password or options. Write it like tcp://host:8786. For "
            "TLS write tls://host:8786, and name the certificates in Dask's own settings."
        )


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

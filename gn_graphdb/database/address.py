"""From what the user typed to a SQLAlchemy URL, without connecting."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import quote, unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from gn_graphdb.config.location import database_dialect, is_url, redact
from gn_graphdb.errors import InputError

Dialect = Literal["sqlite", "postgresql", "mysql", "duckdb"]

_DIALECTS: dict[str, Dialect] = {
    "sqlite": "sqlite",
    "sqlite3": "sqlite",
    "postgres": "postgresql",
    "postgresql": "postgresql",
    "mysql": "mysql",
    "mariadb": "mysql",
    "duckdb": "duckdb",
}
# The driver named in a URL is ignored: URLs get copied from applications that use other ones.
_DRIVERS = {"postgresql": "postgresql+psycopg", "mysql": "mysql+pymysql"}
_DEFAULT_PORTS = {"postgresql": 5432, "mysql": 3306}
_LOOPBACK = {"", "127.0.0.1", "::1"}
# The password runs to the last "@" that is not inside a query parameter such as ?user=a@b.
_CREDENTIALS = re.compile(r"([^:/?]*):(.*?)@([^@]*|[^@?]*/[^@?]*\?\w+=.*)", re.DOTALL)


@dataclass(frozen=True)
class Address:
    """Where a database is."""

    dialect: Dialect
    url: URL = field(repr=False)
    shown: str
    """As typed, without the password."""

    @property
    def path(self) -> Path | None:
        """The database's file, unless it is on a server."""
        return None if self.dialect in _DRIVERS else Path(self.url.database or "")

    @property
    def identity(self) -> str:
        """Equal for two spellings of one database, and free of credentials."""
        if self.path is not None:
            return f"{self.dialect}:///{self.path.as_posix()}"
        host = self.url.host or self._libpq("host", "PGHOST") or self._option("unix_socket") or ""
        host = "localhost" if host in _LOOPBACK else host.lower()
        port = self.url.port or self._libpq("port", "PGPORT") or _DEFAULT_PORTS[self.dialect]
        name = self.url.database or self._libpq("dbname", "PGDATABASE") or self.url.username or ""
        # Another service or search path makes the same table name another table.
        scope = (self._libpq("service", "PGSERVICE"), self._search_path())
        return "#".join([f"{self.dialect}://{host}:{port}/{name}", *filter(None, scope)])

    def _option(self, name: str) -> str | None:
        return ",".join(self.url.normalized_query.get(name, ())) or None

    def _libpq(self, option: str, variable: str) -> str | None:
        fallback = os.environ.get(variable) if self.dialect == "postgresql" else None
        return self._option(option) or fallback

    def _search_path(self) -> str | None:
        found = re.search(r"search_path=(\S+)", self._libpq("options", "PGOPTIONS") or "")
        return found[1] if found else None


def parse_address(location: str) -> Address:
    """Return the address of a URL, or of a path to a SQLite or DuckDB file.

    >>> parse_address("postgres://ann:p@ss/word@127.0.0.1/shop").identity
    'postgresql://localhost:5432/shop'
    """
    if not is_url(location):
        path = _absolute(location)
        dialect = _DIALECTS[database_dialect(path) or "sqlite"]
        return Address(dialect, URL.create(dialect, database=str(path)), location)
    scheme, rest = location.split("://", 1)
    shown = redact(location)
    if (name := scheme.lower().partition("+")[0]) not in _DIALECTS:
        raise InputError(
            f"{shown} is not a kind of SQL database that is supported. Start the URL with "
            "postgresql://, mysql://, mariadb://, sqlite:/// or duckdb:///, or give a file's path."
        )
    dialect = _DIALECTS[name]
    if dialect in _DRIVERS:
        return Address(dialect, _server_url(dialect, rest, shown), shown)
    return Address(dialect, _file_url(dialect, rest, shown), shown)


def _server_url(dialect: Dialect, rest: str, shown: str) -> URL:
    try:
        if credentials := _CREDENTIALS.fullmatch(rest):
            user, password, place = credentials.groups()
            rest = f"{user}:{quote(unquote(password), safe='')}@{place}"
        url = make_url(f"{_DRIVERS[dialect]}://{rest}")
    except (ArgumentError, ValueError):
        # Without an "@" there is no telling a port from a password, so nothing is echoed.
        raise InputError(
            f"The {dialect} URL cannot be read. Write it as "
            f"{dialect}://USER:PASSWORD@HOST:PORT/DATABASE."
        ) from None
    if dialect == "mysql" and not url.database:
        raise InputError(f"{shown} names no database. Add it to the URL: .../DATABASE.")
    return url


def _file_url(dialect: Dialect, rest: str, shown: str) -> URL:
    name, _, query = rest.partition("?")
    if not name.startswith("/") or name == "/" or name.startswith("/:memory:"):
        raise InputError(
            f"{shown} names no file. Write {dialect}:///relative/path or "
            f"{dialect}:////absolute/path."
        )
    options = make_url(f"{dialect}:///?{query}").query
    name = unquote(name[1:])
    if "uri" in options:
        name = name.removeprefix("file:")
    return URL.create(dialect, database=str(_absolute(name)), query=options)


def _absolute(path: str) -> Path:
    try:
        return Path(path).expanduser().resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path!r} is not a usable path: {error}.") from None

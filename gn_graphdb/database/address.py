"""From what the user typed to a SQLAlchemy URL, without connecting."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from gn_graphdb.common.extras import require_extra
from gn_graphdb.config.location import (
    Url,
    check_location,
    database_dialect,
    hide_passwords,
    is_url,
    parse_url,
    passwords_in,
    redact,
)
from gn_graphdb.errors import InputError

Dialect = Literal["sqlite", "postgresql", "mysql", "duckdb", "generic"]
"""``generic`` is any other database that SQLAlchemy can read."""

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
# Options with which other dialects choose among a server's databases, or name the server.
_PLACE_OPTIONS = ("odbc_connect", "dsn", "host", "service_name", "catalog", "database", "schema")


@dataclass(frozen=True)
class Address:
    """Where a database is."""

    dialect: Dialect
    url: URL = field(repr=False)
    shown: str
    """As typed, without the password."""
    passwords: frozenset[str] = field(default=frozenset(), repr=False)
    """To be kept out of the driver's messages."""

    @property
    def path(self) -> Path | None:
        """The database's file, unless it is on a server."""
        return Path(self.url.database or "") if self.dialect in ("sqlite", "duckdb") else None

    @property
    def identity(self) -> str:
        """Equal for two spellings of one database, and free of credentials.

        Stores keep it, so what it returns for a location that once worked must never change.
        """
        if self.dialect == "generic":
            return self._generic_identity()
        if self.path is not None:
            return f"{self.dialect}:///{self.path.as_posix()}"
        host = self.url.host or self._libpq("host", "PGHOST") or self._option("unix_socket") or ""
        host = "localhost" if host in _LOOPBACK else host.lower()
        port = self.url.port or self._libpq("port", "PGPORT") or _DEFAULT_PORTS[self.dialect]
        name = self.url.database or self._libpq("dbname", "PGDATABASE") or self.url.username or ""
        # Another service or search path makes the same table name another table.
        scope = (self._libpq("service", "PGSERVICE"), self._search_path())
        return "#".join([f"{self.dialect}://{host}:{port}/{name}", *filter(None, scope)])

    def _generic_identity(self) -> str:
        url = self.url
        host = "localhost" if (url.host or "") in _LOOPBACK else str(url.host).lower()
        port = f":{url.port}" if url.port else ""
        place = f"{url.get_backend_name()}://{host}{port}/{url.database or ''}"
        scope = filter(None, map(self._option, _PLACE_OPTIONS))
        return hide_passwords("#".join([place, *scope]), self.passwords)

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
    check_location(location)
    shown, passwords = redact(location), frozenset(passwords_in(location))
    if not is_url(location):
        path = _absolute(location)
        dialect = _DIALECTS[database_dialect(path) or "sqlite"]
        return Address(dialect, URL.create(dialect, database=str(path)), shown)
    parts = parse_url(location)
    dialect = _DIALECTS.get(parts.product, "generic")
    read = _file_url if dialect in ("sqlite", "duckdb") else _server_url
    return Address(dialect, read(dialect, parts, shown), shown, passwords)


def _server_url(dialect: Dialect, parts: Url, shown: str) -> URL:
    driver = _DRIVERS.get(dialect, parts.scheme.lower())
    try:
        if re.search(";.*=", parts.hosts + parts.path):
            raise ValueError("options after a semicolon")
        if dialect == "postgresql" and re.search(r"[:\]].*,|,\[|%", parts.hosts):
            url = URL.create(driver, query=_libpq_hosts(parts))
        else:
            url = make_url(f"{driver}://{parts.hosts}")
    except (ArgumentError, ValueError):
        # Without an "@" there is no telling a port from a password, so nothing is echoed.
        raise InputError(
            f"The {parts.product} URL cannot be read. Write it as "
            f"{parts.product}://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE&OPTION=VALUE."
        ) from None
    url = url.set(
        username=parts.user and unquote(parts.user),
        password=parts.password and unquote(parts.password),
        database=unquote(parts.path[1:]) if parts.path else None,
    )
    if dialect == "mysql" and not url.database:
        raise InputError(f"{shown} names no database. Add it to the URL: .../DATABASE.")
    if any(option and "=" not in option for option in parts.query):
        raise InputError(f"{shown} has an option without a value. Write each as NAME=VALUE.")
    return url.update_query_pairs(_filled(parts), append=True)


def _libpq_hosts(parts: Url) -> dict[str, str]:
    """Read what only libpq can: hosts with a port each, or the escaped folder of a socket."""
    require_extra("postgres", "psycopg", "PostgreSQL")
    from psycopg import ProgrammingError
    from psycopg.conninfo import conninfo_to_dict

    if not parts.has_readable_hosts:
        raise ValueError("a port is no number")
    try:
        found = conninfo_to_dict(f"postgresql://{parts.hosts}")
    except ProgrammingError as error:
        raise ValueError("libpq cannot read the hosts") from error
    return {name: str(value) for name, value in found.items()}


def _filled(parts: Url) -> list[tuple[str, str | list[str]]]:
    """An empty value, as a job file's ``${NAME:-}`` leaves, means that the option is not set."""
    return [(name, value) for name, value in parts.options if value]


def _file_url(dialect: Dialect, parts: Url, shown: str) -> URL:
    name = unquote(parts.path[1:])
    if parts.hosts or parts.user is not None or not name or name.startswith(":memory:"):
        raise InputError(
            f"{shown} names no file. Write {dialect}:///relative/path or "
            f"{dialect}:////absolute/path."
        )
    url = URL.create(dialect).update_query_pairs(_filled(parts))
    if "uri" in url.query:
        name = name.removeprefix("file:")
    check_location(name)
    return url.set(database=str(_absolute(name)))


def _absolute(path: str) -> Path:
    try:
        return Path(path).expanduser().resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path!r} is not a usable path: {error}.") from None

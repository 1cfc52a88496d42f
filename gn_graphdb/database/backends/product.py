"""What is known of a make of database without its driver, and how its URLs are read."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from gn_graphdb.config.location import Url, check_location
from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.capabilities import SqlCapabilities
from gn_graphdb.database.backends.catalog import SystemCatalog
from gn_graphdb.database.backends.storage import Storage
from gn_graphdb.errors import InputError

_LOOPBACK = {"", "127.0.0.1", "::1"}
_SMALLEST_DATABASE_BYTES = 512


class Product(ABC):
    """One make of database, such as PostgreSQL."""

    name: str
    """The name of its SQLAlchemy dialect."""
    title: str
    """Its name in messages."""
    schemes: tuple[str, ...]
    """What its URLs may start with."""
    capabilities: SqlCapabilities
    catalog: SystemCatalog
    storage: Storage

    @abstractmethod
    def backend(self) -> Backend:
        """Import the driver, or raise an error that gives the command to install it."""

    @abstractmethod
    def read_url(self, parts: Url, shown: str) -> URL:
        """Return the URL as SQLAlchemy takes it, or refuse it."""

    @abstractmethod
    def identity(self, url: URL, passwords: Collection[str]) -> str:
        """Return a name that is equal for two spellings of one database, and holds no login.

        Stores keep it, so what it returns for a location that once worked must never change.
        """


class ServerProduct(Product):
    """A database that is reached by host and port."""

    driver: str | None = None
    """It replaces the driver that a URL names, because URLs get copied from other applications."""

    def read_url(self, parts: Url, shown: str) -> URL:
        try:
            if re.search(";.*=", parts.hosts + parts.path):
                raise ValueError("options after a semicolon")
            url = self.read_hosts(parts)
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
        if any(option and "=" not in option for option in parts.query):
            raise InputError(f"{shown} has an option without a value. Write each as NAME=VALUE.")
        return url.update_query_pairs(_filled(parts), append=True)

    def read_hosts(self, parts: Url) -> URL:
        """Return a URL with only the driver, the host and the port."""
        return make_url(f"{self.driver or parts.scheme.lower()}://{parts.hosts}")


class FileProduct(Product):
    """A database in a single file."""

    suffixes: tuple[str, ...]
    trusts_suffix: bool = False
    """Whether a file with one of the suffixes is taken for such a database without a look."""

    @abstractmethod
    def has_header(self, path: Path) -> bool:
        """Return whether a regular file begins as this product's files do."""

    def is_format_of(self, path: Path) -> bool:
        """Return whether there is a file, and it is this product's by its content."""
        with suppress(OSError, ValueError):  # whoever opens it for real reports why
            # Reading a pipe would use it up.
            is_plain = path.is_file() and path.stat().st_size >= _SMALLEST_DATABASE_BYTES
            return is_plain and self.has_header(path)
        return False

    def check_file(self, path: Path, found: "FileProduct | None") -> None:
        """Refuse a file in the format of ``found``, if the driver would not do so by itself."""

    def read_url(self, parts: Url, shown: str) -> URL:
        name = unquote(parts.path[1:])
        if parts.hosts or parts.user is not None or not name or name.startswith(":memory:"):
            raise InputError(
                f"{shown} names no file. Write {self.name}:///relative/path or "
                f"{self.name}:////absolute/path."
            )
        url = URL.create(self.name).update_query_pairs(_filled(parts))
        if "uri" in url.query:
            name = name.removeprefix("file:")
        check_location(name)
        return url.set(database=str(absolute_path(name)))

    def identity(self, url: URL, passwords: Collection[str]) -> str:
        return f"{self.name}:///{Path(url.database or '').as_posix()}"


def absolute_path(path: str) -> Path:
    """Return a path as typed, made absolute and without links."""
    try:
        return Path(path).expanduser().resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path!r} is not a usable path: {error}.") from None


def option_of(url: URL, name: str) -> str | None:
    """Return the value of a URL's option, if it is set."""
    return ",".join(url.normalized_query.get(name, ())) or None


def host_name(host: str | None) -> str:
    """Return one spelling for all the usual names of a host."""
    return "localhost" if host is None or host in _LOOPBACK else host.lower()


def _filled(parts: Url) -> list[tuple[str, str | list[str]]]:
    """An empty value, as a job file's ``${NAME:-}`` leaves, means that the option is not set."""
    return [(name, value) for name, value in parts.options if value]

"""From what the user typed to a SQLAlchemy URL. Only an open engine is asked anything."""

from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import URL, Engine

from gn_graphdb.config.location import (
    check_location,
    held_by,
    is_url,
    parse_url,
    passwords_in,
    redact,
    without_password,
)
from gn_graphdb.database.backends import DEFAULT_FILE_PRODUCT, product_for, product_of_file
from gn_graphdb.database.backends.capabilities import SqlCapabilities
from gn_graphdb.database.backends.product import Product, absolute_path
from gn_graphdb.database.lending import locate
from gn_graphdb.errors import InputError


@dataclass(frozen=True)
class Address:
    """Where a database is."""

    product: Product = field(repr=False)
    url: URL = field(repr=False)
    shown: str
    """As typed, without the password."""
    passwords: frozenset[str] = field(default=frozenset(), repr=False)
    """To be kept out of the driver's messages."""
    engine: Engine | None = field(default=None, repr=False)
    """The caller's engine, if the database is reached through that."""

    @property
    def dialect(self) -> str:
        """The product's name. To decide anything, ask ``capabilities`` instead."""
        return self.product.name

    @property
    def capabilities(self) -> SqlCapabilities:
        return self.product.capabilities

    @property
    def path(self) -> Path | None:
        """The database's file, unless it is on a server or in memory."""
        return Path(self.url.database) if self.capabilities.is_file and self.url.database else None

    @property
    def identity(self) -> str:
        """Equal for two spellings of one database, and free of credentials."""
        if self.capabilities.is_file and self.path is None:
            return f"{self.dialect} in memory at {id(self.engine):#x}"
        return self.product.identity(self.url, self.passwords)


def parse_address(location: str) -> Address:
    """Return the address of a URL, a path to a SQLite or DuckDB file, or a caller's engine.

    >>> parse_address("postgres://ann:p@ss/word@127.0.0.1/shop").identity
    'postgresql://localhost:5432/shop'
    """
    if isinstance(engine := held_by(location), Engine):
        return _address_of(engine, redact(location))
    if engine is not None and not is_url(location):
        raise InputError(
            f"A {type(engine).__name__} is no database. Give a path, a URL or a sqlalchemy.Engine."
        )
    check_location(location)
    shown = redact(location)
    if not is_url(location):
        path = absolute_path(location)
        in_file = product_of_file(path) or DEFAULT_FILE_PRODUCT
        return Address(in_file, URL.create(in_file.name, database=str(path)), shown)
    parts = parse_url(location)
    product = product_for(parts.product)
    return Address(
        product, product.read_url(parts, shown), shown, frozenset(passwords_in(location))
    )


def _address_of(engine: Engine, shown: str) -> Address:
    product = product_for(engine.dialect.name)
    url = locate(engine, product, shown)
    if product.capabilities.is_file and url.database:
        url = url.set(database=str(absolute_path(url.database)))
    text = url.render_as_string(hide_password=False)
    return Address(product, url, without_password(text), frozenset(passwords_in(text)), engine)

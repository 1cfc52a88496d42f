"""From what the user typed to a SQLAlchemy URL, without connecting."""

from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import URL

from gn_graphdb.config.location import check_location, is_url, parse_url, passwords_in, redact
from gn_graphdb.database.backends import DEFAULT_FILE_PRODUCT, product_for, product_of_file
from gn_graphdb.database.backends.capabilities import SqlCapabilities
from gn_graphdb.database.backends.product import Product, absolute_path


@dataclass(frozen=True)
class Address:
    """Where a database is."""

    product: Product = field(repr=False)
    url: URL = field(repr=False)
    shown: str
    """As typed, without the password."""
    passwords: frozenset[str] = field(default=frozenset(), repr=False)
    """To be kept out of the driver's messages."""

    @property
    def dialect(self) -> str:
        """The product's name. To decide anything, ask ``capabilities`` instead."""
        return self.product.name

    @property
    def capabilities(self) -> SqlCapabilities:
        return self.product.capabilities

    @property
    def path(self) -> Path | None:
        """The database's file, unless it is on a server."""
        return Path(self.url.database or "") if self.capabilities.is_file else None

    @property
    def identity(self) -> str:
        """Equal for two spellings of one database, and free of credentials."""
        return self.product.identity(self.url, self.passwords)


def parse_address(location: str) -> Address:
    """Return the address of a URL, or of a path to a SQLite or DuckDB file.

    >>> parse_address("postgres://ann:p@ss/word@127.0.0.1/shop").identity
    'postgresql://localhost:5432/shop'
    """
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

"""Everything that differs from one SQL database to the next, in one folder for each.

A folder's ``__init__`` declares the ``Product``: its URLs and its ``SqlCapabilities``. Beside it,
``driver`` runs transactions, ``catalog`` describes the user's tables, and ``storage`` does what
the store needs beyond portable SQL. Only ``driver`` imports the driver, and only when it is needed.
"""

from pathlib import Path

from sqlalchemy import Connection

from gn_graphdb.database.backends.base import Backend
from gn_graphdb.database.backends.duckdb import DuckDbProduct
from gn_graphdb.database.backends.generic import GenericProduct
from gn_graphdb.database.backends.mysql import MySqlProduct
from gn_graphdb.database.backends.postgresql import PostgreSqlProduct
from gn_graphdb.database.backends.product import FileProduct, Product
from gn_graphdb.database.backends.sqlite import SqliteProduct

PRODUCTS: tuple[Product, ...] = (
    SqliteProduct(),
    PostgreSqlProduct(),
    MySqlProduct(),
    DuckDbProduct(),
)
_GENERIC = GenericProduct()
_BY_SCHEME = {scheme: product for product in PRODUCTS for scheme in product.schemes}
_FILE_PRODUCTS = [product for product in PRODUCTS if isinstance(product, FileProduct)]

FILE_SCHEMES = tuple(scheme for product in _FILE_PRODUCTS for scheme in product.schemes)
"""The URL schemes that a file's path follows."""
FILE_SUFFIXES = tuple(suffix for product in _FILE_PRODUCTS for suffix in product.suffixes)
"""The endings that suggest a database file."""
DEFAULT_FILE_PRODUCT = _FILE_PRODUCTS[0]
"""What a new file becomes, unless its name says otherwise."""
WRITABLE_TITLES = f"{', '.join(each.title for each in PRODUCTS[:-1])} or {PRODUCTS[-1].title}"


def product_for(dialect: str) -> Product:
    """Return the product that a URL's scheme, or the name of a SQLAlchemy dialect, stands for."""
    return _BY_SCHEME.get(dialect, _GENERIC)


def product_of(connection: Connection) -> Product:
    """Return the product at the other end of a connection."""
    return product_for(connection.dialect.name)


def backend_for(dialect: str) -> Backend:
    """Return the backend, or raise an error that gives the command to install its driver."""
    return product_for(dialect).backend()


def product_of_file(path: Path) -> FileProduct | None:
    """Return the product whose database a file is, by its first bytes or else by its name."""
    named = (product for product in _FILE_PRODUCTS if path.suffix.lower() in product.suffixes)
    return product_by_content(path) or next(named, None)


def product_by_content(path: Path) -> FileProduct | None:
    """Return the product whose database a file is by its first bytes, or by a trusted suffix."""
    for product in _FILE_PRODUCTS:
        if product.trusts_suffix and path.suffix.lower() in product.suffixes:
            return product
    return next((product for product in _FILE_PRODUCTS if product.is_format_of(path)), None)

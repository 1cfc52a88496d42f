"""Connections to SQL databases, shared by the SQL connector and the store."""

from gn_graphdb.database.backends import FILE_SCHEMES, product_of
from gn_graphdb.database.bulk import bulk_insert
from gn_graphdb.database.database import Database, open_database
from gn_graphdb.database.questions import if_allowed, optional
from gn_graphdb.database.types import exact_text

__all__ = [
    "FILE_SCHEMES",
    "Database",
    "bulk_insert",
    "exact_text",
    "if_allowed",
    "open_database",
    "optional",
    "product_of",
]

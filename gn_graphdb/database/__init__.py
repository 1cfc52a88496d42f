"""Connections to SQL databases, shared by the SQL connector and the store."""

from gn_graphdb.database.bulk import bulk_insert
from gn_graphdb.database.database import Database, open_database
from gn_graphdb.database.types import exact_text

__all__ = ["Database", "bulk_insert", "exact_text", "open_database"]

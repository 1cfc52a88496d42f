"""SQLite, PostgreSQL, MariaDB, MySQL and DuckDB as a source, and as a target for labels."""

from gn_graphdb.connectors.sql.load import load_graph
from gn_graphdb.connectors.sql.source import SqlSource

__all__ = ["SqlSource", "load_graph"]

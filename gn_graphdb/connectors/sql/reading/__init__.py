"""Reading a graph: first the roles of the columns (``layout``), then the rows (``snapshot``)."""

from gn_graphdb.connectors.sql.reading.snapshot import Reading

__all__ = ["Reading"]

"""Finding the graphs that a SQL database holds, from its catalogue and small samples."""

from gn_graphdb.connectors.sql.inspection.search import propose_graphs

__all__ = ["propose_graphs"]

"""Finding the graphs that a Neo4j database holds, from its count store and small samples."""

from gn_graphdb.connectors.neo4j.inspection.search import propose_graphs

__all__ = ["propose_graphs"]

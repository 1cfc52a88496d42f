"""Neo4j as the source of a graph and the target of its results."""

from gn_graphdb.connectors.neo4j.load import load_graph
from gn_graphdb.connectors.neo4j.source import Neo4jSource

__all__ = ["Neo4jSource", "load_graph"]

"""Neo4j as the source of a graph and the target of its results."""

from gn_graphdb.connectors.neo4j.load import load_graph
from gn_graphdb.connectors.neo4j.source import Neo4jSource
from gn_graphdb.connectors.neo4j.writing.erasing import WrittenJob, erase_job, find_jobs

__all__ = ["Neo4jSource", "WrittenJob", "erase_job", "find_jobs", "load_graph"]
